import json

import pytest

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.importers import Options, import_case
from tests.scenarios.importers.samples import MATGAS, MATPOWER, noted, save

NAMED = f"{MATPOWER}%column_names% name fuel_type\nmpc.gen_name = {{'7' 'Gas'; '1' 'Nuclear'}};"


@pytest.fixture
def read(tmp_path):
    def imported(text, name="link.csv", power=MATPOWER, gas=MATGAS, **options):
        power, gas = save(tmp_path / "power.m", power), save(tmp_path / "gas.m", gas)
        return import_case(power, [gas], save(tmp_path / name, text), options=Options(**options))

    return imported


def link_json(gen="2", delivery="2", heat=(0, 2e6, 1e7), status=1):
    link = {"gen": {"id": gen}, "delivery": {"id": delivery}, "status": status}
    link["heat_rate_curve_coefficients"] = heat
    return json.dumps({"it": {"dep": {"delivery_gen": {"1": link}}}})


def test_a_json_link_brings_its_heat_rate_and_replaces_its_delivery(read):
    case = read(link_json(), "link.json").case
    assert [(unit.name, unit.gas_node, unit.fuel) for unit in case.gfus] == [("gen_2", "3", "gas")]
    # 210 MJ/s at 100 MW, times 2.5e-8 m³/J and 0.8 kg/m³, is 4.2 kg/s.
    assert case.curves["gen_2"].at(100) == pytest.approx(4.2 * 3.6)
    assert [load.name for load in case.gas_loads] == ["delivery_1"]


@pytest.mark.parametrize("gen", ["1", 1, 1.0, "01"])
def test_a_json_id_is_a_row_number_and_never_a_name(read, gen):
    case = read(link_json(gen=gen), "link.json", NAMED).case
    assert [unit.name for unit in case.gfus] == ["7"]
    with pytest.raises(InputError, match="no generator '7'; an id is a row number, from 1 to 2"):
        read(link_json(gen="7"), "link.json", NAMED)


@pytest.mark.parametrize("status", [0, False, "0"])
def test_a_link_out_of_service_takes_its_generator_but_not_its_delivery(read, status):
    imported = read(link_json(status=status), "link.json")
    case = imported.case
    assert [unit.name for unit in case.units] == list(case.curves) == ["gen_1"]
    assert len(case.gas_loads) == 2
    assert noted(imported.notes.left_out, "link is out of service") == ["gen_2"]


def test_a_generator_out_of_service_leaves_its_delivery(read):
    case = read(link_json(), "link.json", MATPOWER.replace("100 1 100", "100 0 100")).case
    assert (len(case.units), len(case.gas_loads)) == (1, 2)


def test_a_delivery_out_of_service_is_refused(read):
    with pytest.raises(InputError, match="no delivery '2' in service"):
        read(link_json(), "link.json", gas=MATGAS.replace("30 5 1 1", "30 5 1 0"))


def test_a_deliverys_limit_is_listed_where_it_could_bind(read):
    # 4.2 kg/s at full output.
    gas = MATGAS.replace("0 30 5 1 1", "0 4 0 1 1")
    left_out = read(link_json(), "link.json", gas=gas).notes.left_out
    assert noted(left_out, "greatest withdrawal") == ["delivery_2"]
    assert "greatest withdrawal" not in read(link_json(), "link.json").notes.text()


def test_network_data_in_a_link_file_is_listed(read):
    text = link_json().replace('"dep"', '"pm": {"gen": {"1": {"gen_status": 0}}}, "dep"')
    assert noted(read(text, "link.json").notes.left_out, "in link.json") == ["it.pm"]


def test_the_northeast_systems_34_links_name_its_gas_units(shared):
    data = shared / "data/gaspowermodels"
    grid = import_case(data / "EP36.m").case
    case = import_case(data / "EP36.m", [data / "NG146.m"], data / "NG146-EP36.json").case
    assert len(case.gfus) == 34
    assert {u.name for u in case.gfus} == {u.name for u in grid.units if u.fuel == "gas"}


@pytest.mark.parametrize(("header", "unit"), [("row", "7"), ("name", "1"), ("unit", "1")])
def test_a_tables_header_says_whether_a_number_is_a_row(read, header, unit):
    assert [u.name for u in read(f"{header},gas_node\n1,3", power=NAMED).case.gfus] == [unit]


def test_a_table_of_rows_is_not_read_as_names_in_part(read):
    with pytest.raises(InputError, match="row 2: '1' is one unit's name, and the row of '7'"):
        read("unit,gas_node\n1,3\n2,3", power=NAMED)


def test_names_that_differ_only_in_case_are_kept_apart(read):
    power = f"{MATPOWER}mpc.gen_name = {{'Mill'; 'MILL'}};"
    assert [u.name for u in read("unit,gas_node\nMill,3", power=power).case.gfus] == ["Mill"]


def test_an_impossible_efficiency_is_pointed_out(read):
    notes = read(link_json(heat=(0, 1e5, 0)), "link.json").notes
    assert noted(notes.assumed, "above 100%") == ["gen_2"]


@pytest.mark.parametrize(
    "text", ["unit,gas_node\ngen_2,3", "Gas node;Unit\n\n3; GEN_2", "gen_2,3", "gen,junction\n2,3"]
)
def test_a_table_link_keeps_the_units_cost(read, text):
    imported = read(text)
    case = imported.case
    assert [(unit.name, unit.gas_node) for unit in case.gfus] == [("gen_2", "3")]
    assert case.curves["gen_2"].at(100) * case.gas_suppliers[0].price == pytest.approx(3200)
    assert noted(imported.notes.assumed, "no heat rate") == ["gen_2 (8 MMBtu/MWh)"]


def test_a_given_heat_rate(read):
    case = read("gen_2,3", heat_rate=10).case
    assert case.curves["gen_2"].at(100) == pytest.approx(1000 * 1055.056 / 50_000)


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("unit,gas_node\ngen_22,3", "link.csv", "row 2: no unit 'gen_22'; did you mean 'gen_2'"),
        ("gen_22,3\ngen_1,2", "link.csv", "first row: no unit 'gen_22'"),
        ("unit,gas_node\ngen_2,7", "link.csv", "row 2: no gas node '7'"),
        ("unit,gas_node\ngen_2,3\n2,1", "link.csv", "row 3: 'gen_2' is linked twice"),
        ("unit,gas_node,share\ngen_2,3,1", "link.csv", "needs two columns"),
        (link_json(gen="5"), "link.json", "link '1': .* no generator '5'"),
        (link_json(delivery="5"), "link.json", "link '1': .* no delivery '5'"),
        (link_json(heat=(1, 2)), "link.json", "three heat_rate_curve_coefficients"),
        (link_json(heat=(0, -1, 0)), "link.json", "negative amount of gas"),
        (link_json(status="off"), "link.json", "status is 'off', not 0 or 1"),
        (link_json().replace('{"1"', '{"1": {}, "1"'), "link.json", "key '1' is used twice"),
        ("{", "link.json", "line 1: not JSON"),
        ("[]", "link.json", "not a link file"),
    ],
)
def test_bad_links_name_their_place(read, text, name, message):
    with pytest.raises(InputError, match=message):
        read(text, name)

import math
import re

import pytest

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.importers import Options, import_case
from ndcgem.scenarios.importers.gas import gaslib_xml
from ndcgem.scenarios.importers.matlab import read_matlab
from tests.scenarios.importers.samples import by_name, noted, save_gaslib

# At 50 bar and 285 K the reduced pressure is 1 and the reduced temperature 1.5, so that
# z = 1 − 3.52·e^−3.39 + 0.274·e^−2.817 = 0.89773 and c = √(z · 8.314 · 285 / 0.018) = 343.77 m/s.
SOUND_SPEED = 343.77
AREA = math.pi / 16
KG_S_PA = 3600 / 800 * 1e5  # to 1000 m³/h per bar


@pytest.fixture
def read(tmp_path):
    def imported(*changes, **options):
        return import_case(gas=[save_gaslib(tmp_path, *changes)], options=Options(**options))

    return imported


def test_weymouth_constants_by_hand(read):
    pipes = by_name(read(('value="40"/> <pressureOut', 'value="30"/> <pressureOut')).case.pipes)
    drag = 50_000 / 0.5 / (2 * 4 + 1.138) ** 2
    assert pipes["main"].weymouth == pytest.approx(
        AREA / SOUND_SPEED / math.sqrt(drag) * KG_S_PA, rel=1e-4
    )
    # A resistor loses ζ·ρ·v²/2: at 20 kg/s and 50 bar, ρ = p/c².
    loss_bar = 4 * (20 / AREA) ** 2 / (2 * 50e5 / SOUND_SPEED**2) / 1e5
    flow = pipes["filter"].weymouth * math.sqrt(50**2 - (50 - loss_bar) ** 2)
    assert flow == pytest.approx(20 * 3600 / 800, rel=1e-3)


def test_each_value_is_in_its_own_unit(read):
    case = read().case
    assert (case.settings.gas_unit, case.settings.pressure_unit) == ("1000 m³", "bar")
    assert case.gas_loads[0].flow == pytest.approx(90)
    assert by_name(case.gas_nodes)["town"].min_pressure == pytest.approx(21.01325)
    assert case.compressors[0].max_flow == pytest.approx(360)


@pytest.mark.parametrize(
    ("name", "declared", "encoding"), [("Liège", "UTF-8", "cp1252"), ("Ličge", "latin2", "latin2")]
)
def test_a_file_in_a_code_page(tmp_path, name, declared, encoding):
    for path in save_gaslib(tmp_path, ('"town"', f'"{name}"'), ("UTF-8", declared)).iterdir():
        text = path.read_text("utf-8")
        path.write_text(text, encoding if declared in text else "utf-8")
    assert name in by_name(import_case(gas=[tmp_path]).case.gas_nodes)


def test_a_nomination_may_be_heat(read):
    flow = '<flow bound="both" unit="m_cube_per_hour" value="90000"/>'
    case = read((flow, '<power bound="both" unit="MW" value="500"/>')).case
    assert case.gas_loads[0].flow == pytest.approx(500 * 3600 / 36 / 1000)


def test_a_negative_nomination_turns_an_entry_or_exit_round(read):
    case = read(('value="90"', 'value="-90"'), ('value="90000"', 'value="-80000"')).case
    assert [(x.node, x.flow) for x in case.gas_loads] == [("well", pytest.approx(90))]
    assert [(x.node, x.max_flow) for x in case.gas_suppliers] == [("town", pytest.approx(80))]


def test_a_pipes_least_pressure_holds_at_its_ends(read):
    case = read(("<length", '<pressureMin unit="bar" value="35"/> <length')).case
    assert [node.min_pressure for node in case.gas_nodes[:2]] == [35, 35]


def test_whatever_is_not_read_is_listed(read):
    notes = read(
        ("<length", '<flowMin unit="m_cube_per_s" value="0"/> <speedLimit value="9"/> <length'),
        ("<pressure bound", '<gasTemperature unit="K" value="300"/> <pressure bound'),
    ).notes
    assert noted(notes.left_out, "spur.net") == ["pipe/speedLimit"]
    assert noted(notes.left_out, "spur.scn") == ["node/gasTemperature"]
    assert noted(notes.assumed, "marked one-way") == ["main"]


def test_a_sink_with_no_nomination_is_pointed_out(read):
    assert noted(read(('"exit" id="town"', '"exit" id="c"')).notes.assumed, "not nom") == ["town"]


def test_valves_regulators_and_stations(read):
    case = read().case
    [valve], [regulator], [station] = case.valves, case.regulators, case.compressors
    assert (valve.state, valve.max_flow) == ("free", None)
    assert (regulator.min_ratio, regulator.max_ratio, regulator.bypass) == (0.5, 0.9, False)
    assert (station.max_ratio, station.reverse, station.fuel_node) == (2, "bypass", "c")
    # 300 + 0.8 · 10,000 − 20 · 15 = 8,000 kW, for 24,000 kW of gas at 36 MJ/m³.
    assert station.max_power == pytest.approx(8)
    assert station.fuel_1 * 8 == pytest.approx(24 * 3600 / 36_000)
    # Doubling the pressure of 1 kg/s takes c² · (2^α − 1) / α / 0.8, with z = 0.88934 at 55 bar.
    watts = 0.88934 * 8.314 * 285 / 0.018 * (2 ** (3 / 13) - 1) * 13 / 3 / 0.8
    assert 4.5 * station.k1 * (2**station.alpha - 1) == pytest.approx(watts / 1e6, rel=1e-4)


def test_an_electric_drive_burns_no_gas(read):
    imported = read(("gasTurbine", "electricMotor"))
    assert imported.case.compressors[0].fuel_1 == 0
    assert noted(imported.notes.left_out, "electricity") == ["turbine"]


def test_prices_and_scales(read):
    assert read().case.gas_suppliers[0].max_flow == pytest.approx(500)
    case = read(gas_price=3, gas_load_scale=0.5, supply_scale=1.1).case
    assert case.gas_suppliers[0].price == pytest.approx(3 * 36_000 / 1055.056)
    assert case.gas_suppliers[0].max_flow == pytest.approx(99)
    assert case.gas_loads[0].flow == pytest.approx(45)


def test_files_may_be_named_or_found(tmp_path):
    folder = save_gaslib(tmp_path)
    whole = import_case(gas=[folder]).case
    assert import_case(gas=[folder / "spur.net"]).case == whole
    named = import_case(gas=[folder / "spur.scn", folder / "spur.net"]).case
    assert (named.gas_loads, named.compressors[0].k1) == (whole.gas_loads, None)
    (folder / "summer.scn").touch()
    with pytest.raises(InputError, match=r"one of 2 \.scn files"):
        import_case(gas=[folder])
    assert import_case(gas=[folder, folder / "spur.scn"]).case == whole


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"km"', '"mile"', "pipe 'main', length: the unit is 'mile'"),
        ('unit="km" ', "", "pipe 'main', length: the unit is None"),
        ('value="0.05"', 'value="0,05"', "'0,05' is not a finite number"),
        ('to="town"', 'to="city"', "controlValve 'letdown': there is no node 'city'"),
        ("<valve ", "<turbine ", "turbine 'gate': this kind of connection"),
        ('"exit" id="town"', '"entry" id="well"', "node 'well': this entry is nominated twice"),
        ('Required="0"', 'Required="yes"', "internalBypassRequired is 'yes'"),
        ("</network>", "", "not well-formed XML"),
        ("<network ", '<!DOCTYPE n [<!ENTITY a "aaaa">]><network ', "DOCTYPE or entity"),
        ("</network>", "<a>" * 40 + "</a>" * 40 + "</network>", "nested deeper than 32"),
        ("boundaryValue", "network", "expected <boundaryValue>"),
    ],
)
def test_bad_files_name_their_element(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read((old, new))


def test_too_many_elements_are_refused(read, monkeypatch):
    monkeypatch.setattr(gaslib_xml, "MAX_ELEMENTS", 10)
    with pytest.raises(InputError, match="more than 10 elements"):
        read()


def test_gaslib_40_agrees_with_its_matgas_version(shared):
    ours = import_case(gas=[shared / "data/gaslib/GasLib-40"]).case
    theirs = import_case(gas=[shared / "data/gasmodels/gaslib-40-E.m"]).case
    # That version has friction factors of its own and z = 0.8. Without them, what is left
    # of the ratio is Papay's z at 36 to 56 bar and 0 °C.
    xml = (shared / "data/gaslib/GasLib-40/GasLib-40.net").read_text()
    sizes = (
        re.findall(rf'<{tag} unit="mm" value="(.*?)"', xml) for tag in ("diameter", "roughness")
    )
    friction = [
        (2 * math.log10(3.7 * float(d) / float(k))) ** -2 for d, k in zip(*sizes, strict=True)
    ]
    table = read_matlab(shared / "data/gasmodels/gaslib-40-E.m", "mgc").fields["pipe"].cells
    for pipe, twin, own, row in zip(ours.pipes, theirs.pipes, friction, table, strict=True):
        z = 0.8 * (twin.weymouth / (0.785 * pipe.weymouth)) ** 2 * row[5] / own
        assert 0.85 < z < 0.91, pipe.name
    assert sorted(n.max_pressure for n in ours.gas_nodes) == pytest.approx(
        sorted(n.max_pressure for n in theirs.gas_nodes)
    )
    # Its flows are the same volumes at 1 kg/m³.
    assert [x.flow for x in ours.gas_loads] == pytest.approx(
        [x.flow for x in theirs.gas_loads], rel=1e-5
    )

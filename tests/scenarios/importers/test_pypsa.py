"""Imported networks, against PyPSA's own optimum."""

import highspy
import numpy as np
import pandas as pd
import pytest

from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.importers import import_case
from ndcgem.scenarios.importers.notes import Notes
from ndcgem.scenarios.importers.power.pypsa import opening, source
from ndcgem.scenarios.importers.power.pypsa.network import read_pypsa
from ndcgem.scenarios.loading import load_case
from ndcgem.scenarios.schema import TABLES
from ndcgem.simulator.verify import verify_tables
from tests.scenarios.importers.importing import GAS
from tests.scenarios.importers.samples import noted, save
from tests.small_cases import cleared_tables, run

pypsa = pytest.importorskip("pypsa")
pytestmark = pytest.mark.filterwarnings("ignore")

from tests.scenarios.importers.random_pypsa import (  # noqa: E402
    odd_network,
    optimum,
    pieced,
    random_network,
)


def imported(folder, network, name="network", **options):
    export = network.export_to_netcdf if name.endswith(".nc") else network.export_to_csv_folder
    export(folder / name)
    return import_case(folder / name, **options)


def assert_agrees(folder, network, name="network"):
    imported(folder, network, name).write(folder / "case")
    case = load_case(folder / "case", {})
    tables = cleared_tables(case)
    assert not verify_tables(apply_conditions(case), "joint", [tables])
    highspy.Highs.resetGlobalScheduler(True)
    assert tables["summary"]["expected_cost"].item() == pytest.approx(optimum(network), rel=2e-4)


def town(snapshots=24):
    network = pypsa.Network()
    network.set_snapshots(range(snapshots))
    network.add("Bus", "town")
    network.add("Load", "homes", bus="town", p_set=np.linspace(40, 140, snapshots))
    network.add("Generator", "coal", bus="town", p_nom=100, marginal_cost=10, carrier="coal")
    network.add("Generator", "oil", bus="town", p_nom=200, marginal_cost=60)
    return network


@pytest.mark.parametrize(("seed", "name"), [(0, "network"), (2, "network.nc")])
@pytest.mark.slow_after_first
def test_a_random_network_has_pypsas_optimum(tmp_path, seed, name):
    assert_agrees(tmp_path, random_network(seed), name)


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.slow_after_first
def test_an_odd_network_has_pypsas_optimum(tmp_path, seed):
    assert_agrees(tmp_path, odd_network(seed), "network.nc")


def backed_up(load=100):
    """24 hours, in which whatever is lacking costs 100."""
    network = pypsa.Network()
    network.set_snapshots(range(24))
    network.add("Bus", "a")
    network.add("Load", "homes", bus="a", p_set=load)
    network.add("Generator", "backup", bus="a", p_nom=500, marginal_cost=100)
    return network


@pytest.fixture
def read(monkeypatch, tmp_path):
    """Without the file, which takes most of the time."""

    def case_and_notes(network):
        network.calculate_dependent_values()
        monkeypatch.setattr(source, "open_network", lambda *_: network)
        notes = Notes()
        return read_pypsa(tmp_path, None, notes, with_gas=True).case, notes

    return case_and_notes


def cost_of(case):
    return cleared_tables(case)["summary"]["expected_cost"].item()


CHEAP, DEAR = {"p_nom": 100, "marginal_cost": 10}, {"p_nom": 100, "marginal_cost": 200}
NOON_ON = np.repeat([0, 120], 12)


@pytest.mark.parametrize(
    ("unit", "load", "cost"),
    [
        # 50 MW at 20 and 50 at 40.
        (CHEAP | {"marginal_cost": pieced("marginal_cost", [0, 20, 40], 0.5)}, 100, 72_000),
        # It rises by 20 from 0, so the backup gives 80 + 60 + 40 + 20.
        (CHEAP | {"p_init": 0, "ramp_limit_up": 0.2}, 100, 24_000 + 200 * 90),
        (CHEAP | {"p_init": 0, "ramp_limit_up": 0.2, "p_min_pu": 0.2}, 100, 24_000 + 200 * 90),
        # It starts at 120 at once.
        (CHEAP | {"committable": True, "p_min_pu": 0.3, "p_max_pu": 1.2}, NOON_ON, 14_400),
        # It stops in the first hour, or is never built.
        (DEAR | {"committable": True, "p_min_pu": 0.5, "ramp_limit_shut_down": 0.3}, 100, 240_000),
        (DEAR | {"p_nom_extendable": True, "p_nom_max": 150, "p_min_pu": 0.5}, 100, 240_000),
        # It must be built to 50 MW, or cannot be built beyond them.
        (CHEAP | {"p_nom_extendable": True, "p_nom_set": 50}, 100, 24 * 5500),
        (CHEAP | {"p_nom_extendable": True, "p_nom_max": 50, "fom_cost": 1}, 100, 24 * 5500),
    ],
)
def test_a_generator_by_hand(read, unit, load, cost):
    network = backed_up(load)
    network.add("Generator", "unit", bus="a", **unit)
    assert cost_of(read(network)[0]) == pytest.approx(cost)


@pytest.mark.parametrize(
    ("pipe", "ccgt", "gas"), [(0.8, 0.5, 250), (1, pieced("efficiency", [0, 0.8, 0.4], 0.25), 160)]
)
def test_gas_that_links_lose(read, pipe, ccgt, gas):
    """In pieces, 100 of gas give 80 MW, and each further 3.75 one MW."""
    network = backed_up(100 if pipe < 1 else 96)
    network.add("Bus", ["gas A", "gas B"])
    network.add("Generator", "well", bus="gas A", p_nom=1000, marginal_cost=20)
    network.add("Link", "pipe", bus0="gas A", bus1="gas B", p_nom=1000, efficiency=pipe)
    network.add("Link", "ccgt", bus0="gas B", bus1="a", p_nom=400, efficiency=ccgt)
    assert cost_of(read(network)[0]) == pytest.approx(24 * 20 * gas, rel=1e-5)


def test_a_free_store_holds_all_that_is_needed(read):
    network = backed_up(np.repeat([50, 150], 12))
    network.add("Generator", "hydro", bus="a", p_nom=100, marginal_cost=1)
    network.add("Store", "lake", bus="a", e_nom_extendable=True)
    assert cost_of(read(network)[0]) == pytest.approx(2400, rel=1e-3)


def test_what_the_optimum_did_not_build_is_not_there(tmp_path):
    network = backed_up()
    capital = pd.DataFrame({"p_nom": [0, 200], "capital_cost": [0, 1e6]})
    for name, cost in (("plain", 1e6), ("pieced", capital)):
        network.add("Generator", name, bus="a", p_nom_extendable=True, capital_cost=cost, **CHEAP)
    assert optimum(network) == pytest.approx(240_000)
    assert [unit.name for unit in imported(tmp_path, network, "n.nc").case.units] == ["backup"]


# They name, draw or size a thing, or change no optimum as this network stands.
INERT = {"name", "active", "carrier", "bus", "bus0", "bus1", "x", "y", "v_nom", "control", "type"}
INERT |= {"length", "num_parallel", "tap_position"}


def one_of_each():
    network = backed_up()
    network.add("Bus", ["b", "hub", "city", "cells"], carrier=["AC", "gas", "gas", "battery"])
    ramps = {"p_nom": 100, "p_min_pu": 0.1, "ramp_limit_up": 0.5, "ramp_limit_down": 0.5}
    network.add("Generator", "steam", bus="a", committable=True, **ramps)
    network.add("Generator", "wind", bus="a", p_nom=9, p_max_pu=np.linspace(0.5, 1, 24))
    network.add("Generator", "field", bus="hub", p_nom=100)
    network.add("Link", "ccgt", bus0="city", bus1="a", committable=True, efficiency=0.5, **ramps)
    for name, ends in {"pipe": "hub city", "dc": "a b", "in": "a cells", "out": "cells a"}.items():
        network.add("Link", name, bus0=ends.split()[0], bus1=ends.split()[1], p_nom=9)
    network.add("Line", "line", bus0="a", bus1="b", x=0.1, s_nom=9)
    network.add("StorageUnit", "cell", bus="a", p_nom=9)
    network.add("Store", "store", bus="cells", e_nom=90)
    return network


def test_every_input_that_pypsa_lists_changes_the_case_or_is_noted(read):
    network = one_of_each()
    before, passed_over = read(network), set()
    for kind in ("Generator", "Link", "Line", "StorageUnit", "Store", "Load"):
        table, inputs = network.c[kind].static, network.c[kind].defaults
        for attribute in set(inputs.index[inputs["status"].str.startswith("Input")]) - INERT:
            column = table[attribute].copy()
            other = {"b": ~(column == 1), "i": column + 2, "f": column * 0 + 0.3}
            table[attribute] = other[column.dtype.kind].fillna(0.3)
            case, notes = read(network)
            table[attribute] = column
            for name in table.index:
                if about(name, case, notes) == about(name, *before):
                    passed_over.add(f"{name}.{attribute}")
    # None changes PyPSA's optimum: the backup never starts, and the wind has a series.
    assert passed_over == {
        *("backup.efficiency", "steam.efficiency", "wind.p_max_pu"),
        *("backup.ramp_limit_start_up", "backup.ramp_limit_shut_down"),
    }


def about(name, case, notes):
    """Its rows and remarks. A store's links are part of it."""
    names = (name, "store") if name in ("in", "out") else (name,)
    rows = [row for table in TABLES for row in getattr(case, table)]
    remarks = notes.assumed | notes.left_out
    return (
        [row for row in rows if str(next(iter(row))[1]).startswith(names)],
        [values.tolist() for key, values in case.profiles.items() if key.startswith(names)],
        [remark for remark, listed in remarks.items() if {*names} & {*listed}],
    )


def test_pieces_that_a_case_cannot_hold_are_noted(read):
    network, cost = backed_up(), pieced("marginal_cost", [0, 20, 40], 0.5)
    shares = np.linspace(0, 1, 24)
    network.add("Generator", "wind", bus="a", p_nom=9, p_max_pu=shares, marginal_cost=cost)
    network.add("Store", "store", bus="a", e_nom=9, marginal_cost=cost)
    case, notes = read(network)
    assert noted(notes.left_out, "pieces of marginal_cost") == ["wind"]
    assert case.wind_farms[0].cost_per_mwh == pytest.approx(30)
    assert noted(notes.left_out, "Store.marginal_cost") == ["store"]


def test_a_folder_in_which_one_file_was_saved_on_windows(tmp_path):
    network = backed_up()
    network.add("Bus", "Liège")
    network.add("Load", "Málaga", bus="Liège")
    network.export_to_csv_folder(tmp_path)
    (tmp_path / "loads.csv").write_text((tmp_path / "loads.csv").read_text("utf-8"), "cp1252")
    assert ("Málaga", "Liège") in {(row.name, row.bus) for row in import_case(tmp_path).case.loads}


@pytest.mark.parametrize("name", ["network", "network.nc"])
def test_too_many_values_are_refused_unread(tmp_path, monkeypatch, name):
    monkeypatch.setattr(opening, "MAX_VALUES", 50)
    with pytest.raises(InputError, match="over the limit of 50 values"):
        imported(tmp_path, town(), name)


def test_weights_fuel_buses_stores_and_a_phase_shifter(tmp_path):
    network = town(8)
    network.snapshot_weightings.loc[:, :] = 3.0
    network.add("Bus", ["pit", "cells", "quay"], carrier=["lignite", "battery", "AC"])
    network.add("Generator", "mine", bus="pit", p_nom_extendable=True, marginal_cost=2)
    network.add("Link", "boiler", bus0="pit", bus1="quay", p_nom=100, efficiency=0.4)
    network.add("Line", "old", bus0="quay", bus1="town", x=0.01, s_nom=12)
    network.add("Transformer", "new", bus0="quay", bus1="town", x=0.5, s_nom=50, phase_shift=-2)
    network.add("Store", "store", bus="cells", e_nom=30)
    network.add("Link", "in", bus0="town", bus1="cells", p_nom=9, efficiency=0.8)
    network.add("Link", "out", bus0="cells", bus1="town", p_nom=10, efficiency=0.9)
    shares = {"p_min_pu": 0.2, "p_max_pu": np.linspace(0.9, 0.3, 8)}
    network.add("Generator", "river", bus="town", p_nom=20, marginal_cost=30, **shares)
    assert_agrees(tmp_path, network)


@pytest.mark.parametrize("market", ["joint", "segregated"])
def test_links_from_a_gas_bus_run_in_both_markets(tmp_path, market):
    network = town()
    network.add("Bus", ["hub", "city"], carrier="gas")
    network.add("Generator", "field", bus="hub", p_nom=np.inf, marginal_cost=10)
    network.add("Link", "pipe", bus0="hub", bus1="city", p_nom=50)
    network.add("Link", "ccgt", bus0="city", bus1="town", p_nom=80, efficiency=0.5, marginal_cost=1)
    done = run(imported(tmp_path, network).case, market)
    assert done.output("ccgt").max() == pytest.approx(25, abs=0.01)


def test_with_a_gas_network_its_links_can_be_coupled(tmp_path):
    network = town()
    network.add("Bus", "gas")
    network.add("Generator", "field", bus="gas", p_nom=500, marginal_cost=10)
    network.add("Link", "ccgt", bus0="gas", bus1="town", p_nom=80, efficiency=0.5)
    link = save(tmp_path / "link.csv", "unit,gas_node\nccgt,2\n")
    case = imported(tmp_path, network, gas=[GAS], link=link).case
    assert [(gfu.name, case.curves[gfu.name].mw[-1]) for gfu in case.gfus] == [("ccgt", 40)]
    assert case.settings.system.forecast_error_scale == 0


def test_nothing_is_dropped_in_silence(tmp_path):
    network = town()
    network.add("Bus", ["far", "heat"], carrier=["AC", "heat"])
    network.add("Link", "cable", bus0="town", bus1="far", p_nom=9, efficiency=0.9)
    network.add("Link", "pump", bus0="town", bus1="heat", p_nom=9, efficiency=3)
    network.add("Load", "baths", bus="heat", p_set=5)
    network.add("Generator", "dam", bus="far", p_nom=9, e_sum_max=50, marginal_cost=np.arange(24))
    network.add("Generator", "old", bus="far", p_nom=9, active=False)
    network.add("Generator", "new", bus="far", p_nom_extendable=True, capital_cost=9)
    network.add("StorageUnit", "lake", bus="far", p_nom=9, standing_loss=0.01)
    network.add("GlobalConstraint", "cap", constant=100)
    left_out = imported(tmp_path, network).notes.left_out
    for words, name in {
        "Link.efficiency": "cable",
        "make no electricity": "pump",
        "Load on a bus of heat": "baths",
        "e_sum_max": "dam",
        "Inactive": "old",
        "Investment": "new",
        "standing_loss": "lake",
        "GlobalConstraint": "cap",
    }.items():
        assert set(noted(left_out, words)) == {name}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda n: n.snapshot_weightings.__setitem__("objective", 0.5), "weight is 0.5"),
        (lambda n: n.add("Load", "lost", bus="nowhere"), "Load 'lost': bus is 'nowhere'"),
        (lambda n: n.add("Generator", "odd", bus="town", p_nom=1, p_min_pu=2), "p_min_pu is above"),
        (lambda n: n.set_investment_periods([2030, 2040]), "investment periods"),
    ],
)
def test_what_cannot_be_read_is_refused(tmp_path, change, cause):
    change(network := town())
    with pytest.raises(InputError, match=cause):
        imported(tmp_path, network)


def test_a_file_that_is_no_netcdf(tmp_path):
    with pytest.raises(InputError, match=r"network\.nc: PyPSA cannot read it"):
        import_case(save(tmp_path / "network.nc", "text"))


def test_a_few_snapshots_are_made_a_day(tmp_path):
    network = town(3)
    network.set_snapshots(pd.date_range("2026-03-01 06:00", periods=3, freq="h"))
    network.loads_t.p_set["homes"] = [10.0, 20, 30]
    load_mw = apply_conditions(imported(tmp_path, network).case).load_mw[0]
    assert load_mw == pytest.approx([10] * 7 + [20] + [30] * 16)


def _with_outage(network):
    shares = np.where(np.arange(24) < 8, 0, np.linspace(0.6, 1, 24))
    limits = {"committable": True, "p_min_pu": 0.2, "p_max_pu": shares}
    network.add("Generator", "lignite", bus="town", p_nom=90, marginal_cost=5, **limits)


def _with_hourly_price(network):
    series = {"marginal_cost": np.linspace(-5, 200, 24), "p_max_pu": np.linspace(1, 0.5, 24)}
    network.add("Generator", "imports", bus="town", p_nom=60, **series)


def _with_cyclic_storage(network):
    network.add("Generator", "night", bus="town", p_nom=500, p_max_pu=(np.arange(24) > 15) * 1.0)
    cyclic = {"bus": "town", "p_nom": 20, "max_hours": 4, "cyclic_state_of_charge": True}
    network.add("StorageUnit", "cell", efficiency_store=0.9, **cyclic)
    network.add("StorageUnit", "lake", p_min_pu=0, inflow=5, efficiency_dispatch=0.9, **cyclic)


def _with_gas_link_and_store(network):
    network.add("Bus", ["field", "gate"], carrier="gas")
    network.add("Generator", "well", bus="field", p_nom=900, marginal_cost=2)
    network.add(
        "Link", "main", bus0="field", bus1="gate", p_nom=150, p_max_pu=np.linspace(1, 0, 24)
    )
    network.add("Store", "lng", bus="gate", e_nom=500, e_initial=300, marginal_cost=3)
    network.add("Link", "ccgt", bus0="gate", bus1="town", p_nom=120, efficiency=0.5)


@pytest.mark.parametrize(
    "addition", [_with_outage, _with_hourly_price, _with_cyclic_storage, _with_gas_link_and_store]
)
@pytest.mark.slow_after_first
def test_series_and_stores_keep_their_meaning(tmp_path, addition):
    addition(network := town())
    assert not imported(tmp_path, network, "first").notes.left_out
    assert_agrees(tmp_path, network)

"""Imported networks, against PyPSA's own optimum."""

import highspy
import numpy as np
import pandas as pd
import pytest

from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.importers import import_case
from ndcgem.scenarios.loading import load_case
from ndcgem.simulator.verify import verify_tables
from tests.scenarios.importers.importing import GAS
from tests.scenarios.importers.samples import noted, save
from tests.small_cases import cleared_tables, run

pypsa = pytest.importorskip("pypsa")
pytestmark = pytest.mark.filterwarnings("ignore")

from tests.scenarios.importers.random_pypsa import optimum, random_network  # noqa: E402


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
def test_a_random_network_has_pypsas_optimum(tmp_path, seed, name):
    assert_agrees(tmp_path, random_network(seed), name)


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
    network.add("StorageUnit", "lake", bus="far", p_nom=9, inflow=2, cyclic_state_of_charge=True)
    network.add("GlobalConstraint", "cap", constant=100)
    left_out = imported(tmp_path, network).notes.left_out
    for words, name in {
        "Link.efficiency": "cable",
        "make no electricity": "pump",
        "Load on a bus of heat": "baths",
        "e_sum_max": "dam",
        "in time of marginal_cost": "dam",
        "Inactive": "old",
        "Investment": "new",
        "inflow": "lake",
        "Cyclic": "lake",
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

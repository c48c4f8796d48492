"""Hydro beside coal (100 MW at $10) and oil ($60). The load is 50, 100 and 120 MW, 8 hours each."""

import pytest

from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.simulator.designs import MARKETS
from ndcgem.simulator.verify import verify_tables
from tests.small_cases import COAL, NO_GAS, OIL, assert_close, calm_town, clear, run, thirds, town

WITHOUT = 8 * (500 + 1000 + 1000 + 20 * 60)
LAKE = {"name": "lake", "bus": "town", "power_mw": 20, "energy_mwh": 200}


def valley(**lake):
    tables = {"units": [COAL, OIL], "reservoirs": [LAKE | lake]} | NO_GAS
    return calm_town({"market.reserve_load_share": 0}, load=thirds(50, 100, 120), **tables)


@pytest.mark.parametrize("market", MARKETS)
def test_the_days_inflow_is_kept_for_the_evening(market):
    """120 MWh replace oil's."""
    day = run(valley(inflow_mw=5), market)
    assert_close(day.output("lake")[:16], 0)
    assert_close(day.total("realised_cost"), WITHOUT - 120 * 60)
    assert_close(day.account("lake", "profit"), 120 * 60)


def test_what_does_not_fit_is_spilled_for_nothing():
    day = run(valley(inflow_mw=50, initial_mwh=200))
    assert_close(day.output("lake"), 20)
    assert_close(day.total("realised_cost"), WITHOUT - 20 * 8 * (10 + 10 + 60))


def test_it_pumps_by_night():
    """It buys 80 MWh at 10, and saves 60 at 60."""
    day = run(valley(pump_mw=10, efficiency=0.75))
    assert_close(day.total("realised_cost"), WITHOUT + 800 - 3600)


def test_its_minimum_flows_while_it_has_water():
    day = run(valley(min_mw=10, initial_mwh=35))
    assert_close(day.output("lake")[:5], [10, 10, 10, 5, 0])


def test_water_that_is_used_up_costs_the_off_peak_price():
    """Unless there is no tomorrow."""
    lake = valley(initial_mwh=160)
    assert_close(run(lake).total("realised_cost"), WITHOUT - 160 * (60 - 10))
    assert_close(clear(lake).total("expected_cost"), WITHOUT - 160 * 60)


def test_it_answers_each_scenario():
    """Of 180 MW, a calm leaves 60 to oil and the lake, and a wind none."""
    lake = LAKE | {"energy_mwh": 480, "initial_mwh": 480}
    case = town(units=[COAL, OIL], reservoirs=[lake], load=180, **NO_GAS)
    assert_close(clear(case).total("expected_cost"), 24 * (0.4 * (1000 + 40 * 60) + 0.6 * 800))


def test_verify_finds_water_from_nowhere():
    case = valley(inflow_mw=5)
    tables = run(case).tables
    tables["reservoir_levels"].loc[3, "rt_mwh"] += 1
    assert "lake: rt_mwh is 21" in verify_tables(apply_conditions(case), "joint", [tables])[0]

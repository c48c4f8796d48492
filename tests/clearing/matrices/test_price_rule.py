"""Where the duals are not unique, a rule picks the prices: not the solver, the rows or dust."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ndcgem.clearing.gas import ipopt, network, steady
from ndcgem.scenarios import schema
from ndcgem.scenarios.case import WindScenarios
from ndcgem.scenarios.loading import load_case
from ndcgem.simulator.results.tables import TABLES
from tests.random_systems import random_case
from tests.small_cases import (
    COAL,
    GAS,
    NO_GAS,
    assert_close,
    calm_town,
    line,
    pipe,
    rows,
    run,
    thirds,
    town,
    unit,
)

STAGES = ["da_price", "rt_price"]
PRICES = {
    "power_prices": STAGES,
    "gas_prices": ["gas_price", "capacity_price", "congested"],
    "gfu_gas": ["shortfall"],
    "dispatch": ["tripped"],
}


def prices(day):
    return {
        table: day.tables[table].set_index(list(TABLES[table].keys))[columns].sort_index()
        for table, columns in PRICES.items()
    }


def test_identical_hours_get_the_price_of_one_more_mwh():
    day = run(calm_town(units=[GAS, GAS | {"name": "twin"}], load=65, mill=0))
    # Gas beyond the contract costs 2 + 0.4.
    assert_close(day.price(column="da_price"), 24)
    assert_close(day.gas("gas_price"), 2)


@pytest.mark.parametrize("market", ["joint", "segregated"])
def test_without_a_surprise_twins_keep_to_their_schedules(market):
    day = run(calm_town(units=[GAS, GAS | {"name": "twin"}], load=[65, 85], mill=0), market)
    for name in ("gas", "twin"):
        assert_close(day.output(name), day.output(name, "da_mw"))


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize(
    ("others", "load", "price"),
    [
        ([unit("flex", (0, 0), (100, 1000), must_run=True)], 50, 10),  # more can be served
        ([unit("flex", (0, 0), (100, 1000), must_run=True)], 150, 10),  # it cannot
        ([unit("flex", (0, 0), (100, 1000), must_run=True)], 150.001, 10),  # dust is shed
        ([unit("flex", (0, 0), (100, 1000), must_run=True)], 49.999, 10),  # dust is spilled
        ([unit("flex", (0, 0), (100, 1000), must_run=True)], 151, 1000),
        ([], 50, 0),  # neither more nor less can
    ],
)
def test_the_price_at_a_kink(others, load, price, stage):
    units = [unit("block", (50, 250), must_run=True), *others]
    assert_close(run(calm_town(units=units, load=load, **NO_GAS)).price(column=stage), price)


@pytest.mark.parametrize("stage", STAGES)
def test_behind_a_line_that_is_just_full(stage):
    case = calm_town(
        buses=rows("name", ["mine"], ["town"]),
        lines=[line("mine", "town", 60)],
        units=[COAL | {"bus": "mine"}, unit("oil", (0, 0), (40, 2400), must_run=True)],
        load=thirds(60, 100, 101),
        **NO_GAS,
    )
    day = run(case)
    assert_close(day.price("mine", stage), 10)
    assert_close(day.price("town", stage), thirds(60, 60, 1000))


def test_a_pipe_that_is_just_full_prices_the_next_mw_at_oil():
    day = run(calm_town(load=150, homes=0, mill=0, pipes=[pipe("well", "city", 500)]), "foresight")
    for stage in STAGES:
        assert_close(day.price(column=stage), 60)


def test_capacity_that_nobody_wants_more_of_is_free():
    day = run(calm_town(load=250, homes=0, mill=0), "foresight")
    assert_close(day.gas("booked"), 1000)
    assert_close(day.gas("capacity_price"), 0)


def test_a_reserve_that_is_just_met_sets_no_penalty_price():
    case = calm_town({"market.reserve_load_share": 0.25}, units=[COAL], load=80, **NO_GAS)
    assert_close(run(case, "joint-deterministic").price(column="da_price"), 10)


def reversed_rows(case):
    winds = {
        day: WindScenarios(given.probability[::-1], given.mw[::-1, ::-1])
        for day, given in case.wind_scenarios.items()
    }
    tables = {name: getattr(case, name)[::-1] for name in schema.TABLES}
    return replace(case, wind_scenarios=winds, **tables)


@pytest.mark.parametrize(
    ("seed", "market"), [(None, "joint"), (2, "joint"), (5, "segregated"), (9, "foresight")]
)
@pytest.mark.slow
def test_the_order_of_rows_changes_no_price(cases, seed, market):
    case = load_case(cases / "three-bus-loop") if seed is None else random_case(seed)
    given, backwards = run(case, market), run(reversed_rows(case), market)
    for table, frame in prices(given).items():
        pd.testing.assert_frame_equal(frame, prices(backwards)[table], atol=1e-6)
    names = [bus.name for bus in case.buses]
    assert backwards.tables["power_prices"]["bus"].tolist() == 24 * names[::-1]


def test_the_wind_of_the_calmest_scenario_leaves_no_dust_in_the_price():
    # The mill is curtailed just enough for 0.002 MW of wind, which then does not blow.
    case = town(
        units=[COAL, GAS], load=180, mill=400, actual=0, scenarios=[(0.5, 0.002), (0.5, 50)]
    )
    day = run(case)
    assert 0 < day.total("load_shed_mwh") < 0.1
    assert (day.price() < 100).all()


@pytest.mark.parametrize("market", ["joint", "segregated"])
@pytest.mark.parametrize("name", ["one-pipe", "three-bus-loop"])
@pytest.mark.slow
def test_a_hundredth_of_the_gas_tolerance_changes_no_price_or_flag(
    cases, monkeypatch, name, market
):
    case = load_case(cases / name, {"solver.gap": 1e-6})
    usual = prices(run(case, market))
    for module, name in ((network, "TOLERANCE"), (steady, "TOLERANCE"), (steady, "TRICKLE")):
        monkeypatch.setattr(module, name, getattr(module, name) / 100)
    for option in ("tol", "compl_inf_tol"):
        monkeypatch.setitem(ipopt.OPTIONS, option, 1e-11)
    for table, frame in prices(run(case, market)).items():
        # The tangent to a curved limit moves with the point at which it is taken.
        pd.testing.assert_frame_equal(frame, usual[table], rtol=1e-2, atol=0.05)
        assert np.array_equal(frame.abs() > 1e-9, usual[table].abs() > 1e-9)

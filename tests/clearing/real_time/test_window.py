"""The operator's real-time dispatch and prices."""

import numpy as np
import pytest

from ndcgem.clearing.matrices.batch_program import BatchProgram
from tests.small_cases import (
    COAL,
    GAS,
    NO_GAS,
    OIL,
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


@pytest.mark.parametrize(
    ("allowed", "cost"), [(True, 100 + 24 * (1500 + 1900)), (False, 24 * (1500 + 30_000))]
)
def test_a_fast_start_covers_a_calm_that_no_scenario_foresaw(allowed, cost):
    fast = {"fast_start": True, "startup_mw": 100, "startup_cost": 100, "initial_h": -5}
    units = [unit("coal", (0, 0), (150, 1500)), unit("peaker", (10, 700), (100, 6100), **fast)]
    case = town({"rules.fast_starts": allowed}, units=units, scenarios=[(1, 56)], **NO_GAS)
    day = run(case, "segregated")
    assert_close(day.output("peaker", "da_on"), 0)
    assert_close(day.total("realised_cost"), cost)
    assert_close(day.price(), 60 if allowed else 1000)


def test_an_hour_is_priced_if_the_solver_leaves_a_unit_a_trace_less_than_off(monkeypatch):
    solve = BatchProgram.solve_each

    def loosely(lp, values, cost, binaries, *more, **named):
        solution = solve(lp, values, cost, binaries, *more, **named)
        solution.values[:, binaries] -= 1e-8
        return solution

    monkeypatch.setattr(BatchProgram, "solve_each", loosely)
    fast = {"fast_start": True, "startup_cost": 100, "initial_h": -5}
    units = [COAL, unit("peaker", (10, 700), (500, 30_000), **fast)]
    assert_close(run(calm_town(units=units, load=50, **NO_GAS), "segregated").price(), 10)


@pytest.mark.parametrize("lookahead_h", [0, 1])
def test_a_slow_unit_ramps_before_the_load_rises_however_short_the_round(lookahead_h):
    units = [COAL, unit("slow", (0, 0), (100, 2000), ramp_mw=50, must_run=True), OIL]
    settings = {"market.real_time_lookahead_h": lookahead_h}
    day = run(calm_town(settings, units=units, load=np.repeat([100, 200], 12), **NO_GAS))
    assert_close(day.output("slow")[11:13], [50, 100])
    assert_close(day.output("oil").sum(), 0)


@pytest.mark.parametrize("market", ["joint", "segregated"])
def test_at_a_kink_the_price_is_the_upper_one(market):
    # Coal is just full, the GFU is just full, and coal is just idle.
    case = town(load=thirds(120, 220, 20), homes=0, mill=0, pipes=[pipe("well", "city", 2000)])
    day = run(case, market)
    assert_close(day.price(), thirds({"joint": 24, "segregated": 20}[market], 60, 10))


@pytest.mark.parametrize("market", ["joint", "segregated"])
def test_nodal_prices_lie_between_one_sided_differences(market):
    """Each situation lasts seven hours: itself, then less and more wind at each bus."""
    buses, step = ["north", "south", "town"], 0.01
    nudges = np.hstack([np.zeros((3, 1)), -step * np.eye(3), step * np.eye(3)])
    case = town(
        {"market.gas_overtake_fee": 0, "market.gas_undertake_fee": 0},
        buses=rows("name", *zip(buses)),
        lines=[line("north", "town", 70), line("north", "south"), line("south", "town")],
        units=[COAL | {"bus": "north"}, GAS | {"bus": "south"}, OIL],
        wind_farms=[
            {"name": f"{bus} wind", "bus": bus, "capacity_mw": 100}
            | {"forecast_profile": "forecast", "actual_profile": bus}
            for bus in buses
        ],
        profiles={bus: (10 + nudge) / 100 for bus, nudge in zip(buses, nudges, strict=True)},
        load=np.repeat([120, 140, 250], 7),  # at 120 MW the limited line is just full
    )
    day = run(case, market)
    cost = 10 * day.output("coal") + 20 * day.output("gas") + 60 * day.output("oil")
    cost = cost[:21].reshape(3, 7)
    above, below = (cost[:, 1:4] - cost[:, :1]) / step, (cost[:, :1] - cost[:, 4:]) / step
    price = np.array([day.price(bus)[:21:7] for bus in buses]).T
    assert (below <= price + 0.01).all()
    assert_close(price, above, atol=0.01)
    assert_close(price[1], [10, 20, 30])

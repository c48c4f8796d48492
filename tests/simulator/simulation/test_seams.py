"""No horizon's end may show: neither midnight, nor the end of the real-time window."""

import numpy as np
import pytest

from tests.small_cases import (
    COAL,
    NO_GAS,
    OIL,
    assert_close,
    calm_town,
    clear,
    gfu,
    line,
    outage,
    rows,
    run,
    town,
    unit,
)

HOURS = np.arange(48)
AHEAD = {"market.lookahead_h": 12, "solver.gap": 0}
BASE = COAL | {"initial_h": 10}
PEAKER = unit("peaker", (20, 1000), (100, 5000), initial_h=-10)


def between(first, last):
    return (first <= HOURS) & (last >= HOURS)


@pytest.mark.parametrize("market", ["foresight", "joint", "segregated"])
def test_a_unit_needed_at_midnight_starts_the_evening_before(market):
    case = calm_town(AHEAD, days=2, units=[BASE, PEAKER], load=100 + 30 * between(24, 29), **NO_GAS)
    # It runs at its minimum for an hour on either side, in place of coal.
    assert_close(run(case, market).total("realised_cost"), 48 * 1000 + 6 * 30 * 50 + 2 * 20 * 40)


def test_the_look_ahead_knows_the_lines():
    case = calm_town(
        AHEAD | outage("mine-town", first=0, last=23),
        days=2,
        buses=rows("name", ["mine"], ["port"], ["town"]),
        lines=[line("mine", "port"), line("port", "town"), line("mine", "town", 40)],
        units=[unit("far", (0, 0), (200, 4000), bus="mine"), unit("near", (0, 0), (100, 5000))],
        load=80,
        **NO_GAS,
    )
    # Once the thin line is back it takes two thirds of the flow, which holds `far` to 60 MW.
    assert_close(run(case, "foresight").total("realised_cost"), 24 * 1600 + 24 * 2200)


def test_the_look_ahead_knows_the_pipeline():
    units = [BASE, gfu("gas", (0, 0), (100, 1000), must_run=True), PEAKER]
    case = calm_town(AHEAD, days=2, units=units, homes=np.where(between(24, 29), 700, 0), mill=0)
    day = run(case, "joint")
    assert day.total("load_shed_mwh") == pytest.approx(0, abs=1e-3)
    assert_close(day.output("peaker")[23:25], [20, 70])


def test_foresight_knows_the_wind_past_midnight():
    calm = np.where(between(24, 29), 0, 30)
    case = town(AHEAD, days=2, units=[BASE, PEAKER], load=130, forecast=30, actual=calm, **NO_GAS)
    assert_close(run(case, "foresight").total("load_shed_mwh"), 0)


def test_the_look_ahead_holds_no_reserve_that_the_day_does_not():
    case = calm_town(AHEAD, days=2, units=[BASE, PEAKER], load=100, **NO_GAS)
    assert_close(clear(case, "joint").total("objective"), 1.001 * 36 * 1000)


@pytest.mark.parametrize("lookahead_h", [0, 4])
def test_real_time_keeps_a_stop_beyond_its_window(lookahead_h):
    slow = unit("slow", (100, 3000), (200, 6000), ramp_mw=10, initial_h=5)
    morning = np.repeat([100, 0], 12)
    case = town(
        {"market.real_time_lookahead_h": lookahead_h},
        units=[slow, unit("dear", (0, 0), (300, 90_000), must_run=True)],
        load=np.repeat([200, 50], 12),
        forecast=morning,
        scenarios=[(1, morning)],
        actual=0,
        **NO_GAS,
    )
    day = run(case)
    assert_close(day.output("slow"), np.r_[200, np.arange(200, 99, -10), np.zeros(12)])
    assert_close(day.total("realised_cost"), 1850 * 30 + (550 + 600) * 300)


def test_real_time_keeps_within_reach_of_a_load_beyond_its_window():
    slow = unit("slow", (0, 0), (100, 2000), ramp_mw=10, must_run=True)
    day = run(calm_town(units=[COAL, slow], load=np.repeat([100, 180], 12), **NO_GAS))
    assert_close(day.output("slow")[4:13], np.arange(0, 81, 10))
    assert_close(day.total("lost_load_cost"), 0)


def test_a_unit_stays_on_if_stopping_would_miss_a_start_beyond_the_window():
    fast = PEAKER | {"fast_start": True, "min_down_h": 10, "startup_mw": 100, "shutdown_mw": 100}
    hours = HOURS[:24]
    case = town(
        units=[BASE, fast],
        load=np.where(hours == 10, 180, 130),
        forecast=30,
        scenarios=[(1, 30)],
        actual=np.where(hours == 2, 0, 30),
        **NO_GAS,
    )
    assert_close(run(case).total("load_shed_mwh"), 0)


def test_a_day_is_cleared_though_the_next_has_no_solution():
    shifter = line("mine", "town", 30, name="shifter") | {"shift_mw": 100}
    case = calm_town(
        AHEAD | outage("shifter"),
        days=2,
        buses=rows("name", ["mine"], ["town"]),
        lines=[line("mine", "town", 30), shifter],
        units=[COAL, OIL],
        **NO_GAS,
    )
    assert_close(clear(case).total("expected_cost"), 24 * 7000)


def pulse_outcome(seed, first_hour, *, binding):
    """Random units meet a random pulse, which with its run-up fits in the look-ahead."""
    rng = np.random.default_rng(seed)
    units = [unit("base", (40, 400), (120, 1200), ramp_mw=int(rng.integers(15, 40)), must_run=True)]
    for name, price in (("mid", 30), ("peak", 60)):
        least, times = int(rng.integers(5, 25)), rng.integers(1, 4, 2).tolist()
        curve = (least, least * price), (40, 40 * price), (70, 75 * price)
        fields = {"ramp_mw": int(rng.integers(15, 50)), "initial_h": -9}
        if binding:
            fields |= {"startup_cost": 300, "min_up_h": times[0], "min_down_h": times[1]}
        units.append(unit(name, *curve, **fields))
    size, hours = rng.uniform(30, 90) if seed % 2 else -rng.uniform(30, 65), rng.integers(1, 4)
    load = 110 + size * between(first_hour, first_hour + hours - 1)
    return run(calm_town(AHEAD, days=2, units=units, load=load, **NO_GAS), "foresight")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_without_start_costs_and_minimum_times_a_pulse_costs_the_same_at_any_hour(seed):
    noon, *others = (pulse_outcome(seed, hour, binding=False) for hour in (12, 23, 24, 26))
    for other in others:
        assert_close(other.total("realised_cost"), noon.total("realised_cost"))


@pytest.mark.parametrize("seed", range(4, 8))
@pytest.mark.slow_after_first
def test_with_them_a_pulse_loses_no_more_at_midnight_than_at_noon(seed):
    noon, midnight = (pulse_outcome(seed, hour, binding=True) for hour in (12, 24))
    assert midnight.total("lost_load_cost") <= noon.total("lost_load_cost") + 0.01


@pytest.mark.parametrize("market", ["joint", "segregated"])
@pytest.mark.parametrize("size", [{"weymouth": 2.5}, {"capacity": 1000}], ids=str)
def test_half_the_pipeline_leaves_the_gfu_what_homes_do_not_take(market, size):
    """Of 500 kcf they take 100. With oil at 60, gas is worth 6 to the GFU, and 3 to the mill."""
    pipes = [{"name": "main", "from_node": "well", "to_node": "city", **size}]
    settings = {"preset": "today", "wind.replays": 0, "system.pipeline_scale": 0.5}
    day = run(calm_town(settings, pipes=pipes), market)
    assert_close(day.gas("rt_burn"), 400, atol=0.1)


def test_a_reactor_of_one_output_comes_back_within_a_long_window():
    """It is out until noon, when oil at 60 gives way to its 100 MW at 5. The empty battery
    cannot help, but makes the operator plan the whole day."""
    reactor = unit("reactor", (100, 500), must_run=True, notice_h=1, availability_profile="up")
    cell = {"name": "cell", "bus": "town", "power_mw": 1, "energy_mwh": 1, "efficiency": 0.01}
    system = {"units": [reactor, OIL], "batteries": [cell], "profiles": {"up": HOURS[:24] >= 12}}
    case = calm_town({"operator.replans": True}, load=100, **system, **NO_GAS)
    assert_close(run(case).total("realised_cost"), 12 * 6000 + 12 * 500)

"""Unusual systems. Unchanged, an hour of the town costs $3,140 jointly and $3,044 segregated."""

import datetime as dt
from zoneinfo import ZoneInfo

import pytest

from tests.small_cases import (
    COAL,
    GAS,
    NO_GAS,
    NO_POWER,
    OIL,
    assert_close,
    calm_town,
    line,
    outage,
    rows,
    run,
    thirds,
    town,
)

both_markets = pytest.mark.parametrize("market", ["joint", "segregated"])
MINE = {"buses": rows("name", ["town"], ["mine"]), "units": [COAL | {"bus": "mine"}, GAS, OIL]}


def test_a_line_outage_leaves_two_islands():
    day = run(town(outage("mine-town", first=8, last=15), lines=[line("mine", "town")], **MINE))
    assert_close(day.output("coal"), thirds(100, 0, 100))
    assert_close(day.price("mine"), thirds(24, 10, 24))
    assert_close(day.price()[8:16], 60)


@pytest.mark.parametrize(("reactance", "coal_mw"), [(0.05, 45), (0, 30)])
def test_parallel_lines_share_flow_by_reactance(reactance, coal_mw):
    lines = [line("mine", "town"), line("mine", "town", 30, reactance, name="short")]
    day = run(town(lines=lines, **MINE), "segregated")
    assert_close(day.output("coal"), coal_mw)
    assert_close(day.hourly("line_flows", "short", "rt_mw"), 30)


@both_markets
def test_no_wind_farm(market):
    day = run(calm_town(load=180, nomination=800), market)
    assert_close(day.total("realised_cost"), 24 * (1000 + 2 * 950))


@both_markets
@pytest.mark.parametrize(
    ("tables", "cost"),
    [
        ({"units": [COAL, OIL]}, 1000 + 4800 + 300),
        ({"units": [COAL, OIL]} | NO_GAS, 1000 + 4800),
        (NO_POWER | {"mill": 1000}, 2000 + 3 * 100),
    ],
    ids=["no GFU", "power alone", "gas alone"],
)
def test_networks_that_are_not_coupled(market, tables, cost):
    assert_close(run(town(**tables), market).total("realised_cost"), 24 * cost)


@pytest.mark.parametrize(("month", "day", "hours"), [(3, 29, 23), (10, 25, 25)])
def test_a_day_on_which_the_clock_changes(month, day, hours):
    zone = ZoneInfo("Europe/Berlin")
    start = dt.datetime(2026, month, day, tzinfo=zone).astimezone(dt.UTC)
    local = [(start + dt.timedelta(hours=h)).astimezone(zone) for h in range(hours + 24)]
    times = [time.astimezone(dt.timezone(time.utcoffset())) for time in local]
    settings = {
        "market.lookahead_h": 6,
        "market.gas_gate_hour": 2,
        "market.gas_balancing": "daily",
        "rules.gas_day_start_hour": 2,
        "rules.renomination_hours": [2],
    }
    for market, cost in (("joint", 2900), ("segregated", 3044)):
        summary = run(town(settings, times=times, scenarios=[(1, 20)]), market).tables["summary"]
        assert_close(summary["realised_cost"], [hours * cost, 24 * cost])

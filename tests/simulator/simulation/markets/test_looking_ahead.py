"""Operators and stocks that look ahead, on cases whose best plan can be worked out by hand."""

import datetime as dt

import numpy as np
import pytest

from ndcgem.scenarios.loading import load_case
from ndcgem.simulator.simulation.driving import clear_days
from ndcgem.simulator.simulation.running_out import stocks_running_out
from tests.random_draws import number, pick
from tests.small_cases import NO_GAS, Outcome, assert_close, calm_town, run, unannounced, unit


@pytest.fixture
def case_of(cases):
    return lambda name, **settings: load_case(cases / name, {"wind.replays": 0} | settings)


@pytest.mark.parametrize(
    ("name", "market", "cost", "shed_mwh"),
    [
        ("slow-spare", "joint", 746_000, 600),
        ("battery-sits-full", "joint", 49_200, 0),
        ("tank-spent", "joint", 219_000, 0),
        ("tank-spent", "segregated", 219_000, 0),
        ("region", "joint", 1_194_000, 0),
    ],
)
def test_a_run_finds_the_best_plan(case_of, name, market, cost, shed_mwh):
    outcome = run(case_of(name), market)
    assert_close(outcome.total("realised_cost"), cost, atol=1)
    assert_close(outcome.total("load_shed_mwh"), shed_mwh, atol=0.01)


@pytest.mark.parametrize("market", ["joint", "segregated"])
def test_the_operator_expects_of_the_pipeline_what_that_knows(case_of, market):
    outcome = run(case_of("blind-operator"), market)
    assert outcome.total("realised_cost") <= 101_700
    assert_close(outcome.total("load_shed_mwh"), 40, atol=0.01)


def test_a_battery_keeps_its_charge_for_a_known_peak(case_of):
    assert_close(run(case_of("battery-spent")).total("load_shed_mwh"), 0)


def test_a_tank_that_runs_dry_is_burnt_where_it_saves_most(case_of):
    assert_close(run(case_of("dry-tank"), "foresight").total("realised_cost"), 1_128_000, atol=1)


def test_without_an_outlook_the_tank_is_spent_before_the_outage(case_of):
    case = case_of("tank-spent", **{"market.outlook_days": 0, "market.lookahead_h": 0})
    assert run(case).total("realised_cost") > 1.5 * 219_000


def test_a_region_is_cleared_with_all_its_stocks(case_of):
    """The pipe is full throughout, the stocks are emptied, and the peaker makes 1,980 MWh."""
    case = case_of("region")
    cleared = Outcome(*clear_days(case, "joint", list(case.calendar.days), 0).values())
    assert_close(cleared.total("expected_cost"), 432_000 + 96_000 + 72_000 + 594_000)
    mwh = cleared.tables["fuel_mix"].groupby("fuel")["mwh"].sum()
    assert_close(mwh[["hydro", "gas"]], [720, 24 * (200 + 175 + 25) + 1500])


def test_check_names_the_stocks_that_run_out(case_of):
    assert [text.split("'")[1] for text in stocks_running_out(case_of("region"))] == ["farm", "lng"]
    assert stocks_running_out(case_of("battery-spent")) == []


def failing(seed):
    """A base unit fails beside spares with their notices and ramps, and a battery. Returns the case
    and the least that can be shed: until the repair the spares all rise as soon and as fast as they
    can, and the battery gives what it held, which was of no use before."""
    rng = np.random.default_rng(seed)
    first = int(rng.integers(2, 14))
    last = min(first + int(rng.integers(3, 14)), 23)
    units = [unit("base", (0, 0), (150, 1500), must_run=True, startup_mw=150)]
    lacking_mw = np.full(last + 1 - first, 100.0)
    for k in range(rng.integers(1, 4)):
        mw, notice_h, ramp = pick(rng, [30, 45]), int(rng.integers(1, 8)), pick(rng, [10, 45])
        times = {"notice_h": notice_h, "min_up_h": int(rng.integers(1, 9)), "initial_h": -20}
        curve = (5, 500), (mw, 500 + mw * number(rng, 40, 80))
        units.append(unit(f"spare{k}", *curve, ramp_mw=ramp, startup_mw=ramp, **times))
        lacking_mw -= np.clip(ramp * (np.arange(len(lacking_mw)) + 1 - notice_h), 0, mw)
    battery = {
        "name": "battery",
        "bus": "town",
        "power_mw": 20,
        "energy_mwh": 50,
        "efficiency": 0.8,
    }
    settings = {"preset": "today", "wind.replays": 0} | unannounced("base", first=first, last=last)
    case = calm_town(
        settings, units=units, load=100, batteries=[battery | {"initial_mwh": 50}], **NO_GAS
    )
    return case, lacking_mw.clip(0).sum() - min(lacking_mw.clip(0, 20).sum(), 50)


@pytest.mark.parametrize(("seed", "market"), [*enumerate(["joint", "segregated"] * 3)])
def test_after_a_failure_no_more_is_shed_than_must_be(seed, market):
    case, least_mwh = failing(seed)
    assert_close(run(case, market).total("load_shed_mwh"), least_mwh, atol=0.01)


@pytest.mark.parametrize("market", ["joint", "segregated"])
def test_a_later_actual_changes_nothing_earlier(case_of, market):
    noon = dt.datetime(2027, 1, 5, 12)
    frost = {"start": noon, "end": noon.replace(hour=20), "unannounced": True}
    frost |= {"supply_scale": 0.5, "load_scale": 1.2}
    calm, cold = (
        run(case_of("region", **{"system.events": events}), market).tables["dispatch"]
        for events in ({"frost": frost | {"supply_scale": 1, "load_scale": 1}}, {"frost": frost})
    )
    before = calm["time"] < "2027-01-05 12:00"
    assert calm[before].equals(cold[before])
    assert not calm.equals(cold)

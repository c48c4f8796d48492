import json

import numpy as np
import pandas as pd
import pytest

from ndcgem.simulator.simulation.driving import simulate
from tests.small_cases import (
    COAL,
    LEARNER,
    NO_GAS,
    OIL,
    Outcome,
    assert_close,
    calm_town,
    run,
    thirds,
    town,
    unit,
)

BASE = unit("coal", (0, 0), (150, 1500), must_run=True)
PEAKER = unit("peaker", (10, 700), (100, 6100), startup_mw=100, shutdown_mw=100, initial_h=-9)
HOURS = np.arange(48)
TODAY = {
    "preset": "today",
    "wind.replays": 0,
    "rules.renomination_hours": [10, 14],
    "agents.experience_days": 2,
}


def learning_town(settings=None, **changes):
    """All that carries over midnight matters here: ramps, learning and an open gas day."""
    rules = {"agents.gfu_strategy": "roth-erev", "market.gas_balancing": "daily"}
    units = [COAL | {"ramp_mw": 20}, LEARNER, OIL]
    return town(rules | (settings or {}), **{"days": 2, "units": units} | changes)


def assert_same(first, second):
    for name, table in first.tables.items():
        timed = ["seconds"] if name == "summary" else []
        pd.testing.assert_frame_equal(
            table.drop(columns=timed), second.tables[name].drop(columns=timed), check_exact=True
        )


def test_a_unit_started_at_hour_22_keeps_its_up_time_the_next_day():
    load = np.where(HOURS == 22, 200, 100)
    day = run(calm_town(days=2, load=load, units=[BASE, PEAKER | {"min_up_h": 5}], **NO_GAS))
    for column in ("da_on", "rt_on"):
        assert HOURS[day.output("peaker", column) == 1].tolist() == [22, 23, 24, 25, 26]


@pytest.mark.parametrize(("gate", "scheduled"), [(12, []), (18, [24, 25])])
def test_tomorrow_is_cleared_on_what_is_known_at_the_power_gate(gate, scheduled):
    case = town(
        {"market.power_gate_hour": gate},
        days=2,
        units=[BASE, PEAKER | {"min_up_h": 10, "fast_start": True}],
        scenarios=[(1, 56)],
        actual=np.where(HOURS == 16, 20, 56),
        **NO_GAS,
    )
    day = run(case, "segregated")
    assert HOURS[day.output("peaker", "da_on") == 1].tolist() == scheduled
    assert HOURS[day.output("peaker", "rt_on") == 1].tolist() == [*range(16, 26)]


@pytest.mark.parametrize("market", ["joint", "segregated"])
@pytest.mark.parametrize("settings", [{}, TODAY], ids=["paper", "today"])
def test_later_wind_changes_nothing_earlier(market, settings):
    units = [COAL | {"ramp_mw": 20}, LEARNER, PEAKER | {"notice_h": 2}, OIL]
    calm, windy = (
        run(
            learning_town(
                settings, units=units, load=170, homes=500, actual=np.where(HOURS < 15, 20, later)
            ),
            market,
        )
        for later in (20, 100)
    )
    for name, table in calm.tables.items():
        # A cycle posts the whole day again, and so adds rows to past hours.
        if "time" in table and len(table) and name != "gas_postings":
            earlier = [run.tables[name].query("time < '2026-01-05 15'") for run in (calm, windy)]
            if name == "ledger":  # a gas day's imbalance is booked to all its hours
                earlier = [r[r["item"] != "gas_deviation"].reset_index(drop=True) for r in earlier]
            pd.testing.assert_frame_equal(*earlier, check_exact=True)
    # Tomorrow's markets had closed too.
    assert (calm.output("coal", "da_mw") == windy.output("coal", "da_mw")).all()
    first = (run.tables["gas_postings"].query("cycle == '1'") for run in (calm, windy))
    pd.testing.assert_frame_equal(
        *(rows.reset_index(drop=True) for rows in first), check_exact=True
    )
    assert calm.output("coal")[15] > windy.output("coal")[15]


def test_a_seed_gives_one_result():
    wind = {"wind.actuals": "drawn", "wind.scenarios": 2, "wind.samples": 20}
    case = town(wind, scenarios=(), units=[COAL, OIL])
    first, again, other = (run(case, "segregated", seed) for seed in (1, 1, 2))
    assert_same(first, again)
    assert other.total("realised_cost") != first.total("realised_cost")


@pytest.mark.parametrize("settings", [{}, TODAY], ids=["paper", "today"])
def test_a_run_resumed_from_a_checkpoint_equals_an_unbroken_one(settings):
    cycle = {"rules.renomination_hours": [22]}
    case = learning_town(settings | cycle, days=3, homes=500, actual=thirds(20, 100, 30))
    dates = list(case.calendar.days)
    first, *rest = simulate(case, "segregated", dates, 1)
    saved = json.loads(json.dumps(first.checkpoint))
    resumed = simulate(case, "segregated", dates, 1, checkpoint=saved)
    assert_same(Outcome(*(day.tables for day in rest)), Outcome(*(day.tables for day in resumed)))


def test_warm_up_days_are_simulated_and_marked():
    summary = run(town({"agents.warm_up_days": 1}, days=2), "segregated").tables["summary"]
    assert summary["warm_up"].tolist() == [1, 0]
    assert_close(summary["realised_cost"], 24 * 3044)

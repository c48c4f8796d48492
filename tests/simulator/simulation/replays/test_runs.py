"""Replays of a run. In the town the wind is 20 MW (40%) or 80 MW, and it turns out to be 20."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ndcgem
from ndcgem.scenarios.loading import load_case
from ndcgem.simulator.results.statistics import total_of_replays
from ndcgem.simulator.simulation.driving import simulate
from tests.small_cases import (
    COAL,
    LEARNER,
    NO_GAS,
    OIL,
    assert_close,
    calm_town,
    rows,
    run,
    town,
    unannounced,
    unit,
)
from tests.tiny_runs import assert_same_tables, command, write_tiny_case

REPLAYS = {"wind.replays": 10}
CYCLES = {"rules.renomination_hours": [3, 22], "rules.renomination_lead_h": 1}


def by_stratum(day, column, date="2026-01-05"):
    return day.tables["replays"].query(f"date == '{date}'").sort_values("stratum")[column]


@pytest.mark.parametrize(
    ("market", "calm", "windy"),
    [("joint", 95_520, 55_200), ("segregated", 101_536, 54_304), ("foresight", 90_400, 52_000)],
)
def test_one_pipe_by_hand(cases, market, calm, windy):
    day = run(load_case(cases / "one-pipe", REPLAYS), market)
    assert_close(by_stratum(day, "realised_cost"), [calm] * 4 + [windy] * 6)


def test_replays_are_settled():
    day = run(town(REPLAYS), "segregated")
    # The GFU holds 440 kcf/h, burns 800 or 200, and always sells at its own cost.
    fees = [24 * 0.4 * 360] * 4 + [24 * 0.4 * 240] * 6
    assert_close(by_stratum(day, "gfu_fees"), fees)
    assert_close(by_stratum(day, "gfu_profit"), np.negative(fees))


def test_gfus_renominate_in_a_replay_on_what_they_see_in_it():
    class Follower(ndcgem.Strategy):
        def nominate(self, view):
            return 440

        def renominate(self, view):
            return view.history["burn"].iloc[-1] if len(view.history) else 440

    case = town(REPLAYS | CYCLES | {"agents.gfu_strategies": {"gas": "follower"}})
    day = run(case, "segregated", strategies={"follower": Follower})
    # From 04:00 its nomination is right.
    assert_close(by_stratum(day, "gfu_fees"), [4 * 0.4 * 360] * 4 + [4 * 0.4 * 240] * 6)


def test_the_run_is_the_same_with_or_without_them():
    rules = CYCLES | {"agents.gfu_strategy": "roth-erev", "market.gas_balancing": "daily"}
    plain, replayed = (
        run(town(rules | more, days=2, units=[COAL, LEARNER, OIL]), "segregated")
        for more in ({}, REPLAYS)
    )
    assert len(replayed.tables["replays"]) == 20
    for name, table in plain.tables.items():
        both = (t.drop(columns="seconds", errors="ignore") for t in (table, replayed.tables[name]))
        pd.testing.assert_frame_equal(*both, check_exact=True)


def test_tomorrows_schedule_is_not_held_against_a_replay():
    # Tomorrow the slow unit stops at once, which only a day that keeps it low can afford.
    slow = unit("slow", (10, 200), (100, 2000), ramp_mw=10, initial_h=5)
    settings = REPLAYS | {"market.lookahead_h": 0}
    load, units = np.repeat([190, 100], 24), [COAL, slow, OIL]
    case = town(settings, days=2, units=units, load=load, actual=80, **NO_GAS)
    calm = by_stratum(run(case), "realised_cost").iloc[0]
    assert_close(calm, 24 * (1000 + 70 * 20))


@pytest.mark.slow
def test_their_mean_is_that_of_independent_runs():
    wind = {"wind.actuals": "drawn", "wind.scenarios": 1, "wind.samples": 1}
    settings = wind | {"market.real_time_lookahead_h": 0}
    # The schedule is the same for every seed, and the cost far from linear in the wind.
    case = town(settings, scenarios=(), units=[COAL, OIL], load=150, **NO_GAS)
    days = list(case.calendar.days)
    runs = [
        next(simulate(case, "segregated", days, seed)).tables["summary"]["realised_cost"].item()
        for seed in range(1, 41)
    ]
    many = case.settings.wind.model_copy(update={"replays": 100})
    case = replace(case, settings=case.settings.model_copy(update={"wind": many}))
    expected = total_of_replays([by_stratum(run(case, "segregated"), "realised_cost")])
    error = np.std(runs, ddof=1) / np.sqrt(len(runs))
    assert abs(np.mean(runs) - expected.mean) < 2.5 * error
    assert expected.high - expected.low < 2 * error


def test_savings_are_written_and_verified(cases, tmp_path):
    results = ndcgem.run(cases / "one-pipe", replays=20, out=tmp_path, workers=1)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "savings.csv"), results.savings)
    (saving,) = results.savings.itertuples()
    assert saving.expected_saving == pytest.approx(0.4 * 101_536 + 0.6 * 54_304 - 71_328)
    assert saving.low < saving.expected_saving < saving.high
    assert ndcgem.verify(results) == []
    results.savings.assign(expected_saving=1900).to_csv(tmp_path / "savings.csv")
    results.replays.assign(gfu_fees=1).to_csv(tmp_path / "replays.csv", index=False)
    first, *_, last = ndcgem.verify(results)
    assert "replay 1: gfu_fees is 1, but its GFUs' sum is 0" in first
    assert "expected_saving is 1900" in last


@pytest.mark.slow
def test_workers_change_no_replay(tmp_path):
    case = write_tiny_case(tmp_path / "case", days=2)
    options = ["--markets", "segregated", "--replays", 201, "--set", "agents.warm_up_days=1"]
    for workers in (1, 2):
        done = command(
            "run", case, *options, "--workers", workers, "--out", tmp_path / str(workers)
        )
        assert done.exit_code == 0, done.output
    assert_same_tables(tmp_path / "1", tmp_path / "2")
    assert set(ndcgem.Results(tmp_path / "2").replays["date"]) == {"2026-01-06"}
    assert ndcgem.verify(tmp_path / "2") == []


def test_a_few_kilowatt_hours_shed_set_no_price_in_a_replay_either():
    """Coal and the wind fall short by up to 2 kWh. Coal's last MW costs 10."""
    winds = [(1 / 12, 20 - 2e-3 * k / 12) for k in range(12)]
    case = town({"wind.replays": 12}, units=[COAL], load=120, scenarios=winds, **NO_GAS)
    day = run(case)
    assert day.tables["replays"]["load_shed_mwh"].max() > 0.04
    assert day.tables["replay_prices"]["p95"].max() <= 10.001


def test_foresight_clears_a_replay_on_the_bids_of_its_gate():
    """Nothing is random. By midnight the virtual trader has learnt what it knew not at the gate."""
    settings = {"wind.replays": 2, "agents.virtual_trader_mw": 30}
    settings |= unannounced("coal", first=22, last=24)
    battery = rows("name bus power_mw energy_mwh efficiency", ("battery", "town", 20, 40, 0.8))
    load = np.repeat([80, 100, 200, 100], [8, 8, 4, 4])
    case = calm_town(settings, days=2, units=[COAL, OIL], load=load, batteries=battery, **NO_GAS)
    day = run(case, "foresight")
    actual = day.tables["summary"]["realised_cost"].iloc[-1]
    assert_close(by_stratum(day, "realised_cost", "2026-01-06"), actual)

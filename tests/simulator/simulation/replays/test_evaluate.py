import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.wind import Weather
from ndcgem.simulator.simulation.driving import evaluate_day
from tests.random_systems import random_case
from tests.small_cases import (
    COAL,
    FIRST_DAY,
    LEARNER,
    NO_GAS,
    OIL,
    assert_close,
    calm_town,
    run,
    town,
    unit,
)


def test_all_markets_meet_the_same_samples():
    joint, segregated = (
        evaluate_day(town(mill=400), market, FIRST_DAY, 0, 50) for market in ("joint", "segregated")
    )
    calm = segregated["replays"]["gas_shortfall"] > 0
    assert calm.sum() == 20
    assert_close(joint["replays"]["realised_cost"], 24 * np.where(calm, 4140, 2700))
    assert_close(segregated["replays"]["realised_cost"], 24 * np.where(calm, 4824, 2496))
    gfu = segregated["replay_accounts"].query("role == 'gfu'")
    assert_close(gfu["fees"], 24 * np.where(calm, 24, 96))
    assert_close(gfu["shortfall"], 24 * 300 * calm)
    prices = segregated["replay_prices"]
    assert_close(prices[["mean", "p05", "p95"]], [[20 + 40 * calm.mean(), 20, 60]] * 24)


@pytest.mark.parametrize(("seed", "market"), [(3, "joint"), (7, "segregated")])
@pytest.mark.slow_after_first
def test_a_sample_costs_what_a_run_on_its_wind_does(seed, market):
    """Although it reuses other samples' gas states and cuts."""
    case = random_case(seed, farms=1, compressors=True, congested=True)
    (date,), (farm,) = case.calendar.days, case.wind_farms
    draw = Weather(apply_conditions(case), 0).replays(date, 12)[3]
    wind = draw.wind_mw[0] / farm.capacity_mw
    blown = replace(
        case,
        wind_farms=(farm.model_copy(update={"actual_profile": "sample"}),),
        profiles={**case.profiles, "sample": wind},
    )
    cost = evaluate_day(case, market, date, 0, 12)["replays"]["realised_cost"].iloc[draw.number - 1]
    assert cost == pytest.approx(run(blown, market).total("realised_cost"), rel=1e-4)


def test_gfus_learn_on_the_warm_up_days_until_the_gas_gate():
    settings = {"agents.warm_up_days": 1, "agents.gfu_strategy": "persistence"}
    case = town(settings, days=2, units=[COAL, LEARNER, OIL])
    tables = evaluate_day(case, "segregated", FIRST_DAY + dt.timedelta(days=1), 0, 1)
    assert_close(tables["gfu_gas"]["nominated"], [800] * 10 + [500] * 14)


def test_warm_up_days_that_the_case_lacks_are_refused():
    with pytest.raises(InputError, match="has 0 days before 2026-01-05"):
        evaluate_day(town({"agents.warm_up_days": 1}), "segregated", FIRST_DAY, 0, 2)


@pytest.mark.parametrize("market", ["joint", "segregated"])
def test_each_sample_opens_with_its_own_outages_and_is_cleared_on_those_known(market):
    """Coal makes 80 MW at 10. If it is known to be out for the day, steam is committed, at 30."""
    steam = unit("steam", (20, 600), (100, 3000), initial_h=-9, notice_h=24, startup_mw=100)
    settings = {"surprises.failures_per_year": {"coal": 8}, "surprises.repair_h": 720}
    settings |= {"market.reserve_load_share": 0}
    case = calm_town(settings, units=[COAL, steam, OIL], load=80, **NO_GAS)
    cost = evaluate_day(case, market, FIRST_DAY, 0, 12)["replays"]["realised_cost"] / (24 * 80)
    # It is out for 1 − exp(−8 · 720 / 8760) = 48% of the time.
    assert np.isclose(cost, 10).sum() >= 3 and np.isclose(cost, 30).sum() >= 3

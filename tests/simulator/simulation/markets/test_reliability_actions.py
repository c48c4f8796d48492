"""The operator's tools. Each is tried on a day on which it alone makes the difference."""

import numpy as np
import pytest

from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.wind import Weather
from tests.small_cases import (
    COAL,
    FIRST_DAY,
    GAS,
    NO_GAS,
    assert_close,
    calm_town,
    run,
    town,
    unit,
)

HOURS = np.arange(24)
STEAM = unit("steam", (10, 700), (100, 6100), startup_mw=100, shutdown_mw=100, initial_h=-9)
BASE = unit("coal", (0, 0), (150, 1500), must_run=True)
# The forecast, and the one scenario, leave 144 MW. The wind that comes leaves 180.
SURPRISE = {"scenarios": [(1, 56)], **NO_GAS}


@pytest.mark.parametrize(("survey", "hourly"), [(False, 3024 + 30_000), (True, 3024 + 1900)])
def test_a_survey_commits_a_unit_for_the_gas_that_is_lacking(survey, hourly):
    case = calm_town({"operator.replans": survey}, units=[COAL, GAS, STEAM], load=180, homes=450)
    day = run(case, "segregated")
    assert_close(day.output("steam", "da_on"), 0)
    assert_close(day.price(column="da_price"), 20)
    assert len(day.tables["commitments"]) == 24 * survey
    assert_close(day.total("realised_cost"), 24 * hourly, atol=200)
    assert_close(day.output("steam"), 30 * survey, atol=0.01)


@pytest.mark.parametrize(("replans", "shed_mw"), [(False, 30), (True, 0)])
def test_it_reads_the_pipelines_limits_and_ramps_a_slow_unit_in_time(replans, shed_mw):
    # The GFU gets gas for 50 MW. At noon the load rises by 50 MW, and the slow unit ramps by 20.
    slow = unit("slow", (0, 0), (100, 5000), ramp_mw=20, must_run=True)
    load = np.where(HOURS < 12, 151, 201)
    case = calm_town({"operator.replans": replans}, units=[COAL, GAS, slow], load=load, homes=450)
    assert_close(run(case, "segregated").price(column="rt_shed_mw")[12], shed_mw, atol=0.01)


@pytest.mark.parametrize("market", ["joint", "segregated"])
def test_it_calls_a_unit_as_soon_as_the_calm_is_seen_to_last(market):
    settings = {"operator.replans": True}
    day = run(town(settings, units=[BASE, STEAM | {"notice_h": 2}], **SURPRISE), market)
    assert day.tables["commitments"]["time"].tolist() == ["2026-01-05 02:00"]
    assert_close(day.output("steam"), 30 * (HOURS >= 2))
    assert_close(day.total("load_shed_mwh"), 2 * 30)


def test_the_papers_operator_calls_none():
    day = run(town(units=[BASE, STEAM | {"notice_h": 2}], **SURPRISE))
    assert_close(day.total("load_shed_mwh"), 24 * 30)


def test_an_error_fades_from_the_updated_forecast():
    weather = Weather(apply_conditions(town()), 0)
    mw = weather.updated(FIRST_DAY, range(3), np.array([[56.0, 56, 10]]), np.array([20.0]))
    assert_close(mw, [[20, 56 - 0.88 * 36, 0]])


@pytest.mark.parametrize(("quick", "first_mw"), [(False, 10), (True, 30)])
def test_a_quick_unit_gives_all_that_is_needed_in_its_first_hour(quick, first_mw):
    peaker = unit("peaker", (10, 700), (100, 6100), fast_start=True, initial_h=-5)
    day = run(town({"operator.replans": quick}, units=[BASE, peaker], **SURPRISE))
    assert_close(day.output("peaker")[:2], [first_mw, 30])

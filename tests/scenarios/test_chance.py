"""The drawn surprises against their stated distributions."""

import datetime as dt

import numpy as np
import pytest

from ndcgem.scenarios.chance import ChanceModel
from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.loading import load_case
from ndcgem.scenarios.surprises import share_left
from tests.small_cases import FIRST_DAY, TOWN, calm_town


def model(settings, seed=0, **changes):
    case = calm_town({f"surprises.{key}": value for key, value in settings.items()}, **changes)
    return ChanceModel(apply_conditions(case), seed), list(case.calendar.days)


def test_both_loads_follow_one_temperature():
    chance, days = model({"temperature_error_c": 2}, days=300)
    met = [chance.actual(day) for day in days]
    power, gas = (
        np.hstack([getattr(m, n)[0] for m in met]) for n in ("load_error_mw", "gas_error")
    )
    np.testing.assert_allclose(power / 200 / 0.01, gas / 100 / 0.02)
    assert power.std() == pytest.approx(200 * 0.02, rel=0.15)
    assert np.corrcoef(power[23:-1:24], power[24::24])[0, 1] == pytest.approx(0.97, abs=0.02)


@pytest.mark.parametrize(("celsius", "factor"), [(8, 1), (0, 1), (-10, 4)])
def test_failures_rise_in_the_cold(celsius, factor):
    settings = {"failures_per_year": {"units": 73, "oil": 0}, "temperature_profile": "air"}
    chance, _ = model(settings, profiles={"air": celsius})
    failures = [f for met in chance.replays(FIRST_DAY, 2000) for f in met.failures]
    failures = [failure for failure in failures if failure.start >= 0]
    assert {failure.name for failure in failures} == {"coal", "gas"}
    assert len(failures) / 2000 == pytest.approx(2 * 73 / 365 * factor, rel=0.1)


# Six failures a year that last a week leave a unit out for 1 − exp(−6 · 168 / 8760) of the time.
WEEK_LONG, SHARE_OUT = {"failures_per_year": {"units": 6}, "repair_h": 168}, 0.1087
OFTEN = {"failures_per_year": {"units": 300}, "repair_h": 40, "temperature_error_c": 2}


def out_in(hour, met):
    return len({f.name for f in met.failures if f.start <= hour < f.stop})


def test_the_calendar_opens_with_units_as_likely_to_be_out_as_ever():
    system = apply_conditions(calm_town({f"surprises.{k}": v for k, v in WEEK_LONG.items()}))
    out = [out_in(0, ChanceModel(system, seed).actual(FIRST_DAY)) for seed in range(500)]
    assert np.mean(out) / 3 == pytest.approx(SHARE_OUT, abs=0.025)


def test_replays_share_the_days_opening_unless_each_has_its_own_past():
    chance, _ = model(WEEK_LONG)
    actual = out_in(-1, chance.actual(FIRST_DAY))
    assert {out_in(-1, met) for met in chance.replays(FIRST_DAY, 50)} == {actual}
    for hour in (0, 23):
        out = [out_in(hour, met) for met in chance.replays(FIRST_DAY, 2000, own_past=True)]
        assert np.mean(out) / 3 == pytest.approx(SHARE_OUT, abs=0.012)


def test_the_first_market_knows_what_failed_before_its_gate():
    chance, _ = model(OFTEN)
    met = chance.actual(FIRST_DAY).failures
    known = chance.known_by(-14, FIRST_DAY, range(24)).failures
    assert known == tuple(f for f in met if f.start < -14)
    assert 0 < len(known) < sum(f.start < 0 for f in met)


def test_a_dates_failures_do_not_depend_on_where_the_calendar_begins_or_ends():
    day = FIRST_DAY + dt.timedelta(2)
    times = [dt.datetime.combine(day, dt.time(hour)) for hour in range(24)]
    long, short = model(OFTEN, days=5)[0].actual(day), model(OFTEN, times=times)[0].actual(day)
    assert [(f.name, f.start - 48) for f in long.failures] == [
        (f.name, f.start) for f in short.failures
    ]
    assert any(f.start < 0 for f in short.failures)


def test_days_cleared_as_one_meet_what_they_meet_apart():
    case = calm_town({f"surprises.{key}": value for key, value in OFTEN.items()}, days=2)
    days = list(case.calendar.days)
    first, second = map(ChanceModel(apply_conditions(case), 0).actual, days)
    joined = ChanceModel(apply_conditions(case.as_one_day(days)), 0).actual(FIRST_DAY)
    assert joined.key == first.then(second).key


def test_foresight_in_a_replay_meets_none_of_the_actual_days_failures():
    chance, _ = model(OFTEN, seed=3, days=2)
    assert any(f.start >= 0 and f.stop > 24 for f in chance.actual(FIRST_DAY).failures)
    (met,) = chance.replays(FIRST_DAY, 1)
    foreseen = chance.foreseen(met, FIRST_DAY, range(36))
    assert tuple(f for f in foreseen.failures if f.start < 24) == met.failures


def test_the_storm_has_elliotts_shares_of_units_out():
    """5% before it, and 18% at its worst, by FERC and NERC's inquiry."""
    case = load_case("storm")
    chance = ChanceModel(apply_conditions(case), 0)
    for day, share in ((0, 0.05), (6, 0.18)):
        date, hours = list(case.calendar.days.items())[day]
        samples = chance.replays(date, 600, own_past=True)
        left = np.mean([share_left(met.failures, case, "units", hours)[:, 0] for met in samples])
        assert 1 - left == pytest.approx(share, abs=0.012)


def test_scenarios_learn_a_loads_spread_from_its_past_alone():
    loads = [TOWN["loads"][0] | {"actual_profile": "taken"}]
    taken = np.repeat([210, 300, 300], 24)
    chance, days = model({}, days=3, loads=loads, profiles={"taken": taken})
    assert not chance.spread(days[1], range(24, 48))[0].any()
    np.testing.assert_allclose(chance.spread(days[2], range(48, 72))[0], 10)


def test_an_unannounced_price_is_refused():
    event = {"start": FIRST_DAY, "end": FIRST_DAY, "unannounced": True, "gas_price_scale": 2}
    with pytest.raises(InputError, match="priced a day ahead"):
        calm_town({"system.events.spike": event})

import datetime as dt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from ndcgem.scenarios import schema
from ndcgem.scenarios.builtin import NAMES, builtin_case
from ndcgem.scenarios.builtin.climate import winter_calendar, winter_profiles
from ndcgem.scenarios.checks import check_case
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.loading import load_case
from ndcgem.scenarios.wind.marginal import Marginal


@pytest.mark.parametrize("name", NAMES)
def test_builtin_cases_are_valid(name):
    case = builtin_case(name)
    assert check_case(case) == []
    first, days = ("2026-12-01", 97) if name == "new-england" else ("2027-01-04", 28)
    assert (case.settings.name, case.calendar.labels[0]) == (name, f"{first} 00:00")
    assert len(case.calendar.days) == days


def test_winter_has_the_tables_of_rts24_gas14(shared):
    winter, source = builtin_case("winter"), load_case(shared / "cases" / "rts24-gas14")
    for table in schema.TABLES.keys() - {"wind_farms"}:
        assert getattr(winter, table) == getattr(source, table)
    assert [(farm.bus, farm.capacity_mw) for farm in winter.wind_farms] == [("8", 400)]


def test_more_days_only_add_to_the_weather():
    short = builtin_case("example", seed=3)
    long = builtin_case("example", seed=3, start=dt.date(2027, 3, 1), days=10)
    assert max(long.calendar.days) == dt.date(2027, 3, 12)
    other = builtin_case("example", seed=4)
    for name, profile in short.profiles.items():
        assert_array_equal(long.profiles[name][: len(profile)], profile)
        assert (other.profiles[name] != profile).mean() > 0.9


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"name": "summer"}, "winter-today, winter, storm, example"),
        ({"name": "winter", "start": dt.date(2027, 1, 3)}, "first day, 2027-01-04"),
        ({"name": "winter", "start": dt.date(9999, 12, 31)}, "ends after 33 years"),
    ],
)
def test_bad_requests(arguments, cause):
    with pytest.raises(InputError, match=cause):
        builtin_case(**arguments)


@settings(max_examples=200)
@given(st.integers())
def test_the_first_week_has_mild_days_and_cold_ones(seed):
    peaks = winter_profiles(winter_calendar(7), seed)["gas"].reshape(7, 24).max(axis=1)
    assert peaks.min() < 0.76
    assert peaks.max() > 0.83


def test_the_climate():
    profiles = winter_profiles(winter_calendar(700), 0)
    power, gas, forecast, actual = profiles.values()
    assert 0.54 < power.min() < power.max() <= 0.95
    assert 0.48 < gas.min() < gas.max() <= 1
    # One temperature drives both, and both are lower at weekends.
    weekend = np.arange(700) % 7 >= 5
    heating = (gas[18::24] / np.where(weekend, 0.98, 1) - 0.68) / 0.32
    assert_allclose(power[18::24], (0.79 + 0.16 * heating) * np.where(weekend, 0.95, 1), atol=2e-4)
    assert np.corrcoef(forecast[1:], forecast[:-1])[0, 1] == pytest.approx(0.97, abs=0.01)
    assert (actual < Marginal().quantile(forecast, 0.9)).mean() == pytest.approx(0.9, abs=0.02)

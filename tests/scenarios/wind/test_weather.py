import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from ndcgem.scenarios.calendar import Calendar
from ndcgem.scenarios.case import Case, WindScenarios
from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.schema import WindFarm
from ndcgem.scenarios.settings import Settings
from ndcgem.scenarios.wind import Weather

FIRST = dt.datetime(2026, 1, 1)
DAY, HOURS = dt.date(2026, 1, 6), slice(120, 144)


def hourly(first, hours):
    return Calendar(tuple(first + dt.timedelta(hours=hour) for hour in range(hours)))


def farm(name, site="a", mw=100, measured=True, kind="wind"):
    return WindFarm(
        name=name,
        bus="bus",
        capacity_mw=mw,
        forecast_profile=f"forecast_{site}",
        actual_profile=f"actual_{site}" if measured else None,
        kind=kind,
    )


def windy_case(*farms, days=8, wind=None, **conditions):
    names = ("forecast_a", "actual_a", "forecast_b", "actual_b")
    shares = np.random.default_rng(0).uniform(0.1, 0.9, (4, 24 * days))
    settings = Settings(wind={"scenarios": 4, "samples": 100} | (wind or {}), system=conditions)
    profiles = dict(zip(names, shares, strict=True))
    return Case(settings, hourly(FIRST, 24 * days), profiles, wind_farms=farms)


def weather(case, seed=0):
    return Weather(apply_conditions(case), seed)


def replayed(model, day, n):
    return np.array([draw.wind_mw for draw in model.replays(day, n)])


def winds(case, seed=0, day=DAY):
    """The scenarios, the actual and three replays, stacked."""
    model = weather(case, seed)
    return np.vstack([model.scenarios(day).mw, [model.actual(day)], replayed(model, day, 3)])


def with_calm(case, hours):
    actual = case.profiles["actual_a"].copy()
    actual[hours] = 0
    return replace(case, profiles=case.profiles | {"actual_a": actual})


def test_scenarios_are_distinct_possible_winds():
    scenarios = weather(windy_case(farm("one"), farm("two", "b", mw=50))).scenarios(DAY)
    assert np.unique(scenarios.mw, axis=0).shape == (4, 2, 24)
    assert scenarios.probability.sum() == pytest.approx(1)
    assert ((scenarios.mw >= 0) & (scenarios.mw <= [[100], [50]])).all()


def test_only_days_that_ended_before_gate_closure_are_fitted():
    case = windy_case(farm("one"), wind={"actuals": "drawn"})
    assert_array_equal(winds(with_calm(case, slice(96, None))), winds(case))
    assert (winds(with_calm(case, 95)) != winds(case)).any()


def test_history_reaches_back_sixty_days():
    case, day = windy_case(farm("one"), days=63), dt.date(2026, 3, 4)
    assert_array_equal(winds(with_calm(case, 23), day=day), winds(case, day=day))
    assert (winds(with_calm(case, 24), day=day) != winds(case, day=day)).any()


def test_replays_are_distributed_like_the_drawn_actual_wind():
    case, first = windy_case(farm("one", measured=False)), FIRST.date()
    actual = np.array([weather(case, seed).actual(first)[0] for seed in range(300)])
    draws = replayed(weather(case), first, 2000)[:, 0]
    assert stats.ks_2samp(actual.sum(axis=1), draws.sum(axis=1)).pvalue > 0.01
    assert stats.ks_2samp(actual[:, 0], draws[:, 0]).pvalue > 0.01


def test_replays_go_on_from_the_error_at_midnight():
    case, last, first = windy_case(farm("one", measured=False)), [], []
    for seed in range(20):
        model = weather(case, seed)
        last.append(model.actual(FIRST.date())[0, -1])
        first.append(replayed(model, FIRST.date() + dt.timedelta(1), 50)[:, 0, 0].mean())
    assert stats.spearmanr(last, first).statistic > 0.95


def test_strata_run_from_calm_to_windy_and_numbers_do_not():
    draws = weather(windy_case(farm("one", measured=False))).replays(DAY, 200)
    energy = [draw.wind_mw.sum() for draw in draws]
    assert stats.spearmanr(energy, [draw.stratum for draw in draws]).statistic > 0.95
    assert abs(stats.spearmanr(energy, [draw.number for draw in draws]).statistic) < 0.2
    assert sorted(draw.number for draw in draws) == list(range(1, 201))


def test_a_seed_gives_one_weather_whatever_came_before():
    case = windy_case(farm("one", measured=False))
    used = weather(case)
    used.scenarios(FIRST.date()), used.replays(DAY, 7), used.actual(DAY)
    assert_array_equal(used.scenarios(DAY).mw, winds(case)[:4])
    assert_array_equal(replayed(used, DAY, 3), winds(case)[5:])
    assert len(np.unique(np.vstack([winds(case, seed) for seed in (-1, 0, 1)]), axis=0)) == 24


def test_a_drawn_actual_depends_on_no_other_day_and_no_other_setting():
    case = windy_case(farm("one", measured=False))
    profiles = {name: shares[HOURS] for name, shares in case.profiles.items()}
    alone = replace(case, calendar=Calendar(case.calendar.times[HOURS]), profiles=profiles)
    # Scenarios and replays go on from the day before.
    assert_array_equal(weather(alone).actual(DAY), weather(case).actual(DAY))
    other = windy_case(*case.wind_farms, wind={"scenarios": 2, "samples": 9}, load_scale=2)
    assert_array_equal(winds(other)[-4:], winds(case)[-4:])


def test_the_order_of_farms_changes_nothing():
    farms = farm("one"), farm("two", "b", mw=50), farm("three", "b", mw=70, measured=False)
    assert_array_equal(winds(windy_case(*farms[::-1]))[:, ::-1], winds(windy_case(*farms)))


def test_farms_that_share_profiles_move_together():
    mw = winds(windy_case(farm("one", measured=False), farm("two", mw=25, measured=False)))
    assert_allclose(mw[:, 0], 4 * mw[:, 1])


def test_only_wind_is_sampled():
    farms = farm("one"), farm("sun", "b", kind="solar"), farm("dam", "b", 100, False, "hydro")
    case = windy_case(*farms, wind={"actuals": "drawn"})
    mw, profiles = winds(case), case.profiles
    assert (np.delete(mw, 4, axis=0)[:, 1:] == 100 * profiles["forecast_b"][HOURS]).all()
    assert_allclose(mw[4, 1:] / 100, [profiles["actual_b"][HOURS], profiles["forecast_b"][HOURS]])
    assert (mw[4, 0] != 100 * profiles["actual_a"][HOURS]).all()


@pytest.mark.parametrize(
    "case",
    [
        windy_case(),
        windy_case(farm("sun", kind="solar")),
        windy_case(farm("one", mw=0)),
        windy_case(farm("one"), wind_scale=0),
        windy_case(farm("one"), forecast_error_scale=0),
    ],
)
def test_without_uncertainty_there_is_one_scenario_the_forecast(case):
    scenarios = weather(case).scenarios(DAY)
    assert scenarios.probability.tolist() == [1]
    assert_array_equal(scenarios.mw, [apply_conditions(case).wind_forecast_mw[:, HOURS]])


@pytest.mark.parametrize("scale", [0, 0.5, 3])
def test_the_error_scale_stretches_every_departure_within_capacity(scale):
    farms = farm("one"), farm("two", "b", measured=False)
    case = windy_case(*farms)
    forecast = apply_conditions(case).wind_forecast_mw[:, HOURS]
    expected = (forecast + scale * (winds(case) - forecast)).clip(0, 100)
    scaled = winds(windy_case(*farms, forecast_error_scale=scale))
    assert_allclose(scaled[-5:], expected[-5:], atol=1e-9)


def test_the_wind_scale_multiplies_the_same_weather():
    assert_allclose(
        winds(windy_case(farm("one"), wind_scale=1.7)), 1.7 * winds(windy_case(farm("one")))
    )


def test_a_cases_own_scenarios_replace_sampling_on_their_day():
    mw = np.array([20.0, 80, 20])[:, None, None] * np.ones((1, 24))
    given = {DAY: WindScenarios(np.array([0.1, 0.7, 0.2]), mw)}
    model = weather(replace(windy_case(farm("one"), wind_scale=2), wind_scenarios=given))
    assert_allclose(model.scenarios(DAY).probability, [0.3, 0.7])
    assert_allclose(model.scenarios(DAY).mw, 2 * mw[:2])
    values, counts = np.unique(replayed(model, DAY, 4000), return_counts=True)
    assert_allclose(values, [40, 160])
    assert_allclose(counts / counts.sum(), [0.3, 0.7], atol=0.03)
    assert len(model.scenarios(FIRST.date()).mw) == 4


@pytest.mark.parametrize("hours", [23, 25])
def test_days_of_a_clock_change(hours):
    case = windy_case(farm("one", measured=False))
    clock = [0, 1, *[2] * (hours - 23), *range(3, 24)]
    calendar = Calendar(tuple(FIRST.replace(hour=hour) for hour in clock))
    profiles = {name: shares[:hours] for name, shares in case.profiles.items()}
    case = replace(case, calendar=calendar, profiles=profiles)
    assert winds(case, day=FIRST.date()).shape == (8, 1, hours)


def test_drawn_actuals_follow_the_model_over_midnight():
    case = windy_case(farm("one", measured=False), days=2)
    case = replace(case, profiles={"forecast_a": np.full(48, 0.5)})
    models = [weather(case, seed) for seed in range(150)]
    mw = np.array([[model.actual(day)[0] for day in case.calendar.days] for model in models])
    assert (mw.mean(), mw.std()) == pytest.approx((50, 25), abs=3)
    assert np.corrcoef(mw[:, 0, -1], mw[:, 1, 0])[0, 1] == pytest.approx(0.88, abs=0.06)


@pytest.mark.slow
def test_the_90_percent_band_covers_rts_gmlc(shared):
    folder = shared / "data" / "rts_gmlc"
    forecast = pd.read_csv(folder / "timeseries_data_files/WIND/DAY_AHEAD_wind.csv").iloc[:, 4:]
    actual = pd.read_csv(folder / "timeseries_data_files/WIND/REAL_TIME_wind.csv")
    actual = actual.groupby(actual.index // 12).mean()
    capacity = pd.read_csv(folder / "SourceData/gen.csv", index_col=0)["PMax MW"][forecast.columns]
    profiles = {
        f"{kind}_{name}": table[name].to_numpy() / mw
        for kind, table in (("forecast", forecast), ("actual", actual))
        for name, mw in capacity.items()
    }
    farms = tuple(farm(name, name, mw) for name, mw in capacity.items())
    calendar = hourly(dt.datetime(2020, 1, 1), len(forecast))
    case = Case(Settings(), calendar, profiles, wind_farms=farms)
    model, system = weather(case), apply_conditions(case)
    below, above = [], []
    for day, hours in calendar.days.items():
        # The samples from which the day-ahead scenarios are chosen.
        samples = model._mw(day, model._by_farm(day, model._sample(day, "fresh", 500)), system)
        mw = actual[capacity.index].to_numpy()[hours].T
        low, high = np.quantile(
            np.hstack([samples, samples.sum(1, keepdims=True)]), [0.05, 0.95], 0
        )
        mw = np.vstack([mw, mw.sum(axis=0)])
        below.append(mw < low)
        above.append(mw > high)
    shares = {"below": np.mean(below, axis=(0, 2)), "above": np.mean(above, axis=(0, 2))}
    shares = pd.DataFrame(shares, index=[*capacity.index, "sum"])
    shares["inside"] = 1 - shares.sum(axis=1)
    print(shares.round(3))
    assert shares.inside.between(0.85, 0.95).all()


def test_reduction_keeps_the_mean_and_most_of_the_spread():
    farms = farm("one", measured=False), farm("two", "b", measured=False)
    case = windy_case(*farms, wind={"scenarios": 30, "samples": 5000})
    model = weather(replace(case, profiles=dict.fromkeys(case.profiles, np.full(192, 0.3))))
    scenarios = model.scenarios(FIRST.date())  # with no error seen before it
    assert scenarios.probability @ scenarios.mw.mean(axis=(1, 2)) == pytest.approx(30, abs=2)
    deviation = np.sqrt(scenarios.probability @ ((scenarios.mw - 30) ** 2).mean(axis=(1, 2)))
    assert 0.75 < deviation / (100 * np.sqrt(0.25 * 0.3 * 0.7)) < 1


def test_a_later_gate_knows_more_of_the_first_hours():
    """Errors fade by 0.88 an hour, so 2 hours ahead the spread is √(1 − 0.88⁴) = 63% of all."""

    def spread(gate):
        case = windy_case(farm("one", measured=False), wind={"scenarios": 400, "samples": 400})
        market = case.settings.market.model_copy(update={"power_gate_hour": gate})
        case = replace(case, settings=case.settings.model_copy(update={"market": market}))
        model = weather(replace(case, profiles=dict.fromkeys(case.profiles, np.full(192, 0.5))))
        return model.scenarios(DAY).mw[:, 0].std(axis=0)

    early, late = spread(0), spread(23)
    assert 0.4 < late[0] / early[0] < 0.75
    assert late[-1] / early[-1] == pytest.approx(1, abs=0.03)

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from ndcgem.agents.strategies import GfuView, Strategy
from ndcgem.agents.strategies.forecasting import Newsvendor, Smoothing
from ndcgem.agents.strategies.roth_erev import RothErev
from ndcgem.scenarios.errors import InputError
from ndcgem.simulator.plugins import load_classes
from tests.small_cases import COAL, FIRST_DAY, LEARNER, OIL, assert_close, clear, run, town


class Steady(Strategy):
    def nominate(self, view):
        return 0.3 * view.full_burn


def nominations(settings):
    """[day, hour]. The GFU burns 800 kcf/h on the first day, then 500."""
    case = town(settings, days=3, actual=np.repeat([20, 50, 50], 24), units=[COAL, LEARNER, OIL])
    return run(case, "segregated").gas("nominated").reshape(3, 24)


def at_gate(known, unknown, gate=10):
    """When nominations close, today's later hours are still unknown."""
    return np.where(np.arange(24) < gate, known, unknown)


def view(history, hours, overtake_fee=0.4, undertake_fee=0.4, seed=0):
    return GfuView(
        name="gas",
        date=FIRST_DAY,
        min_burn=0,
        full_burn=1000,
        overtake_fee=overtake_fee,
        undertake_fee=undertake_fee,
        hours=pd.DataFrame({"clock_hour": 0, "scheduled_burn": np.nan} | hours),
        history=pd.DataFrame({"clock_hour": 0} | history),
        rng=np.random.default_rng(seed),
    )


@pytest.mark.parametrize("gate", [10, 4])
def test_persistence_repeats_the_latest_burn_known_at_the_gas_gate(gate):
    days = nominations({"agents.gfu_strategy": "persistence", "market.gas_gate_hour": gate})
    assert_close(days, [[500] * 24, at_gate(800, 500, gate), at_gate(500, 800, gate)])


def test_smoothing_gives_the_latest_burn_three_tenths():
    assert_close(nominations({"agents.gfu_strategy": "smoothing"})[2], at_gate(710, 800))


def test_the_newsvendor_nominates_low_where_overtaking_is_cheap():
    # Of the 34 hours known, 10 burnt 500. That is more than the quantile 0.1 / (0.1 + 0.4).
    days = nominations({"agents.gfu_strategy": "newsvendor", "market.gas_overtake_fee": 0.1})
    assert_close(days[2], 500)


@pytest.mark.parametrize(("overtake_fee", "residual"), [(0.1, -30), (0.4, 0), (1.6, 30)])
def test_the_newsvendor_adds_the_quantile_to_its_regression(overtake_fee, residual):
    net_load = np.repeat(np.arange(100, 180, 10), 3)
    history = {"net_load_mw": net_load, "wanted_burn": 4 * net_load + np.tile([-30, 0, 30], 8)}
    seen = view(history, {"net_load_mw": [105, 200]}, overtake_fee)
    assert_close(Newsvendor().nominate(seen), [420 + residual, 800 + residual])


def test_the_newsvendor_takes_no_slope_far_beyond_the_schedules_that_it_has_seen():
    history = {"scheduled_burn": [0, 1] * 12, "wanted_burn": [0, 40] * 12}
    assert_close(Newsvendor().nominate(view(history, {"scheduled_burn": [1, 100]})), [40, 100])


def test_with_a_schedule_smoothing_forecasts_the_departure_from_it():
    history = {"scheduled_burn": [400, 600], "wanted_burn": [500, 600]}
    assert_close(Smoothing().nominate(view(history, {"scheduled_burn": [200]})), 200 + 70)


def test_roth_erev_tries_one_multiple_of_the_smoothed_burn_a_day():
    smoothed = [[500] * 24, at_gate(800, 500), at_gate(710, 800)]
    days = nominations({"agents.gfu_strategy": "roth-erev"})
    for nominated, base in zip(days, smoothed, strict=True):
        tried = [np.minimum(multiple * np.array(base), 1000) for multiple in RothErev.multiples]
        assert any(np.allclose(nominated, one) for one in tried)


def test_roth_erev_reinforces_a_day_of_low_fees():
    strategy = RothErev()
    strategy.memory["tried"] = {FIRST_DAY.isoformat(): 3}
    strategy.learn(view({"fee": [30, 10]}, {"lead_h": [-1]}))  # half the usual fee earns 1.5
    other = 0.9 + 1.5 * 0.1 / 4
    assert_close(strategy.memory["propensity"], [other, other, other, 0.9 + 1.5 * 0.9, other])


def test_roth_erev_draws_by_propensity():
    strategy = RothErev()
    strategy.memory["propensity"] = [0, 0, 0, 1, 0]
    assert_close(strategy.nominate(view({"wanted_burn": [400]}, {"lead_h": [14]})), 1.25 * 400)


def test_a_strategy_by_unit_overrides_the_others_and_a_profile():
    units = [COAL, LEARNER | {"name": "other"}, LEARNER | {"nomination_profile": "nomination"}]
    case = town({"agents.gfu_strategies": {"gas": "steady"}}, units=units)
    day = clear(case, "segregated", strategies={"steady": Steady})
    assert_close(day.gas("nominated"), 300)
    assert_close(day.gas("nominated", "other"), 500)


def test_a_strategy_is_found_by_module_and_class(tmp_path, monkeypatch):
    (tmp_path / "greedy.py").write_text(
        "import ndcgem\n"
        "class Greedy(ndcgem.Strategy):\n"
        "    def nominate(self, view):\n"
        "        return 2 * view.full_burn\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    case = town({"agents.gfu_strategy": "greedy:Greedy"}, units=[COAL, LEARNER, OIL])
    day = run(case, "segregated", strategies=load_classes(case.settings, None, ["greedy"]))
    assert_close(day.gas("nominated"), 1000)
    assert_close(day.gas("contracted"), 850)
    assert_close(day.total("gfu_fees"), 24 * 0.4 * 50)


def test_a_gfu_sees_public_forecasts_and_its_own_past():
    seen = {}

    class Watcher(Steady):
        def nominate(self, view):
            seen[view.date] = view
            return super().nominate(view)

    case = town({"agents.gfu_strategies": {"gas": "watcher"}}, days=2, mill=400)
    run(case, "segregated", strategies={"watcher": Watcher})
    second = seen[FIRST_DAY + dt.timedelta(days=1)]
    assert_close(second.hours.iloc[0, :7], [0, 200 - 56, 2, np.nan, np.nan, 14, 1])
    assert_close(second.hours.iloc[0, 7:], [500, 0, 500, 1, 0, 0.4], atol=0.05)
    assert_close(second.history.iloc[-1, :9], [9, 200 - 56, 440, 300, 300, 500, 800, 1, 0.4 * 200])
    assert_close(second.history.iloc[-1, 9:], [300, 500, 60, 1])


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("hunch", "no strategy 'hunch'"),
        ("absent_module:Hunch", "cannot be loaded"),
        ("json:JSONDecoder", "must subclass"),
    ],
)
def test_an_unusable_strategy_is_bad_input(name, problem):
    with pytest.raises(InputError, match=problem):
        load_classes(town({"agents.gfu_strategy": name}).settings, None, ["absent_module", "json"])


@pytest.mark.parametrize(
    "faulty",
    [
        {"nominate": lambda self, view: np.nan},
        {"nominate": lambda self, view: [1, 2]},
        {"__init__": lambda self, needed: None},
    ],
)
def test_a_failing_strategy_is_named_with_its_unit(faulty):
    case = town({"agents.gfu_strategies": {"gas": "faulty"}})
    with pytest.raises(InputError, match="strategy Faulty of unit gas failed"):
        clear(case, "segregated", strategies={"faulty": type("Faulty", (Steady,), faulty)})

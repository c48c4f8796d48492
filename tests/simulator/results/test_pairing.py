"""Pairings of made-up draws."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ndcgem.simulator.results.draws import Draws
from ndcgem.simulator.results.pairing import Pairing
from tests.simulator.report.samples import summary_of

COST = "realised_cost"


def replayed(costs, first=1, order=None):
    """From [day, stratum]. Each day's gap is 1, and the rows are stored in this `order`."""
    days, count = np.shape(costs)
    dates = [f"2027-01-{first + day:02}" for day in range(days)]
    rows = summary_of(np.repeat(dates, count), np.ravel(costs))
    rows = rows.assign(stratum=[*range(count)] * days, replay=rows.index.astype(str))
    return Draws.replayed(summary_of(dates, 1000), rows if order is None else rows.iloc[order])


def test_only_the_days_that_all_sides_count_are_paired():
    early, late = replayed([[9, 9], [10, 20], [30, 40]]), replayed([[1, 2], [3, 4], [9, 9]], 2)
    pairing = Pairing([[early]], [[late]])
    assert pairing.array(COST).tolist() == [[[9, 18], [27, 36]]]
    assert (pairing.amount(COST).mean, pairing.solver_gap) == (45, 2)


def test_a_level_has_an_interval_too():
    """One step of 26 gives a standard error of 26 / √(2 · 14 · 13), on two degrees of freedom."""
    estimate = Pairing([[replayed([[0] * 7 + [26] * 7])]]).amount(COST).estimate
    half = 4.30265 * 26 / np.sqrt(364)
    assert (estimate.low, estimate.high) == pytest.approx((13 - half, 13 + half), rel=1e-5)


def test_an_outcome_that_was_not_kept_is_untested():
    amount = Pairing([[replayed(np.full((14, 14), np.nan))]]).amount(COST)
    assert (amount.verdict, amount.other_days.has_interval) == ("untested", False)


@settings(max_examples=10)
@given(st.integers(0, 1000), st.integers(1, 3), st.integers(1, 4))
def test_a_run_is_its_days_and_the_sides_mirror_each_other(seed, seeds, days):
    rng = np.random.default_rng(seed)
    costs = rng.lognormal(size=(2, seeds, days, 14))
    one, other = (
        [replayed(grid, order=rng.permutation(grid.size)) for grid in side] for side in costs
    )
    np.testing.assert_array_equal(Pairing([one], [other]).array(COST), costs[0] - costs[1])
    whole = Pairing([one], [other]).amount(COST).estimate
    daily = Pairing([other], [one], per_day=True).amount(COST).estimate.times(-days)
    assert (whole.mean, whole.low, whole.high) == pytest.approx((daily.mean, daily.high, daily.low))


@pytest.mark.parametrize(
    ("daily", "verdict"),
    [([5, 6, 7], "clear"), ([1, 9, 2], "rests on one day"), ([2, -9, 1], "rests on one day")],
)
def test_a_gain_that_one_day_decides_is_not_clear_however_alike_its_replays(daily, verdict):
    draws = replayed(np.add.outer(daily, np.linspace(0, 0.1, 14)))
    gains = replace(draws, outcomes={"consumers": draws.outcomes[COST]})
    assert Pairing([[gains]]).amount("consumers").verdict_on_luck == verdict
    assert Pairing([[draws]]).amount(COST).verdict_on_luck == "clear"

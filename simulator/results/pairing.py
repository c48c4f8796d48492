"""The one way in which results are compared: draw against draw, on each day of each seed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Literal

import numpy as np
import pandas as pd

from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.results import statistics
from ndcgem.simulator.results.draws import TOTALS, Draws
from ndcgem.simulator.results.statistics import Estimate

Verdict = Literal[
    "no difference",
    "within solver gap",
    "within sampling error",
    "rests on one day",
    "untested",
    "clear",
]
Side = Sequence[Draws]  # one for each seed


@dataclass(frozen=True)
class Amount:
    """`estimate` is for these days under other winds; of the actual days, for other days."""

    estimate: Estimate
    other_days: Estimate  # always per day
    # By how much the solver's gaps may overstate it, and understate it. They bound only the cost.
    gaps: tuple[float, float]
    rounding: float
    rests_on_one_day: bool = False

    @property
    def mean(self) -> float:
        return self.estimate.mean

    @property
    def solver_gap(self) -> float:
        return max(self.gaps)

    @property
    def range(self) -> tuple[float, float]:
        """Of a cost: its 95% interval, if it has one, widened by what the solver may have
        missed."""
        ends = self.estimate.low, self.estimate.high
        low, high = ends if self.estimate.has_interval else (self.mean, self.mean)
        return low - self.gaps[0], high + self.gaps[1]

    @property
    def verdict(self) -> Verdict:
        low, high = self.range
        within_gap = self.rounding < abs(self.mean) <= self.solver_gap
        within_gap |= self.verdict_on_luck == "clear" and low <= 0 <= high
        return "within solver gap" if within_gap else self.verdict_on_luck

    @property
    def verdict_on_luck(self) -> Verdict:
        if abs(self.mean) <= self.rounding:
            return "no difference"
        if not self.estimate.has_interval:
            return "untested"
        if not self.estimate.excludes_zero:
            return "within sampling error"
        return "rests on one day" if self.rests_on_one_day else "clear"


class Pairing:
    """The sum of some sides less the sum of others, on the days that all of them count.

    With one side and none taken away, it is a level. Amounts are those of a whole run, or with
    `per_day` of a day. Seeds are `independent` if each has days of its own.
    """

    def __init__(
        self,
        plus: Sequence[Side],
        minus: Sequence[Side] = (),
        *,
        per_day: bool = False,
        independent: bool = False,
    ) -> None:
        self._seeds, self._added = list(zip(*plus, *minus, strict=True)), len(plus)
        self._independent = independent
        first = self._seeds[0]
        self.kind = first[0].kind
        self.dates: pd.Index = reduce(pd.Index.intersection, (side.days.index for side in first))
        self._span = 1 if per_day else len(self.dates)
        self._shared = [side.days.index.get_indexer(self.dates) for side in first]
        self.unproven_days = int((self._of_days("status") != "optimal").sum())
        self._objective = np.abs(self._of_days("objective"))
        gaps = np.nansum(self._of_days("gap") * self._objective, axis=-1)
        # Each cost may be too high by its gap, and none too low.
        over, under = (
            float(each.mean()) * self._span / (len(self.dates) or 1) for each in self._sums(gaps)
        )
        self._gaps, self.solver_gap = (over, under), max(over, under)

    def array(self, outcome: str) -> Floats:
        """[seed, day, draw]."""
        return np.subtract(*self._sums(self._sides(outcome)))

    def amount(self, outcome: str) -> Amount:
        # A profit of nothing still carries the rounding of the payments behind it.
        size = np.abs(self._sides(outcome) if outcome in TOTALS else self._objective).mean()
        rounding = 1e-9 * max(1, self._span * float(size))
        values = self.array(outcome)
        # All replays share their day's prices, and those can leap between schedules that cost the
        # same. Only other days show whether a party's gain is more than such a leap.
        is_lone = outcome not in TOTALS and leading_day(values) is not None
        return Amount(*self._estimates(values), self._gaps, rounding, is_lone)

    def _estimates(self, values: Floats) -> tuple[Estimate, Estimate]:
        daily = statistics.mean_of_runs(values.mean(axis=-1), independent_seeds=self._independent)
        if self.kind == "actual":
            return daily.times(self._span), daily
        if self.kind == "samples":
            return statistics.mean_of_samples(values.ravel()).times(self._span), daily
        # Each day of each seed has its own draws.
        days = values.reshape(-1, values.shape[-1])
        return statistics.total_of_replays(days / (len(days) / self._span)), daily

    def _sides(self, outcome: str) -> Floats:
        """[seed, side, day, draw]."""
        return self._gathered(lambda side: side.outcomes[outcome])

    def _of_days(self, column: str) -> Floats:
        """[seed, side, day]."""
        return self._gathered(lambda side: side.days[column].to_numpy())

    def _gathered(self, by_day: Callable[[Draws], Floats]) -> Floats:
        return np.array(
            [
                [by_day(side)[days] for side, days in zip(seed, self._shared, strict=True)]
                for seed in self._seeds
            ]
        )

    def _sums(self, values: Floats) -> tuple[Floats, Floats]:
        return values[:, : self._added].sum(axis=1), values[:, self._added :].sum(axis=1)


def leading_day(values: Floats) -> int | None:
    """Of three or more, the one that gives over half of the total. `values` is [..., day, draw]."""
    daily = values.mean(axis=-1).ravel()
    daily = daily * np.sign(daily.sum())
    return int(daily.argmax()) if len(daily) > 2 and daily.max() > daily.sum() / 2 else None

"""Confidence intervals for the mean of paired differences.

docs/studies.md has the method, and its coverage as `benchmarks/coverage.py` measures it.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

CONFIDENCE = 0.95
# Of days or samples. On skewed savings, coverage falls below 90% at about ten, and this leaves a
# margin.
FEWEST = 14
# A sample that missed the rare large values understates both its spread and its skewness, so the
# factor is several times what an expansion for large samples would give. It is set by simulation.
_STRETCH = 2.0

Basis = Literal["samples", "days", "seeds", "replays"]
COVERS = {
    "replays": "these days under other winds",
    "days": "other days like these",
    "seeds": "other seeds like these",
}


@dataclass(frozen=True)
class Estimate:
    """A mean and its 95% interval, whose ends are NaN if there is too little data for one.

    `basis` names what the interval treats as drawn at random. `length` counts the samples, or
    the days of each seed, and `needed` is the least length that gives an interval.
    """

    mean: float
    low: float
    high: float
    degrees_of_freedom: int
    basis: Basis
    length: int
    needed: int

    def times(self, days: float) -> Self:
        return replace(self, mean=days * self.mean, low=days * self.low, high=days * self.high)

    @property
    def has_interval(self) -> bool:
        return self.degrees_of_freedom > 0

    @property
    def excludes_zero(self) -> bool:
        return self.low > 0 or self.high < 0

    @property
    def why_no_interval(self) -> str:
        """A sentence, if the reason is too little data."""
        if self.length >= self.needed:
            return ""
        unit = {"samples": "samples", "days": "counted days", "seeds": "counted days in each seed"}
        unit["replays"] = "replays of each day"
        return (
            f"The run is too short for a confidence interval: that needs {self.needed} "
            f"{unit[self.basis]}, and it has {self.length}."
        )


def mean_of_samples(differences: ArrayLike, fewest: int = FEWEST) -> Estimate:
    """For independent draws."""
    values = np.asarray(differences, dtype=float)
    return _estimate(values, np.empty(0), len(values) - 1, "samples", fewest)


def mean_of_days(differences: ArrayLike, fewest: int = FEWEST) -> Estimate:
    """For consecutive days, which share their weather and their units' state.

    The series' slowest cosine components are nearly independent even where the days are not.
    """
    values = np.asarray(differences, dtype=float)
    slowest = fft.dct(values - values.mean(), norm="ortho")[1 : _cosines(len(values)) + 1]
    return _estimate(values, slowest**2, len(slowest), "days", fewest)


def mean_of_runs(
    differences: ArrayLike, *, independent_seeds: bool, fewest: int = FEWEST
) -> Estimate:
    """The mean daily difference, from an array [seed, day].

    Seeds that share one actual wind repeat one experiment, so they are averaged day by day.
    Independent seeds are replicates, and are used unless the days give more degrees of freedom.
    """
    values = np.asarray(differences, dtype=float)
    seeds, days = values.shape
    if not independent_seeds or seeds == 1 or (days >= fewest and _cosines(days) >= seeds):
        return mean_of_days(values.mean(axis=0), fewest)
    squares = days * (values.mean(axis=1) - values.mean()) ** 2
    return _estimate(values, squares, seeds - 1, "seeds", math.ceil(fewest / seeds))


def total_of_replays(differences: ArrayLike, fewest: int = FEWEST) -> Estimate:
    """The sum of the days' expected values, from an array [day, stratum] with a draw in each.

    Neighbouring strata are all but alike, so their differences measure what chance is left. If a
    few of those are most of it, there are few degrees of freedom.
    """
    values = np.asarray(differences, dtype=float)
    total, strata = float(values.mean(axis=1).sum()), values.shape[1]
    if strata < fewest or math.isnan(total):
        return Estimate(total, math.nan, math.nan, 0, "replays", strata, fewest)
    squares = np.diff(values, axis=1) ** 2
    variance = squares.sum() / (2 * strata * (strata - 1))
    evenness = squares.sum() ** 2 / (squares**2).sum() if variance else squares.size
    freedom = min(round(2 * evenness), squares.size)
    half = float(special.stdtrit(freedom, (1 + CONFIDENCE) / 2) * math.sqrt(variance))
    low, high = _stretched(total, half, values - values.mean(axis=1, keepdims=True))
    return Estimate(total, low, high, freedom, "replays", strata, fewest)


def _cosines(days: int) -> int:
    """The rule of Lazarus, Lewis, Stock and Watson (2018), "HAR inference: recommendations for
    practice", rounded down. At least two, as one alone is blind to the middle of the run.
    """
    return max(2, math.floor(0.4 * days ** (2 / 3) + 1e-9))


def _estimate(
    values: np.ndarray, squares: np.ndarray, freedom: int, basis: Basis, needed: int
) -> Estimate:
    """The sum of `squares` over `freedom` estimates the long-run variance of one value."""
    mean, length = float(values.mean()), values.shape[-1]
    if length < needed or math.isnan(mean):
        return Estimate(mean, math.nan, math.nan, 0, basis, length, needed)
    # Values never count for more than independent ones, so each of them has its weight.
    variance = max(squares.sum() / freedom, values.var(ddof=1))
    half = float(special.stdtrit(freedom, (1 + CONFIDENCE) / 2) * math.sqrt(variance / values.size))
    return Estimate(mean, *_stretched(mean, half, values), freedom, basis, length, needed)


def _stretched(centre: float, half: float, values: np.ndarray) -> tuple[float, float]:
    """The interval's ends, further out on the side to which the values are skewed."""
    stretch = _STRETCH * _skewness(values) / math.sqrt(values.size)
    return centre - half * max(1, 1 - stretch), centre + half * max(1, 1 + stretch)


def _skewness(values: np.ndarray) -> float:
    spread = values.std()
    return float(np.mean(((values - values.mean()) / spread) ** 3)) if spread else 0.0

"""A Gaussian process for an owner's profit, from its mark-ups and the weather."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Self

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist

from ndcgem.scenarios.arrays import Floats

# Profit falls off a cliff where a rival takes over, so it is taken to be rough in the mark-up.
_STEPS_APART = 8
# The likeliest of these is taken. Reaches are in standard deviations of the weather.
_REACHES, _NOISES, _WEATHER_PARTS = (0.7, 2, 6), (1e-4, 1e-2, 0.1, 0.4), (0.1, 1, 10)


@dataclass(frozen=True)
class Trials:
    """Arrays are [trial, feature]."""

    steps: Floats  # of mark-up, for each role
    forecast: Floats  # of the weather, known when it bid
    surprise: Floats  # known only afterwards. It explains profit, and is no reason to bid otherwise

    def then(self, other: "Trials") -> "Trials":
        return Trials(*map(np.vstack, zip(vars(self).values(), vars(other).values(), strict=True)))


@dataclass(frozen=True)
class ProfitModel:
    """Profit is a part that the weather alone decides, and a part that the mark-ups do, which
    depends on the forecast too."""

    past: Trials
    profit: Floats  # standardised
    reach: float
    noise: float
    weather_part: float

    @classmethod
    def fitted(cls, past: Trials, profit: Floats) -> Self:
        standard = (profit - profit.mean()) / (profit.std() or 1)
        models = (cls(past, standard, *each) for each in product(_REACHES, _NOISES, _WEATHER_PARTS))
        return max(models, key=cls._likelihood)

    def expected(self, trials: Trials) -> Floats:
        return self._covariance(trials, self.past) @ self._weights

    def doubt(self, trials: Trials, pending: Trials) -> Floats:
        """From 0 for mark-ups that were tried in such weather, or are being tried, to 1."""
        known = self.past.then(pending)
        related, among = self._of_markups(trials, known), self._of_markups(known, known)
        factor = cho_factor(among + self.noise * np.eye(len(among)))
        return np.sqrt(np.maximum(1 - (related * cho_solve(factor, related.T).T).sum(axis=1), 0))

    @property
    def size(self) -> float:
        """The standard deviation of the mark-ups' part."""
        return float(np.sqrt(self.profit @ self._weights / len(self.profit)))

    @cached_property
    def _factor(self) -> tuple[Floats, bool]:
        among = self._covariance(self.past, self.past)
        return cho_factor(among + self.noise * np.eye(len(among)))

    @cached_property
    def _weights(self) -> Floats:
        return cho_solve(self._factor, self.profit)

    def _likelihood(self) -> float:
        spread = np.log(np.diag(self._factor[0])).sum()
        return float(-len(self.profit) * np.log(self.size + 1e-9) - spread)

    def _covariance(self, one: Trials, other: Trials) -> Floats:
        weather = self._alike(one.forecast, other.forecast) * self._alike(
            one.surprise, other.surprise
        )
        return self.weather_part * weather + self._of_markups(one, other)

    def _of_markups(self, one: Trials, other: Trials) -> Floats:
        near = np.exp(-cdist(one.steps, other.steps, "cityblock") / _STEPS_APART)
        return near * self._alike(one.forecast, other.forecast)

    def _alike(self, one: Floats, other: Floats) -> Floats:
        return np.exp(-cdist(one, other, "sqeuclidean") / (2 * self.reach**2))

"""Steps of quantity, each at its price: a curve of bids or of offers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ndcgem.scenarios.arrays import Array, Floats

STEPS = 0  # the axis


@dataclass(frozen=True)
class Ladder:
    """Many at once, along the axes after the steps. An empty step's price means nothing."""

    size: Floats
    price: Floats

    @staticmethod
    def of(size: Floats | float, price: Floats | float) -> "Ladder":
        """They are broadcast against each other."""
        return Ladder(*(np.array(a, dtype=float) for a in np.broadcast_arrays(size, price)))

    @staticmethod
    def flat(size: Floats | float, price: Floats | float) -> "Ladder":
        return Ladder.of(size, price).each(lambda a: a[None])

    @staticmethod
    def joined(*ladders: "Ladder") -> "Ladder":
        """One after the other."""
        return Ladder(*map(np.concatenate, zip(*((a.size, a.price) for a in ladders), strict=True)))

    @staticmethod
    def side_by_side(ladders: "list[Ladder]") -> "Ladder":
        """On a new axis after the steps."""
        sizes, prices = zip(*((a.size, a.price) for a in ladders), strict=True)
        return Ladder(np.stack(sizes, axis=1), np.stack(prices, axis=1))

    @property
    def top(self) -> Floats:
        """The quantity at which each step ends."""
        return self.size.cumsum(axis=STEPS)

    @property
    def total(self) -> Floats:
        return self.size.sum(axis=STEPS)

    def each(self, change: Callable[[Floats], Array]) -> "Ladder":
        return Ladder(change(self.size), change(self.price))

    def member(self, k: int) -> "Ladder":
        return self.each(lambda a: a[:, k])

    def priced(self, price: Floats) -> "Ladder":
        return Ladder.of(self.size, price)

    def ordered(self, *, falling: bool = False) -> "Ladder":
        order = np.argsort(-self.price if falling else self.price, axis=STEPS, kind="stable")
        return self.each(lambda a: np.take_along_axis(a, order, STEPS))

    def between(self, low: Floats | float, high: Floats | float) -> "Ladder":
        """The part from one quantity to another."""
        top = self.top.clip(low, np.maximum(high, low))
        start = np.broadcast_to(low, top.shape[1:])[None]
        return Ladder(np.diff(top, axis=STEPS, prepend=start), self.price)

    def at(self, quantity: Floats | float) -> Floats:
        """The price of the step that holds this quantity, or else of the nearest."""
        has_size, last = self.size > 0, len(self.size) - 1
        holds = has_size & (self.top >= quantity)
        step = np.where(
            holds.any(axis=STEPS), holds.argmax(STEPS), last - has_size[::-1].argmax(STEPS)
        )
        return np.take_along_axis(self.price, step[None], STEPS)[0]

    def at_each(self, quantities: Floats) -> Floats:
        """The same for many, which lie along a further first axis."""
        return self.each(lambda a: a[:, None]).at(quantities)

    def merged(self, count: int) -> "Ladder":
        """Into so many steps, at their mean prices. It keeps the greatest jumps in price that do
        not merely part a sliver from the rest."""
        filler = Ladder.of(np.zeros((count, *self.size.shape[1:])), self.at(np.inf))
        whole = Ladder.joined(self, filler)
        order = np.argsort(whole.size <= 0, axis=STEPS, kind="stable")
        whole = whole.each(lambda a: np.take_along_axis(a, order, STEPS))
        top, price = whole.top, whole.price
        jump = np.abs(np.diff(price, axis=STEPS)) / (np.abs(price[1:]) + np.abs(price[:-1]) + 1e-12)
        weight = jump * np.sqrt(np.minimum(top, top[-1] - top).clip(0))[:-1]
        # Where too few jumps are left, the steps at the end stay empty.
        ends = np.argsort(-weight, axis=STEPS, kind="stable")[: count - 1]
        ends = np.where(np.take_along_axis(weight, ends, STEPS) > 0, ends, len(top) - 1)
        ends = np.concatenate([np.sort(ends, axis=STEPS), np.full_like(top[:1], len(top) - 1, int)])
        size, cost = (
            np.diff(np.take_along_axis(sums, ends, STEPS), axis=STEPS, prepend=0)
            for sums in (top, (whole.size * price).cumsum(axis=STEPS))
        )
        mean = np.divide(cost, size, filler.price, where=size > 1e-9 * top[-1])
        return Ladder(size, mean)

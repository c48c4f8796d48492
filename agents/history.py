"""A GFU's past hours, and what they teach of the risk of getting no gas."""

from dataclasses import dataclass, field, fields
from typing import Self

import numpy as np
import pandas as pd

from ndcgem.agents.messages import Delivery
from ndcgem.scenarios.arrays import Bools, Floats

_LONGEST_H = 28 * 24
COLUMNS = (*(each.name for each in fields(Delivery)[1:]), "available")
# Denials smaller than this share of a nomination are rounding.
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True)
class Reach:
    """The chance of getting more than a share of the gas that was posted."""

    shares: Floats  # at which the chance falls
    chances: Floats  # below the first, and after each

    def risk(self, share: Floats) -> Floats:
        return 1 - self.chances[np.searchsorted(self.shares, share)]

    @property
    def expected(self) -> float:
        """The most that it is as likely to get as not."""
        return float(self.shares[np.argmax(self.chances[1:] < 0.5)])


@dataclass(frozen=True)
class History:
    rows: Floats = field(default_factory=lambda: np.zeros((0, len(COLUMNS))))  # oldest first

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, column: str) -> Floats:
        return self.rows[:, COLUMNS.index(column)]

    def after(self, delivery: Delivery, available: bool) -> Self:
        row = [*(getattr(delivery, name) for name in COLUMNS[:-1]), available]
        return type(self)(np.concatenate([self.rows[1 - _LONGEST_H :], [row]]))

    def frame(self) -> pd.DataFrame:
        columns = dict(zip(COLUMNS, self.rows.T, strict=True))
        return pd.DataFrame(columns | {"clock_hour": self["clock_hour"].astype(int)})

    def reach(self, min_burn: float) -> Reach:
        """Kaplan and Meier's estimate: an hour without a shortfall says only that there was at
        least its burn. One imagined hour, which got just what was posted, stands for no history."""
        past = History(self.rows[self["posted_gas"] > 0])
        short, posted = np.r_[past["shortfall"] > 0, True], past["posted_gas"]
        # One that tripped may have had all but its minimum.
        got = np.maximum(past["burn"], short[:-1] * np.minimum(min_burn, posted))
        share = np.r_[got / posted, 1]
        order = np.lexsort([~short, share])
        lost = short[order] / np.arange(len(order), 0, -1)
        lost[-1] = 1  # it counts on no more than it has seen
        return Reach(share[order], np.r_[1, np.cumprod(1 - lost)])

    def buy_back_price(self, prior: float) -> float:
        """The mean real-time price of the hours in which it was denied gas, and one imagined."""
        denied = (self["shortfall"] > 0) | (
            self["confirmed"] < (1 - _NEGLIGIBLE) * self["nominated"]
        )
        return float(np.mean([prior, *self["power_price"][denied]]))

    def overtake_risk(self, constrained: Bools) -> Floats:
        """[hour]: how often it fell short in such hours, when it wanted more than was confirmed."""
        beyond = self["burn"] + self["shortfall"] > (1 + _NEGLIGIBLE) * self["confirmed"]
        short = self["shortfall"][beyond & (self["posted_gas"] > 0)] > 0
        return constrained * (short.sum() + 0.5) / (len(short) + 1)

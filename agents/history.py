"""A GFU's past hours."""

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
        columns = dict(zip(COLUMNS, self.rows.T.copy(), strict=True))
        return pd.DataFrame(columns | {"clock_hour": self["clock_hour"].astype(int)}, copy=False)

    def overtake_risk(self, constrained: Bools) -> Floats:
        """[hour]: how often it fell short in such hours, when it wanted more than was confirmed."""
        beyond = self["burn"] + self["shortfall"] > (1 + _NEGLIGIBLE) * self["confirmed"]
        short = self["shortfall"][beyond & (self["posted_gas"] > 0)] > 0
        return constrained * (short.sum() + 0.5) / (len(short) + 1)

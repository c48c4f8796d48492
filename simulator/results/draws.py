"""What one market of one run came to, as arrays of day and draw."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
import pandas as pd

from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.results.tables import TABLES

# The columns of `summary` that can be added over days, and those of them that replays have.
TOTALS = tuple(
    column
    for column in TABLES["summary"].values
    if column not in ("gap", "status", "warm_up", "lower_bound", "bound_gap")
)
REPLAYED_TOTALS = tuple(column for column in TOTALS if column in TABLES["replays"].values)
# A replay with no status of its own has its day's.
_PROVEN = ["optimal", ""]


@dataclass(frozen=True)
class Draws:
    """A draw is the wind that blew, a replay from each stratum, or an independent sample.

    `days` has each date's `objective`, the mean `gap` and the `widest_gap` of its draws, how many
    of them are `unproven`, and the gravest `status`: `foresight` clears each replay anew.
    """

    kind: Literal["actual", "strata", "samples"]
    days: pd.DataFrame
    keys: pd.Index  # of its rows in the tables, day by day and draw by draw
    outcomes: Mapping[str, Floats]  # [day, draw]

    @classmethod
    def actual(cls, summary: pd.DataFrame) -> Self:
        """From the market's counted rows, in order of date."""
        rows = summary.set_index("date")
        return cls("actual", _clearings(summary, summary), rows.index, _arrays(rows, TOTALS, rows))

    @classmethod
    def replayed(cls, summary: pd.DataFrame, replays: pd.DataFrame) -> Self:
        """From those, and the same days' rows of `replays`."""
        rows = replays.sort_values(["date", "stratum", "replay"]).set_index(["date", "replay"])
        kind: Literal["strata", "samples"] = "strata" if rows["stratum"].count() else "samples"
        days = _clearings(summary, rows)
        return cls(kind, days, rows.index, _arrays(rows, REPLAYED_TOTALS, days))

    @property
    def count(self) -> int:
        """Of each day."""
        return len(self.keys) // len(self.days)

    def total(self, outcome: str) -> float:
        """The days' means, summed."""
        return float(self.outcomes[outcome].mean(axis=1).sum())

    def of_accounts(
        self, accounts: pd.DataFrame, column: str, by: pd.Series, labels: Iterable[str]
    ) -> Self:
        """The same draws, whose outcomes are the sums of a column of their accounts, by label."""
        sums = accounts.groupby([*self.keys.names, by])[column].sum(min_count=1)
        rows = sums.unstack(fill_value=0).reindex(self.keys, columns=list(labels), fill_value=0)
        return replace(self, outcomes=_arrays(rows, rows.columns, self.days))


def unproven(clearings: pd.DataFrame) -> pd.DataFrame:
    """Of `summary` or `replays`."""
    return clearings[~clearings["status"].isin(_PROVEN)]


def gravest(statuses: Iterable[str]) -> str:
    # In the alphabet `gas_unconverged`, the graver one, comes before `work_limit`.
    return min(set(statuses) - set(_PROVEN), default="optimal")


def _clearings(summary: pd.DataFrame, draws: pd.DataFrame) -> pd.DataFrame:
    """`draws` are in the order of the days."""
    days = summary.set_index("date")
    gaps = pd.DataFrame(draws["gap"].to_numpy().reshape(len(days), -1), days.index)
    statuses = draws["status"].to_numpy().reshape(gaps.shape)
    return days[["objective"]].assign(
        gap=gaps.mean(axis=1).fillna(days["gap"]),
        widest_gap=gaps.max(axis=1),
        unproven=np.isin(statuses, _PROVEN, invert=True).sum(axis=1),
        status=list(map(gravest, np.column_stack([days["status"], statuses]))),
    )


def _arrays(rows: pd.DataFrame, columns: Iterable[str], days: pd.DataFrame) -> dict[str, Floats]:
    return {column: rows[column].to_numpy(float).reshape(len(days), -1) for column in columns}

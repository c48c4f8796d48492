"""What replays say of a run: expected totals, and paired differences with their intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.results.reading import StoredResults
from ndcgem.simulator.results.statistics import Estimate, mean_of_days, total_of_replays
from ndcgem.simulator.results.verdicts import (
    Verdict,
    baseline_of,
    counted_days,
    gap_in_money,
    judge,
)


@dataclass(frozen=True)
class ExpectedSaving:
    """How much less `market` is expected to cost than `baseline`, over the whole run."""

    market: str
    baseline: str
    baseline_cost: float
    these_days: Estimate  # under other winds
    other_days: Estimate  # per day, of other days like these
    solver_gap: float
    verdict: Verdict
    unproven_replays: int = 0  # of the two markets

    def row(self) -> dict[str, object]:
        days = self.other_days.length
        return {
            "market": self.market,
            "baseline": self.baseline,
            "expected_saving": self.these_days.mean,
            "low": self.these_days.low,
            "high": self.these_days.high,
            "covers": "these days under other winds",
            "solver_gap": self.solver_gap,
            "verdict": self.verdict,
            "baseline_cost": self.baseline_cost,
            "days": days,
            "replays": self.these_days.length,
            "other_days_low": days * self.other_days.low,
            "other_days_high": days * self.other_days.high,
            "unproven_replays": self.unproven_replays,
        }


class Expectation:
    """Of the days that totals count. It is false for results without replays."""

    def __init__(self, results: StoredResults) -> None:
        self._results, self.markets = results, results.markets
        self._summary = counted_days(results.table("summary"), self.markets)
        self.replays = self._counted("replays").dropna(subset="stratum")

    def __bool__(self) -> bool:
        return not self.replays.empty

    @property
    def count(self) -> int:
        return int(self.replays["stratum"].max())

    @cached_property
    def totals(self) -> pd.DataFrame:
        """A row for each market: the days' means, summed."""
        values = self.replays.drop(columns=["stratum", "gap"])
        totals = values.groupby("market").sum(numeric_only=True) / self.count
        return totals.reindex(list(self.markets))

    @cached_property
    def unproven(self) -> pd.DataFrame:
        """The rows of `replays` whose clearing is not proven optimal."""
        return self.replays[self.replays["status"] != "optimal"]

    @cached_property
    def accounts(self) -> pd.DataFrame:
        strata = self.replays[["market", "date", "replay", "stratum"]]
        return self._counted("replay_accounts").merge(strata)

    @cached_property
    def savings(self) -> tuple[ExpectedSaving, ...]:
        baseline = baseline_of(self.markets)
        cost, savings = float(self.totals.loc[baseline, "realised_cost"]), []
        for market in (market for market in self.markets if market != baseline):
            saved = self.grid(baseline, "realised_cost") - self.grid(market, "realised_cost")
            these, other = total_of_replays(saved), mean_of_days(saved.mean(axis=1))
            gap = self.gap([market, baseline])
            verdict = judge(these.mean, these, cost, gap)
            unproven = int(self.unproven["market"].isin([market, baseline]).sum())
            savings.append(
                ExpectedSaving(market, baseline, cost, these, other, gap, verdict, unproven)
            )
        return tuple(savings)

    def savings_table(self) -> pd.DataFrame:
        return pd.DataFrame([saving.row() for saving in self.savings] if self else [])

    def grid(self, market: str, column: str) -> Floats:
        """[day, stratum] of a column of `replays`."""
        return _grid(self.replays[self.replays["market"] == market], column)

    def party_grid(self, market: str, column: str, **keys: Sequence[str]) -> Floats:
        """The same of `replay_accounts`, summed over some values of `party` or `role`."""
        rows = self.accounts[self.accounts["market"] == market]
        chosen = rows[list(keys)].isin(keys).all(axis=1)
        return _grid(rows.assign(**{column: rows[column] * chosen}), column)

    def gap(self, markets: Sequence[str]) -> float:
        """In money. `foresight` clears each replay anew, with a gap of its own."""
        gaps = self.replays.groupby(["market", "date"], as_index=False)["gap"].mean()
        days = self._summary.drop(columns="gap").merge(gaps)
        return gap_in_money(days[days["market"].isin(markets)])

    def _counted(self, table: str) -> pd.DataFrame:
        rows = self._results.table(table)
        return rows[rows["date"].isin(self._summary["date"])]


def _grid(rows: pd.DataFrame, column: str) -> Floats:
    return rows.groupby(["date", "stratum"])[column].sum().unstack().to_numpy()

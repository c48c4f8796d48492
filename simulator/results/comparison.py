"""A run's markets side by side: on its actual days, or on their replays."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Self

import pandas as pd

from ndcgem.scenarios.errors import InputError
from ndcgem.simulator.results.draws import Draws
from ndcgem.simulator.results.pairing import Amount, Pairing
from ndcgem.simulator.results.reading import StoredResults
from ndcgem.simulator.results.statistics import COVERS
from ndcgem.simulator.results.tables import GROUPS, ROLES

COST = "realised_cost"


def baseline_of(markets: Sequence[str]) -> str:
    return "segregated" if "segregated" in markets else markets[-1]


def _counted_days(summary: pd.DataFrame, markets: Sequence[str]) -> pd.DataFrame:
    """The rows of `summary` that totals include: past the warm-up, and in every market."""
    shared = summary.groupby("date")["market"].transform("size") == len(markets)
    return summary[shared & (summary["warm_up"] != 1)]


@dataclass(frozen=True)
class Comparison:
    """It is false if it has no draws. Amounts are those of the whole run."""

    draws: Mapping[str, Draws]  # by market
    accounts: Callable[[], pd.DataFrame]  # read when first needed

    @classmethod
    def of(
        cls, results: StoredResults, *, replayed: bool, days: pd.DataFrame | None = None
    ) -> Self:
        """`days` are rows of `summary`, by default the counted ones."""
        accounts = cache(partial(results.table, "replay_accounts" if replayed else "accounts"))
        if replayed and "replays" not in results.info["tables"]:
            return cls({}, accounts)
        if days is None:
            days = _counted_days(results.table("summary"), results.markets)
        days = days.sort_values("date")
        own = {m: rows for m in results.markets if len(rows := days[days["market"] == m])}
        if not replayed:
            return cls({market: Draws.actual(rows) for market, rows in own.items()}, accounts)
        replays = results.table("replays").merge(days[["market", "date"]])
        if replays.empty:
            return cls({}, accounts)
        counts = replays.value_counts(["market", "date"])
        if (len(counts), counts.nunique()) != (len(days), 1):
            raise InputError(f"{results.folder}: its days differ in their numbers of replays")
        draws = {m: Draws.replayed(own[m], replays[replays["market"] == m]) for m in own}
        return cls(draws, accounts)

    def __bool__(self) -> bool:
        return bool(self.draws)

    @property
    def days(self) -> list[str]:
        return list(next(iter(self.draws.values())).days.index) if self else []

    @property
    def baseline(self) -> str:
        return baseline_of(list(self.draws))

    @property
    def others(self) -> list[str]:
        return [market for market in self.draws if market != self.baseline]

    @cached_property
    def totals(self) -> pd.DataFrame:
        """A row for each market, and a column for each outcome."""
        rows = [{name: d.total(name) for name in d.outcomes} for d in self.draws.values()]
        return pd.DataFrame(rows, pd.Index(list(self.draws), name="market"))

    def levels(self, outcome: str = COST) -> dict[str, Amount]:
        return {market: self.pairing(market).amount(outcome) for market in self.draws}

    def gains(self, outcome: str) -> dict[str, Amount]:
        """Each other market's, less the baseline's."""
        return {m: self.pairing(m, less=self.baseline).amount(outcome) for m in self.others}

    def savings(self, outcome: str = COST) -> dict[str, Amount]:
        """The baseline's, less each other market's."""
        return {m: self.pairing(self.baseline, less=m).amount(outcome) for m in self.others}

    def pairing(self, market: str, less: str | None = None) -> Pairing:
        return Pairing([[self.draws[market]]], [[self.draws[less]]] if less else [])

    def by_group(self, column: str) -> Self:
        """The outcomes are the groups' sums of a column of the accounts."""
        if unknown := set(self.accounts()["role"].unique()) - set(ROLES):
            raise InputError(f"the accounts have an unknown role: {min(unknown)}")
        return self._summed(column, "role", ROLES, GROUPS)

    def by_party(self, column: str, labels: Mapping[str, str]) -> Self:
        """The same for any parties, which are summed if they have one label."""
        return self._summed(column, "party", labels, dict.fromkeys(labels.values()))

    def _summed(
        self, column: str, key: str, label_of: Mapping[str, str], labels: Iterable[str]
    ) -> Self:
        summed, accounts = {}, self.accounts()
        for market, draws in self.draws.items():
            rows = accounts[accounts["market"] == market]
            summed[market] = draws.of_accounts(rows, column, rows[key].map(label_of), labels)
        return replace(self, draws=summed)


def savings_table(results: StoredResults) -> pd.DataFrame:
    """The rows of `savings.csv`. Results without replays have none."""
    replays, rows = Comparison.of(results, replayed=True), []
    for market, saving in replays.savings().items():
        sides = replays.draws[market], replays.draws[replays.baseline]
        other_days = saving.other_days.times(saving.other_days.length)
        rows.append(
            {
                "market": market,
                "baseline": replays.baseline,
                "expected_saving": saving.mean,
                "low": saving.estimate.low,
                "high": saving.estimate.high,
                "covers": COVERS["replays"],
                "solver_gap": saving.solver_gap,
                "verdict": saving.verdict,
                "baseline_cost": sides[1].total(COST),
                "days": other_days.length,
                "replays": saving.estimate.length,
                "other_days_low": other_days.low,
                "other_days_high": other_days.high,
                "unproven_replays": sum(side.days["unproven"].sum() for side in sides),
                "range_low": saving.range[0] if saving.estimate.has_interval else math.nan,
                "range_high": saving.range[1] if saving.estimate.has_interval else math.nan,
            }
        )
    return pd.DataFrame(rows)

"""Each owner's profit against the truthful run's. All parties' gains sum to minus the waste."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ndcgem.simulator.results.comparison import compare
from ndcgem.simulator.results.owners import mean_markups, owner_of
from ndcgem.simulator.results.reading import StoredResults
from ndcgem.simulator.results.statistics import mean_of_days, total_of_replays

EVERYONE = "(everyone)"
_COLUMNS = (
    "market",
    "owner",
    "role",
    "mean_markup",
    "profit",
    "truthful_profit",
    "gain",
    "low",
    "high",
    "unproven_days",
)


def moved(results: StoredResults, truthful: StoredResults) -> pd.DataFrame:
    return pd.DataFrame(_rows(results, truthful), columns=_COLUMNS)


def _rows(results: StoredResults, truthful: StoredResults) -> Iterator[tuple[object, ...]]:
    both = compare(results), compare(truthful)
    days, accounts = list(both[0].days), [each.table("accounts") for each in (results, truthful)]
    markups, parties = mean_markups(results, days), accounts[0].drop_duplicates("party")
    owners = dict(list(parties.groupby(owner_of(results, parties["party"]), sort=False)))
    summary = pd.concat([results.table("summary"), truthful.table("summary")])
    for market in results.markets:
        unproven = summary[(summary["market"] == market) & (summary["status"] != "optimal")]
        for owner, rows in (owners | {EVERYONE: parties}).items():
            names, roles = rows["party"].tolist(), sorted(set(rows["role"]))
            if both[0].expected:
                grids = [
                    c.expected.party_grid(market, column="profit", party=names, role=roles)
                    for c in both
                ]
                profits, gain = (
                    [total_of_replays(g).mean for g in grids],
                    total_of_replays(grids[0] - grids[1]),
                )
                interval = gain.low, gain.high
            else:
                daily = [_daily_profit(each, market, names, days) for each in accounts]
                profits, mean = [each.sum() for each in daily], mean_of_days(daily[0] - daily[1])
                interval = mean.low * len(days), mean.high * len(days)
            role = "" if owner == EVERYONE else " ".join(roles)
            markup, change = markups.get((market, owner), np.nan), profits[0] - profits[1]
            yield (
                market,
                owner,
                role,
                markup,
                *profits,
                change,
                *interval,
                unproven["date"].nunique(),
            )


def _daily_profit(
    accounts: pd.DataFrame, market: str, parties: list[str], days: list[str]
) -> pd.Series:
    rows = accounts[(accounts["market"] == market) & accounts["party"].isin(parties)]
    return rows.groupby("date")["profit"].sum().reindex(days, fill_value=0)

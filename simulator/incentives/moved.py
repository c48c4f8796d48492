"""Each owner's profit against the truthful run's. All parties' gains sum to minus the waste."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ndcgem.simulator.results.comparison import Comparison
from ndcgem.simulator.results.draws import unproven
from ndcgem.simulator.results.owners import mean_markups, owner_of
from ndcgem.simulator.results.pairing import Pairing
from ndcgem.simulator.results.reading import StoredResults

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
    runs = results, truthful
    is_replayed = not results.table("replays").empty
    both = [Comparison.of(run, replayed=is_replayed) for run in runs]
    parties = results.table("accounts").drop_duplicates("party")
    owners = owner_of(results, parties["party"])
    roles = parties.groupby(owners, sort=False)["role"].agg(lambda r: " ".join(sorted(set(r))))
    labels = (
        dict(zip(parties["party"], owners, strict=True)),
        dict.fromkeys(parties["party"], EVERYONE),
    )
    profits = [[run.by_party("profit", label_of) for run in both] for label_of in labels]
    markups = mean_markups(results, both[0].days)
    flagged = unproven(pd.concat([run.table("summary") for run in runs]))
    for market in results.markets:
        unproven_days = flagged.loc[flagged["market"] == market, "date"].nunique()
        for sums in profits:
            bidding, honest = (run.draws[market] for run in sums)
            pairing = Pairing([[bidding]], [[honest]])
            for owner in bidding.outcomes:
                gain = pairing.amount(owner).estimate
                yield (
                    *(market, owner, roles.get(owner, ""), markups.get((market, owner), np.nan)),
                    *(bidding.total(owner), honest.total(owner), gain.mean, gain.low, gain.high),
                    unproven_days,
                )

"""Results by owner. A party with no owner is its own."""

import pandas as pd

from ndcgem.simulator.results.reading import StoredResults


def owner_of(results: StoredResults, parties: pd.Series) -> pd.Series:
    return parties.map(results.case.owners).fillna(parties).rename("owner")


def accounts_by_owner(results: StoredResults) -> pd.DataFrame:
    accounts = results.table("accounts")
    groups = accounts.groupby(["market", "date", owner_of(results, accounts["party"])], sort=False)
    return groups.sum(numeric_only=True).reset_index()


def mean_markups(results: StoredResults, dates: list[str]) -> pd.Series:
    """By market and owner, per MWh: over the hours of its sellers of power with a bidder."""
    bids, case = results.table("bids"), results.case
    sellers = [row.name for row in case.may_bid if hasattr(row, "bus")]
    bids = bids[bids["party"].isin(sellers) & bids["time"].str[:10].isin(dates)]
    return bids.groupby(["market", owner_of(results, bids["party"])])["markup"].mean()

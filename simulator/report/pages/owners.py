"""The profits and mark-ups of the owners that a case names, and of those that have a bidder."""

from ndcgem.simulator.report.pages.tables import Table, largest, row
from ndcgem.simulator.report.reading import Run
from ndcgem.simulator.results.owners import mean_markups, owner_of


def owners(run: Run) -> list[Table]:
    case, markets = run.case, list(run.markets)
    named = [
        owner for name, owner in case.owners.items() if owner != name or name in case.bidder_keys
    ]
    if not named:
        return []
    by_owner = run.accounts.groupby([owner_of(run.results, run.accounts["party"]), "market"])
    profit = by_owner["profit"].sum().unstack().loc[list(dict.fromkeys(named)), markets]
    markups, rows = mean_markups(run.results, run.days), []
    for owner, profits in profit.iterrows():
        rows.append(row(str(owner), profits, largest(profit)))
        if (markets[0], owner) in markups:
            means = [markups[market, owner] for market in markets]
            rows.append(row("mean mark-up per MWh", means, kind="aside"))
    return [Table(f"Profit by owner, {run.money}", markets, rows)]

"""Each owner's gain from its best lone deviation, while all others bid as they did."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from ndcgem.agents.bidders.base import Bid, markup_base
from ndcgem.agents.portfolio import Asset
from ndcgem.scenarios.case import Case
from ndcgem.simulator.plugins import Classes
from ndcgem.simulator.results.reading import StoredResults
from ndcgem.simulator.runs.execution import Watcher
from ndcgem.simulator.runs.pool import usable_workers, worker_pool

_MULTIPLES = (1.1, 1.25, 1.5, 2, 2.8, 5)
_WITHHELD = 0.3


class Deviation(NamedTuple):
    """All of an owner's participants of some roles ask this multiple of their cost."""

    roles: tuple[str, ...]
    multiple: float = 1
    share: float = 1

    def __str__(self) -> str:
        what = f"{self.multiple:g} × cost" if self.share == 1 else f"{self.share:.0%} offered"
        return f"{' and '.join(self.roles)}: {what}"


def with_bidders(case: Case, bidders: Mapping[str, str], **others: float) -> Case:
    agents = case.settings.agents.model_copy(update={"bidders": dict(bidders), **others})
    return replace(case, settings=case.settings.model_copy(update={"agents": agents}))


@dataclass(frozen=True)
class _Trial:
    case: Case
    market: str
    dates: tuple[dt.date, ...]
    seed: int
    classes: Classes
    bids: pd.DataFrame  # as they were
    owner: str | None = None
    deviation: Deviation | None = None

    def run(self) -> tuple[dict[str, float], bool]:
        """Every owner's profit, and whether all its days were proven."""
        from ndcgem.simulator.simulation.opening import opened, settled_days, timeline_of

        own = [row.name for row in self.case.may_bid if row.owner_name == self.owner]
        case = with_bidders(self.case, dict.fromkeys([*self.case.bidder_keys, *own], "truthful"))
        with opened(case, self.market, self.dates, self.seed, self.classes) as model:
            for name, portfolio in timeline_of(model).market.agents.portfolios.items():
                for date in self.dates:
                    portfolio.place(
                        date, {name: self._bid(portfolio.assets[name], date, name in own)}
                    )
            days = [day.tables for day in settled_days(model)]
        accounts = pd.concat(day["accounts"] for day in days)
        profits = accounts.groupby(accounts["party"].map(case.owners))["profit"].sum().to_dict()
        return profits, all(day["summary"]["status"].item() == "optimal" for day in days)

    def _bid(self, asset: Asset, date: dt.date, is_own: bool) -> Bid:
        if is_own and self.deviation and asset.role in self.deviation.roles:
            cost, _ = asset.truth(self.case.calendar.days[date])
            base = markup_base(asset.role, cost, self.case.settings.market.value_of_lost_load)
            return Bid(base * (self.deviation.multiple - 1), self.deviation.share)
        rows = self.bids[
            (self.bids["party"] == asset.name) & self.bids["time"].str.startswith(str(date))
        ]
        return Bid(rows["markup"].to_numpy(), rows["share"].to_numpy()) if len(rows) else Bid()


def best_deviations(
    results: StoredResults,
    classes: Classes,
    days: int,
    owners: Sequence[str],
    workers: int | None,
    watch: Watcher,
) -> pd.DataFrame:
    """Over the run's last days, which all trials begin afresh."""
    info, trials = results.info, []
    dates = tuple(map(dt.date.fromisoformat, info["days"][-days:]))
    roles = results.table("accounts").drop_duplicates("party").set_index("party")["role"]
    for market in results.markets:
        bids = results.table("bids", market)
        as_bid = _Trial(results.case, market, dates, info["seed"], classes, bids)
        trials.append(as_bid)
        for owner in owners:
            held = sorted(
                {roles[row.name] for row in results.case.may_bid if row.owner_name == owner}
            )
            trials += (replace(as_bid, owner=owner, deviation=each) for each in _menu(held))
    rows, before, was_proven = [], {}, True
    for done, (trial, (profits, is_proven)) in enumerate(
        zip(trials, _run(trials, workers), strict=True)
    ):
        watch("deviations", done + 1, len(trials))
        if trial.owner is None:
            before, was_proven = profits, is_proven
        else:
            gain = (profits[trial.owner] - before[trial.owner]) / len(dates)
            label = f"{trial.deviation}{'' if is_proven and was_proven else ' (unproven)'}"
            rows.append(
                (trial.market, trial.owner, *((label, gain) if gain > 0 else ("none", 0.0)))
            )
    found = pd.DataFrame(
        rows, columns=["market", "owner", "best_deviation", "deviation_gain_per_day"]
    )
    return found.loc[found.groupby(["market", "owner"])["deviation_gain_per_day"].idxmax()]


def _menu(roles: Sequence[str]) -> Iterator[Deviation]:
    for chosen in dict.fromkeys([*((role,) for role in roles), tuple(roles)]):
        multiples = (1, *_MULTIPLES, *[0.75] * (chosen == ("gas_load",)))
        yield from (Deviation(chosen, multiple) for multiple in multiples)
        yield Deviation(chosen, share=1 - _WITHHELD)


def _run(trials: Sequence[_Trial], workers: int | None) -> Iterator[tuple[dict[str, float], bool]]:
    cores = min(usable_workers(workers), len(trials))
    with ExitStack() as stack:
        spread = stack.enter_context(worker_pool(cores)).map if cores > 1 else map
        yield from spread(_Trial.run, trials)

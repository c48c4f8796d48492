"""The participants of one bidder: it is asked for their bids, and told what they have seen."""

import datetime as dt
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ndcgem.agents.bidders import Bid, Bidder, BidderView
from ndcgem.agents.finding import blaming
from ndcgem.agents.messages import Fared
from ndcgem.scenarios.arrays import ELEMENTS, Floats
from ndcgem.scenarios.system import System

_LONGEST_H = 28 * 24
_KNOWN_AHEAD = ("clock_hour", "net_load_mw", "gas_load", "gas_price", "cost", "quantity")
_HISTORY = (*_KNOWN_AHEAD, "day", *(each.name for each in fields(Fared)))


class Asset(Protocol):
    name: str

    @property
    def role(self) -> str: ...

    @property
    def stock(self) -> float | None: ...

    def truth(self, hours: range) -> tuple[Floats, Floats]:
        """Its true cost or value, and its quantity."""


@dataclass
class Books:
    """All that a portfolio carries over midnight. Bids are [mark-up then share, hour]."""

    bids: dict[dt.date, dict[str, Floats]] = field(default_factory=dict)
    history: dict[str, Floats] = field(default_factory=dict)
    memory: dict[str, Any] = field(default_factory=dict)


class Portfolio:
    def __init__(self, bidder: Bidder, assets: Sequence[Asset], system: System, seed: int) -> None:
        self._bidder, self._system, self._seed = bidder, system, seed
        self.assets, self._calendar = {asset.name: asset for asset in assets}, system.case.calendar
        self._books = Books()

    @property
    def books(self) -> Books:
        return Books(self._books.bids, self._books.history, getattr(self._bidder, "memory", {}))

    @books.setter
    def books(self, saved: Books) -> None:
        self._books, self._bidder.memory = saved, saved.memory

    def bid_of(self, name: str, hours: range) -> Floats:
        """A day's bids are decided when first asked for. Hours after that day repeat them."""
        date = self._calendar.times[hours.start].date()
        if date not in self._books.bids:
            self.place(date, {asset: self._ask(asset, date) for asset in self.assets})
        day = self._calendar.days[date]
        return self._books.bids[date][name][:, (np.array(hours) - day.start) % len(day)]

    def place(self, date: dt.date, bids: Mapping[str, Bid]) -> None:
        """Bids that are placed before the gate stand in for the bidder's."""
        hours, placed = len(self._calendar.days[date]), {}
        for name in self.assets:
            with blaming(self._who(name), f"for {date}"):
                bid = bids.get(name, Bid())
                if not isinstance(bid, Bid):
                    raise TypeError(f"it must return an ndcgem.Bid, not {type(bid).__name__}")
                both = [
                    np.broadcast_to(np.asarray(x, float), hours) for x in (bid.markup, bid.share)
                ]
                if not np.isfinite(both).all():
                    raise ValueError("a mark-up or a share is not a finite number")
            placed[name] = np.array([both[0], both[1].clip(0, 1)])
        self._books.bids = self._books.bids | {date: placed}

    def learn(self, date: dt.date, fared: Mapping[str, Fared]) -> None:
        books = self._books
        for name in self.assets:
            known = self._known_ahead(name, date)
            day = np.full(len(known[0]), date.toordinal())
            rows = np.transpose([*known, day, *vars(fared[name]).values()])
            past = books.history.get(name, rows[:0])
            books.history = books.history | {name: np.vstack([past, rows])[-_LONGEST_H:]}
        for name in self.assets:
            with blaming(self._who(name), f"for {date}"):
                self._bidder.learn(self.view(name, date))
        books.bids = {day: bids for day, bids in books.bids.items() if day >= date}

    def view(self, name: str, date: dt.date) -> BidderView:
        case = self._system.case
        past = self._books.history.get(name, np.zeros((0, len(_HISTORY))))
        return BidderView(
            name=name,
            role=self.assets[name].role,
            owner=case.owners.get(name, name),
            portfolio={asset.name: asset.role for asset in self.assets.values()},
            date=date,
            stock=self.assets[name].stock,
            value_of_lost_load=case.settings.market.value_of_lost_load,
            hours=pd.DataFrame(dict(zip(_KNOWN_AHEAD, self._known_ahead(name, date), strict=True))),
            history=pd.DataFrame(past.copy(), columns=_HISTORY).astype(
                {"clock_hour": int, "day": int}
            ),
            # A stream of its own for each participant and day leaves no random state to save.
            rng=np.random.default_rng([self._seed, date.toordinal(), zlib.crc32(name.encode()), 1]),
        )

    def _ask(self, name: str, date: dt.date) -> Bid:
        view = self.view(name, date)
        with blaming(self._who(name), f"for {date}"):
            return self._bidder.bid(view)

    def _known_ahead(self, name: str, date: dt.date) -> list[np.ndarray]:
        system, hours = self._system, self._calendar.days[date]
        gas_load = system.gas_demand[:, hours].clip(0).sum(axis=ELEMENTS)
        public = self._calendar.clock_hour[hours], system.net_load_mw[hours], gas_load
        return [*public, system.lowest_gas_price[hours], *self.assets[name].truth(hours)]

    def _who(self, name: str) -> str:
        return f"bidder {type(self._bidder).__name__} of {name}"

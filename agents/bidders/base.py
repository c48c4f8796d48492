"""What a bidder sees, and what it decides."""

import datetime as dt
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ndcgem.scenarios.arrays import Floats


@dataclass(frozen=True)
class Bid:
    """A departure from the truth. Each is one number, or one for each row of `view.hours`.

    `markup` is added to its cost, per MWh or per unit of gas, and to a gas load's value. `share`
    is the part of its `quantity` that it offers or asks for.
    """

    markup: ArrayLike = 0
    share: ArrayLike = 1


def markup_base(role: str, cost: ArrayLike, value_of_lost_load: float) -> Floats:
    """What a relative mark-up is a share of. Power that costs nothing needs a floor."""
    return np.maximum(np.abs(cost), 0 if role.startswith("gas_") else value_of_lost_load / 100)


@dataclass(frozen=True, kw_only=True)
class BidderView:
    """All that a participant knows at the gate: no scenarios, and no one else's bids.

    `hours` has a row for each hour of `date`: `clock_hour`, the public forecasts `net_load_mw` and
    `gas_load`, the published `gas_price`, and its own `cost` (of its dearest MWh or unit of gas; a
    gas load's value) and `quantity`.

    `history` has those columns for its settled hours, up to four weeks, and also `day` (the date's
    ordinal), `actual_net_load_mw`, `congested`, the `da_price` and `rt_price` where it is, its
    `markup` and `share` as the rules left them, what it `sold` (or bought), its `profit` and its
    `owner_profit`.
    """

    name: str
    role: str
    owner: str
    portfolio: dict[str, str]  # the role of each participant that this bidder bids for
    date: dt.date
    value_of_lost_load: float
    hours: pd.DataFrame
    history: pd.DataFrame
    stock: float | None = None  # what it holds now: MWh, gas, or the fuel in its tank
    rng: np.random.Generator


class Bidder(ABC):
    """Keep what is learnt in `memory`, as JSON data: nothing else survives a resumed run."""

    def __init__(self) -> None:
        self.memory: dict[str, Any] = {}

    @abstractmethod
    def bid(self, view: BidderView) -> Bid:
        """Called once a day for each participant of its portfolio."""

    def learn(self, view: BidderView) -> None:  # noqa: B027 (most need only the history)
        """Called likewise when `view.date` is settled. Its hours end `view.history`."""

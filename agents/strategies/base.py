"""What a nomination strategy sees, and what it must do."""

import datetime as dt
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


@dataclass(frozen=True, kw_only=True)
class GfuView:
    """All that a GFU knows when it nominates: no scenarios, and no one else's bids.

    `hours` has a row for each hour of `date`: `clock_hour`, `net_load_mw` (the public load forecast
    less the wind forecast), `gas_price` (the lowest published), `scheduled_burn` (NaN until the
    power market has cleared), `planned_burn` (the same in the operator's latest plan), `lead_h`
    (hours from now), `available` (0 in an outage), `overtake_cost`, and the pipeline's posting:
    `gas_load`, `confirmed`, `spare_capacity`, `constrained` and `flow_order`.

    `history` has a row for each of its past hours, up to four weeks: `clock_hour`, `net_load_mw`,
    `scheduled_burn`, `nominated`, `confirmed`, `burn`, `wanted_burn` (with all the gas that it
    needed), `congested`, `fee`, `shortfall`, `posted_gas`, `power_price` and `available`.
    """

    name: str
    date: dt.date
    min_burn: float
    full_burn: float
    overtake_fee: float
    undertake_fee: float
    hours: pd.DataFrame
    history: pd.DataFrame
    rng: np.random.Generator


class Strategy(ABC):
    """Keep what is learnt in `memory`, as JSON data: nothing else survives a resumed run."""

    # In an auction the GFU also bids beyond the nomination, for gas that it could burn at a profit.
    bids_for_more = False

    def __init__(self) -> None:
        self.memory: dict[str, Any] = {}

    @abstractmethod
    def nominate(self, view: GfuView) -> ArrayLike:
        """Gas for each row of `view.hours`, or one amount for all. Clipped to 0 … `full_burn`."""

    def renominate(self, view: GfuView) -> ArrayLike:
        """The same in a later cycle. By default it follows the change in the operator's plan."""
        nomination, hours = np.asarray(self.nominate(view), dtype=float), view.hours
        change = hours.get("planned_burn", hours["scheduled_burn"]) - hours["scheduled_burn"]
        return nomination + np.nan_to_num(change.to_numpy(float))

    def learn(self, view: GfuView) -> None:  # noqa: B027 (most strategies need only the history)
        """Called when `view.date` is settled. Its hours are the last rows of `view.history`."""

"""The virtual trader, who buys a day ahead and sells in real time, or the reverse."""

from collections.abc import Mapping
from typing import Any, ClassVar

import mesa
import numpy as np

from ndcgem.agents.participant import Equipment, Participant
from ndcgem.clearing.bids import Hourly
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.schema import TRADER
from ndcgem.scenarios.system import System

_LONGEST_H, _LEAST_H, _NEAREST_SHARE = 28 * 24, 24, 0.25


class VirtualTrader(Equipment, Participant):
    """It expects the mean real-time price of the past hours nearest in net load, and trades where
    the day-ahead price lies more than a standard error from that."""

    role = "trader"
    carries: ClassVar[Mapping[str, Any]] = {"past": Floats}

    def __init__(self, model: mesa.Model, system: System, row: int) -> None:
        super().__init__(model, TRADER)
        self._net_load_mw = system.net_load_mw
        self._most_mw = system.case.settings.agents.virtual_trader_mw
        self.past = np.zeros((2, 0))  # [net load then real-time price, hour]

    def offer(self, hours: range) -> Hourly:
        net_load_mw, price = self.past
        if len(price) < _LEAST_H:
            return dict.fromkeys(("most_mw", "buy_below", "sell_above"), np.zeros(len(hours)))
        count = max(_LEAST_H, int(_NEAREST_SHARE * len(price)))
        apart = np.abs(self._net_load_mw[hours][:, None] - net_load_mw)
        near = apart <= np.sort(apart)[:, [count - 1]]
        prices = np.broadcast_to(price, near.shape)
        mean, error = prices.mean(1, where=near), prices.std(1, where=near) / np.sqrt(near.sum(1))
        # A trace more keeps it from trading for nothing.
        error += 1e-3 * np.abs(mean) + 1e-6
        return {
            "most_mw": np.full(len(hours), self._most_mw),
            "buy_below": mean - error,
            "sell_above": mean + error,
        }

    def see_prices(self, hours: range, rt_price: Floats) -> None:
        self.past = np.hstack([self.past, [self._net_load_mw[hours], rt_price]])[:, -_LONGEST_H:]

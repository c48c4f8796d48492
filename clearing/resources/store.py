"""What all stores of MWh share: a stock that is carried from hour to hour, and what it is worth.

An agent offers up to `most_release_mw` at a `markup`, and values a MWh that is left after the last
hour at its `spare_price`. Real time sees only a few hours, so the day's plan tells it more: a
stock should not fall below `keep_mwh`, and each MWh that it does costs `keep_price`.
"""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from pyomo.environ import Block, Constraint

from ndcgem.clearing.bids import Hourly, PowerBids, UnderRules
from ndcgem.clearing.resources.base import Position, Resource, Solved
from ndcgem.clearing.resources.stage import Opening, Stage
from ndcgem.clearing.rules import ClearingRules
from ndcgem.clearing.variables import at_most, decision, given
from ndcgem.scenarios.arrays import HOURS, Floats

# Per MWh released, in the money scale: a store is not used where that gains nothing.
_WEAR = 1e-3


class Store(Resource):
    size_mwh: Floats  # [member, 1]
    # A day ahead it follows one plan in all scenarios. If not, its stock ties their hours together.
    is_planned: ClassVar[bool] = False
    # What it holds beyond its plan can be sold in any later hour.
    sells_spare: ClassVar[bool] = True

    @property
    def ties_hours(self) -> bool:
        return not self.is_planned

    def name(self, variable: str) -> str:
        return f"{self.table}.{variable}"

    def add_stock(self, stage: Stage) -> Block:
        """Its own block, with `release` and `stock`."""
        own, index = stage.own(self.table), (len(self), stage.hours)
        own.opening_mwh, own.most_release_mw = given(len(self), 1), given(*index)
        own.release = decision(*index, is_flow=True)
        own.stock = decision(*index, is_flow=True, bounds=self.within_size)
        own.limit_release = at_most(own.release, own.most_release_mw)
        if not stage.day_ahead:
            own.keep_mwh, own.below_plan = given(*index), decision(*index)
            own.keep = Constraint(
                own.stock.index_set(),
                rule=lambda _, *at: own.keep_mwh[at] - own.stock[at] - own.below_plan[at] <= 0,
            )
        return own

    def within_size(self, _: Block, k: int, t: int) -> tuple[float, float]:
        return 0, float(self.size_mwh[k, 0])

    @staticmethod
    def carrying_over(
        own: Block, opening: Callable[[int], Any], gained: Callable[[int, int], Any]
    ) -> Constraint:
        """stock[t] = stock[t − 1] + gained[t] − release[t]."""

        def carry_over(_: Block, k: int, t: int) -> Any:
            before = own.stock[k, t - 1] if t else opening(k)
            return own.stock[k, t] - before - gained(k, t) + own.release[k, t] == 0

        return Constraint(own.stock.index_set(), rule=carry_over)

    def inputs(self, power: PowerBids, opening: Opening) -> Hourly:
        offers = power.offers[self.table]
        names = ("most_release_mw", "keep_mwh") if "keep_mwh" in offers else ("most_release_mw",)
        inputs = {"opening_mwh": opening.stocks[self.table][:, None]}
        return {self.name(n): v for n, v in (inputs | {n: offers[n] for n in names}).items()}

    def release_price(self, power: PowerBids, rules: ClearingRules) -> Floats:
        asked = power.offers[self.table]["markup"] + self.forgone(power.under_rules(self.table))
        return asked + _WEAR * rules.scales.money

    def forgone(self, told: UnderRules) -> Floats:
        """What it loses under the market's rules by releasing a MWh."""
        return told.stock - told.mwh

    def prices(self, power: PowerBids, rules: ClearingRules, last: int) -> Hourly:
        offers, is_last = power.offers[self.table], np.arange(len(power.hours)) == last
        prices = {
            "release": self.release_price(power, rules),
            "stock": -offers["spare_price"] * is_last,
        }
        if "keep_price" in offers:
            prices["below_plan"] = (offers["keep_price"] - offers["spare_price"]) * is_last
        return {self.name(variable): price for variable, price in prices.items()}

    def most_mw(self, power: PowerBids) -> Floats:
        return power.offers[self.table]["most_release_mw"]

    @abstractmethod
    def gained(self, solved: Solved, power: PowerBids) -> Floats:
        """What comes to it in each hour, whether or not there is room."""

    def stock_after(self, stock: Floats, gained: Floats, released: Floats) -> Floats:
        """[..., member, 1]: at the end of an hour."""
        return (stock + gained - released).clip(0, self.size_mwh)

    def position(self, solved: Solved, power: PowerBids, opening: Opening) -> Position:
        """The stock is worked out from the flows, as a program may spill what it does not value."""
        released = np.maximum(solved[self.name("release")], 0)
        gained = np.broadcast_to(self.gained(solved, power), released.shape)
        stocks = [opening.stocks[self.table][:, None]]
        for t in range(released.shape[HOURS]):
            stocks.append(self.stock_after(stocks[-1], gained[..., [t]], released[..., [t]]))
        stock = np.concatenate(stocks[1:], axis=HOURS)
        return Position(released, {"released": released, "gained": gained, "stock": stock})

    def change_mwh(self, position: Position, opening: Opening) -> Floats:
        stock = position["stock"]
        before = np.broadcast_to(opening.stocks[self.table][:, None], stock[..., :1].shape)
        return np.diff(stock, prepend=before)

    def projected(self, stock: Floats, power: PowerBids, hour: int) -> Floats:
        """[member]: at midnight, if it moves as planned from this hour of the day on."""
        change = power.offers[self.table]["planned_change_mwh"][:, hour:].sum(axis=HOURS)
        return (stock + change).clip(0, self.size_mwh.ravel())

"""What all stores on the power side share. An agent values what is left after the last hour at its
`spare_price`, unless the outlook gives it a curve."""

from typing import ClassVar

import numpy as np
from pyomo.environ import Block

from ndcgem.clearing.bids import Hourly, PowerBids
from ndcgem.clearing.resources.base import Columns, Position, Resource, Settled
from ndcgem.clearing.resources.stage import Opening, Stage
from ndcgem.clearing.resources.stock import add_stock, curve, stock_inputs, stock_prices
from ndcgem.clearing.rules import ClearingRules
from ndcgem.clearing.variables import Unit
from ndcgem.scenarios.arrays import HOURS, Floats

# Per unit released, in the scales of money and gas: a store is not used where that gains nothing.
WEAR = 1e-3


class Store(Resource):
    """The last of its `result_tables` has its stock."""

    size: Floats  # [member]
    full_rate: Floats  # [member]: what it gives in an hour at most
    unit: ClassVar[Unit] = "power"
    # A day ahead it follows one plan in all scenarios. If not, its stock ties their hours together.
    is_planned: ClassVar[bool] = False

    @property
    def is_limited(self) -> bool:
        """Whether what it gives now can be missed later."""
        return True

    @property
    def ties_hours(self) -> bool:
        return self.is_limited and not self.is_planned

    def name(self, variable: str) -> str:
        return f"{self.table}.{variable}"

    def add_stock(self, stage: Stage) -> Block:
        """Its own block."""
        add_stock(stage, own := stage.own(self.table), self.size, self.unit)
        return own

    def accepted(self, offers: Hourly, rules: ClearingRules) -> Hourly:
        spare_price = offers["spare_price"]
        return (
            offers
            | {"worth": spare_price}
            | curve(np.zeros_like(spare_price), self.size, spare_price)
        )

    def with_no_tomorrow(self, offers: Hourly, day_h: int) -> Hourly:
        """Changes to its offers, for hours that are cleared as if they were the last."""
        return {name: 0 * offers[name] for name in ("step_value", "worth")}

    def inputs(self, power: PowerBids, opening: Opening) -> Hourly:
        return stock_inputs(self.table, power.offers[self.table], opening.stocks[self.table])

    def prices(self, power: PowerBids, rules: ClearingRules) -> Hourly:
        return stock_prices(self.table, power.offers[self.table])

    def stock_after(self, stock: Floats, gained: Floats, released: Floats) -> Floats:
        """[..., member, 1]: at the end of an hour."""
        return (stock + gained - released).clip(0, self.size[:, None])

    def held(self, released: Floats, gained: Floats, power: PowerBids, opening: Opening) -> Hourly:
        """A position's figures. The stock is worked out from the flows, as a program may spill what
        it does not value. `gained` is what comes to it, whether or not there is room."""
        hours, stocks = released.shape[HOURS], [opening.stocks[self.table][..., None]]
        gained = np.broadcast_to(gained[..., :hours], released.shape)
        for t in range(hours):
            stocks.append(self.stock_after(stocks[-1], gained[..., [t]], released[..., [t]]))
        worth = np.broadcast_to(power.offers[self.table]["worth"][:, :hours], released.shape)
        return {"released": released, "stock": np.concatenate(stocks[1:], HOURS), "worth": worth}

    def change(self, position: Position, opening: Opening) -> Floats:
        stock = position["stock"]
        before = np.broadcast_to(opening.stocks[self.table][:, None], stock[..., :1].shape)
        return np.diff(stock, prepend=before)

    def stock_columns(
        self, stage: Settled, stock: Floats, position: Position, name: str
    ) -> Columns:
        columns = {f"{stage}_{name}": stock, "days_left": days_left(stock, self.full_rate)}
        if stage == "da":
            columns["worth"] = position["worth"]
        return {self.result_tables[-1]: columns}


def days_left(stock: Floats, full_rate: Floats) -> Floats:
    """At its full rate, with nothing coming in. NaN for one that gives nothing."""
    return stock / np.where(full_rate > 0, 24 * full_rate, np.nan)[:, None]

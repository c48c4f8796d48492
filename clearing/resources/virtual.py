"""Virtual trades: bought a day ahead and sold back in real time, or the reverse.

A trade is spread over the buses like the load. The trader offers up to `most_mw`, if the price is
below `buy_below` or above `sell_above`.
"""

from collections.abc import Sequence

import numpy as np

from ndcgem.clearing.bids import Hourly, PowerBids
from ndcgem.clearing.resources.base import Columns, Position, Resource, Settled, Solved
from ndcgem.clearing.resources.loads import Loads
from ndcgem.clearing.resources.stage import Opening, Stage, Term
from ndcgem.clearing.rules import ClearingRules
from ndcgem.clearing.variables import at_most, decision, given
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.schema import TRADER, Load
from ndcgem.scenarios.system import System


class VirtualTrades(Resource):
    table = "virtual_trades"
    result_tables = (table,)

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._shares = Loads(system).shares_of_load()

    @classmethod
    def members(cls, system: System) -> Sequence[Load]:
        case = system.case
        has_trader = case.settings.agents.virtual_trader_mw and case.buses
        return [Load(name=TRADER, bus=case.buses[0].name, mw=0)] if has_trader else []

    def trades(self, power: PowerBids) -> bool:
        return self.table in power.offers and bool(power.offers[self.table]["most_mw"].any())

    def build(self, stage: Stage) -> None:
        if not (stage.day_ahead and self.trades(stage.day_ahead.power)):
            return
        own = stage.own(self.table)
        own.most_mw = given(1, stage.hours, is_scheduled_only=True)
        own.bought, own.sold = decision(1, stage.hours), decision(1, stage.hours)
        own.limit_bought, own.limit_sold = (at_most(v, own.most_mw) for v in (own.bought, own.sold))
        for bus, share in enumerate(self._shares.tolist()):
            at = np.array([bus] if share else [], dtype=int)
            stage.power += [Term(at, own.bought, -share), Term(at, own.sold, share)]

    def inputs(self, power: PowerBids, opening: Opening) -> Hourly:
        most_mw = power.offers[self.table]["most_mw"]
        return {"virtual_trades.most_mw": most_mw} if self.trades(power) else {}

    def prices(self, power: PowerBids, rules: ClearingRules) -> Hourly:
        offers = power.offers[self.table]
        prices = {"bought": -offers["buy_below"], "sold": offers["sell_above"]}
        return {f"{self.table}.{name}": p for name, p in prices.items() if self.trades(power)}

    def for_real_time(self, power: PowerBids) -> Hourly:
        return {"most_mw": np.zeros_like(power.offers[self.table]["most_mw"])}

    def position(self, solved: Solved, power: PowerBids, opening: Opening) -> Position:
        if not self.trades(power):
            return Position(np.zeros_like(solved["shed"][..., :1, :]))
        mw = solved["virtual_trades.sold"] - solved["virtual_trades.bought"]
        limits = ("buy_below", "sell_above")
        return Position(
            mw, {n: np.broadcast_to(power.offers[self.table][n], mw.shape) for n in limits}
        )

    def at_members(self, by_bus: Floats) -> Floats:
        return (self._shares @ by_bus)[None]

    def columns(self, stage: Settled, position: Position) -> Columns:
        trades = {**position.figures, "bought_mw": -position.mw}
        return {self.table: trades} if position.figures else {}

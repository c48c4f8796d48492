"""GFUs' tanks of backup fuel, counted in the MWh that it makes at the heat rate of full output.

Besides what any store offers, its agent names its `delivery_mwh`. Its `markup` is the fuel's price.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from pyomo.environ import Constraint

from ndcgem.clearing.bids import Hourly, PowerBids, UnderRules
from ndcgem.clearing.resources.base import Columns, Position, Positions, Settled, Solved, Spent
from ndcgem.clearing.resources.stage import Opening, Stage, Term
from ndcgem.clearing.resources.store import Store
from ndcgem.clearing.unit_offer import UnitOffer
from ndcgem.clearing.variables import at_most, decision, given
from ndcgem.scenarios.arrays import HOURS, NOW, Floats, sum_by
from ndcgem.scenarios.schema import Unit
from ndcgem.scenarios.system import System

# A tank without a limit is one that is filled daily, and outlasts any clearing.
_ENDLESS_H = 400


def tank_mwh(offer: UnitOffer) -> tuple[float, float]:
    """Its size, and what comes at each midnight."""
    unit = offer.unit
    if unit.backup_stock is None:
        return _ENDLESS_H * offer.max_mw, _ENDLESS_H * offer.max_mw
    return unit.backup_stock / offer.heat_rate, unit.backup_refill / offer.heat_rate


class Tanks(Store):
    table, is_party, sells_spare = "tanks", False, False
    result_tables = ("backup_fuel",)

    def __init__(self, system: System) -> None:
        super().__init__(system)
        case = system.case
        units = [case.units.index(unit) for unit in self.rows]
        offers = [UnitOffer.of(system, g) for g in units]
        self.gfus = np.array([case.gfus.index(unit) for unit in self.rows], dtype=int)
        self.size_mwh = np.reshape([tank_mwh(offer)[0] for offer in offers], (-1, 1))
        self._heat_rate = np.reshape([offer.heat_rate for offer in offers], (-1, 1))
        self._emissions_t = system.emissions.per_backup[units, None]
        self._is_limited = np.array([unit.backup_stock is not None for unit in self.rows])

    @classmethod
    def members(cls, system: System) -> Sequence[Unit]:
        return system.case.dual_fuel

    @property
    def ties_hours(self) -> bool:
        return bool(self._is_limited.any())

    def build(self, stage: Stage) -> None:
        own = self.add_stock(stage)
        own.delivery_mwh = given(len(self), stage.hours)
        own.delivered = decision(len(self), stage.hours, is_flow=True)
        own.limit_delivered = at_most(own.delivered, own.delivery_mwh)
        own.carry_over = self.carrying_over(
            own, lambda k: own.opening_mwh[k, 0], lambda *at: own.delivered[at]
        )
        own.fit_delivery = Constraint(
            own.stock.index_set(),
            rule=lambda _, k, t: own.stock[k, t] + own.release[k, t] <= float(self.size_mwh[k, 0]),
        )
        stage.backup.append(Term(self.gfus, own.release))

    def inputs(self, power: PowerBids, opening: Opening) -> Hourly:
        delivery_mwh = power.offers[self.table]["delivery_mwh"]
        return super().inputs(power, opening) | {self.name("delivery_mwh"): delivery_mwh}

    def gained(self, solved: Solved, power: PowerBids) -> Floats:
        hours = solved[self.name("release")].shape[HOURS]
        return power.offers[self.table]["delivery_mwh"][:, :hours]

    def stock_after(self, stock: Floats, gained: Floats, released: Floats) -> Floats:
        """A delivery comes first, as far as there is room."""
        return np.maximum(np.minimum(stock + gained, self.size_mwh) - released, 0)

    def forgone(self, told: UnderRules) -> Floats:
        return self._heat_rate * told.stock

    def counted_on(self, position: Position, power: PowerBids, opening: Opening) -> Floats:
        return -self.forgone(power.under_rules(self.table)) * position["released"]

    def spent(self, position: Position, opening: Opening) -> Spent:
        """What is left is worth what it would cost to burn, so it earns no credit."""
        burn = self._heat_rate * position["released"]
        cost = self.column("backup_price") * burn
        return Spent(fuel_cost=cost, emissions_t=self._emissions_t * burn)

    def columns(self, stage: Settled, position: Position) -> Columns:
        columns = {f"{stage}_burn": self._heat_rate * position["released"]}
        if stage == "rt":
            left = self._heat_rate * position["stock"]
            columns["rt_stock"] = np.where(self._is_limited[:, None], left, np.nan)
        return {"backup_fuel": columns}

    def at_hand(self, stocks: Mapping[str, Floats], power: PowerBids) -> Floats:
        """[GFU]: in gas, once the first hour's has come."""
        if not len(self):
            return np.zeros(len(self.system.case.gfus))
        delivery_mwh = power.offers[self.table]["delivery_mwh"][:, [NOW]]
        filled = np.minimum(stocks[self.table][:, None] + delivery_mwh, self.size_mwh)
        return self._by_gfu(filled)[:, NOW]

    def burn(self, positions: Positions) -> Floats | float:
        """[GFU, hour]: in gas."""
        return self._by_gfu(positions[self.table]["released"]) if len(self) else 0

    def _by_gfu(self, mwh: Floats) -> Floats:
        return sum_by(self.gfus, self._heat_rate * mwh, len(self.system.case.gfus))

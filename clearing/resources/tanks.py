"""Tanks of oil or coal. An agent names its `delivery`. `TankBurn` is what units take from them."""

from collections.abc import Sequence

import numpy as np
from pyomo.environ import Constraint, Expression

from ndcgem.clearing.bids import Hourly, PowerBids
from ndcgem.clearing.resources.base import Columns, Position, Settled, Solved
from ndcgem.clearing.resources.stage import Opening, Stage
from ndcgem.clearing.resources.stock import carry_over
from ndcgem.clearing.resources.store import Store
from ndcgem.clearing.variables import at_most, decision, given
from ndcgem.scenarios.arrays import NOW, Floats, sum_by
from ndcgem.scenarios.schema import FuelTank, OwnTank
from ndcgem.scenarios.system import System

# An endless tank is one that holds so many hours of fuel, and gets more than it can give.
_ENDLESS_H = 400


def tank_sizes(system: System) -> tuple[Floats, Floats]:
    """[tank]: the most that it holds, and what its units burn in an hour at full output."""
    case = system.case
    full_burn = np.array([case.curves[name].per_hour[-1] for name in case.tank_of])
    rate = sum_by(np.array([*case.tank_of.values()], dtype=int), full_burn, len(case.tanks))
    opening = np.array([tank.opening for tank in case.tanks])
    ever = np.where(
        np.isinf(opening), _ENDLESS_H * rate, opening + system.tank_delivery.sum(axis=1)
    )
    capacity = np.array([tank.capacity for tank in case.tanks], dtype=float)
    return np.where(np.isnan(capacity), ever, capacity), rate


class Tanks(Store):
    table, unit, is_party = "tanks", "gas", False
    result_tables = ("tank_levels",)

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.size, self.full_rate = tank_sizes(system)
        self._is_endless = np.isinf([tank.opening for tank in self.rows])
        # A delivery at midnight must fit before anything is burnt.
        self._fits_first = np.array([isinstance(tank, OwnTank) for tank in self.rows], dtype=bool)

    @classmethod
    def members(cls, system: System) -> Sequence[FuelTank]:
        return system.case.tanks

    @property
    def is_limited(self) -> bool:
        return not self._is_endless.all()

    def build(self, stage: Stage) -> None:
        own, index, drawn = (
            self.add_stock(stage),
            (len(self), stage.hours),
            stage.by_place(stage.fuel),
        )
        own.delivery = given(*index, unit="gas")
        own.delivered = decision(*index, unit="gas", is_flow=True)
        own.limit_delivered = at_most(own.delivered, own.delivery)
        own.release = Expression(
            own.stock.index_set(), rule=lambda _, k, t: drawn[k](t) if k in drawn else 0
        )
        carry_over(own, lambda *at: own.delivered[at] - own.release[at])
        spare = stage.by_place(stage.spare_fuel)
        own.keep_spare = Constraint(
            list(spare), range(stage.hours), rule=lambda _, k, t: spare[k](t) - own.stock[k, t] <= 0
        )
        own.fit_delivery = Constraint(
            np.flatnonzero(self._fits_first).tolist(),
            range(stage.hours),
            rule=lambda _, k, t: own.stock[k, t] + own.release[k, t] <= float(self.size[k]),
        )

    def inputs(self, power: PowerBids, opening: Opening) -> Hourly:
        delivery = power.offers[self.table]["delivery"]
        return super().inputs(power, opening) | {self.name("delivery"): delivery}

    def stock_after(self, stock: Floats, gained: Floats, released: Floats) -> Floats:
        room = np.where(self._fits_first[:, None], self.size[:, None] - stock, np.inf)
        return super().stock_after(stock, np.minimum(gained, room), released)

    def position(self, solved: Solved, power: PowerBids, opening: Opening) -> Position:
        """What is left is worth what it would cost to burn, so it earns no credit."""
        released, delivery = (
            solved[self.name("release")].clip(0),
            power.offers[self.table]["delivery"],
        )
        return Position(0 * released, self.held(released, delivery, power, opening))

    def columns(self, stage: Settled, position: Position) -> Columns:
        return self.stock_columns(stage, self.shown(position["stock"]), position, "stock")

    def shown(self, stock: Floats) -> Floats:
        return np.where(self._is_endless[:, None], np.nan, stock)

    def at_hand(self, opening: Floats, power: PowerBids) -> Floats:
        """[tank]: once the first hour's has come."""
        return np.minimum(opening + power.offers[self.table]["delivery"][:, NOW], self.size)

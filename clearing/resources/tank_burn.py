"""What units burn from their tanks. Each one's agent offers the fuel at its `price`."""

from collections.abc import Mapping, Sequence

import numpy as np

from ndcgem.clearing.bids import Hourly, PowerBids
from ndcgem.clearing.resources.base import (
    Columns,
    Position,
    Positions,
    Resource,
    Settled,
    Solved,
    Spent,
)
from ndcgem.clearing.resources.stage import Opening, Stage, Term
from ndcgem.clearing.resources.store import WEAR
from ndcgem.clearing.resources.tanks import Tanks
from ndcgem.clearing.rules import ClearingRules
from ndcgem.clearing.variables import decision
from ndcgem.scenarios.arrays import Floats, indices, sum_by
from ndcgem.scenarios.schema import Unit
from ndcgem.scenarios.system import System


class TankBurn(Resource):
    table, is_party = "tank_burn", False
    result_tables = ("backup_fuel",)

    def __init__(self, system: System) -> None:
        super().__init__(system)
        case, names, self._tanks = system.case, [unit.name for unit in self.rows], Tanks(system)
        self.units = indices({unit.name: g for g, unit in enumerate(case.units)}, names)
        self.tanks = indices(case.tank_of, names)
        # Of its tank, by their burn at full output.
        self._share = np.array([case.curves[name].per_hour[-1] for name in names])
        self._share /= self._tanks.full_rate[self.tanks]

    @classmethod
    def members(cls, system: System) -> Sequence[Unit]:
        return system.case.tank_users

    def build(self, stage: Stage) -> None:
        stage.block.tank_burn = burn = decision(len(self), stage.hours, unit="gas", is_flow=True)
        stage.backup.append(Term(self.units, burn))
        stage.fuel.append(Term(self.tanks, burn))
        if stage.products:
            stage.block.tank_spare = spare = decision(len(self), stage.hours, unit="gas")
            stage.spare_backup.append(Term(self.units, spare))
            stage.spare_fuel.append(Term(self.tanks, spare))

    def inputs(self, power: PowerBids, opening: Opening) -> Hourly:
        return {}

    def prices(self, power: PowerBids, rules: ClearingRules) -> Hourly:
        asked = power.offers[self.table]["price"] + power.under_rules(self.table).stock
        return {"tank_burn": asked + WEAR * rules.scales.of_gas}

    def position(self, solved: Solved, power: PowerBids, opening: Opening) -> Position:
        burn, stock = (
            solved["tank_burn"].clip(0),
            self._tanks.position(solved, power, opening)["stock"],
        )
        share = self._tanks.shown(stock)[..., self.tanks, :] * self._share[:, None]
        # A checkpoint holds no NaN.
        return Position(0 * burn, {"burn": burn, "stock": np.nan_to_num(share, nan=-1)})

    def counted_on(self, position: Position, power: PowerBids, opening: Opening) -> Floats:
        return -power.under_rules(self.table).stock * position["burn"]

    def spent(self, position: Position, power: PowerBids, opening: Opening) -> Spent:
        burn, emissions_t = position["burn"], self.system.emissions.per_backup[self.units, None]
        return Spent(
            fuel_cost=power.offers[self.table]["price"] * burn, emissions_t=emissions_t * burn
        )

    def columns(self, stage: Settled, position: Position) -> Columns:
        left = (
            {"rt_stock": np.where(position["stock"] < 0, np.nan, position["stock"])}
            if stage == "rt"
            else {}
        )
        return {"backup_fuel": {f"{stage}_burn": position["burn"], **left}}

    def at_hand(self, stocks: Mapping[str, Floats], power: PowerBids) -> Floats:
        """[unit]: its share of its tank, once the first hour's fuel has come."""
        if not len(self):
            return np.zeros(len(self.system.case.units))
        held = self._tanks.at_hand(stocks[Tanks.table], power)
        return self.by_unit(held[self.tanks] * self._share)

    def burn(self, positions: Positions) -> Floats:
        """[unit, hour]."""
        return self.by_unit(positions[self.table]["burn"] if len(self) else np.zeros((0, 1)))

    def by_unit(self, of_members: Floats) -> Floats:
        return sum_by(self.units, of_members, len(self.system.case.units))

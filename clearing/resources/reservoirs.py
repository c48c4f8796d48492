"""Reservoirs. An agent names its `inflow_mw` too. Unlike a battery, each answers every scenario."""

import numpy as np
from pyomo.environ import Constraint

from ndcgem.clearing.bids import Hourly, PowerBids
from ndcgem.clearing.resources.base import Columns, Position, Settled
from ndcgem.clearing.resources.power_store import PowerStore
from ndcgem.clearing.resources.stage import Opening, Stage
from ndcgem.clearing.resources.stock import carry_over
from ndcgem.clearing.variables import at_most, decision, given
from ndcgem.scenarios.arrays import HOURS, Floats
from ndcgem.scenarios.system import System


class Reservoirs(PowerStore):
    table, result_tables = "reservoirs", ("dispatch", "reservoir_levels")

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.least_mw = self.column("min_mw")

    def build(self, stage: Stage) -> None:
        """stock[t] = stock[t − 1] + inflow that is not spilled + efficiency · intake − release."""
        own, index, efficiency = self.add_stock(stage), (len(self), stage.hours), self.efficiency
        own.inflow_mw, own.least_mw = given(*index), given(*index)
        own.caught = decision(*index, is_flow=True)
        own.limit_caught = at_most(own.caught, own.inflow_mw)
        own.keep_flowing = Constraint(
            own.release.index_set(), rule=lambda _, *at: own.release[at] - own.least_mw[at] >= 0
        )
        carry_over(
            own,
            lambda k, t: (
                own.caught[k, t] + float(efficiency[k, 0]) * own.intake[k, t] - own.release[k, t]
            ),
            self.cycles(stage),
        )

    def inputs(self, power: PowerBids, opening: Opening) -> Hourly:
        """Its minimum holds as far as its water would last if it gave no more."""
        offers, stock = power.offers[self.table], opening.stocks[self.table][:, None]
        least_mw = np.minimum(self.least_mw, offers["most_release_mw"])
        for t in range(least_mw.shape[HOURS]):
            inflow_mw = offers["inflow_mw"][:, [t]]
            least_mw[:, [t]] = np.minimum(least_mw[:, [t]], stock + inflow_mw)
            stock = self.stock_after(stock, inflow_mw, least_mw[:, [t]])
        own = {"inflow_mw": offers["inflow_mw"], "least_mw": least_mw}
        return super().inputs(power, opening) | {self.name(name): own[name] for name in own}

    def in_outlook(self, inputs: Hourly) -> Hourly:
        """Whatever its stock turns out to be, it can pass its inflow on."""
        least, inflow = self.name("least_mw"), self.name("inflow_mw")
        return inputs | {least: np.minimum(inputs[least], inputs[inflow])}

    def gained(self, taken: Floats, power: PowerBids) -> Floats:
        inflow_mw = power.offers[self.table]["inflow_mw"][:, : taken.shape[HOURS]]
        return super().gained(taken, power) + inflow_mw

    def fuels(self) -> list[str]:
        return ["hydro"] * len(self)

    def columns(self, stage: Settled, position: Position) -> Columns:
        columns = super().columns(stage, position)
        columns["reservoir_levels"][f"{stage}_pump_mw"] = position["released"] - position.mw
        return columns

"""Electricity loads, which take their demand at any price up to the value of lost load.

An agent offers its `demand_mw`. The model knows only their sums by bus.
"""

import numpy as np

from ndcgem.clearing.bids import LOADS, Hourly, PowerBids
from ndcgem.clearing.resources.base import Columns, Position, Resource, Settled, Solved
from ndcgem.clearing.resources.stage import Opening, Stage, Term
from ndcgem.clearing.rules import ClearingRules
from ndcgem.clearing.variables import at_most, decision, given
from ndcgem.scenarios.arrays import Bools, Floats, sum_by


class Loads(Resource):
    table, is_essential, shed_rank = LOADS, True, 0
    result_tables = ()

    def build(self, stage: Stage) -> None:
        block, buses = stage.block, np.arange(len(self.system.case.buses))
        block.load_mw = given(len(buses), stage.hours)
        block.sheddable_mw = given(len(buses), stage.hours)
        block.shed = decision(len(buses), stage.hours, is_loss=True)
        block.limit_shed = at_most(block.shed, block.sheddable_mw)
        stage.power.append(Term(buses, block.load_mw, -1, limit=block.load_mw))
        stage.shed.append(Term(buses, block.shed))
        stage.penalise(block.shed)

    def inputs(self, power: PowerBids, opening: Opening) -> Hourly:
        return {"load_mw": power.load_mw, "sheddable_mw": power.sheddable_mw}

    def accepted(self, offers: Hourly, rules: ClearingRules) -> Hourly:
        share = self.system.case.settings.market.reserve_load_share
        demand_mw = offers["demand_mw"]
        return self.demanding(demand_mw) | {"reserve_mw": share * np.maximum(demand_mw, 0)}

    def demanding(self, demand_mw: Floats) -> Hourly:
        buses = len(self.system.case.buses)
        return {
            "demand_mw": demand_mw,
            "load_mw": sum_by(self.buses, demand_mw, buses),
            "sheddable_mw": sum_by(self.buses, np.maximum(demand_mw, 0), buses),
        }

    def most_mw(self, power: PowerBids) -> Floats:
        return np.maximum(-power.offers[LOADS]["demand_mw"], 0)

    def position(self, solved: Solved, power: PowerBids, opening: Opening) -> Position:
        *scenarios, _, hours = solved["shed"].shape
        mw = -power.offers[LOADS]["demand_mw"][:, :hours]
        return Position(np.broadcast_to(mw, (*scenarios, *mw.shape)) if scenarios else mw)

    @property
    def shares_charges(self) -> Bools:
        return np.ones(len(self), dtype=bool)

    def columns(self, stage: Settled, position: Position) -> Columns:
        return {}

    def shares_of_load(self) -> Floats:
        """[bus]: by the loads' sizes, or else alike."""
        buses = len(self.system.case.buses)
        by_bus = sum_by(self.buses, self.column("mw").clip(0).ravel(), buses)
        return by_bus / by_bus.sum() if by_bus.any() else np.full(buses, 1 / max(buses, 1))

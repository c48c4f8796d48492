"""Wind, solar and run-of-river farms, whose output the weather limits.

An agent offers `available_mw`, which is a `share` of its `forecast_mw`, at a `markup`.
"""

import numpy as np
from pyomo.environ import Constraint

from ndcgem.clearing.bids import FARMS, Hourly, PowerBids
from ndcgem.clearing.resources.base import Columns, Position, Resource, Settled, Solved, Spent
from ndcgem.clearing.resources.stage import Opening, Stage, Term
from ndcgem.clearing.rules import ClearingRules
from ndcgem.clearing.variables import at_most, decision, given
from ndcgem.scenarios.arrays import HOURS, Floats
from ndcgem.scenarios.system import System


class Farms(Resource):
    table, output, reserve = FARMS, "wind", "spare_wind"
    is_essential = keeps_to_schedule = True

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._cost = self.column("cost_per_mwh")

    def build(self, stage: Stage) -> None:
        block = stage.block
        block.wind_available = given(len(self), stage.hours)
        block.wind = decision(len(self), stage.hours)
        block.limit_wind = at_most(block.wind, block.wind_available)
        stage.power.append(Term(self.buses, block.wind, limit=block.wind_available))
        if stage.products:
            self._hold_own_reserve(stage)

    def _hold_own_reserve(self, stage: Stage) -> None:
        """Wind that is curtailed counts against the reserve that its farm's error calls for."""
        block, products = stage.block, stage.products
        most_mw = np.zeros((len(products), len(self), stage.hours))
        if stage.day_ahead and products[-1].covers == "forecast error":
            most_mw[-1] = stage.day_ahead.power.offers[FARMS]["reserve_mw"]
        block.spare_wind = decision(*most_mw.shape, bounds=lambda _, *at: (0, most_mw[at]))
        block.limit_spare_wind = Constraint(
            [tuple(at) for at in np.argwhere(most_mw).tolist()],
            rule=lambda _, p, *at: (
                block.spare_wind[p, *at] + block.wind[at] - block.wind_available[at] <= 0
            ),
        )
        stage.reserve.append(Term(self.buses, block.spare_wind))

    def inputs(self, power: PowerBids, opening: Opening) -> Hourly:
        return {"wind_available": power.wind_mw}

    def prices(self, power: PowerBids, rules: ClearingRules) -> Hourly:
        return {"wind": self._cost + power.offers[FARMS]["markup"] - power.under_rules(FARMS).mwh}

    def accepted(self, offers: Hourly, rules: ClearingRules) -> Hourly:
        is_wind = np.array([farm.kind == "wind" for farm in self.rows], dtype=bool)[:, None]
        share = self.system.case.settings.market.reserve_wind_share
        return {
            **{name: offers[name] for name in ("forecast_mw", "available_mw", "share")},
            "under_rules": offers["under_rules"],
            "working": np.ones_like(offers["share"]),
            "markup": rules.capped(offers["markup"], self._cost),
            "reserve_mw": share * offers["available_mw"] * is_wind,
        }

    def for_real_time(self, power: PowerBids) -> Hourly:
        """It withholds only a day ahead."""
        return {"available_mw": power.offers[FARMS]["forecast_mw"]}

    def failing(self, power: PowerBids, left: Floats) -> Hourly:
        offers = power.offers[FARMS]
        return {name: left * offers[name] for name in ("working", "reserve_mw")}

    def fuels(self) -> list[str]:
        return [farm.kind for farm in self.rows]

    def most_mw(self, power: PowerBids) -> Floats:
        return power.wind_mw

    def position(self, solved: Solved, power: PowerBids, opening: Opening) -> Position:
        mw = solved["wind"]
        available_mw = np.broadcast_to(power.wind_mw[:, : mw.shape[HOURS]], mw.shape)
        return Position(mw, {"available_mw": available_mw})

    def spent(self, position: Position, power: PowerBids, opening: Opening) -> Spent:
        return Spent(fuel_cost=self._cost * position.mw)

    def columns(self, stage: Settled, position: Position) -> Columns:
        columns = super().columns(stage, position)
        if stage == "rt":
            columns["dispatch"]["available_mw"] = position["available_mw"]
        return columns

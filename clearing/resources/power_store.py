"""A store that takes power from the grid and gives it back, losing a share on the way in.

Besides what any store offers, its agent takes up to `most_intake_mw`.
"""

import numpy as np
from pyomo.environ import Block, Constraint, Expression

from ndcgem.clearing.bids import Hourly, PowerBids
from ndcgem.clearing.resources.base import Columns, Position, Settled, Solved, Spent
from ndcgem.clearing.resources.stage import Opening, Stage, Term
from ndcgem.clearing.resources.store import Store
from ndcgem.clearing.rules import ClearingRules
from ndcgem.clearing.variables import at_most, decision, given
from ndcgem.scenarios.arrays import HOURS, Floats
from ndcgem.scenarios.system import System

_TRACE_MW = 1e-6


class PowerStore(Store):
    """The last of its `result_tables` has its stock."""

    keeps_to_schedule = True

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.size_mwh, self.efficiency = self.column("energy_mwh"), self.column("efficiency")
        self.output = self.name("output")
        # What it releases even while it takes in.
        self.least_mw = np.zeros((len(self), 1))

    def add_stock(self, stage: Stage) -> Block:
        """With `intake` too, and entered into the balances of power and reserve."""
        own = super().add_stock(stage)
        own.most_intake_mw = given(len(self), stage.hours)
        own.intake = decision(len(self), stage.hours, is_flow=True)
        own.limit_intake = at_most(own.intake, own.most_intake_mw)
        own.output = Expression(
            own.intake.index_set(), rule=lambda _, *at: own.release[at] - own.intake[at]
        )
        stage.power += [Term(self.buses, own.release), Term(self.buses, own.intake, -1)]
        if stage.holds_reserve:
            self._hold_reserve(stage, own)
        return own

    def _hold_reserve(self, stage: Stage, own: Block) -> None:
        """As far as its power allows, and its stock lasts an hour."""
        own.reserve = decision(len(self), stage.hours)
        own.reserve_within_power = Constraint(
            own.reserve.index_set(),
            rule=lambda _, *at: (
                own.reserve[at] + own.release[at] - own.intake[at] - own.most_release_mw[at] <= 0
            ),
        )
        own.reserve_within_stock = at_most(own.reserve, own.stock)
        stage.reserve.append(Term(self.buses, own.reserve))

    def inputs(self, power: PowerBids, opening: Opening) -> Hourly:
        most_mw = power.offers[self.table]["most_intake_mw"]
        return super().inputs(power, opening) | {self.name("most_intake_mw"): most_mw}

    def prices(self, power: PowerBids, rules: ClearingRules, last: int) -> Hourly:
        gained = self.efficiency * power.under_rules(self.table).stock
        return super().prices(power, rules, last) | {self.name("intake"): -gained}

    def accepted(self, offers: Hourly, rules: ClearingRules) -> Hourly:
        return offers | {"markup": rules.capped(offers["markup"], np.zeros(1))}

    def amended(self, power: PowerBids, solved: Solved) -> Hourly:
        """Where it would waste a surplus by taking and giving at once, it keeps to one way."""
        intake, release = solved[self.name("intake")], solved[self.name("release")] - self.least_mw
        if not (does_both := np.minimum(intake, release) > _TRACE_MW).any():
            return {}
        offers, hours = power.offers[self.table], slice(intake.shape[HOURS])
        most_intake, most_release = (
            offers[f"most_{way}_mw"].copy() for way in ("intake", "release")
        )
        most_intake[:, hours][does_both & (release > intake)] = 0
        takes = does_both & (release <= intake)
        most_release[:, hours] = np.where(takes, self.least_mw, most_release[:, hours])
        return {"most_intake_mw": most_intake, "most_release_mw": most_release}

    def most_reserve_mw(self, power: PowerBids) -> Floats:
        return self.most_mw(power)

    def gained(self, solved: Solved, power: PowerBids) -> Floats:
        return self.efficiency * np.maximum(solved[self.name("intake")], 0)

    def position(self, solved: Solved, power: PowerBids, opening: Opening) -> Position:
        held, taken = super().position(solved, power, opening), solved[self.name("intake")].clip(0)
        return Position(held.mw - taken, held.figures)

    def spent(self, position: Position, opening: Opening) -> Spent:
        price = self.system.off_peak_price / self.efficiency
        return Spent(stock_credit=price * self.change_mwh(position, opening))

    def columns(self, stage: Settled, position: Position) -> Columns:
        stocks = {self.result_tables[-1]: {f"{stage}_mwh": position["stock"]}}
        return super().columns(stage, position) | stocks

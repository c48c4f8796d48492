"""A store that takes power from the grid and gives it back, losing a share on the way in.

Its agent offers up to `most_release_mw` at a `markup`, and takes up to `most_intake_mw`.
"""

import numpy as np
from pyomo.environ import Block, Constraint, Expression, quicksum

from ndcgem.clearing.bids import Hourly, PowerBids
from ndcgem.clearing.resources.base import Columns, Position, Settled, Solved, Spent
from ndcgem.clearing.resources.stage import Opening, Stage, Term
from ndcgem.clearing.resources.store import WEAR, Store
from ndcgem.clearing.rules import ClearingRules
from ndcgem.clearing.variables import at_most, decision, given
from ndcgem.scenarios.arrays import HOURS, Floats
from ndcgem.scenarios.system import System

_TRACE_MW = 1e-6
_LIMITS = ("most_intake_mw", "most_release_mw")


class PowerStore(Store):
    keeps_to_schedule = True

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.size, self.full_rate = (self.column(n).ravel() for n in ("energy_mwh", "power_mw"))
        self.output, self.efficiency = self.name("output"), self.column("efficiency")
        self.reserve, self._cost = self.name("reserve"), self.column("cost_per_mwh")
        # What it releases even while it takes in.
        self.least_mw = np.zeros((len(self), 1))

    def add_stock(self, stage: Stage) -> Block:
        """With `intake` and `release`, which are entered into the balances of power and reserve."""
        own, index = super().add_stock(stage), (len(self), stage.hours)
        own.most_intake_mw, own.most_release_mw = given(*index), given(*index)
        own.intake, own.release = decision(*index, is_flow=True), decision(*index, is_flow=True)
        own.limit_intake = at_most(own.intake, own.most_intake_mw)
        own.limit_release = at_most(own.release, own.most_release_mw)
        own.output = Expression(
            own.intake.index_set(), rule=lambda _, *at: own.release[at] - own.intake[at]
        )
        stage.power += [Term(self.buses, own.release), Term(self.buses, own.intake, -1)]
        if stage.products:
            self._hold_reserve(stage, own)
        return own

    def cycles(self, stage: Stage) -> dict[int, int]:
        """The members that are to end as they begin, each with the hour in which they do."""
        if not stage.day_ahead:
            return {}
        ends = stage.day_ahead.power.offers[self.table]["ends_cycle"]
        return {int(k): int(t) for k, t in np.argwhere(ends)}

    def _hold_reserve(self, stage: Stage, own: Block) -> None:
        """As far as its power allows, and its stock lasts an hour."""
        products = range(len(stage.products))
        own.reserve = decision(len(products), len(self), stage.hours)
        own.held = Expression(
            own.stock.index_set(),
            rule=lambda _, *at: quicksum(own.reserve[p, *at] for p in products),
        )
        own.reserve_within_power = Constraint(
            own.stock.index_set(),
            rule=lambda _, *at: own.held[at] + own.output[at] - own.most_release_mw[at] <= 0,
        )
        own.reserve_within_stock = at_most(own.held, own.stock)
        stage.reserve.append(Term(self.buses, own.reserve))

    def inputs(self, power: PowerBids, opening: Opening) -> Hourly:
        limits = {self.name(limit): power.offers[self.table][limit] for limit in _LIMITS}
        return super().inputs(power, opening) | limits

    def prices(self, power: PowerBids, rules: ClearingRules) -> Hourly:
        told = power.under_rules(self.table)
        asked = self._cost + power.offers[self.table]["markup"] + told.stock - told.mwh
        return super().prices(power, rules) | {
            self.name("release"): asked + WEAR * rules.scales.money,
            self.name("intake"): -self.efficiency * told.stock,
        }

    def accepted(self, offers: Hourly, rules: ClearingRules) -> Hourly:
        markup = rules.capped(offers["markup"], self._cost)
        return super().accepted(offers, rules) | {"markup": markup, "ends_cycle": 0 * markup}

    def with_no_tomorrow(self, offers: Hourly, day_h: int) -> Hourly:
        ends = self.column("cyclic") * (np.arange(offers["worth"].shape[HOURS]) == day_h - 1)
        return super().with_no_tomorrow(offers, day_h) | {"ends_cycle": ends}

    def failing(self, power: PowerBids, left: Floats) -> Hourly:
        return {limit: left * power.offers[self.table][limit] for limit in _LIMITS}

    def amended(self, power: PowerBids, solved: Solved) -> Hourly:
        """Where it would waste a surplus by taking and giving at once, it keeps to one way."""
        intake, release = solved[self.name("intake")], solved[self.name("release")] - self.least_mw
        if not (does_both := np.minimum(intake, release) > _TRACE_MW).any():
            return {}
        offers, hours = power.offers[self.table], slice(intake.shape[HOURS])
        most_intake, most_release = (offers[limit].copy() for limit in _LIMITS)
        most_intake[:, hours][does_both & (release > intake)] = 0
        takes = does_both & (release <= intake)
        most_release[:, hours] = np.where(takes, self.least_mw, most_release[:, hours])
        return {"most_intake_mw": most_intake, "most_release_mw": most_release}

    def most_mw(self, power: PowerBids) -> Floats:
        return power.offers[self.table]["most_release_mw"]

    def most_reserve_mw(self, power: PowerBids) -> Floats:
        return self.most_mw(power)

    def gained(self, taken: Floats, power: PowerBids) -> Floats:
        return self.efficiency * taken

    def position(self, solved: Solved, power: PowerBids, opening: Opening) -> Position:
        released, taken = (solved[self.name(way)].clip(0) for way in ("release", "intake"))
        if (ends := power.offers[self.table]["ends_cycle"][:, : released.shape[HOURS]]).any():
            chosen = (solved[self.name("stock")] * ends).sum(axis=HOURS)
            first = np.where(ends.any(axis=HOURS), chosen, opening.stocks[self.table])
            opening = opening._replace(stocks={self.table: first})
        figures = self.held(released, self.gained(taken, power), power, opening)
        return Position(released - taken, figures)

    def spent(self, position: Position, power: PowerBids, opening: Opening) -> Spent:
        price = self.system.off_peak_price / self.efficiency
        credit = price * self.change(position, opening)
        return Spent(fuel_cost=self._cost * position["released"], stock_credit=credit)

    def columns(self, stage: Settled, position: Position) -> Columns:
        stocks = self.stock_columns(stage, position["stock"], position, "mwh")
        return super().columns(stage, position) | stocks

"""The gas side of Benders with linepack: the network must carry all the hours' bookings together.

Arrays are [claim, hour]: the gas loads' claims, then the GFUs'.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ndcgem.clearing.day_ahead import pins
from ndcgem.clearing.day_ahead.booking_check import (
    ROUGH,
    ROUGH_ROUNDS,
    ROUNDS,
    BookingCheck,
    Settled,
    booked,
    served,
)
from ndcgem.clearing.day_ahead.packed_trial import PackedTrial
from ndcgem.clearing.day_ahead.recourse import Recourse
from ndcgem.clearing.gas.stretch import STOCK, Planner, Prices
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.gas_cuts.day_tangents import DayTangents
from ndcgem.clearing.gas_market.packed.nominations import contract_for
from ndcgem.clearing.matrices.solution import Solution
from ndcgem.scenarios.arrays import SCENARIOS, Bools, Floats

# After this many rounds at the dispatch itself, the network is tried halfway to it.
_PLAIN_ROUNDS = 3
# Pins may cost this share of the gap.
_PIN_SHARE = 0.1
# Weights lie within about this factor of the gas price.
_SPREAD = 30


class PackedCheck(BookingCheck):
    def __init__(
        self, recourse: Recourse, network: Planner, gap: float, *, is_relaxed: bool
    ) -> None:
        super().__init__(recourse, network, is_relaxed=is_relaxed)
        gas, fleet = self.problem.gas, self.problem.terms.fleet
        self.trial = PackedTrial(self.problem, network, is_relaxed=is_relaxed)
        self._gap, self._loads, self._today = gap, len(gas.demand), slice(self.problem.day_hours)
        self._most = np.vstack([gas.demand, np.outer(fleet.full_burn, np.ones(len(gas.hours)))])
        self._days = DayTangents(gas.during(self._today), network, self.nodes, self._add)
        self._centres: dict[bytes, Floats] = {}  # by plan: the latest point that was carried

    def screen_roughly(self, plan: Floats) -> None:
        has_costs = self.is_relaxed or self.problem.gas.has_premium
        if self.trial.shortage(self._most, np.ones_like(self._most)) or has_costs:
            for _ in range(ROUGH_ROUNDS):
                if not self.screen([self.recourse.day(plan)], roughly=True):
                    return

    def screen(self, solutions: Iterable[Solution], *, roughly: bool = False) -> set[int]:
        (day,), before = solutions, len(self.recourse.gas_cuts)
        unserved = self._cut_off(self._wanted(day), self._weights(day), ROUGH if roughly else 1)
        self._bound_costs(day, roughly)
        self._record(float(unserved.sum()), before)
        return {cut.hour for cut in self.recourse.gas_cuts[before:]}

    def settle(self, plan: Floats, worth_checking: float) -> Settled:
        """Until the dispatch is carried, or costs all but as much as one that is."""
        recourse, key = self.recourse, plan.tobytes()
        for number in range(ROUNDS):
            free, known = recourse.day(plan), len(recourse.gas_cuts)
            if free.objective >= worth_checking:
                break
            point, centre, is_settled = pins.point_of(free), self._centres.get(key), None
            if centre is not None and not self.trial.has_passed(self._wanted(free)):
                dust = 1e-3 * self.network.tolerance
                held, at = pins.dispatch_within(recourse, plan, free, centre, dust)
                allowed = _PIN_SHARE * self._gap * abs(free.objective)
                if held.objective - free.objective <= allowed or number == ROUNDS - 1:
                    if self.screen([held]):
                        continue
                    return Settled(held, known, self.has_passed, free, at)
                point, is_settled = (point + centre) / 2, np.abs(point - centre) < 1e3 * dust
            wanted = pins.claims_at(point, self.problem.gas.demand)
            unserved = self._cut_off(wanted, self._weights(free, is_settled))
            self._bound_costs(free, roughly=False)
            self._record(float(unserved.sum()), known)
            is_cut = len(recourse.gas_cuts) > known
            if not is_cut and self.trial.has_passed(self._wanted(free)):
                return Settled.of(free, known, is_carried=True)
            is_slow = unserved.any() and (number + 1 >= _PLAIN_ROUNDS or not is_cut)
            if centre is not None or is_slow:
                self._centres[key] = pins.less(point, unserved, self._loads)
        return Settled.of(free, known, is_carried=False)

    def probe(self, solution: Solution, margin: float) -> None:
        before, wanted = len(self.recourse.gas_cuts), self._wanted(solution)
        more = wanted.copy()
        more[self._loads :, self._today] += max(margin, 3 * self.network.tolerance)
        more = np.minimum(more, np.maximum(self._most, wanted))
        self._cut_off(more, self._weights(solution), sparing=wanted)
        if len(self.recourse.gas_cuts) > before:
            self._record(0, before)

    def confirm(self, solution: Solution) -> bool:
        before, wanted = len(self.recourse.gas_cuts), self._wanted(solution)
        today = wanted[:, self._today]
        for penalty in (1e2, 1e4):
            plan = self.trial.plan(today, np.full_like(today, penalty), Prices(fuel=1))
            if plan.unserved.sum() <= self.network.tolerance:
                break
        else:
            self.trial.forget()
            self._record(float(self._cut_off(wanted, self._weights(solution)).sum()), before)
        self.states = dict(enumerate(plan.states))
        return len(self.recourse.gas_cuts) > before

    def published(self, dispatch: Solution) -> tuple[Cut, ...]:
        """What a cut asks of the look-ahead goes into its limit."""
        withdrawal, day = self._by_node(self._wanted(dispatch)), range(self.problem.day_hours)
        return tuple(cut.within(day, withdrawal) for cut in super().published(dispatch))

    def supplier_contracts(self, contracted: Floats) -> Floats:
        states = tuple(self.states.values())
        if self.problem.gas.has_premium:
            split = self._days.cheapest(contracted, self.trial.closing[self._today], "premium")
            both = zip(states, split.states, strict=True)
            states = tuple(replace(own, injection=other.injection) for own, other in both)
        return contract_for(contracted, states)

    def _wanted(self, solution: Solution) -> Floats:
        return np.vstack([served(solution, self.problem.gas.demand), booked(solution)])

    def _cut_off(
        self, wanted: Floats, weight: Floats, slack: float = 1, sparing: Floats | None = None
    ) -> Floats:
        """Returns the unserved gas. Equal weights are tried if these give no cut."""
        for weights in (weight, np.ones_like(weight)):
            if not (plan := self.trial.shortage(wanted, weights)):
                return np.zeros_like(wanted)
            if plan.unserved.sum() <= slack * self.network.tolerance:
                break
            if cuts := self.trial.cuts(plan, sparing):
                for cut in cuts:
                    self._add(cut)
                break
        assert plan
        return plan.unserved[:STOCK]

    def _weights(self, day: Solution, is_settled: Bools | None = None) -> Floats:
        """What a claim's last unit is worth: to a GFU, its capacity price if it has one, and more
        where its booking no longer moves from round to round."""
        gas, program = self.problem.gas, self.recourse.program
        unit = np.abs(gas.lowest_price).mean() or program.money_scale / program.gas_scale
        price = np.zeros((gas.node_count, self.problem.hours))
        for key, cut in enumerate(self.recourse.gas_cuts):
            if cut.kind == "capacity" and key in day.limit_rows:
                price[:, cut.hours] += (
                    self.recourse.saving(day, key).sum(axis=SCENARIOS) * cut.by_hour
                )
        gfus = price[self.nodes[self._loads :]] / unit
        gfus = np.where(gfus > 1 / _SPREAD, gfus, 1)
        if is_settled is not None:
            gfus *= np.where(is_settled[: len(gfus)], 3, 1)
        loads = (gas.load_value - gas.lowest_price) / unit
        return np.vstack([loads.clip(1 / _SPREAD, 10 * _SPREAD), gfus.clip(max=5 * _SPREAD)])

    def _bound_costs(self, day: Solution, roughly: bool) -> None:
        """In the look-ahead, the premium is that of steady hours."""
        gas, wanted, today = self.problem.gas, self._wanted(day), self._today
        if self.is_relaxed and (gas.lowest_price[today] > 0).all():
            self._days.bound_fuel(wanted[:, today], self.trial.closing[today])
        if self.problem.joint and gas.has_premium:
            taken = np.array([np.vstack([wanted[: self._loads], burn]) for burn in day["burn"]])
            self._days.bound_premium(taken[..., today], self.trial.closing[today], roughly=roughly)
            for t in range(self.problem.day_hours, self.problem.hours):
                self._price(t, wanted[:, t], day["burn"][:, :, t], roughly=True)

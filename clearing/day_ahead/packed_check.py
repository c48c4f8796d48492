"""What linepack adds to the booking check: its rounds must settle all the hours together."""

from dataclasses import replace

import numpy as np

from ndcgem.clearing.day_ahead import pins
from ndcgem.clearing.day_ahead.booking_check import (
    ROUGH_ROUNDS,
    ROUNDS,
    BookingCheck,
    Settled,
)
from ndcgem.clearing.day_ahead.recourse import Recourse
from ndcgem.clearing.gas.stretch import STOCK, Planner
from ndcgem.clearing.gas_cuts.day_tangents import DayTangents
from ndcgem.clearing.gas_market.spans.base import Shared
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
        (self._span,), (day,), gas = self.spans, self._today, self.problem.gas
        self._gap, self._hours = gap, slice(self.problem.day_hours)
        self._days = DayTangents(day.gas, network, self._nodes, self._add)
        self._centres: dict[bytes, Floats] = {}  # by plan: the latest point that was carried
        # No more stock is due than the loads that come first leave.
        first = np.where(gas.high_priority[:, None], gas.demand, gas.demand - gas.curtailable)
        plan = day.check(
            day.claims(first[:, self._hours], stock=day.closing), day.claims(1e3, 1e3, 1)
        )
        if plan.unserved[STOCK].sum() > 0.1 * network.tolerance:
            day.closing = np.maximum(plan.delivered[STOCK] - network.tolerance, 0)
            self._span.closing = np.pad(day.closing, (0, self.problem.hours - len(day.hours)))

    def screen_roughly(self, plan: Floats) -> None:
        span, gas = self._span, self.problem.gas
        most = span.claims(gas.demand, self.problem.terms.fleet.full_burn[:, None], span.closing)
        if span.shortage(most, span.claims(1, 1, 10)) or self.is_relaxed or gas.has_premium:
            for _ in range(ROUGH_ROUNDS):
                if not self.screen([self.recourse.day(plan)], roughly=True):
                    return

    def settle(self, plan: Floats, worth_checking: float) -> Settled:
        """Until the dispatch is carried, or costs all but as much as one that is."""
        recourse, key = self.recourse, plan.tobytes()
        for number in range(ROUNDS):
            free, known = recourse.day(plan), len(recourse.gas_cuts)
            if free.objective >= worth_checking:
                break
            point, centre, is_settled = pins.point_of(free), self._centres.get(key), None
            if centre is not None and not self._has_carried(free):
                trace = 1e-3 * self.network.tolerance
                held, at = pins.dispatch_within(recourse, plan, free, centre, trace)
                allowed = _PIN_SHARE * self._gap * abs(free.objective)
                if held.objective - free.objective <= allowed or number == ROUNDS - 1:
                    if self.screen([held]):
                        continue
                    return Settled(held, known, self.has_passed, free, at)
                point, is_settled = (point + centre) / 2, np.abs(point - centre) < 1e3 * trace
            wanted = np.vstack([pins.claims_at(point, self.problem.gas.demand), self._span.closing])
            unserved = self._cut_off(self._span, wanted, self._weights(free, is_settled))
            self._bound_costs(free, roughly=False)
            self._record(float(unserved.sum()), known)
            is_cut = len(recourse.gas_cuts) > known
            if not is_cut and self._has_carried(free):
                return Settled.of(free, known, is_carried=True)
            is_slow = unserved.any() and (number + 1 >= _PLAIN_ROUNDS or not is_cut)
            if centre is not None or is_slow:
                self._centres[key] = pins.less(point, unserved, len(self.problem.gas.demand))
        return Settled.of(free, known, is_carried=False)

    def supplier_contracts(self, contracted: Floats) -> Floats:
        (day,), states = self._today, self.states
        if self.problem.gas.has_premium:
            split = self._days.cheapest(contracted, day.closing, "premium")
            both = zip(states, split.states, strict=True)
            states = tuple(replace(own, injection=other.injection) for own, other in both)
        return day.contract(Shared(np.vstack([contracted, day.closing]), states))

    def _has_carried(self, day: Solution) -> bool:
        span = self._span
        withdrawal = span.by_node(np.vstack([self._wanted(day), span.closing]))
        return span.carried.covers(span.gas.hours, withdrawal)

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
        gfus = price[self._gfu_nodes] / unit
        gfus = np.where(gfus > 1 / _SPREAD, gfus, 1)
        if is_settled is not None:
            gfus *= np.where(is_settled[: len(gfus)], 3, 1)
        loads = (gas.load_value - gas.lowest_price) / unit
        return np.vstack([loads.clip(1 / _SPREAD, 10 * _SPREAD), gfus.clip(max=5 * _SPREAD)])

    def _bound_costs(self, solution: Solution, roughly: bool, first_hour: int = 0) -> None:
        """The day's tangents span it. In the look-ahead, the premium is that of steady hours."""
        (day,), wanted = self._today, self._wanted(solution)[:, self._hours]
        if self.is_relaxed and (day.gas.lowest_price > 0).all():
            self._days.bound_fuel(wanted, day.closing)
        if self.problem.joint and self.problem.gas.has_premium:
            taken = [
                np.vstack([wanted[day.loads], burn[:, self._hours]]) for burn in solution["burn"]
            ]
            self._days.bound_premium(np.array(taken), day.closing, roughly=roughly)
            super()._bound_costs(solution, roughly=True, first_hour=len(day.hours))

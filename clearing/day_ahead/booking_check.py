"""The gas side of Benders: test a dispatch against the network, and cut off what fails."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ndcgem.clearing.day_ahead.equal_loads import treated_alike
from ndcgem.clearing.day_ahead.recourse import Recourse
from ndcgem.clearing.gas.questions import Network
from ndcgem.clearing.gas.state import GasState
from ndcgem.clearing.gas.stretch import STOCK
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.gas_cuts.tangents import Tangents
from ndcgem.clearing.gas_market.spans import spans_of
from ndcgem.clearing.gas_market.spans.base import Span
from ndcgem.clearing.matrices.solution import Solution
from ndcgem.clearing.schedules import GasRound
from ndcgem.scenarios.arrays import SCENARIOS, Floats

# A rough check passes a shortage of this many tolerances.
_ROUGH = 100
# A cut must remove at least this share of the unserved gas.
_SHALLOW = 1e-4
ROUGH_ROUNDS, ROUNDS = 3, 50


@dataclass(frozen=True)
class Settled:
    """A plan's dispatch, after its rounds of gas checks."""

    dispatch: Solution
    gas_cuts: int  # how many there were when it was dispatched
    is_carried: bool
    # With linepack the dispatch may be held within `pins`, and then costs a trace more than this.
    unpinned: Solution
    pins: Floats | None = None

    @classmethod
    def of(cls, dispatch: Solution, gas_cuts: int, is_carried: bool) -> "Settled":
        return cls(dispatch, gas_cuts, is_carried, dispatch)


def served(solution: Solution, demand: Floats) -> Floats:
    """[load, hour of the solution]."""
    moved = solution.first_stage.moved_in - solution.first_stage.moved_out
    return demand[:, solution.hours] - solution.first_stage.curtailed + moved


def booked(solution: Solution) -> Floats:
    """[GFU, hour]: the most that any scenario may burn. A solver may return a larger booking."""
    burn = solution["peak_burn"] if "spinning" in solution else solution["burn"]
    return np.maximum(burn.max(axis=SCENARIOS) - solution.first_stage.unbacked, 0)


class BookingCheck:
    """Arrays are [claim, hour], as in a span."""

    served: Floats  # these three for the day, once it is confirmed
    shifted: Floats
    states: tuple[GasState, ...]

    def __init__(self, recourse: Recourse, network: Network, *, is_relaxed: bool = False) -> None:
        """A relaxed network is convex, so its cuts stand unaltered and may bound the fuel too."""
        self.recourse, self.network, self.is_relaxed = recourse, network, is_relaxed
        self.problem = problem = recourse.problem
        gas, self._gfu_nodes = problem.gas, problem.terms.fleet.gfu_nodes
        self._nodes = np.r_[gas.load_nodes, self._gfu_nodes]
        self.spans = spans_of(network, gas, self._gfu_nodes)
        self._today = spans_of(network, gas.during(slice(problem.day_hours)), self._gfu_nodes)
        self.rounds: list[GasRound] = []
        self._tangents = Tangents(gas, network, self._add)

    def screen_roughly(self, plan: Floats) -> None:
        hours = set(range(self.problem.hours))
        for _ in range(ROUGH_ROUNDS):
            if hours:
                solutions = [self.recourse.hour(t, plan) for t in sorted(hours)]
                hours = self.screen(solutions, roughly=True)

    def settle(self, plan: Floats, worth_checking: float) -> Settled:
        """Cuts only raise the cost, so a plan is dropped once it reaches `worth_checking`."""
        for _ in range(ROUNDS):
            dispatch, gas_cuts = self.recourse.day(plan), len(self.recourse.gas_cuts)
            if dispatch.objective >= worth_checking:
                break
            if not self.screen([dispatch]):
                return Settled.of(dispatch, gas_cuts, self.has_passed)
        return Settled.of(dispatch, gas_cuts, is_carried=False)

    def screen(self, solutions: Sequence[Solution], *, roughly: bool = False) -> set[int]:
        """One round of checks. Returns the hours that got a cut."""
        before, unserved = len(self.recourse.gas_cuts), 0.0
        for span, wanted, weight in self._points(solutions):
            short = self._cut_off(span, wanted, weight, _ROUGH if roughly else 1)
            unserved += short.sum() * (span.hours.start < self.problem.day_hours)
        for solution in solutions:
            self._bound_costs(solution, roughly)
        self._record(unserved, before)
        return {cut.hour for cut in self.recourse.gas_cuts[before:]}

    def loosened(self, solution: Solution, values: Floats, margin: float) -> Floats:
        """The inputs with a trace more room, which makes gas prices the lowest that fit."""
        self._probe(solution, margin)
        values[:, self.recourse.program.columns["waived"]] = margin / 300
        return values

    def nodal_prices(self, duals: Solution) -> tuple[Floats, Floats]:
        """[scenario, node, hour]: of capacity, and the premium. Each is Σ coefficient · dual."""
        problem = self.problem
        prices = np.zeros((2, len(problem.weight), problem.gas.node_count, problem.hours))
        for key, cut in enumerate(self.recourse.gas_cuts):
            if cut.kind != "fuel" and (saving := self.recourse.saving(duals, key)).any():
                prices[int(cut.kind == "premium")][..., cut.hours] += np.multiply.outer(
                    saving, cut.by_hour
                )
        return prices[0, ..., : len(duals.hours)], prices[1, ..., : len(duals.hours)]

    def _probe(self, solution: Solution, margin: float) -> None:
        """Cut where slightly larger bookings would not be carried, so that prices meet that limit
        whether or not the search did. The solution stays within these cuts."""
        before, cuts = len(self.recourse.gas_cuts), self.recourse.gas_cuts
        full_burn = self.problem.terms.fleet.full_burn[:, None]
        for span, wanted, weight in self._points([solution]):
            room = np.clip(
                full_burn - wanted[span.gfus], 0, max(margin, 3 * self.network.tolerance)
            )
            more = wanted + span.claims(gfus=room * (np.array(span.hours) < self.problem.day_hours))
            # One limit is all that a single hour needs.
            own = [
                c for c in cuts if c.kind == "capacity" and c.hours == span.hours == span.hours[:1]
            ]
            is_met = any(cut.excess(span.by_node(more)[:STOCK]) > 0 for cut in own)
            if (more > wanted).any() and not is_met:
                self._cut_off(span, more, weight, sparing=wanted)
        if len(cuts) > before:
            self._record(0, before)

    def confirm(self, solution: Solution) -> bool:
        """Find the day's states of least fuel. Returns whether a span failed and got a cut.

        In a meshed network less is not always easier to carry, so what was screened can fail here.
        """
        before, unserved, hours = len(self.recourse.gas_cuts), 0.0, self.problem.day_hours
        day, burn = solution.until(hours), booked(solution)
        moved = day.first_stage.moved_in - day.first_stage.moved_out
        self.shifted, at_nodes, across = treated_alike(
            self.problem.gas.during(slice(hours)),
            served(day, self.problem.gas.demand),
            moved,
            self._by_node(self._wanted(day)),
            self._loading_alike(solution),
            self.network.tolerance,
        )
        self.served, self.states = at_nodes.copy(), ()
        for span in self._today:
            for loads in (across[:, span.hours], at_nodes[:, span.hours]):
                shared = span.least_fuel(span.claims(loads, burn[:, span.hours], span.closing))
                if not shared.is_short or np.array_equal(loads, at_nodes[:, span.hours]):
                    break
            self.served[:, span.hours] = loads
            self.states += shared.states
            if shared.is_short and not self.problem.has_gas_flows:
                self.spans[0].carried.forget()
                points = self._points([solution])
                point = next(p for p in points if p[0].hours.start == span.hours.start)
                unserved += self._cut_off(*point).sum()
        if unserved:
            self._record(unserved, before)
        return len(self.recourse.gas_cuts) > before

    @property
    def has_passed(self) -> bool:
        """Whether the last round found no shortage, whether or not it could cut one off."""
        return self.rounds[-1].unserved <= self.problem.day_hours * self.network.tolerance

    def fuel_cost(self) -> float:
        """What the compressors' fuel in the confirmed states adds to the objective."""
        fuel = [state.compressor_fuel.sum() for state in self.states]
        return float(self.problem.weight.sum() * self.problem.gas.lowest_price[: len(fuel)] @ fuel)

    def published(self, dispatch: Solution) -> tuple[Cut, ...]:
        """The cuts on the day. What one asks of the look-ahead goes into its limit."""
        withdrawal, day = self._by_node(self._wanted(dispatch)), range(self.problem.day_hours)
        cuts = (cut for cut in self.recourse.gas_cuts if cut.hour in day)
        return tuple(c if c.hours[-1] in day else c.within(day, withdrawal) for c in cuts)

    def supplier_contracts(self, contracted: Floats) -> Floats:
        """The contract with its fuel, in the cheapest split that the network can deliver."""
        gas = self.problem.gas.during(slice(self.problem.day_hours))
        contract = np.zeros_like(gas.supply_price)
        for t, state in enumerate(self.states):
            total, split = contracted[:, t].sum() + state.compressor_fuel.sum(), state.injection
            if (premium := gas.premium_price[:, t]).any():
                withdrawal = self._by_node(contracted[:, t])
                split = self.network.deliver(gas.hours[t], withdrawal, premium).injection
            # The booking's larger fuel goes on the suppliers that carry the booking, who have room.
            missing, room = total - split.sum(), np.maximum(state.injection - split, 0)
            share = room if missing > 0 and room.any() else split
            contract[:, t] = split + missing * share / (share.sum() or 1)
        return contract

    def _loading_alike(self, solution: Solution) -> tuple[Cut, ...]:
        return self.published(solution)

    def _record(self, unserved: float, cuts_before: int) -> None:
        """A round, as far as it concerns the day."""
        added = self.recourse.gas_cuts[cuts_before:]
        self.rounds.append(GasRound(unserved, sum(c.hour < self.problem.day_hours for c in added)))

    def _wanted(self, solution: Solution) -> Floats:
        return np.vstack([served(solution, self.problem.gas.demand), booked(solution)])

    def _weights(self, solution: Solution) -> Floats:
        """A load's bid, and a GFU's electricity price over its heat rate [11, 12a]."""
        problem, fleet = self.problem, self.problem.terms.fleet
        price = solution.load_cost.sum(axis=SCENARIOS)[fleet.unit_buses[fleet.gfus]]
        floor = 0.01 * solution.program.money_scale / solution.program.gas_scale
        worth = np.maximum(price / problem.weight.sum() / fleet.heat_rate[:, None], floor)
        return np.vstack([problem.gas.load_value[:, solution.hours], worth])

    def _points(self, solutions: Sequence[Solution]) -> list[tuple[Span, Floats, Floats]]:
        """Their spans' claims and weights. The heaviest go first, since a span that asks for less,
        everywhere, than one already carried is not checked."""
        points = []
        for solution in solutions:
            wanted, weight = self._wanted(solution), self._weights(solution)
            for span in self.spans:
                if span.hours.start in solution.hours:
                    own = np.array(span.hours) - solution.hours.start
                    points.append((span, np.vstack([wanted[:, own], span.closing]), weight[:, own]))
        return sorted(points, key=lambda point: -point[1].sum())

    def _cut_off(
        self,
        span: Span,
        wanted: Floats,
        weight: Floats,
        slack: float = 1,
        sparing: Floats | None = None,
    ) -> Floats:
        """Returns the unserved gas. Weights that lie far apart can leave a cut too shallow to move
        the cheap withdrawals, so equal weights are tried next. The closing stock comes first."""
        tolerance = self.network.tolerance

        def during(cut: Cut, claims: Floats) -> Floats:
            return span.by_node(claims)[:STOCK, np.array(cut.hours) - span.hours.start]

        for weights in (weight, np.ones_like(weight)):
            on_stock = np.full(len(span.hours), 10 * weights.max(initial=1))
            if not (plan := span.shortage(wanted, np.vstack([weights, on_stock]))):
                return np.zeros_like(weight)
            if plan.unserved.sum() <= slack * tolerance:
                break
            cuts = span.cuts(plan.facets(), span.closing)
            if not self.is_relaxed:
                cuts = [self._guarded(cut, during(cut, plan.delivered)) for cut in cuts]
            if sparing is not None:
                cuts = [cut.sparing(during(cut, sparing)) for cut in cuts]
            least = max(_SHALLOW * plan.unserved.sum(), 0.01 * tolerance)
            if cuts := [cut for cut in cuts if cut.excess(during(cut, wanted)) > least]:
                for cut in cuts:
                    self._add(cut)
                break
        assert plan
        return plan.unserved[:STOCK]

    def _guarded(self, cut: Cut, delivered: Floats) -> Cut:
        """The cut, such that it counts on no GFU's burn and can always be met.

        In a loop, burn at one node can help another; but a booking need not be burnt.
        """
        gas, coefficient = self.problem.gas, cut.by_hour.copy()
        coefficient[self._gfu_nodes] = np.maximum(coefficient[self._gfu_nodes], 0)
        lifted = cut.limit + ((coefficient - cut.by_hour) * delivered).sum()
        at_loads = coefficient[gas.load_nodes]
        least = gas.demand[:, cut.hours] - gas.curtailable[:, cut.hours] * (at_loads > 0)
        limit = float(max(lifted, (at_loads * least).sum()))
        return replace(cut, coefficient=coefficient.reshape(cut.coefficient.shape), limit=limit)

    def _bound_costs(self, solution: Solution, roughly: bool, first_hour: int = 0) -> None:
        """Add tangents to the premium, and in a relaxation to the fuel, of steady hours."""
        gas, wanted, burn = self.problem.gas, self._wanted(solution), solution["burn"]
        for k, t in list(enumerate(solution.hours))[first_hour:]:
            if self.is_relaxed and gas.lowest_price[t] > 0 and t < self.problem.day_hours:
                self._tangents.bound_fuel(t, self._by_node(wanted[:, k]))
            if self.problem.joint and gas.premium_price[:, t].any():
                loads = wanted[: len(gas.load_nodes), k]
                withdrawals = np.array([self._by_node(np.r_[loads, one]) for one in burn[..., k]])
                self._tangents.bound_premium(t, withdrawals, roughly=roughly)

    def _add(self, cut: Cut) -> None:
        self.recourse.add_gas_cut(replace(cut, iteration=len(self.rounds) + 1))

    def _by_node(self, wanted: Floats) -> Floats:
        return self.problem.gas.by_node(self._nodes, wanted)

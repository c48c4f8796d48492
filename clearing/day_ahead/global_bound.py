"""A lower bound that holds whatever the gas cuts removed.

A cut is a tangent to a network that is not convex, so it may remove a better schedule. Cuts from
a convex relaxation of the network remove none.
"""

from dataclasses import replace

import numpy as np

from ndcgem.clearing.day_ahead.benders import DEFAULT_GAP, Solved, solve
from ndcgem.clearing.day_ahead.packed_check import PackedCheck
from ndcgem.clearing.day_problem import DayProblem
from ndcgem.clearing.gas.network import ScaledNetwork
from ndcgem.clearing.gas.relaxation import RelaxedNetwork
from ndcgem.clearing.gas.relaxation.packed import RelaxedPackedNetwork
from ndcgem.clearing.schedules import relative_gap
from ndcgem.scenarios.arrays import HOURS, Floats
from ndcgem.scenarios.settings import Solver

# The search's own gap adds to the distance from the bound.
_RELAXED_GAP = 3e-4


def with_global_bound(solved: Solved, network: ScaledNetwork, settings: Solver) -> Solved:
    """If the bound leaves room for a better schedule, the day is solved again from the relaxed
    optimum, which draws other cuts, and the better of the two stands."""
    problem = solved.problem
    kind = RelaxedNetwork
    if isinstance(solved.check, PackedCheck):
        # A relaxed network may reach a closing stock that the physical one is let off.
        problem = replace(problem, gas=replace(problem.gas, closing=solved.check.spans[0].closing))
        kind = RelaxedPackedNetwork
    relaxation = kind(network, _withdrawal_ranges(problem))
    gap = DEFAULT_GAP if settings.gap is None else settings.gap
    closely = settings.model_copy(update={"gap": min(gap, _RELAXED_GAP), "method": "decomposed"})
    relaxed = solve(problem, relaxation, closely, is_relaxed=True).proof
    if relative_gap(solved.proof.objective, relaxed.objective) > gap:
        valid = [replace(cut, iteration=0) for cut in relaxed.cuts if cut.kind == "capacity"]
        again = solve(problem, network, settings, valid)
        if again.proof.status != "gas_unconverged":
            solved = min(solved, again, key=lambda one: one.proof.objective)
    bound = min(relaxed.bound, solved.proof.objective)
    return replace(solved, proof=replace(solved.proof, global_bound=bound))


def _withdrawal_ranges(problem: DayProblem) -> dict[str, tuple[Floats, Floats]]:
    """The least and the most that each node may ask for, by hour."""
    gas, fleet = problem.gas, problem.terms.fleet
    least = np.maximum(gas.demand - gas.curtailable - gas.shiftable, np.minimum(gas.demand, 0))
    most = gas.demand + gas.shiftable.max(axis=HOURS, keepdims=True)
    available = problem.power.unit_available[fleet.gfus]
    low = gas.by_node(gas.load_nodes, least)
    high = gas.by_node(gas.load_nodes, most)
    high += gas.by_node(fleet.gfu_nodes, available * (fleet.full_burn + fleet.start_burn)[:, None])
    return {hour.label: (low[:, t], high[:, t]) for t, hour in enumerate(gas.hours)}

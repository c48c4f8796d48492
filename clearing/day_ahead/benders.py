"""Find the commitment of least cost that the gas network can carry."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ndcgem.clearing.day_ahead.booking_check import BookingCheck
from ndcgem.clearing.day_ahead.direct import Direct
from ndcgem.clearing.day_ahead.dispatched import Dispatched, only_plan
from ndcgem.clearing.day_ahead.extensive_form import Extensive
from ndcgem.clearing.day_ahead.incumbent import Incumbent
from ndcgem.clearing.day_ahead.linear_check import LinearCheck
from ndcgem.clearing.day_ahead.master import Master
from ndcgem.clearing.day_ahead.packed_check import PackedCheck
from ndcgem.clearing.day_ahead.pins import pinned
from ndcgem.clearing.day_ahead.recourse import Recourse
from ndcgem.clearing.day_ahead.relaxation import relax
from ndcgem.clearing.day_ahead.search import Decomposed
from ndcgem.clearing.day_problem import DayProblem
from ndcgem.clearing.gas.questions import Network
from ndcgem.clearing.gas.stretch import Planner
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.matrices.price_rule import MoreLoad, Priced, uneven_step
from ndcgem.clearing.matrices.solution import Solution
from ndcgem.clearing.schedules import Proof, Status, relative_gap
from ndcgem.scenarios.arrays import FORECAST
from ndcgem.scenarios.settings import Solver

DEFAULT_GAP = 1e-3
# The linear programs are no more precise than this.
_LEAST_GAP = 1e-7
_CONFIRMATIONS = 20
# Under limited work, so many times the gap are not worth starting again by decomposition.
_NEAR_ENOUGH = 3
# With no more, a day of many units is quicker to solve whole than hour by hour.
_FEW_SCENARIOS = 11

Method = Dispatched | Direct | Decomposed | Extensive


@dataclass(frozen=True)
class Solved:
    problem: DayProblem
    dispatch: Solution
    priced: Priced
    gas_duals: Solution
    check: BookingCheck | None
    proof: Proof
    recourse: Recourse


def solve(
    problem: DayProblem,
    network: Network | None,
    settings: Solver,
    cuts: Sequence[Cut] = (),
    *,
    is_relaxed: bool = False,
) -> Solved:
    """`cuts` are known beforehand. `is_relaxed` says that the network is a convex relaxation."""
    recourse = Recourse(problem)
    for cut in cuts:
        recourse.add_gas_cut(cut)
    gap = max(DEFAULT_GAP if settings.gap is None else settings.gap, _LEAST_GAP)
    check: BookingCheck | None = None
    if isinstance(network, Planner):
        check = PackedCheck(recourse, network, gap, is_relaxed=is_relaxed)
    elif network and problem.has_gas_flows:
        check = LinearCheck(recourse, network)
    elif network:
        check = BookingCheck(recourse, network, is_relaxed=is_relaxed)
    incumbent = Incumbent(recourse, Master(recourse), check)
    method = _method(incumbent, settings, gap)
    needs_states = problem.joint and not is_relaxed
    for _ in range(_CONFIRMATIONS):
        method.run()
        if is_confirmed := not needs_states or incumbent.confirm():
            break
    fuel_cost = check.fuel_cost() if check and needs_states else 0
    objective = incumbent.cost + fuel_cost
    bound = min(method.bound + fuel_cost, objective)
    status: Status = "optimal" if relative_gap(objective, bound) <= gap else "work_limit"
    if not (is_confirmed and incumbent.best.settled.is_carried):
        status = "gas_unconverged"
    priced, gas_duals = _price(incumbent)
    rounds = tuple(check.rounds) if check else ()
    cuts = check.published(incumbent.best.dispatch) if check else ()
    proof = Proof(objective, bound, status, rounds, cuts)
    return Solved(problem, incumbent.best.dispatch, priced, gas_duals, check, proof, recourse)


def _method(incumbent: Incumbent, settings: Solver, gap: float) -> Method:
    limited, is_extensive = settings.gap is None, settings.method == "extensive"
    problem = incumbent.recourse.problem
    if problem.is_linear and not is_extensive and (plan := only_plan(incumbent)) is not None:
        return Dispatched(incumbent, plan)
    has_few_scenarios = problem.has_many_units and len(problem.weight) <= _FEW_SCENARIOS
    is_direct = problem.is_plain_commitment or problem.is_nearly_certain or has_few_scenarios
    if is_direct and not is_extensive:
        (direct := Direct(incumbent, gap, limited=limited)).run()
        enough = gap * (_NEAR_ENOUGH if limited else 1)
        if problem.is_plain_commitment or relative_gap(incumbent.cost, direct.bound) <= enough:
            return direct
    relaxed = relax(incumbent.recourse, incumbent.master, incumbent.check)
    if is_extensive:
        return Extensive(incumbent, settings.name, gap)
    return Decomposed(incumbent, relaxed, gap, limited)


def _price(incumbent: Incumbent) -> tuple[Priced, Solution]:
    """With more load at every bus, hour and scenario, and most on the forecast [14a]. Where that
    leaves gas prices open, a trace of spare gas makes them the lowest that fit."""
    recourse, best = incumbent.recourse, incumbent.best
    problem, terms = recourse.problem, recourse.problem.terms
    negligible_gas = terms.fleet.negligible_mw * terms.scales.gas
    values = recourse.inputs(best.plan).copy()
    if incumbent.check:
        values = incumbent.check.loosened(best.dispatch, values, negligible_gas)
    by_scenario = np.where(np.arange(len(problem.weight)) == FORECAST, 1, 0.1)
    by_bus_and_hour = np.outer(uneven_step(terms), np.linspace(1, 0.9, problem.hours))
    missing_mw = best.dispatch["reserve_shortage"] if terms.products else None
    day, shed_mw = recourse.whole, best.dispatch["shed"]
    dispatch = MoreLoad(day, day.solve, values, recourse.program.cost, terms, shed_mw, missing_mw)
    step_mw = np.multiply.outer(by_scenario, by_bus_and_hour)
    free = dispatch.price(step_mw)
    if best.settled.pins is None:
        return free, free.solution
    # Power prices must fit the dispatch, and gas prices come from the cuts.
    with pinned(recourse.whole, best.settled.pins):
        return dispatch.price(step_mw), free.solution

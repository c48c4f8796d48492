"""Clear one day: solve it, release the GFUs that gas cannot reach, and price it."""

from dataclasses import replace
from math import ceil

import numpy as np
from pyomo.common.gc_manager import PauseGC

from ndcgem.clearing.bids import UNITS
from ndcgem.clearing.day_ahead import prices
from ndcgem.clearing.day_ahead.benders import Solved, solve
from ndcgem.clearing.day_ahead.global_bound import with_global_bound
from ndcgem.clearing.day_problem import DayProblem
from ndcgem.clearing.diagnosis.no_solution import refuse_conjured_power, saying_why
from ndcgem.clearing.gas.network import ScaledNetwork
from ndcgem.clearing.gas.state import GasSolverError
from ndcgem.clearing.resources.tanks import Tanks
from ndcgem.clearing.schedules import Clearing
from ndcgem.scenarios.arrays import HOURS, SCENARIOS
from ndcgem.scenarios.errors import UnsolvableError
from ndcgem.scenarios.settings import Solver

_TOLERANCE = 1e-4  # MW, or a share of full burn
_MANY_BUSES = 200


def clear(problem: DayProblem, network: ScaledNetwork | None, settings: Solver) -> Clearing:
    # The order in which a file lists its scenarios must break no tie.
    ordered, rank = problem.in_order_of_wind()
    try:
        # The garbage collector would search the model again and again, and can free it only after.
        with PauseGC(), saying_why(problem.terms, problem.power):
            clearing = _clear(ordered, network if problem.sees_pipeline else None, settings)
        scenarios = {table: each.at(rank) for table, each in clearing.scenarios.items()}
        return replace(
            clearing, scenarios=scenarios, by_scenario=clearing.by_scenario.in_order(rank)
        )
    except UnsolvableError as error:
        if problem.hours == problem.day_hours or isinstance(error, GasSolverError):
            raise
    # Today can still be cleared if it is tomorrow that has no solution.
    return clear(problem.without_lookahead(), network, settings)


def _clear(problem: DayProblem, network: ScaledNetwork | None, settings: Solver) -> Clearing:
    problem = replace(problem, spills_anywhere=len(problem.terms.grid.buses) < _MANY_BUSES)
    solved = solve(problem, network, settings, problem.known_cuts)
    amendments = _stop_gasless_unit, _stop_dry_unit, _waive_ramps, _amend_offers, _spill_anywhere
    while released := next(filter(None, (amend(solved) for amend in amendments)), None):
        solved = solve(released, network, settings, problem.known_cuts)
    day = solved.dispatch.until(problem.day_hours)
    refuse_conjured_power(day["conjured"], f"the dispatch from {problem.power.hours[0]}")
    if settings.bound and problem.joint and problem.has_gas_flows:
        solved = replace(solved, proof=replace(solved.proof, global_bound=solved.proof.bound))
    elif settings.bound and problem.joint and network:
        solved = with_global_bound(solved, network, settings)
    stopped = problem.power.unit_available & ~solved.problem.power.unit_available
    whole = problem.terms.positions(solved.dispatch, problem.power, solved.problem.opening)
    today = {table: each.at(np.s_[..., : problem.day_hours]) for table, each in whole.items()}
    return Clearing(
        prices.power_schedule(solved, today, gasless=stopped[:, : problem.day_hours]),
        today,
        prices.by_scenario(solved),
        prices.gas_schedule(solved) if solved.check and problem.joint else None,
        solved.proof,
    )


def _stop_gasless_unit(solved: Solved) -> DayProblem | None:
    """The problem without the hours of the worst GFU that is held on and cannot get its minimum.

    Left in, it would put the model's penalty into the objective and the prices.
    """
    problem, fleet = solved.problem, solved.problem.terms.fleet
    short = solved.dispatch.first_stage.unbacked / np.maximum(fleet.full_burn[:, None], 1e-12)
    short *= solved.dispatch.first_stage.on[fleet.gfus] > 0.5
    if short.max(initial=0) <= _TOLERANCE:
        return None
    worst = int(short.sum(axis=HOURS).argmax())
    hours, unit = np.flatnonzero(short[worst] > 0), fleet.gfu_offers[worst].unit
    if unit.must_run and problem.joint and hours[0] < problem.day_hours:
        raise UnsolvableError(
            f"{problem.power.hours[hours[0]]}: {unit.name} must run, but the gas network cannot "
            f"deliver its minimum burn of {fleet.min_burn[worst]:.6g} to node {unit.gas_node}"
        )
    available = problem.power.unit_available.copy()
    available[fleet.gfus[worst], hours] = False
    return replace(problem, power=problem.power.changed(UNITS, available=available))


def _stop_dry_unit(solved: Solved) -> DayProblem | None:
    """The same for a unit whose only fuel runs out."""
    problem, fleet = solved.problem, solved.problem.terms.fleet
    lacking = solved.dispatch["unfuelled"].max(axis=SCENARIOS).sum(axis=HOURS)
    full_burn = np.array([fleet.offers[g].fuel.per_hour[-1] for g in fleet.fuelled])
    if (lacking / full_burn).max(initial=0) <= _TOLERANCE:
        return None
    worst = int((lacking / full_burn).argmax())
    g, available = int(fleet.fuelled[worst]), problem.power.unit_available.copy()
    running = np.flatnonzero(solved.dispatch.first_stage.on[g] > 0.5)
    short = np.flatnonzero(solved.dispatch["unfuelled"][:, worst].max(axis=SCENARIOS) > 0)
    # Fuel that is short in one hour may as well be short in a later one, until more comes.
    tank = problem.terms.tank_burn.tanks[problem.terms.tank_burn.units == g].item()
    refills = np.flatnonzero(problem.power.offers[Tanks.table]["delivery"][tank, short[-1] + 1 :])
    before = running[running <= short[-1] + refills.min(initial=problem.hours)]
    least = max(float(fleet.offers[g].fuel.per_hour[0]), _TOLERANCE * full_burn[worst])
    available[g, before[-ceil(lacking[worst] / least - _TOLERANCE) :]] = False
    return replace(problem, power=problem.power.changed(UNITS, available=available))


def _waive_ramps(solved: Solved) -> DayProblem | None:
    """The problem from a lower midnight output, for GFUs whose gas falls faster than they ramp."""
    forced_mw = solved.dispatch["forced_down"].max(axis=(SCENARIOS, HOURS)).tolist()
    if max(forced_mw, default=0) <= _TOLERANCE:
        return None
    # A little further than is needed, so that the penalty sets no price.
    midnight = tuple(
        replace(state, mw=state.mw - mw - 100 * _TOLERANCE) if state.mw and mw > 0 else state
        for state, mw in zip(solved.problem.opening.states, forced_mw, strict=True)
    )
    return replace(solved.problem, opening=solved.problem.opening._replace(states=midnight))


def _amend_offers(solved: Solved) -> DayProblem | None:
    """The problem without what the schedule does and the equipment cannot."""
    problem = solved.problem
    power = problem.terms.amended(problem.power, solved.dispatch.forecast)
    return replace(problem, power=power) if power else None


def _spill_anywhere(solved: Solved) -> DayProblem | None:
    """The problem with every bus free to spill, if that would relieve a line for less."""
    problem = solved.problem
    spilling = problem.terms.value_of_lost_load * problem.weight[:, None, None]
    if problem.spills_anywhere or (solved.priced.load_cost >= -spilling * (1 + 1e-6)).all():
        return None
    return replace(problem, spills_anywhere=True)

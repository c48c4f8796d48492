"""After the gas cycle, the segregated operator commits for the gas that the pipeline can bring."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ndcgem.clearing.bids import UNITS
from ndcgem.clearing.day_problem import DayProblem
from ndcgem.clearing.schedules import Clearing
from ndcgem.scenarios.arrays import ELEMENTS, Bools, Floats
from ndcgem.simulator.simulation.day_record import ClearedDay


def lacks_fuel(problem: DayProblem, clearing: Clearing, gas: Floats, can_run: Bools) -> bool:
    """Whether, with no more `gas` than this, a scenario would lose more output than the units that
    `can_run` could make up."""
    fleet, today = problem.terms.fleet, slice(problem.day_hours)
    on_gas = (problem.opening.backup_at_hand < problem.day_hours * fleet.full_burn)[:, None]
    most_mw = problem.power.units["most_mw"][:, today] * can_run
    for g, offer, fuel, needs_it in zip(fleet.gfus, fleet.gfu_offers, gas, on_gas, strict=True):
        fuelled_mw = np.interp(fuel, offer.burn.per_hour, offer.burn.mw, left=0)
        most_mw[g] = np.where(needs_it, np.minimum(most_mw[g], fuelled_mw), most_mw[g])
    lacking_mw = (clearing.scenarios[UNITS].mw - most_mw).sum(axis=ELEMENTS)
    return bool((lacking_mw > 100 * fleet.negligible_mw).any())


def recommitted(
    day: ClearedDay, problem: DayProblem, gas: Floats, clear: Callable[[DayProblem], Clearing]
) -> ClearedDay:
    """The day is cleared again within that `gas`, with every unit kept on. Only the commitment of
    that clearing counts: the schedule and its prices stand."""
    fleet, power, today = problem.terms.fleet, problem.power, slice(problem.day_hours)
    on, max_burn, available = day.power.on, power.max_burn.copy(), power.unit_available.copy()
    max_burn[:, today] = gas
    available[fleet.gfus, today] &= gas >= fleet.least_gas(gas, problem.opening.backup_at_hand)
    power, started = (
        power.changed(UNITS, max_burn=max_burn, available=available),
        time.perf_counter(),
    )
    again = clear(replace(problem, power=power, committed=on))
    status = day.proof.status if again.proof.status == "optimal" else again.proof.status
    return replace(
        day,
        added={"survey": np.logical_and(again.power.on, ~on)},
        proof=replace(day.proof, status=status),
        seconds=day.seconds + time.perf_counter() - started,
    )

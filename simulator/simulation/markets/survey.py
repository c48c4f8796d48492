"""After the gas cycle, the segregated operator commits for the fuel that GFUs say they have."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ndcgem.clearing.bids import UNITS
from ndcgem.clearing.day_problem import DayProblem
from ndcgem.clearing.schedules import Clearing
from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.simulation.day_record import ClearedDay

# A lack of less than this share of a GFU's full burn is left to real time.
_SLIGHT = 0.01


def recommitted(
    day: ClearedDay, problem: DayProblem, answers: Floats, clear: Callable[[DayProblem], Clearing]
) -> ClearedDay:
    """If any scenario burns more than that, the day is cleared again, with every unit kept on.
    Only the commitment of that clearing counts: the schedule and its prices stand."""
    fleet, power, today = problem.terms.fleet, problem.power, slice(problem.day_hours)
    on = day.power.on
    if not (day.by_scenario.burn > answers + _SLIGHT * fleet.full_burn[:, None]).any():
        return day
    max_burn, available = power.max_burn.copy(), power.unit_available.copy()
    max_burn[:, today] = answers
    available[fleet.gfus, today] &= answers >= fleet.least_gas(
        answers, problem.opening.backup_at_hand
    )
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

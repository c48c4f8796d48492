"""Holding a dispatch within bookings and loads that the network is known to carry.

Where several hours value gas alike, the network's curvature decides among them. A linear program
then leaps from corner to corner of the cuts, long after its cost has settled.

A *point* is [variable, hour]: the bookings, then the gas loads' curtailment and their shifts in and
out. Each is signed so that more takes more gas.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ndcgem.clearing.day_ahead.booking_check import booked
from ndcgem.clearing.day_ahead.recourse import Recourse
from ndcgem.clearing.matrices.linear_program import LinearProgram
from ndcgem.clearing.matrices.solution import Solution
from ndcgem.scenarios.arrays import FORECAST, Bools, Floats

_OF_LOADS = {"curtailed": -1, "moved_in": 1, "moved_out": -1}
_SIGNS = {"booked": 1} | _OF_LOADS


def point_of(solution: Solution) -> Floats:
    of_loads = (sign * solution[name][FORECAST] for name, sign in _OF_LOADS.items())
    return np.vstack([booked(solution), *of_loads])


def claims_at(point: Floats, demand: Floats) -> Floats:
    """[gas load then GFU, hour]."""
    gfus = len(point) - len(_OF_LOADS) * len(demand)
    change = point[gfus:].reshape(len(_OF_LOADS), *demand.shape).sum(axis=0)
    return np.vstack([demand + change, point[:gfus]])


def less(point: Floats, unserved: Floats, loads: int) -> Floats:
    """With some of its claims curtailed, or not booked."""
    taken_off = np.zeros_like(point)
    taken_off[: len(unserved)] = np.roll(unserved, -loads, axis=0)
    return point - taken_off


def dispatch_within(
    recourse: Recourse, plan: Floats, free: Solution, centre: Floats, slack: float
) -> tuple[Solution, Floats]:
    """The dispatch that takes no more than a centre wherever a cut counts it, and its pins. Only
    what would take more is pinned, so that no pin sets a price by chance."""
    held, pins, counted = free, np.full_like(centre, np.inf), _counted(recourse)
    while (beyond := counted & np.isinf(pins) & (point_of(held) > centre + slack)).any():
        pins = np.where(beyond, centre, pins)
        with pinned(recourse.whole, pins):
            held = recourse.day(plan)
    return held, pins


@contextmanager
def pinned(day: LinearProgram, pins: Floats) -> Iterator[None]:
    """`pins` are the greatest point, and may be infinite."""
    program, before = day.program, (day.lower.copy(), day.upper.copy())
    columns = np.vstack([program.columns[name] for name in _SIGNS])
    sign = np.repeat([*_SIGNS.values()], [len(program.columns[name]) for name in _SIGNS])[:, None]
    at = day.positions(columns)
    limit = np.clip(sign * pins / program.scale[columns], day.lower[at], day.upper[at])
    day.upper[at] = np.where(sign > 0, limit, day.upper[at])
    day.lower[at] = np.where(sign < 0, limit, day.lower[at])
    try:
        yield
    finally:
        day.lower, day.upper = before


def _counted(recourse: Recourse) -> Bools:
    problem = recourse.problem
    loaded = np.zeros((problem.gas.node_count, problem.hours), dtype=bool)
    for cut in recourse.gas_cuts:
        loaded[:, cut.hours] |= (cut.by_hour > 0) & (cut.kind == "capacity")
    of_loads = [loaded[problem.gas.load_nodes]] * len(_OF_LOADS)
    return np.vstack([loaded[problem.terms.fleet.gfu_nodes], *of_loads])

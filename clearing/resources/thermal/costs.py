"""What units cost and emit, by the case's own figures. Output may have scenarios."""

from collections.abc import Sequence

import numpy as np

from ndcgem.clearing.unit_state import UnitState
from ndcgem.scenarios.arrays import HOURS, Bools, Floats, Ints
from ndcgem.scenarios.system import System


def switching(system: System, midnight: Sequence[UnitState], on: Bools, factor: Floats) -> Floats:
    """`factor` is on the curves that are in money, and zero for the others."""
    units, change = system.case.units, _changes(midnight, on)
    cost = np.zeros(on.shape)
    for g, t in np.argwhere(change).tolist():
        unit, ran = units[g], np.flatnonzero(on[g, :t])
        if change[g, t] < 0:
            cost[g, t] = unit.shutdown_cost
            continue
        # One that is off in a free first hour has long been so.
        off_h = t - 1 - ran[-1] if len(ran) else t - min(midnight[g].hours or -np.inf, 0)
        cost[g, t] = unit.startup_cost + unit.startup_fuel * factor[g, t]
        cost[g, t] += sum(extra for hours, extra in unit.cooling if off_h >= hours)
    return cost


def running(system: System, on: Bools, output_mw: Floats, factor: Floats) -> Floats:
    case, cost = system.case, np.zeros(output_mw.shape)
    for g, unit in enumerate(case.units):
        cost[..., g, :] = unit.cost_per_hour + unit.cost_per_mwh * output_mw[..., g, :]
        if unit.burns_money:
            cost[..., g, :] += factor[g] * case.curves[unit.name].at(output_mw[..., g, :])
    return cost * on


def emissions(system: System, midnight: Sequence[UnitState], on: Bools, mw: Floats) -> Floats:
    factors = system.emissions
    return of_output_and_fuel(
        system, midnight, on, mw, factors.per_mwh[:, None], factors.per_fuel[:, None]
    )


def of_output_and_fuel(
    system: System,
    midnight: Sequence[UnitState],
    on: Bools,
    mw: Floats,
    per_mwh: Floats,
    per_fuel: Floats,
) -> Floats:
    total, case = per_mwh * np.maximum(mw, 0), system.case
    if per_fuel.any():
        starts = _changes(midnight, on) > 0
        for g, unit in enumerate(case.units):
            fuel = case.curves[unit.name].at(mw[..., g, :]) * on[g] + unit.startup_fuel * starts[g]
            total[..., g, :] += per_fuel[g] * fuel
    return total


def _changes(midnight: Sequence[UnitState], on: Bools) -> Ints:
    """1 for a start, and -1 for a stop."""
    was_on = [
        first if s.hours is None else s.on for s, first in zip(midnight, on[:, 0], strict=True)
    ]
    return np.diff(on.astype(int), prepend=np.reshape(was_on, (-1, 1)), axis=HOURS).astype(int)

"""The units that the generators of a MATPOWER case become, with their costs."""

import math

import numpy as np

from ndcgem.scenarios.case import Curve
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.importers.curves import CHORD_TOLERANCE, between, convex_points, linearise
from ndcgem.scenarios.importers.matlab_file import MatlabFile
from ndcgem.scenarios.importers.notes import Notes
from ndcgem.scenarios.importers.parts import EMPTY
from ndcgem.scenarios.importers.power.matpower_generators import Generator
from ndcgem.scenarios.importers.rows import Row, build
from ndcgem.scenarios.schema import CurvePoint, Unit

_MOST_TERMS = 20
_COST = "MODEL STARTUP SHUTDOWN NCOST"
_PIECEWISE, _POLYNOMIAL = 1, 2


def read_units(
    file: MatlabFile,
    generators: list[Generator],
    connected: dict[str, bool],
    demand_mw: float,
    notes: Notes,
) -> tuple[tuple[Unit, ...], tuple[CurvePoint, ...]]:
    units, points = [], []
    for generator, cost in zip(generators, _cost_rows(file, len(generators), notes), strict=False):
        name, row = generator.name, generator.row
        bus = row.label("GEN_BUS")
        if bus not in connected:
            raise InputError(f"{row.where}: bus {bus} is not in mpc.bus")
        if row.number("GEN_STATUS") <= 0 or not connected[bus]:
            notes.leave_out("Generators out of service", name)
            continue
        curve = _cost_curve(cost, *_output_range(name, row, demand_mw, notes), demand_mw, notes)
        if not (curve.mw.any() or curve.per_hour.any()):
            notes.leave_out("Generators with no active power", name)
            continue
        points += convex_points(name, curve, cost.where, notes)
        units.append(
            build(
                Unit,
                cost.where,
                name=name,
                bus=bus,
                fuel=generator.fuel,
                must_run=True,
                startup_cost=cost.number("STARTUP"),
                shutdown_cost=cost.number("SHUTDOWN"),
            )
        )
    notes.assume("The format has no commitment data: every unit must run, with no ramp limit")
    emitting = EMPTY.settings.system.co2_t_per_mwh
    if clean := [unit.fuel or "no fuel given" for unit in units if unit.fuel not in emitting]:
        notes.assume("A fuel that is not in system.co2_t_per_mwh emits nothing", *clean)
    return tuple(units), tuple(points)


def _cost_rows(file: MatlabFile, count: int, notes: Notes) -> list[Row]:
    matrix = file.matrix("gencost")
    if not matrix.cells:
        notes.assume("The file has no mpc.gencost: all generation is free")
        free = {"MODEL": _POLYNOMIAL, "STARTUP": 0, "SHUTDOWN": 0, "NCOST": 0}
        return [Row(str(file.path), dict(free))] * count
    if len(matrix.cells) not in (count, 2 * count):
        raise InputError(
            f"{file.path}, line {matrix.lines[0]}: mpc.gencost has {len(matrix.cells)} rows "
            f"for {count} generators"
        )
    if len(matrix.cells) > count:
        notes.leave_out("Costs of reactive power")
    terms = [f"cost term {k + 1}" for k in range(matrix.width)]
    return file.rows("gencost", _COST.split() + terms, ragged=True)


def _output_range(name: str, row: Row, demand_mw: float, notes: Notes) -> tuple[float, float]:
    low, high = row.number("PMIN"), row.number("PMAX")
    if math.isinf(low) or math.isinf(high):
        notes.assume("An infinite output limit is the total load", name)
        low, high = (math.copysign(demand_mw, mw) if math.isinf(mw) else mw for mw in (low, high))
    if low > high:
        raise InputError(f"{row.where}: PMIN {low:g} is above PMAX {high:g}")
    if low < 0:
        notes.assume("A dispatchable load is a unit with negative output", name)
    return low, high


def _cost_curve(cost: Row, low: float, high: float, demand_mw: float, notes: Notes) -> Curve:
    model, count = cost.number("MODEL"), cost.number("NCOST")
    if model not in (_PIECEWISE, _POLYNOMIAL):
        raise InputError(f"{cost.where}: cost MODEL is {model:g}, not 1 or 2")
    width = count * (2 if model == _PIECEWISE else 1)
    if width not in range(len(cost.cells) - 3):
        raise InputError(f"{cost.where}: NCOST is {count:g}, which does not fit the row")
    if model == _POLYNOMIAL and count > _MOST_TERMS:
        raise InputError(f"{cost.where}: NCOST is {count:g}, over the limit of {_MOST_TERMS} terms")
    terms = [cost.number(f"cost term {k + 1}") for k in range(int(width))]
    if not np.isfinite(terms).all():
        raise InputError(f"{cost.where}: a cost is infinite")
    if model == _POLYNOMIAL:
        if any(terms[:-2]):
            notes.assume(f"Polynomial costs become chords that lie within {CHORD_TOLERANCE:.2%}")
        return linearise(terms or [0], low, high, typical_mw=min(high, max(low, demand_mw)))
    curve = Curve(np.array(terms[::2]), np.array(terms[1::2]))
    if low == high and set(curve.mw) == {low}:
        return Curve(curve.mw[:1], curve.per_hour[:1])
    if count < 2 or (np.diff(curve.mw) <= 0).any():
        raise InputError(f"{cost.where}: a piecewise cost needs two or more points of rising MW")
    return between(curve, low, high)

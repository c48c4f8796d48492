"""Polyhedra that together hold every legal state of one arc.

Their variables are (flow, p_from², p_to²), in the arc's scale; a link's have its fuel as a fourth.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ndcgem.clearing.gas.equations import power_limits, power_scale, scaled_fuel, scaled_power
from ndcgem.clearing.gas.layout import Layout
from ndcgem.clearing.gas.relaxation.polyhedra import Piece
from ndcgem.clearing.gas.state import Mode
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.schema import Compressor

MOST_TANGENTS = 64
FUEL_TANGENTS = 4


@dataclass(frozen=True)
class Detail:
    """How closely the pieces follow the physics, in scaled squared pressure and flow."""

    tangent_error: float  # a pipe's drop may be this much too small
    chord_error: float = np.inf  # and, in one piece, this much too large
    flow_step: float = np.inf  # the width of a compressor's piece
    ratio_step: float = np.inf


def pipe_pieces(conductance: float, limits: Floats, detail: Detail) -> Iterator[Piece]:
    """In each direction the drop lies above the parabola's tangents and below its chord."""
    for sign in (1, -1):
        least, most = np.sort(sign * limits[:, 0])
        if most <= 0 and (sign < 0 or least < 0):
            continue
        width = 2 * conductance * np.sqrt([detail.chord_error, detail.tangent_error])
        for a, b in pairwise(_knots(max(least, 0), most, width[0], 8)):
            t = _knots(a, b, width[1], MOST_TANGENTS)
            ones = np.ones_like(t)
            tangents = np.column_stack(
                [2 * t / conductance**2, -ones, ones, -((t / conductance) ** 2)]
            )
            chord = [-(a + b) / conductance**2, 1, -1, a * b / conductance**2 if a else 0]
            rows = np.vstack([tangents, chord]) * [sign, sign, sign, 1]
            yield Piece(np.column_stack([np.sort([sign * a, sign * b]), limits[:, 1:]]), rows)


def passive_pieces(mode: Mode, limits: Floats) -> Iterator[Piece]:
    """A link in a mode without compression is a polyhedron as it is."""
    flow = _overlap(mode.flow, limits[:, 0])
    if flow is None:
        return
    rows = np.zeros((0, 5))
    if mode.squared_ratio is not None:
        if _overlap(mode.squared_ratio, _ratios(limits)) is None:
            return
        least, most = mode.squared_ratio
        rows = np.array([[0, least, -1, 0, 0], [0, -most, 1, 0, 0]])
    yield Piece(np.column_stack([flow, limits[:, 1:], [0, 0]]), rows)


def running_pieces(
    layout: Layout, compressor: Compressor, direction: int, limits: Floats, detail: Detail
) -> Iterator[Piece]:
    if direction < 0:
        mirrored = np.column_stack([-limits[::-1, 0], limits[:, 2], limits[:, 1]])
        yield from map(_mirror, running_pieces(layout, compressor, 1, mirrored, detail))
        return
    flows = _overlap((0, layout.flow_limit(compressor)), limits[:, 0])
    ratios = _overlap((compressor.min_ratio**2, compressor.max_ratio**2), _ratios(limits))
    if flows is None or ratios is None:
        return
    curved = compressor.k1 is not None and (
        compressor.fuel_1 or compressor.fuel_2 or compressor.max_power is not None
    )
    steps = (detail.flow_step, detail.ratio_step) if curved else (np.inf, np.inf)
    for flow in pairwise(_knots(*flows, steps[0], 8)):
        for ratio in pairwise(_knots(*ratios, steps[1], 8)):
            with np.errstate(invalid="ignore", divide="ignore"):
                yield from _running_piece(layout, compressor, flow, ratio, limits[:, 1:])


def _running_piece(
    layout: Layout,
    compressor: Compressor,
    flows: tuple[float, float],
    ratios: tuple[float, float],
    squared_limits: Floats,
) -> Iterator[Piece]:
    """Its own variables are lift, the power per unit of flow, and power = flow · lift."""
    flow, inlet, outlet, fuel, lift, power, one = np.eye(7)
    lifts = [scaled_power(compressor, 1.0, ratio) for ratio in ratios]
    corners = np.nan_to_num(np.outer(flows, lifts), posinf=np.inf, neginf=-np.inf)
    powers = _overlap(power_limits(layout, compressor), np.array([corners.min(), corners.max()]))
    if powers is None:
        return
    above, below = outlet - ratios[0] * inlet, ratios[1] * inlet - outlet
    # Lift is concave in the ratio, so it lies above its chord.
    slope = (lifts[1] - lifts[0]) / (ratios[1] - ratios[0] or 1)
    rows = [
        -above,
        -below,
        lifts[0] * one + slope * above / squared_limits[1, 0] - lift,
        lifts[1] * one - slope * below / squared_limits[0, 0] - lift,
        # McCormick's bounds on a product.
        *(f * lift + h * (flow - f * one) - power for f, h in zip(flows, lifts, strict=True)),
        power - lifts[1] * flow,
    ]

    def secant(a: float, b: float) -> Floats:
        scale = power_scale(layout, compressor)
        rise = (compressor.fuel_1 + compressor.fuel_2 * (a + b) * scale) * scale
        start = scaled_fuel(layout, compressor, 0, a) * one + compressor.fuel_share * flow
        return start + rise / layout.typical_flow * (power - a * one)

    ends = powers if compressor.fuel_2 else (0.0, 0.0)
    touching = _knots(*ends, 0, FUEL_TANGENTS - 1)
    rows += [fuel - secant(*ends), *(secant(t, t) - fuel for t in np.unique(touching))]
    limits = np.column_stack([flows, squared_limits, [0, np.inf], lifts, powers])
    yield Piece(limits, np.array(rows))


def rescaled(piece: Piece, end_factors: Floats) -> Piece:
    """The same piece, with each end's pressure in its own node's scale."""
    limits, rows = piece.limits.copy(), piece.rows[np.isfinite(piece.rows).all(axis=1)]
    limits[:, 1:3] /= end_factors
    rows[:, 1:3] *= end_factors
    # A row with a huge slack turns HiGHS's tolerance on its dual into a large error of the optimum.
    return Piece(limits, rows / np.abs(rows[:, 1:3]).max(axis=1, keepdims=True, initial=1))


def _mirror(piece: Piece) -> Piece:
    """The same piece for flow the other way."""
    order = [0, 2, 1, *range(3, piece.rows.shape[1])]
    limits, rows = piece.limits[:, order[:-1]], piece.rows[:, order]
    limits[:, 0], rows[:, 0] = -limits[::-1, 0], -rows[:, 0]
    return Piece(limits, rows)


def _ratios(limits: Floats) -> Floats:
    """The least and greatest p_to² / p_from² that the pressure limits allow."""
    inlet, outlet = limits[:, 1], limits[:, 2]
    return np.array([outlet[0] / inlet[1], outlet[1] / inlet[0] if inlet[0] > 0 else np.inf])


def _overlap(first: tuple[float, float], second: Floats) -> tuple[float, float] | None:
    least, most = max(first[0], second[0]), min(first[1], second[1])
    return (min(least, most), max(least, most)) if least <= most + 1e-9 else None


def _knots(least: float, most: float, step: float, most_steps: int) -> Floats:
    if not np.isfinite(most - least):
        return np.array([least, most])
    steps = np.ceil((most - least) / step) if step else most_steps
    return np.linspace(least, most, int(np.clip(steps, 1, most_steps)) + 1)

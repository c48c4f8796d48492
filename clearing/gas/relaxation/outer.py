"""The polyhedron that holds all legal states of an hour, and the tightening of its bounds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import highspy
import numpy as np

from ndcgem.clearing.gas.layout import Layout
from ndcgem.clearing.gas.linear import OPTIMAL, new_highs, run, solves
from ndcgem.clearing.gas.modes import span
from ndcgem.clearing.gas.relaxation.pieces import (
    Detail,
    passive_pieces,
    pipe_pieces,
    rescaled,
    running_pieces,
)
from ndcgem.clearing.gas.relaxation.polyhedra import Piece, Polyhedron
from ndcgem.clearing.gas.state import Modes
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.schema import Compressor

COARSE = Detail(tangent_error=2e-3)
ROUNDS = 6
PROGRESS = 0.02  # a round that narrows the flow ranges by less than this share is the last
NO_LIMIT = 1e4  # a scaled squared pressure; with larger coefficients HiGHS cuts off legal states
MARGIN = 1e-6  # keeps solver tolerances from cutting off a legal state


@dataclass(frozen=True)
class Region:
    """What is known of an hour's states. Limits are scaled, and [least and greatest, item]."""

    layout: Layout
    choices: tuple[Modes, ...]
    supply_limit: Floats
    withdrawal: Floats
    squared_pressure: Floats
    flow: Floats

    @classmethod
    def loose(
        cls, layout: Layout, choices: tuple[Modes, ...], supply_limit: Floats, withdrawal: Floats
    ) -> Self:
        """Pipes carry no more than the pressure limits of their ends can drive."""
        squared, flow = layout.squared_limits.copy(), []
        squared[1, squared[1] > NO_LIMIT] = np.inf
        for pipe, conductance in zip(layout.pipes, layout.conductance, strict=True):
            inlet, outlet = (squared[:, layout.ends(pipe)] * layout.end_factors(pipe)).T
            drop = inlet - outlet[::-1]
            flow.append(conductance * np.sign(drop) * np.sqrt(np.abs(drop)))
        flow = (
            [
                *np.where(layout.obeys_weymouth, np.transpose(flow), [[-np.inf], [np.inf]])
                .clip(*layout.pipe_limits)
                .T
            ]
            if flow
            else []
        )
        flow += [span(modes) for modes in choices]
        return cls(layout, choices, supply_limit, withdrawal, squared, np.reshape(flow, (-1, 2)).T)


class Outer(Polyhedron):
    """Attributes are columns, but for `balance`: rows of what leaves less what arrives."""

    def __init__(self, region: Region, detail: Detail) -> None:
        super().__init__()
        layout = region.layout
        self.squared_pressure = self.add_columns(region.squared_pressure)
        self.flow = self.add_columns(region.flow)
        self.injection = self.add_columns(np.array([0 * region.supply_limit, region.supply_limit]))
        self.withdrawal = self.add_columns(region.withdrawal)
        self.fuel = self.add_columns(np.outer([0, np.inf], np.ones(len(layout.links))))
        at = np.eye(len(layout.nodes))
        burners = [layout.fuel_node(k) if isinstance(k, Compressor) else 0 for k in layout.links]
        self.balance = self.add_rows(
            np.concatenate([self.flow, self.injection, self.withdrawal, self.fuel]),
            np.hstack([-layout.incidence, -at[:, layout.supplier_nodes], at, at[:, burners]]),
            0,
            0,
        )
        for index, arc in enumerate((*layout.pipes, *layout.links)):
            ends = list(layout.ends(arc))
            columns = [self.flow[index], *self.squared_pressure[ends]]
            factors = layout.end_factors(arc)
            box = np.column_stack([region.flow[:, index], region.squared_pressure[:, ends]])
            box[:, 1:] *= factors
            if (link := index - len(layout.pipes)) < 0:
                if not layout.obeys_weymouth[index]:
                    continue
                pieces = pipe_pieces(layout.conductance[index], box, detail)
            else:
                pieces = _link_pieces(region, link, box, detail)
                columns.append(self.fuel[link])
            self.add_hull(np.array(columns), [rescaled(piece, factors) for piece in pieces])
        self._program = self.program()

    def highs(self, **options: float | str) -> highspy.Highs:
        highs = new_highs(**options)
        if highs.passModel(self._program) == highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS refused the relaxed gas network")
        return highs


def _link_pieces(region: Region, index: int, limits: Floats, detail: Detail) -> Iterator[Piece]:
    link = region.layout.links[index]
    for mode in region.choices[index]:
        if mode.direction and isinstance(link, Compressor):
            yield from running_pieces(region.layout, link, mode.direction, limits, detail)
        else:
            yield from passive_pieces(mode, limits)


def tighten(region: Region) -> Region | None:
    """Minimise and maximise each flow and pressure, in rounds. None if the region is empty."""
    nodes = len(region.layout.nodes)
    for _ in range(ROUNDS):
        outer = Outer(region, COARSE)
        highs = outer.highs(presolve="off", simplex_strategy=4)  # primal: only the cost changes
        if not solves(highs):
            return None
        old = np.hstack([region.squared_pressure, region.flow])
        new = _extremes(highs, old)
        region = replace(region, squared_pressure=new[:, :nodes], flow=new[:, nodes:])
        widths = [np.minimum(np.diff(limits, axis=0), 10).sum() for limits in (old, new)]
        if widths[1] >= (1 - PROGRESS) * widths[0]:
            break
    return region


def _extremes(highs: highspy.Highs, limits: Floats) -> Floats:
    """Of the first columns. A limit that some solution already touches cannot be improved."""
    limits, touched = limits.copy(), np.zeros(limits.shape, dtype=bool)
    for side, sign in enumerate((1.0, -1.0)):
        for column in reversed(range(limits.shape[1])):
            if touched[side, column]:
                continue
            highs.changeColCost(column, sign)
            if run(highs) == OPTIMAL:
                x = np.array(highs.getSolution().col_value[: limits.shape[1]])
                touched |= np.abs(limits - x) <= 2 * MARGIN
                # Zero stays zero, so that a flow with one direction does not seem to have two.
                extreme = 0 if abs(x[column]) < 1e-12 else x[column] - sign * MARGIN
                limits[side, column] = np.clip(extreme, *limits[:, column])
                highs.changeColBounds(column, *limits[:, column])
            highs.changeColCost(column, 0.0)
    return limits

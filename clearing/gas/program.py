"""One question in one choice of modes, as a nonlinear program that either solver can take."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from ndcgem.clearing.gas.equations import Equations
from ndcgem.clearing.gas.layout import Layout, cleaned
from ndcgem.clearing.gas.operation import Operation
from ndcgem.clearing.gas.state import GasHour
from ndcgem.scenarios.arrays import Floats, Ints

PLENTY = 100  # a supply limit this many times the demand cannot bind, and would upset the scaling


@dataclass(frozen=True, eq=False)
class Question:
    """Minimise Σ weight · unserved + Σ supplier_cost · injection, in scaled flows."""

    supply_limit: Floats
    supplier_cost: Floats
    nodes: Ints  # [withdrawal]
    wanted: Floats
    weight: Floats
    pipe_share: tuple[float, ...] = ()

    @classmethod
    def scaled(
        cls,
        layout: Layout,
        hour: GasHour,
        cost: Floats,
        nodes: Ints,
        wanted: Floats,
        weight: Floats,
    ) -> Self:
        """From flows in the case's units."""
        limit, wanted = (
            cleaned(flow / layout.typical_flow) for flow in (hour.supply_limit, wanted)
        )
        return cls(limit, cost, nodes.astype(np.int64), wanted, weight, hour.pipe_share)

    def _key(self) -> tuple[object, ...]:
        arrays = (self.supply_limit, self.supplier_cost, self.nodes, self.wanted, self.weight)
        return (*(array.tobytes() for array in arrays), self.pipe_share)

    def __hash__(self) -> int:
        return hash(self._key())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Question) and self._key() == other._key()

    def sources(self, layout: Layout) -> tuple[int, ...]:
        """The nodes where gas can enter."""
        supplied = layout.supplier_nodes[self.supply_limit > 0]
        return tuple(np.union1d(supplied, self.nodes[self.wanted < 0]).tolist())

    def unserved(self, delivered: Floats) -> Floats:
        return np.maximum(cleaned(self.wanted - delivered), 0)

    @cached_property
    def slot(self) -> Ints:
        """[withdrawal]: how many earlier ones share its node."""
        return np.tril(self.nodes[:, None] == self.nodes, -1).sum(axis=1)


@dataclass(frozen=True)
class Program:
    """Minimise cost · x, with x and the equations' rows within [least and greatest] limits."""

    direction: Floats
    cost: Floats
    limits: Floats
    row_limits: Floats
    start: Floats


@dataclass(frozen=True)
class Solution:
    """cost + Jacobianᵀ · row_dual + dual = 0, so a dual is positive at an upper limit."""

    x: Floats
    row_dual: Floats
    dual: Floats


class Solver(Protocol):
    def solve(self, program: Program) -> Solution | None:
        """A local optimum, or None if it found none."""


def delivered_columns(equations: Equations, question: Question) -> Ints:
    first = equations.column["delivered"].start
    return first + question.slot * len(equations.layout.nodes) + question.nodes


def formulate(equations: Equations, operation: Operation, question: Question) -> Program:
    layout, column = equations.layout, equations.column
    delivered = delivered_columns(equations, question)
    wanted = np.where(operation.dry[question.nodes], 0, question.wanted)
    plenty = question.supply_limit > PLENTY * (1 + np.abs(wanted).sum())

    limits = np.zeros((2, equations.breaches.stop))
    limits[:, column["squared_pressure"]] = layout.squared_limits
    limits[:, column["flow"]] = operation.flow_limits
    limits[:, column["squared_ratio"]] = operation.ratio_limits
    limits[1, column["injection"]] = np.where(plenty, np.inf, question.supply_limit)
    limits[:, delivered] = np.minimum(wanted, 0), wanted

    cost = np.zeros(equations.breaches.stop)
    cost[column["injection"]] = question.supplier_cost
    cost[delivered] = -question.weight * (wanted > 0)

    start = _start(equations, operation, limits)
    return Program(operation.direction, cost, limits, _row_limits(equations, operation), start)


def _row_limits(equations: Equations, operation: Operation) -> Floats:
    row, free = equations.row, np.array([[-np.inf], [np.inf]])
    limits = np.zeros((2, row["power"].stop))
    limits[:, row["balance"]] = np.where(operation.dry, free, 0)
    limits[:, row["weymouth"]] = np.where(operation.layout.obeys_weymouth, 0, free)
    limits[:, row["ratio"]] = np.where(operation.ratio_holds, 0, free)
    limits[:, row["power"]] = operation.power_limits
    return limits


def _start(equations: Equations, operation: Operation, limits: Floats) -> Floats:
    """Everything served, by all suppliers alike, with pressures and ratios mid-range."""
    layout, column = equations.layout, equations.column
    start = np.zeros(limits.shape[1])
    start[column["squared_pressure"]] = np.minimum(layout.squared_limits, 2).mean(axis=0)
    start[column["squared_ratio"]] = np.clip(operation.ratio_limits, 0.5, 2).mean(axis=0)
    start[column["delivered"]] = limits[1, column["delivered"]]
    taken = start[column["delivered"]].reshape(-1, len(layout.nodes)).sum(axis=0)
    share = np.minimum(limits[1, column["injection"]], 1)
    start[column["injection"]] = injection = share * taken.sum() / (share.sum() or 1)
    surplus = layout.per_node(layout.supplier_nodes, injection) - taken
    start[column["flow"]] = operation.spread @ surplus
    return np.clip(start, *limits)


def least_breach(equations: Equations, program: Program) -> Program:
    """The same network, asked how little it can break its limits. This is always feasible."""
    layout, column = equations.layout, equations.column
    limits, cost = program.limits.copy(), np.zeros_like(program.cost)
    injected = -limits[0, column["delivered"]].reshape(-1, len(layout.nodes)).sum(axis=0)
    limits[1, column["above"]] = np.inf
    limits[1, column["below"]] = layout.squared_limits[0]
    limits[1, column["vented"]] = injected
    for name in ("missing_fuel", "missing_power"):
        limits[1, column[name]] = np.where(program.direction, np.inf, 0)
    cost[equations.breaches] = 1
    return replace(program, cost=cost, limits=limits)

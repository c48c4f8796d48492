"""The best states of several hours, each in one choice of modes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ndcgem.clearing.gas.operation import Operation
from ndcgem.clearing.gas.packed.facets import Linearised
from ndcgem.clearing.gas.packed.stacked import Stacked, StackedProgram
from ndcgem.clearing.gas.program import Program, Question, Solution, formulate, least_breach
from ndcgem.clearing.gas.steady import LEGAL, Outcome
from ndcgem.scenarios.arrays import Floats


@dataclass(frozen=True)
class Questions:
    """One for each hour, scaled like them."""

    hours: Sequence[Question]
    opening: Floats | None  # pressures. None asks for steady states
    stock: Floats  # [hour]: wanted
    stock_weight: Floats
    pressure_cost: Floats  # [hour, node]
    squared_pressure_cost: Floats | float = 0
    is_rough: bool = False
    near: Sequence[Solution] = ()  # each hour's part of a like trajectory, to set out from

    def alone(self, t: int, opening: Floats | None) -> "Questions":
        at = slice(t, t + 1)
        stock = self.stock[at], self.stock_weight[at]
        return Questions(
            self.hours[at], opening, *stock, self.pressure_cost[at], self.squared_pressure_cost
        )


@dataclass(frozen=True)
class Trajectory:
    """If an hour has a `breach`, these modes allow no legal states, and these are the nearest."""

    stacked: Stacked
    program: StackedProgram
    solution: Solution
    hours: list[Outcome]

    @property
    def is_legal(self) -> bool:
        return not any(hour.breach for hour in self.hours)

    @property
    def stock(self) -> Floats:
        """[hour]: as much of what is wanted as the pipes hold."""
        return self.solution.x.reshape(len(self.hours), -1)[:, -1]

    @property
    def stock_value(self) -> Floats:
        return self.solution.row_dual.reshape(len(self.hours), -1)[:, -1]

    def by_hour(self) -> list[Solution]:
        parts = (values.reshape(len(self.hours), -1) for values in vars(self.solution).values())
        return list(map(Solution, *parts))

    def linearised(self) -> Linearised:
        program, solution, equations = self.program, self.solution, self.stacked.equations
        rows, slopes = self.stacked.jacobian(program, solution.x)
        room = _room(program.limits, solution.x, solution.dual)
        by_hour = room.reshape(2, len(self.hours), -1)
        by_hour[..., equations.column["delivered"]] = by_hour[..., -1] = 0
        row_room = _room(program.row_limits, rows, solution.row_dual)
        numbers = np.arange(len(rows)).reshape(len(self.hours), -1).T
        row_room[:, numbers[equations.row["balance"]]] = 0  # a dry node's too
        balance = np.vstack([numbers[equations.row["balance"]], numbers[-1]])
        moves = np.flatnonzero(room.any(axis=0))
        return Linearised(slopes[:, moves], room[:, moves], row_room, balance)


def _room(limits: Floats, values: Floats, duals: Floats) -> Floats:
    """An interior point stops just short of the limits that bind."""
    room = np.array([np.minimum(limits[0] - values, 0), np.maximum(limits[1] - values, 0)])
    room[np.abs(room) < np.minimum(np.outer([-1, 1], duals), 1e-6)] = 0
    room[:, limits[0] == limits[1]] = 0
    return room


def best_trajectory(
    stacked: Stacked, operations: Sequence[Operation], asked: Questions
) -> Trajectory | None:
    """None if Ipopt could neither find one nor show that there is none."""
    equations = stacked.equations
    hourly = [formulate(equations, *both) for both in zip(operations, asked.hours, strict=True)]
    program = _joined(stacked, hourly, asked)

    def found(solution: Solution, may_breach: bool = False) -> Trajectory:
        parts = (values.reshape(len(hourly), -1)[:, :-1] for values in vars(solution).values())
        hours = []
        for operation, question, *arrays in zip(operations, asked.hours, *parts, strict=True):
            breach = float(arrays[0][equations.breaches].sum()) * may_breach
            outcome = Outcome(equations, operation, question, Solution(*arrays))
            hours.append(replace(outcome, breach=breach) if breach > LEGAL else outcome)
        return Trajectory(stacked, program, solution, hours)

    if asked.near and len(asked.near[0].x) == stacked.width:
        near = Solution(
            *map(np.concatenate, zip(*(vars(one).values() for one in asked.near), strict=True))
        )
        if solution := stacked.solve(program, "warm", near):
            return found(solution)
    for attempt in ("cold", "careful"):
        if solution := stacked.solve(program, attempt):
            return found(solution)
        nothing = 0 * asked.stock, 0 * asked.stock, 0 * asked.pressure_cost
        only_legal = Questions(asked.hours, asked.opening, *nothing)
        elastic = _joined(stacked, [least_breach(equations, one) for one in hourly], only_legal)
        if nearest := stacked.solve(elastic, attempt):
            if not (illegal := found(nearest, may_breach=True)).is_legal:
                return illegal
            legal_start = np.clip(nearest.x, *program.limits)
            if solution := stacked.solve(replace(program, start=legal_start), attempt):
                return found(solution)
    return None


def _joined(stacked: Stacked, hourly: Sequence[Program], asked: Questions) -> StackedProgram:
    def joined(name: str, last: Floats) -> Floats:
        values = np.stack([getattr(program, name) for program in hourly], axis=-2)
        return np.concatenate([values, last[..., None]], axis=-1)

    squared, none = stacked.equations.column["squared_pressure"], np.zeros(len(hourly))
    cost, start = joined("cost", -asked.stock_weight), joined("start", asked.stock)
    cost[:, squared] += asked.squared_pressure_cost
    if asked.opening is not None:
        start[:, squared] = asked.opening**2
    limits = joined("limits", np.array([none, asked.stock])).reshape(2, -1)
    stock_row = np.array([none - np.inf, np.where(asked.stock > 0, 0, np.inf)])
    return StackedProgram(
        direction=np.concatenate([program.direction for program in hourly]),
        cost=cost.ravel(),
        limits=limits,
        row_limits=joined("row_limits", stock_row).reshape(2, -1),
        start=np.clip(start.ravel(), *limits),
        pressure_cost=asked.pressure_cost.ravel(),
        opening=asked.opening,
        is_rough=asked.is_rough,
    )

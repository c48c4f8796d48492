"""Prices on the rows that tie hours together: stocks, daily balancing, and the cuts of linepack.

An hour that is solved alone cannot hold such a row, and without it would bound the day's cost only
loosely. So the row's dual is charged on the hour's flows instead, which is Lagrange's relaxation.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ndcgem.clearing.matrices.compiled_model import CompiledModel
from ndcgem.clearing.matrices.linear_program import LinearProgram
from ndcgem.clearing.matrices.solution import Solution
from ndcgem.scenarios.arrays import FORECAST, SCENARIOS, Bools, Floats, Ints

# Measured: with two, the hours fall 0.06% short of the day, and a tight proof takes many trees.
_CLASSES = 6


@dataclass(frozen=True)
class TiePrices:
    """The day costs at least the constant, plus its hours at `cost`."""

    classes: list[Ints]  # of scenarios
    cost: Floats  # [class, column of the program]
    constant: float

    @property
    def by_scenario(self) -> Floats:
        which = np.repeat(range(len(self.classes)), [len(among) for among in self.classes])
        return self.cost[which[np.argsort(np.concatenate(self.classes))]]


def tying_rows(matrix: sparse.csr_array, program: CompiledModel, columns: Ints) -> Bools:
    """Of a matrix over some of the program's columns."""
    hour, has_any = program.hour[columns][matrix.indices], np.diff(matrix.indptr) > 0
    starts, spans = matrix.indptr[:-1][has_any], np.zeros(matrix.shape[0], dtype=bool)
    spans[has_any] = np.minimum.reduceat(hour, starts) < np.maximum.reduceat(hour, starts)
    return spans & (abs(matrix) @ program.is_flow[columns] > 0)


def tie_prices(day: LinearProgram, solution: Solution, share: float = 1) -> TiePrices | None:
    """None if no such row binds."""
    program, count = day.program, solution.row_duals.shape[1]
    rows, is_own = day.by_free[:count], program.per_scenario[day.free]
    duals = share * solution.row_duals * tying_rows(rows, program, day.free)
    if not (np.abs(duals) > 1e-9).any():
        return None
    free, inputs = np.split(solution.values, [len(day.free)], axis=1)
    charge = -(rows.T @ duals.T).T * program.money_scale / program.scale[day.free]
    constant = -(charge * free).sum()
    # Those rows' other variables belong to no hour, and at these duals gain nothing by moving.
    charge *= program.is_flow[day.free]
    classes = _classes((charge * is_own).sum(axis=1) / day.weight)
    shared = charge.sum(axis=SCENARIOS) / day.weight.sum()
    given = (day.by_inputs[:count] @ (inputs / program.scale[day.inputs]).T).T
    cost = np.tile(program.cost, (len(classes), 1))
    for of_class, among in zip(cost, classes, strict=True):
        weight = day.weight[among]
        of_class[day.free] += np.where(
            is_own, charge[among].sum(axis=SCENARIOS) / weight.sum(), shared
        )
        # A scenario's own inputs are charged at its class's duals too.
        moved = np.outer(weight / weight.sum(), duals[among].sum(axis=SCENARIOS)) - duals[among]
        constant -= program.money_scale * (moved * (given[among] - given[FORECAST])).sum()
    return TiePrices(classes, cost, float(constant))


def _classes(paid: Floats) -> list[Ints]:
    """Scenarios that pay about as much share their prices, so that hours can still merge them."""
    width = np.ptp(paid) / _CLASSES + 1e-6 * np.abs(paid).max()
    band = (paid - paid.min()) // (width or 1)
    # In the order of their first scenarios, so that the forecast stays first.
    return [np.flatnonzero(band == each) for each in dict.fromkeys(band.tolist())]

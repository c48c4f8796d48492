"""A linear program of one scenario, solved for many sets of inputs, each from the last's basis."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ndcgem.clearing.highs import InfeasibleError
from ndcgem.clearing.matrices.branching import Optimum, branch
from ndcgem.clearing.matrices.linear_program import LinearProgram
from ndcgem.clearing.matrices.solution import Solution
from ndcgem.scenarios.arrays import Bools, Floats, Ints


class BatchProgram(LinearProgram):
    """All that surrounds the solves, which would take longer than they do, is done at once."""

    def solve_each(
        self,
        values: Floats,
        cost: Floats,
        binaries: Ints,
        bounds: Floats,
        needs_branching: Callable[[Floats], Bools] | None = None,
        whole: Bools | slice = slice(None),
    ) -> Solution:
        """The solution has a scenario for each problem.

        `binaries` are positions, and their `bounds` are [lower then upper, problem, binary]. Those
        that must be `whole` are made so where `needs_branching` says so of their values.
        """
        self.take_up_lazy_rows()
        inputs, cost = self._scaled_inputs(values), self._scaled_cost(cost)
        point = np.hstack([np.zeros_like(cost), inputs])
        marginals, todo = np.zeros_like(point), np.arange(len(point))
        while len(todo):
            taken, rows = (self.by_inputs @ inputs[todo].T).T, self._active[0]
            upper, binding_caps = self._caps_as_bounds(taken)
            columns = np.stack([np.broadcast_to(self.lower, upper.shape), upper], axis=1)
            columns[..., binaries] = bounds[:, todo].swapaxes(0, 1)
            limits = np.array([self._lower[rows], self._upper[rows]]) - taken[:, None, rows]
            problems = list(zip(cost[todo], columns, limits, strict=True))
            found = [self._relax(binaries, *problem) for problem in problems]
            relaxed = np.array([one.binaries for one in found])
            for k in np.flatnonzero(needs_branching(relaxed)) if needs_branching else ():
                partial_optimum = found[k]._replace(binaries=found[k].binaries[whole])
                found[k] = self._make_whole(partial_optimum, binaries[whole], *problems[k])
            point[todo, : len(self.free)] = [one.values for one in found]
            duals = np.zeros_like(taken)
            duals[:, rows] = [one.row_duals for one in found]
            reduced = cost[todo] - (self.by_free.T @ duals.T).T
            marginals[todo] = self._marginals(duals, reduced, binding_caps)
            injection_mw = self._watch_lines(point)
            todo = np.flatnonzero(self._breaking_new_limits(point))
        return self._solution(np.nan, point, marginals, np.zeros(0), injection_mw)

    def _breaking_new_limits(self, point: Floats) -> Bools:
        known = len(self._lower)
        self.take_up_lazy_rows()
        if known == len(self._lower):
            return np.zeros(len(point), dtype=bool)
        return self._violated(point)[:, known:].sum(axis=1) > 0

    def _relax(self, binaries: Ints, cost: Floats, columns: Floats, rows: Floats) -> Optimum:
        self._pose(cost, rows)
        return self._within(binaries, columns)

    def _make_whole(
        self, relaxed: Optimum, binaries: Ints, cost: Floats, columns: Floats, rows: Floats
    ) -> Optimum:
        self._pose(cost, rows)
        node = partial(self._node, binaries, columns.copy())
        if whole := branch(node, columns[:, binaries], relaxed):
            return whole
        with self.solver.integer(binaries):
            columns[:, binaries] = self._within(binaries, columns).binaries.round()
        return self._within(binaries, columns)

    def _pose(self, cost: Floats, rows: Floats) -> None:
        self.solver.set_cost(cost)
        self.solver.set_row_bounds(*rows)

    def _node(self, binaries: Ints, columns: Floats, bounds: Floats) -> Optimum | None:
        columns[:, binaries] = bounds
        try:
            return self._within(binaries, columns)
        except InfeasibleError:
            return None

    def _within(self, binaries: Ints, columns: Floats) -> Optimum:
        self.solver.set_column_bounds(*columns)
        found = self.solver.solve(self._what)
        values = np.fromiter(found.col_value, float)
        row_duals = np.fromiter(found.row_dual, float)
        return Optimum(self.solver.objective, values, row_duals, values[binaries])

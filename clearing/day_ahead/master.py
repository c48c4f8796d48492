"""The commitment problem, in which cuts stand for each hour's operating cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy import sparse

from ndcgem.clearing.day_ahead.recourse import CostCut, Recourse
from ndcgem.clearing.highs import Solver
from ndcgem.clearing.matrices.branching import is_partial
from ndcgem.clearing.schedules import relative_gap
from ndcgem.scenarios.arrays import ELEMENTS, Bools, Floats, Ints

# Branching leaves more noise in its whole values than a relaxation does.
_WHOLE, _EXACTLY_WHOLE = 1e-5, 1e-9


@dataclass(frozen=True)
class Proposal:
    plan: Floats
    estimate: float  # of its cost, from below


class Master:
    """Its columns are a plan, one operating cost for each hour, and how many of each group of like
    units run in each hour."""

    def __init__(self, recourse: Recourse) -> None:
        program, columns = recourse.program, recourse.master_columns
        weight, self.hours = float(recourse.problem.weight.sum()), recourse.problem.hours
        self._what = f"the commitment from {recourse.problem.power.hours[0]}"
        self._size, self._money = len(columns), program.money_scale
        self.on = np.searchsorted(columns, program.columns["on"])
        self.lower, self.upper = program.lower[columns], program.upper[columns]
        self._cost, self._constant = weight * program.cost[columns], weight * program.constant
        self._groups = recourse.problem.terms.fleet.like_units
        self._counts = self._size + self.hours + np.arange(len(self._groups) * self.hours)
        self._free = np.full(self.hours + len(self._counts), np.inf)
        elsewhere = np.ones(len(program.hour))
        elsewhere[columns] = 0
        rows, own = program.rows, np.flatnonzero(abs(program.rows.matrix) @ elsewhere == 0)
        self._own_rows = rows.matrix[own][:, columns], rows.lower[own], rows.upper[own]
        self._days: list[tuple[CostCut, Floats]] = []
        self.reprice(None)

    def reprice(self, constant: float | None) -> None:
        """Start again, for hours whose costs hold the prices of what ties them, less a constant.
        Of the earlier cuts, only those on whole days still hold."""
        self._priced = constant
        self._solver = Solver(
            np.r_[self._cost / self._money, np.ones(self.hours), np.zeros(len(self._counts))],
            np.r_[self.lower, -self._free],
            np.r_[self.upper, self._free],
        )
        self._solver.highs.changeObjectiveOffset((self._constant + (constant or 0)) / self._money)
        self._solver.add_rows(*self._own_rows)
        self._add_counts()
        for cut, plan in self._days:
            self._add_whole(cut, plan)

    def _add_counts(self) -> None:
        members = [self.on[group, t] for group, t in product(self._groups, range(self.hours))]
        if not members:
            return
        rows = np.repeat(range(len(members)), [len(each) for each in members])
        rows, columns = np.r_[rows, range(len(members))], np.concatenate([*members, self._counts])
        signs = np.where(columns < self._size, 1.0, -1.0)
        self._solver.add_rows(
            sparse.csr_array((signs, (rows, columns))), *np.zeros((2, len(members)))
        )

    def own_cost(self, plan: Floats) -> float:
        return float(self._cost @ plan + self._constant)

    def add(self, cuts: Sequence[CostCut], plan: Floats) -> None:
        """Add the cuts that were found at a plan."""
        matrix = np.zeros((len(cuts), self._size + self.hours))
        for row, cut in zip(matrix, cuts, strict=True):
            row[: self._size] = -cut.slope / self._money
            row[self._size :][cut.hours] = 1
        least = np.array([cut.value - cut.slope @ plan for cut in cuts]) / self._money
        self._solver.add_rows(sparse.csr_array(matrix), least, np.full(len(cuts), np.inf))

    def add_day(self, cuts: Sequence[CostCut], plan: Floats) -> None:
        """The cuts that share out a whole day's true cost."""
        slope = np.sum([cut.slope for cut in cuts], axis=0)
        whole = CostCut(range(self.hours), sum(cut.value for cut in cuts), slope)
        self._days.append((whole, plan))
        if self._priced is None:
            self.add(cuts, plan)
        else:
            self._add_whole(whole, plan)

    def _add_whole(self, cut: CostCut, plan: Floats) -> None:
        self.add([replace(cut, value=cut.value - (self._priced or 0))], plan)

    def relax(self) -> Proposal:
        """The best plan if units may be partly on. Its estimate is a lower bound."""
        return self._solve_linear(self.lower, self.upper)[0]

    def complete(self, on: Floats) -> Proposal:
        """The cheapest plan with this commitment."""
        return self._solve_linear(*self._holding(on, np.ones(on.shape, dtype=bool)))[0]

    def without_dispatch(self, on: Floats) -> Floats:
        """The same before there is any cut."""
        lower, upper = self._holding(on, np.ones(on.shape, dtype=bool))
        free = np.where(np.arange(len(self._free)) < self.hours, 0, self._free)
        self._solver.set_column_bounds(np.r_[lower, -free], np.r_[upper, free])
        return np.clip(self._solver.solve(self._what).col_value[: self._size], lower, upper)

    def round(self, on: Floats, gap: float) -> Proposal:
        """A commitment that keeps the whole values of a relaxed one.

        There always is one, since each unit's up and down times describe an integral polytope.
        """
        self._set_bounds(*self._holding(on, ~is_partial(on, _EXACTLY_WHOLE)))
        return self.complete(self._solve_integer(self.on, None, gap, None)[0])

    def search(self, on: Floats, held: Bools, gap: float, nodes: int | None) -> Proposal:
        """The best commitment that differs from `on` only where it is not `held`."""
        start = self._start_from(on)
        self._set_bounds(*self._holding(on, held))
        return self.complete(self._solve_integer(self.on, start, gap, nodes)[0])

    def prove(self, on: Floats, gap: float, nodes: int | None) -> tuple[Proposal, float]:
        """The best of all commitments, starting from one, and a bound.

        Branching on one of several like units only moves its fraction to the next. So at first
        just their number must be whole, which mostly leaves each of them whole too.
        """
        grouped = [g for group in self._groups for g in group]
        counted = np.r_[np.delete(self.on, grouped, axis=ELEMENTS).ravel(), self._counts]
        found, bound = self._branch_on(counted, on, gap, nodes)
        if not (partial := is_partial(found, _WHOLE)).any():
            return self.complete(found), bound
        rounded = self.search(on, ~partial & (found.round() == on.round()), gap / 10, nodes)
        if relative_gap(rounded.estimate, bound) <= gap:
            return rounded, bound
        found, whole_bound = self._branch_on(self.on, rounded.plan[self.on], gap, nodes)
        return self.complete(found), max(bound, whole_bound)

    def _branch_on(
        self, whole: Ints, on: Floats, gap: float, nodes: int | None
    ) -> tuple[Floats, float]:
        start = self._start_from(on)
        self._set_bounds(self.lower, self.upper)
        return self._solve_integer(whole, start, gap, nodes, restart=True)

    def _start_from(self, on: Floats) -> Floats:
        return self._solve_linear(*self._holding(on, np.ones(on.shape, dtype=bool)))[1]

    def _solve_integer(
        self,
        whole: Ints,
        start: Floats | None,
        gap: float,
        nodes: int | None,
        *,
        restart: bool = False,
    ) -> tuple[Floats, float]:
        """The commitment, and a bound."""
        solver = self._solver
        solver.set_options(mip_allow_restart=restart)
        with solver.integer(whole.ravel(), gap, nodes, start):
            found = solver.solve(self._what)
            bound = solver.dual_bound if whole.size else solver.objective
        return np.array(found.col_value)[self.on], bound * self._money

    def _holding(self, on: Floats, held: Bools) -> tuple[Floats, Floats]:
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[self.on[held]] = upper[self.on[held]] = np.round(on[held])
        return lower, upper

    def _set_bounds(self, lower: Floats, upper: Floats) -> None:
        self._solver.set_column_bounds(np.r_[lower, -self._free], np.r_[upper, self._free])

    def _solve_linear(self, lower: Floats, upper: Floats) -> tuple[Proposal, Floats]:
        self._set_bounds(lower, upper)
        values = np.array(self._solver.solve(self._what).col_value)
        plan = np.clip(values[: self._size], lower, upper)
        return Proposal(plan, self._solver.objective * self._money), values

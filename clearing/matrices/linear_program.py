"""Some hours of a program as one linear program over all scenarios, with its inputs held fixed."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager

import numpy as np
from scipy import sparse

from ndcgem.clearing.highs import Solver
from ndcgem.clearing.matrices.compiled_model import Rows
from ndcgem.clearing.matrices.lazy_limits import LazyLimits
from ndcgem.clearing.matrices.solution import Solution
from ndcgem.scenarios.arrays import Bools, Floats, Ints

_VIOLATION = 1e-6
# Columns. HiGHS presolves only where it has no basis.
_WORTH_PRESOLVING = 5000


class LinearProgram:
    """Three things keep it small. Inputs move to the right-hand side. A row that then caps a single
    variable becomes its bound. A lazy row enters a scenario only when that scenario violates it.
    """

    def __init__(
        self,
        limits: LazyLimits,
        decided: Bools,
        hours: range,
        weight: Floats,
        what: str,
        cost: Floats | None = None,
        without: Bools | None = None,
        *,
        closes: bool = True,
    ) -> None:
        """Columns outside the mask `decided` are inputs. `cost` replaces the program's. If it goes
        `without` some of the program's rows, it also takes no limit that spans hours. If it
        `closes`, what is left in the stocks is valued after its last hour."""
        self._longest_limit = len(hours) if without is None else 1
        self.program = program = limits.program
        self.hours, self.weight, self._limits, self._what = hours, weight, limits, what
        started = program.hour >= hours.start
        # An hour's shutdown limits look at the next hour's commitment.
        outside = ~started | (program.hour > hours.stop)
        if hours.stop < len(limits.lines_out):
            is_operating = (decided | program.per_scenario) & ~program.is_switch
            outside |= (program.hour == hours.stop) & is_operating
        outside |= program.is_closing & ((program.hour != hours.stop - 1) | (not closes))
        free = decided & ~outside
        shared = np.flatnonzero(free & ~program.per_scenario)
        self._shared, self._each = len(shared), int(free.sum()) - len(shared)
        self.free = np.r_[shared, np.flatnonzero(free & program.per_scenario)]
        self.inputs = np.flatnonzero(~decided & ~outside)
        self._columns = np.r_[self.free, self.inputs]
        self._position = np.full(len(free), -1)
        self._position[self._columns] = np.arange(len(self._columns))
        self.lower, self.upper = program.lower[self.free], program.upper[self.free]
        self.cost = program.cost if cost is None else cost
        self._objective = self._weighted(self.cost)
        self.solver = Solver(
            self._objective,
            self._spread(self.lower),
            self._spread(self.upper),
            # Measured: these programs are well scaled, and solved again and again from a basis.
            presolve="on" if len(self._objective) > _WORTH_PRESOLVING else "off",
            simplex_scale_strategy=0,
            simplex_dual_edge_weight_strategy=1,
        )
        injection = program.expression("injection")
        day = np.arange(injection.shape[0]).reshape(-1, len(limits.lines_out))
        self._injection = injection[day[:, hours.start : hours.stop].ravel()][:, self._columns]
        self._limits_seen = 0
        self._limit_rows: dict[Hashable, tuple[int, float]] = {}
        touches = abs(program.rows.matrix)
        own = (touches @ free > 0) & (touches @ outside == 0)
        self._take_up(program.rows, np.flatnonzero(own if without is None else own & ~without))

    def solve(self, values: Floats, cost: Floats | None = None) -> Solution:
        """`values` is [scenario, column of the program]; only its inputs are read. A `cost`, which
        may differ by scenario, holds for this solve alone."""
        self.solver.set_cost(self._objective if cost is None else self._weighted(cost))
        inputs = self._scaled_inputs(values)
        self._take_up_limits()
        taken = (self.by_inputs @ inputs.T).T
        upper, binding_caps = self._caps_as_bounds(taken)
        self.solver.set_column_bounds(self._spread(self.lower), self._flat(upper))
        while True:
            rows, scenarios = self._active
            shift = taken[scenarios, rows]
            self.solver.set_row_bounds(self._lower[rows] - shift, self._upper[rows] - shift)
            found = self.solver.solve(self._what)
            point = np.hstack([self._gather(np.array(found.col_value)), inputs])
            injection_mw = self._watch_lines(point)
            if self._take_up_limits():
                taken = (self.by_inputs @ inputs.T).T
            if not self._activate_violated(point):
                break
        duals = np.zeros_like(taken)
        duals[scenarios, rows] = found.row_dual
        marginals = self._marginals(duals, self._gather(np.array(found.col_dual)), binding_caps)
        return self._solution(self.solver.objective, point, marginals, duals, injection_mw)

    def take_up_lazy_rows(self) -> None:
        """All at once, where solving again for each would cost more."""
        self._take_up_limits()
        if self._waiting.any():
            self._activate(self._waiting)
            self._waiting[:] = False

    @contextmanager
    def holding(self, positions: Ints, values: Floats) -> Iterator[None]:
        """Meanwhile these columns keep their scaled values."""
        limits = self.lower[positions], self.upper[positions]
        self.lower[positions] = self.upper[positions] = values
        try:
            yield
        finally:
            self.lower[positions], self.upper[positions] = limits

    def positions(self, columns: Ints) -> Ints:
        """Where free columns of the program stand in `lower`, `upper` and the solver."""
        return self._position[columns]

    def as_solved(self, solution: Solution) -> Floats:
        """Its values as the solver has them."""
        return self._flat(solution.values[:, : len(self.free)] / self.program.scale[self.free])

    def _flat(self, table: Floats) -> Floats:
        return np.concatenate([table[0, : self._shared], table[:, self._shared :].ravel()])

    def _scaled_inputs(self, values: Floats) -> Floats:
        return values[:, self.inputs] / self.program.scale[self.inputs]

    def _scaled_cost(self, cost: Floats) -> Floats:
        return cost[..., self.free] * self.program.scale[self.free] / self.program.money_scale

    def _watch_lines(self, point: Floats) -> Floats:
        """Returns the injections, [bus, hour, scenario]."""
        injection_mw = (self._injection @ point.T).reshape(-1, len(self.hours), len(point))
        if self._limits.watched.size:
            self._limits.watch_overloaded_lines(self.hours, injection_mw)
        return injection_mw

    def _marginals(self, duals: Floats, reduced: Floats, binding_caps: Floats) -> Floats:
        """The objective's slope in each input. The caps' duals are entered into `duals`."""
        at_caps = np.minimum(reduced[:, self._capped], 0)
        duals[:, self._caps] = at_caps * binding_caps / self._cap_coefficient
        return np.hstack([np.zeros_like(reduced), -(self._by_inputs_t @ duals.T).T])

    def _solution(
        self,
        objective: float,
        point: Floats,
        marginals: Floats,
        duals: Floats,
        injection_mw: Floats,
    ) -> Solution:
        scale, money = self.program.scale[self._columns], self.program.money_scale
        return Solution(
            self.program,
            self.hours,
            objective * money,
            self._position,
            point * scale,
            marginals * (money / scale),
            duals,
            dict(self._limit_rows),
            injection_mw,
        )

    def _take_up(self, rows: Rows, chosen: Ints) -> None:
        self._set_matrix(rows.matrix[chosen][:, self._columns])
        self._lower, self._upper = rows.lower[chosen], rows.upper[chosen]
        lazy, starts = rows.lazy[chosen], self.by_free.indptr
        caps = np.flatnonzero((np.diff(starts) == 1) & ~lazy & (self._lower == -np.inf))
        column, coefficient = self.by_free.indices[starts[caps]], self.by_free.data[starts[caps]]
        keep = np.flatnonzero((column >= self._shared) & (coefficient > 0))
        keep = keep[np.argsort(column[keep], kind="stable")]
        self._caps, self._capped, self._cap_coefficient = (
            caps[keep],
            column[keep],
            coefficient[keep],
        )
        self._cap_groups = np.unique(self._capped, return_index=True, return_inverse=True)
        needed = self._copies(self._matrix)
        needed[:, self._caps] = False
        self._waiting = needed & lazy
        self._active = np.zeros((2, 0), dtype=int)
        self._activate(needed & ~lazy)

    def _take_up_limits(self) -> bool:
        new = [
            limit
            for limit in self._limits.added[self._limits_seen :]
            if limit.hours[0] in self.hours and limit.hours[-1] in self.hours
            if len(limit.hours) <= self._longest_limit
        ]
        self._limits_seen = len(self._limits.added)
        if not new:
            return False
        for row, limit in enumerate(new, start=len(self._lower)):
            self._limit_rows[limit.key] = row, float(limit.row.scale[0])
        matrix = sparse.vstack([limit.row.matrix for limit in new], "csr")[:, self._columns]
        self._set_matrix(sparse.vstack([self._matrix, matrix], "csr"))
        self._lower = np.r_[self._lower, [limit.row.lower[0] for limit in new]]
        self._upper = np.r_[self._upper, [limit.row.upper[0] for limit in new]]
        self._waiting = np.hstack([self._waiting, self._copies(matrix)])
        return True

    def _set_matrix(self, matrix: sparse.csr_array) -> None:
        self._matrix = matrix
        self.by_free, self.by_inputs = matrix[:, : len(self.free)], matrix[:, len(self.free) :]
        self._by_inputs_t = self.by_inputs.T

    def _copies(self, matrix: sparse.csr_array) -> Bools:
        """[scenario, row]. A row of the first stage alone needs one copy."""
        copies = np.ones((len(self.weight), matrix.shape[0]), dtype=bool)
        copies[1:] = abs(matrix) @ self.program.per_scenario[self._columns] > 0
        return copies

    def _activate(self, chosen: Bools) -> None:
        scenarios, rows = np.nonzero(chosen)
        matrix = self.by_free[rows]
        offset = np.repeat(scenarios * self._each, np.diff(matrix.indptr))
        columns = matrix.indices + np.where(matrix.indices >= self._shared, offset, 0)
        width = self._shared + self._each * len(self.weight)
        copied = sparse.csr_array((matrix.data, columns, matrix.indptr), shape=(len(rows), width))
        self.solver.add_rows(copied, self._lower[rows], self._upper[rows])
        self._active = np.hstack([self._active, [rows, scenarios]])

    def _activate_violated(self, point: Floats) -> bool:
        if not self._waiting.any():
            return False
        violated = self._waiting & self._violated(point)
        if not violated.any():
            return False
        self._waiting &= ~violated
        self._activate(violated)
        return True

    def _violated(self, point: Floats) -> Bools:
        activity = (self._matrix @ point.T).T
        return np.maximum(activity - self._upper, self._lower - activity) > _VIOLATION

    def _caps_as_bounds(self, taken: Floats) -> tuple[Floats, Floats]:
        """The variables' upper bounds, and each cap's share in its variable's dual."""
        columns, first, group = self._cap_groups
        caps = (self._upper[self._caps] - taken[:, self._caps]) / self._cap_coefficient
        upper = np.tile(self.upper, (len(taken), 1))
        share = caps
        if caps.size:
            least = np.minimum.reduceat(caps, first, axis=1)
            upper[:, columns] = least.clip(self.lower[columns], self.upper[columns])
            binding = (caps == least[:, group]).astype(float)
            share = binding / np.add.reduceat(binding, first, axis=1)[:, group]
        return upper, share

    def _weighted(self, cost: Floats) -> Floats:
        each = self.weight[:, None] * self._scaled_cost(cost)
        return np.concatenate(
            [each[:, : self._shared].sum(axis=0), each[:, self._shared :].ravel()]
        )

    def _spread(self, per_column: Floats) -> Floats:
        own = np.tile(per_column[self._shared :], len(self.weight))
        return np.concatenate([per_column[: self._shared], own])

    def _gather(self, flat: Floats) -> Floats:
        """The solver's columns as [scenario, free column]."""
        table = np.empty((len(self.weight), len(self.free)))
        table[:, : self._shared] = flat[: self._shared]
        table[:, self._shared :] = flat[self._shared :].reshape(len(self.weight), -1)
        return table

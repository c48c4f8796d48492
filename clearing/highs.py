"""HiGHS: a program that is changed and solved again, and the thread pool that it needs."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from ndcgem.scenarios.arrays import Floats, Ints
from ndcgem.scenarios.errors import UnsolvableError

Status = highspy.HighsModelStatus

_NO_LIMIT = 2**31 - 1
# Measured: our integer programs are small or have a good start, and these take most of their time.
_BRANCH_ONLY = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
}


@contextmanager
def own_thread_pool() -> Iterator[None]:
    """Wraps every HiGHS solve, which must ask for one thread.

    A solve leaves its pool behind, and HiGHS fails the next one that asks for another size. A pool
    belongs to the thread that solved, and one of size 1 takes microseconds to make.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


class InfeasibleError(UnsolvableError):
    pass


class NothingFoundError(UnsolvableError):
    """Within a limit on nodes."""


class Solver:
    """A linear or mixed-integer program that is changed and solved again from its last basis."""

    def __init__(self, cost: Floats, lower: Floats, upper: Floats, **options: Any) -> None:
        self.highs: Any = highspy.Highs()
        self.set_options(output_flag=False, threads=1, **_BRANCH_ONLY, **options)
        self.tune(mip_find_analytic_centre=False)
        empty = np.zeros(0, dtype=np.int32)
        self.highs.addCols(len(cost), cost, lower, upper, 0, empty, empty, np.zeros(0))
        self._columns = np.array([lower, upper])
        self._rows = np.zeros((2, 0))
        self._cost = cost
        self._start: Floats | None = None

    def set_options(self, **options: Any) -> None:
        for name, value in options.items():
            _accept(self.highs.setOptionValue(name, value))

    def tune(self, **options: Any) -> None:
        """Options that only save time, and that an older HiGHS may not know."""
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def use_heuristics(self, wanted: bool) -> None:
        """HiGHS's own, for a program that has no better guide."""
        self.set_options(mip_heuristic_effort=0.05 * wanted, mip_heuristic_run_rins=wanted)

    @contextmanager
    def rounding(self) -> Iterator[None]:
        """Meanwhile HiGHS searches among the roundings of its relaxations (RENS)."""
        self.set_options(mip_heuristic_effort=0.05, mip_heuristic_run_rens=True)
        try:
            yield
        finally:
            self.set_options(mip_heuristic_effort=0.0, mip_heuristic_run_rens=False)

    @contextmanager
    def interior_point(self) -> Iterator[None]:
        """Meanwhile it solves by that method, and then crosses over to a basis."""
        self.set_options(solver="ipm")
        try:
            yield
        finally:
            self.set_options(solver="choose")

    @contextmanager
    def aside(self) -> Iterator[None]:
        """For solves that are unlike those before and after. The basis is put back."""
        basis, rows = self.highs.getBasis(), self._rows.shape[1]
        yield
        if basis.valid and rows == self._rows.shape[1]:
            _accept(self.highs.setBasis(basis))

    def add_rows(self, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> None:
        starts, columns = matrix.indptr[:-1], matrix.indices
        _accept(
            self.highs.addRows(len(lower), lower, upper, matrix.nnz, starts, columns, matrix.data)
        )
        self._rows = np.hstack([self._rows, [lower, upper]])

    def set_cost(self, cost: Floats) -> None:
        if cost is not self._cost:
            changed = np.flatnonzero(cost != self._cost).astype(np.int32)
            _accept(self.highs.changeColsCost(len(changed), changed, cost[changed]))
            self._cost = cost

    def set_column_bounds(self, lower: Floats, upper: Floats) -> None:
        changed = _update(self._columns, lower, upper)
        _accept(self.highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed]))

    def set_row_bounds(self, lower: Floats, upper: Floats) -> None:
        changed = _update(self._rows, lower, upper)
        _accept(self.highs.changeRowsBounds(len(changed), changed, lower[changed], upper[changed]))

    @contextmanager
    def integer(
        self,
        columns: Ints,
        gap: float = 1e-4,
        nodes: int | None = None,
        start: Floats | None = None,
    ) -> Iterator[None]:
        """Meanwhile a solve ends at the `gap`, or with the best that its `nodes` have found. Each
        begins from `start`, which HiGHS would forget when the program changes."""
        self._start = start
        self.set_options(mip_rel_gap=gap, mip_max_nodes=nodes or _NO_LIMIT)
        change = partial(self.highs.changeColsIntegrality, len(columns), columns.astype(np.int32))
        _accept(change(np.ones(len(columns), dtype=np.uint8)))
        try:
            yield
        finally:
            self._start = None
            _accept(change(np.zeros(len(columns), dtype=np.uint8)))

    def start_from(self, values: Floats, columns: Ints | None = None) -> None:
        """HiGHS completes the values of some `columns` itself."""
        given = np.arange(len(values)) if columns is None else columns
        _accept(self.highs.setSolution(len(values), given.astype(np.int32), values))

    @own_thread_pool()
    def solve(self, what: str) -> highspy.HighsSolution:
        """Solve to optimality, or to a limit on nodes."""
        accepted = (Status.kOptimal, Status.kModelEmpty, Status.kSolutionLimit)
        if self._start is not None:
            self.start_from(self._start)
        status = run_until(self.highs, accepted)
        if status == Status.kSolutionLimit and not np.isfinite(self.objective):
            raise NothingFoundError(f"{what}: the search ended before it found a solution")
        if status in accepted:
            return self.highs.getSolution()
        if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
            raise InfeasibleError(f"{what} has no solution")
        raise UnsolvableError(
            f"{what}: HiGHS ended with “{self.highs.modelStatusToString(status)}”"
        )

    @property
    def objective(self) -> float:
        return float(self.highs.getObjectiveValue())

    @property
    def dual_bound(self) -> float:
        return float(self.highs.getInfo().mip_dual_bound)


def run_until(highs: highspy.Highs, accepted: tuple[Status, ...]) -> Status:
    """The status of the last of up to three tries."""
    highs.run()
    if highs.getModelStatus() not in accepted:
        # A stale basis can mislead the simplex method, so only a fresh start is believed.
        highs.clearSolver()
        highs.run()
    _, presolve = highs.getOptionValue("presolve")
    if highs.getModelStatus() == Status.kUnknown and presolve != "off":
        # Undoing presolve can lose so many digits that HiGHS disowns the optimum that it found.
        highs.clearSolver()
        highs.setOptionValue("presolve", "off")
        highs.run()
        highs.setOptionValue("presolve", presolve)
    return highs.getModelStatus()


def _update(bounds: Floats, lower: Floats, upper: Floats) -> np.ndarray:
    changed = np.flatnonzero((bounds[0] != lower) | (bounds[1] != upper)).astype(np.int32)
    bounds[0], bounds[1] = lower, upper
    return changed


def _accept(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise UnsolvableError("HiGHS refused the model: a number in it is too large or undefined")

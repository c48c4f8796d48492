"""The commitment as one integer program: relax it, search near that, and then branch.

Scenarios that differ little are replaced by their mean. Cost is convex in wind and load, so its
bound holds for them too.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ndcgem.clearing.day_ahead.incumbent import Incumbent
from ndcgem.clearing.day_ahead.search import LOCAL_SHARE, PROOF_NODES, near_switches
from ndcgem.clearing.day_problem import MANY_UNITS
from ndcgem.clearing.highs import InfeasibleError, NothingFoundError
from ndcgem.clearing.matrices.branching import is_partial
from ndcgem.clearing.matrices.solution import Solution
from ndcgem.clearing.schedules import relative_gap
from ndcgem.scenarios.arrays import FORECAST, HOURS, Bools, Floats

# Work is limited by counts, never by time, so that a seed gives one result on any machine.
_LOCAL_NODES = 100
_ROUNDING_GAP = 1e-2
# With more lines at their limits in an hour, only a few hours can be searched at once.
_MANY_LIMITS = 3
# So many hours around a window may ramp towards it.
_MARGIN_H = 2
# On a congested grid, HiGHS's cuts close a gap of so many times the one that is asked for.
_LEFT_TO_CUTS = 2.5
# The search on the mean works to this share of the gap, which leaves the rest to the scenarios.
_ON_THE_MEAN = 0.8

# The commitments that may change, and the hours in which they may.
Neighbourhood = tuple[Bools, range]


class Direct:
    def __init__(self, incumbent: Incumbent, gap: float, *, limited: bool) -> None:
        recourse = self._recourse = incumbent.recourse
        problem = recourse.problem
        self._is_certain = problem.is_plain_commitment
        self._is_mean = problem.is_nearly_certain and not self._is_certain
        self.incumbent, self.bound, self._wanted = incumbent, -np.inf, gap
        self.gap = gap * (_ON_THE_MEAN if self._is_mean else 1)
        self._nodes = PROOF_NODES if limited else None
        self._day = day = recourse.with_commitment(on_the_mean=self._is_mean)
        inputs, weight = recourse.inputs(incumbent.master.lower).copy(), problem.weight
        mean = inputs[[FORECAST]] + weight @ (inputs - inputs[FORECAST]) / weight.sum()
        self._inputs = mean if len(day.weight) == 1 else inputs
        self._on = day.positions(recourse.program.columns["on"])
        self._limits = day.lower[self._on], day.upper[self._on]
        self._hours = range(self._on.shape[HOURS])
        # It is solved from scratch, for which HiGHS's defaults are several times as fast.
        day.solver.set_options(simplex_scale_strategy=2, simplex_dual_edge_weight_strategy=-1)
        day.solver.set_options(mip_allow_restart=False, mip_pool_soft_limit=100)
        self._best: Solution | None = None

    def run(self) -> None:
        if self._best:  # a linear network never sends it back with new cuts
            return
        relaxed = self._day.solve(self._inputs)
        self.bound, fractional = relaxed.objective, relaxed.first_stage.on
        self._day.solver.tune(mip_allow_cut_separation_at_nodes=False)
        is_congested = self._is_congested(relaxed)
        (self._round_closely if is_congested else self._round)(fractional)
        neighbourhoods = self._neighbourhoods(fractional)
        if len(self._inputs) > 1:  # a window cannot hold the other hours' dispatch by scenario
            neighbourhoods = islice(neighbourhoods, 1)
        elif is_congested:
            neighbourhoods = self._short_windows(fractional)
        for is_open, hours in neighbourhoods:
            if self._is_proven:
                break
            self._improve(is_open, hours)
        if self._is_certain and not self._is_proven:
            self._day.solver.tune(mip_allow_cut_separation_at_nodes=True)
            self._day.solver.use_heuristics(len(self._on) >= MANY_UNITS)
            everywhere = np.ones(self._on.shape, dtype=bool)
            bound = self._search(self._commitment, everywhere, 0.999 * self.gap, self._nodes)
            self.bound = max(self.bound, bound)
        assert self._best is not None
        master = self.incumbent.master
        plan = self._best.values[FORECAST, self._best.position[self._recourse.master_columns]]
        plan[master.on] = self._commitment
        self.incumbent.offer(plan.clip(master.lower, master.upper))
        if self._is_mean and relative_gap(self.incumbent.cost, self.bound) > self._wanted:
            self._bound_by_scenarios(plan)

    def _bound_by_scenarios(self, plan: Floats) -> None:
        """Each is relaxed alone, with a gas contract of its own. Prices on those that cancel out
        keep the bound valid, and bring it the fees that one contract for all must pay."""
        recourse, weight = self._recourse, self._recourse.problem.weight
        first = [period.start for period in recourse.problem.balancing_periods]
        fee = self.incumbent.best.dispatch.marginal("extra_gas")[:, first] / weight[:, None]
        cost = np.tile(recourse.program.cost, (len(weight), 1))
        contracts = recourse.program.columns["gfu_contract"][first]
        cost[:, contracts] += 0.999 * (fee - weight @ fee / weight.sum())
        day, inputs = recourse.with_commitment(on_the_mean=True), recourse.inputs(plan)
        alone = [day.solve(inputs[[s]], cost[s]).objective for s in range(len(weight))]
        self.bound = max(self.bound, float(weight @ alone / weight.sum()))

    def _round(self, fractional: Floats) -> None:
        """Ramps from the first hour can leave no commitment that keeps all the whole values."""
        is_open = is_partial(fractional)
        try:
            self._search(fractional, is_open, _ROUNDING_GAP, None)
        except InfeasibleError:
            self._search(fractional, np.ones_like(is_open), _ROUNDING_GAP, None)

    def _round_closely(self, fractional: Floats) -> None:
        """Where full lines leave many units partly on, the best rounding is all but optimal."""
        try:
            with self._day.solver.rounding():
                self._search(fractional, is_partial(fractional), 0.7 * self.gap, _LOCAL_NODES)
        except (InfeasibleError, NothingFoundError):
            self._round(fractional)

    def _is_congested(self, relaxed: Solution) -> bool:
        problem = self._recourse.problem
        grid = problem.terms.grid
        flow_mw = relaxed.line_mw(grid, problem.power.lines_out)[: len(grid.lines)]
        full_lines = (np.abs(flow_mw.T) > 0.999 * grid.limit_mw).sum()
        return bool(full_lines > _MANY_LIMITS * len(self._hours))

    def _short_windows(self, fractional: Floats) -> Iterator[Neighbourhood]:
        for hours in self._windows(6, step=4) + self._windows(6, step=4, first=2):
            if self._open_gap > _LEFT_TO_CUTS * self.gap:
                yield near_switches(self._commitment, fractional), hours

    def _neighbourhoods(self, fractional: Floats) -> Iterator[Neighbourhood]:
        yield near_switches(self._commitment, fractional), self._hours
        if len(self._on) >= MANY_UNITS:
            for hours in self._windows(12, step=8):
                yield np.ones(self._on.shape, dtype=bool), hours
        else:
            differs = (np.abs(self._commitment - fractional) > 1e-3).any(axis=HOURS)
            self._day.solver.use_heuristics(True)
            yield np.outer(differs, np.ones(len(self._hours), dtype=bool)), self._hours

    def _windows(self, length: int, step: int, first: int = 0) -> list[range]:
        starts = range(first, len(self._hours) - length + step, step)
        return [self._hours[start : start + length] for start in starts]

    def _improve(self, is_open: Bools, hours: range) -> None:
        """The dispatch of the other hours is held too, which leaves a far smaller program."""
        day, inside = self._day, np.isin(self._hours, hours)
        hour = day.program.hour[day.free]
        held = np.flatnonzero((hour < hours.start - _MARGIN_H) | (hour >= hours.stop + _MARGIN_H))
        gap = LOCAL_SHARE * self.gap * len(hours) / len(self._hours)
        with day.holding(held, self._start[held]):
            self._search(self._commitment, is_open & inside, gap, _LOCAL_NODES)

    def _search(self, on: Floats, is_open: Bools, gap: float, nodes: int | None) -> float:
        """Among the commitments that are `on` but where it `is_open`. Returns a bound on them."""
        day, solver = self._day, self._day.solver
        for limit, given in zip((day.lower, day.upper), self._limits, strict=True):
            limit[self._on] = np.where(is_open, given, on.round())
        with solver.integer(self._on.ravel(), gap, nodes, self._start if self._best else None):
            found = day.solve(self._inputs)
            bound = solver.dual_bound * day.program.money_scale if self._on.size else self.bound
        if self._best is None or found.objective < self._best.objective:
            self._best = found
        return bound

    @property
    def _start(self) -> Floats:
        """The best solution, as the solver has it."""
        assert self._best is not None
        return self._day.as_solved(self._best)

    @property
    def _commitment(self) -> Floats:
        assert self._best is not None
        return self._best.first_stage.on.round()

    @property
    def _open_gap(self) -> float:
        assert self._best is not None
        return relative_gap(self._best.objective, self.bound)

    @property
    def _is_proven(self) -> bool:
        return self._open_gap <= 0.999 * self.gap

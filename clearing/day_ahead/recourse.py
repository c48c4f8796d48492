"""What a commitment costs to operate, and the cuts that tell the master so."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ndcgem.clearing.day_ahead.condensing import condense
from ndcgem.clearing.day_ahead.tie_prices import TiePrices, tying_rows
from ndcgem.clearing.day_problem import DayProblem
from ndcgem.clearing.formulation.day_ahead_objective import day_ahead_inputs, day_ahead_model
from ndcgem.clearing.formulation.gas_bookings import cut_in_the_cold, day_ahead_cut
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.matrices.compiled_model import CompiledModel
from ndcgem.clearing.matrices.lazy_limits import LazyLimits
from ndcgem.clearing.matrices.linear_program import LinearProgram
from ndcgem.clearing.matrices.solution import Solution
from ndcgem.clearing.variables import Decided
from ndcgem.scenarios.arrays import SCENARIOS, Bools, Floats, Ints

_MASTER: tuple[Decided, ...] = ("commitment", "consequence", "plan")


@dataclass(frozen=True)
class CostCut:
    """Σ of these hours' operating cost ≥ value + slope · (plan − the plan it was found at)."""

    hours: range
    value: float
    slope: Floats


class Recourse:
    """A *plan* holds the values of the master's columns: the commitment, its starts and stops, and
    what else is planned for all scenarios. Only the `whole` day decides those anew."""

    def __init__(self, problem: DayProblem) -> None:
        self.problem = problem
        program = CompiledModel(day_ahead_model(problem, [1.0]), problem.terms.scales)
        self.program = program
        self.limits = LazyLimits(program, problem.terms, problem.power.lines_out)
        self.gas_cuts: list[Cut] = []
        inputs = day_ahead_inputs(problem, program.model)
        self.master_columns = np.flatnonzero(program.decided(*_MASTER))
        self._decided = program.decided("dispatch")
        tranches = program.columns["tranche"]
        self._decided[tranches] = program.upper[tranches] > 0
        self._decided[program.columns["spill"][~problem.may_spill]] = False
        self._values = np.zeros((len(problem.weight), len(program.hour)))
        for name, value in inputs.items():
            self._values[:, program.columns[name]] = value
        self.tie_prices: TiePrices | None = None

    def charge_hours(self, prices: TiePrices | None) -> None:
        self.tie_prices = prices
        self._split_into_hours(prices.classes if prices else [np.arange(len(self.problem.weight))])

    def _split_into_hours(self, classes: list[Ints]) -> None:
        """Scenarios are merged only within their class."""
        problem, values = self.problem, self._values
        self._hour_values, self._hours = values.copy(), []
        is_uncertain = np.ptp(values, axis=SCENARIOS) > 0
        self._hour_classes: list[Ints] = []
        for t, hour in enumerate(problem.gas.hours):
            columns = np.flatnonzero(is_uncertain & (self.program.hour == t))
            merged = [
                condense(
                    problem.weight[c],
                    problem.uncertain_mw[c, :, t],
                    values[c][:, columns],
                    len(classes),
                )
                for c in classes
            ]
            weight, inputs = map(np.concatenate, zip(*merged, strict=True))
            self._hour_values[: len(weight), columns] = inputs
            self._hour_classes.append(np.repeat(range(len(classes)), [len(w) for w, _ in merged]))
            what = f"the dispatch of {hour.label}"
            self._hours.append(
                LinearProgram(
                    self.limits,
                    self._decided,
                    range(t, t + 1),
                    weight,
                    what,
                    closes=t + 1 == problem.hours,
                )
            )

    def add_gas_cut(self, cut: Cut) -> None:
        key, given = len(self.gas_cuts), (self.limits.block, self.program.model, self.problem, cut)
        self.limits.add(key, cut.hours, day_ahead_cut(*given))
        if (relation := cut_in_the_cold(*given)) is not None:
            self.limits.add(("cold", key), cut.hours, relation)
        self.gas_cuts.append(cut)

    def saving(self, solution: Solution, key: int) -> Floats:
        """[scenario]: from one more unit of a gas cut's limit."""
        in_the_cold = solution.saving(("cold", key)) if ("cold", key) in solution.limit_rows else 0
        return solution.saving(key) + in_the_cold

    def hour(self, t: int, plan: Floats) -> Solution:
        """One hour without its ramps, condensed, which costs no more than it does in the day."""
        values = self._hour_values[: len(self._hours[t].weight)]
        values[:, self.master_columns] = plan
        prices = self.tie_prices
        return self._hours[t].solve(values, prices.cost[self._hour_classes[t]] if prices else None)

    def hour_cut(self, t: int, plan: Floats) -> CostCut:
        solution = self.hour(t, plan)
        position = solution.position[self.master_columns]
        slope = np.where(position >= 0, solution.marginals.sum(axis=SCENARIOS)[position], 0)
        return CostCut(solution.hours, solution.objective, slope)

    def day(self, plan: Floats) -> Solution:
        return self.whole.solve(self.inputs(plan))

    def inputs(self, plan: Floats) -> Floats:
        """What `whole` is solved for."""
        self._values[:, self.master_columns] = plan
        return self._values

    def day_cuts(self, solution: Solution) -> list[CostCut]:
        """A cut for each run of hours that binding ramps, or stocks, tie together."""
        return self._run_cuts(self.whole, solution, self.whole.cost)

    def priced_day_cuts(self, plan: Floats) -> list[CostCut]:
        """The same with the tying rows replaced by their prices, so that the runs stay short."""
        cost = self.tie_prices.by_scenario if self.tie_prices else self.program.cost
        return self._run_cuts(self._untied, self._untied.solve(self.inputs(plan), cost), cost)

    def _run_cuts(self, day: LinearProgram, solution: Solution, prices: Floats) -> list[CostCut]:
        program = self.program
        hour, rows = program.hour[day.free], day.by_free
        first = np.minimum.reduceat(hour[rows.indices], rows.indptr[:-1])
        last = np.maximum.reduceat(hour[rows.indices], rows.indptr[:-1])
        tied = np.zeros(len(day.hours), dtype=bool)  # to the hour before
        for row in np.flatnonzero(
            (first < last) & (np.abs(solution.row_duals) > 1e-9).any(axis=SCENARIOS)
        ):
            tied[first[row] + 1 : last[row] + 1] = True
        run = np.cumsum(~tied) - 1
        spent = day.weight @ (prices[..., day.free] * solution.values[:, : len(hour)])
        cost = np.bincount(run[hour], spent)
        duals = sparse.csr_array(
            (solution.row_duals.sum(axis=SCENARIOS), (run[last], np.arange(len(last))))
        )
        slopes = np.zeros((len(cost), len(program.hour)))
        slopes[:, day.inputs] = -(duals @ day.by_inputs).toarray() * program.money_scale
        edges = [*np.flatnonzero(~tied).tolist(), len(tied)]
        return [
            CostCut(range(edges[k], edges[k + 1]), float(cost[k]), slopes[k, self.master_columns])
            for k in range(len(cost))
        ]

    @cached_property
    def whole(self) -> LinearProgram:
        """All hours and scenarios together."""
        return self._all_hours(self._decided | self.program.decided("plan"))

    @cached_property
    def _untied(self) -> LinearProgram:
        program = self.program
        tying = tying_rows(program.rows.matrix, program, np.arange(len(program.hour)))
        return self._all_hours(self._decided, without=tying)

    def with_commitment(self, *, on_the_mean: bool = False) -> LinearProgram:
        """The same with the plan left to decide, ready to be branched on. Scenarios that are all
        alike count as one."""
        program, weight = self.program, self.problem.weight
        is_one = on_the_mean or self.problem.is_plain_commitment
        weight = weight.sum(keepdims=True) if is_one else weight
        day = self._all_hours(self._decided | program.decided(*_MASTER), weight=weight)
        day.take_up_lazy_rows()
        day.solver.highs.changeObjectiveOffset(
            weight.sum() * program.constant / program.money_scale
        )
        day.solver.set_options(presolve="on")
        return day

    def _all_hours(
        self, decided: Bools, without: Bools | None = None, weight: Floats | None = None
    ) -> LinearProgram:
        hours = self.problem.gas.hours
        what = f"the dispatch from {hours[0].label}"
        weight = self.problem.weight if weight is None else weight
        return LinearProgram(self.limits, decided, range(len(hours)), weight, what, without=without)

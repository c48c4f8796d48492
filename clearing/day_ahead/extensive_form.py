"""The reference method: the whole Pyomo model, with every scenario, handed to a MILP solver."""

import logging
import re
from typing import Any

import numpy as np
from pyomo.common.log import LoggingIntercept
from pyomo.environ import Binary, ConcreteModel, ConstraintList, SolverFactory, Var, value
from pyomo.opt import TerminationCondition
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from ndcgem.clearing.day_ahead.incumbent import Incumbent
from ndcgem.clearing.day_problem import DayProblem
from ndcgem.clearing.formulation.day_ahead_objective import day_ahead_inputs, day_ahead_model
from ndcgem.clearing.formulation.gas_bookings import cut_in_the_cold, day_ahead_cut
from ndcgem.clearing.formulation.power_network import line_limit
from ndcgem.clearing.highs import own_thread_pool
from ndcgem.clearing.schedules import relative_gap
from ndcgem.clearing.variables import find
from ndcgem.scenarios.errors import InputError, UnsolvableError
from ndcgem.scenarios.reading.messages import quoted, suggestion

# A solver that is not listed runs to its own default gap.
_GAP_OPTION = {
    "highs": "mip_rel_gap",
    "cbc": "ratioGap",
    "glpk": "mipgap",
    "gurobi": "MIPGap",
    "cplex": "mip_tolerances_mipgap",
    "scip": "limits/gap",
    "xpress": "miprelstop",
}
# GLPK calls a solution within the gap "feasible". No limit is set that could stop it sooner.
_SOLVED = (TerminationCondition.optimal, TerminationCondition.feasible)
# These interfaces pass on the solver's own bound. Others may give the objective in its place,
# though the solver stopped at the gap.
_TRUE_BOUND = re.compile("highs|gurobi|appsi_cplex|(cplex|scip|xpress)_(direct|persistent)")


def check_name(name: str) -> None:
    """Pyomo would take any other name for a program, and run it."""
    known = [each for each in SolverFactory if not each.startswith("_")]
    if name not in known:
        hint = suggestion(name, known) or ", such as highs, cbc or gurobi"
        raise InputError(f"solver.name: Pyomo finds no solver {quoted(name)} among its names{hint}")


def find_solver(name: str) -> Any:
    check_name(name)
    if (solver := _if_available(name)) is not None:
        return solver
    family = _family(name)
    for other in (family, f"{family}_direct"):
        if other in SolverFactory and _if_available(other) is not None:
            raise InputError(f"solver.name: Pyomo finds no solver {name!r}; use {other!r}")
    raise InputError(f"solver.name: Pyomo finds no solver {name!r}; is it installed, and on PATH?")


def _if_available(name: str) -> Any:
    with LoggingIntercept(None, "pyomo", logging.CRITICAL):
        solver = SolverFactory(name)
        return solver if solver.available(exception_flag=False) else None


def _family(name: str) -> str:
    """The solver behind one of Pyomo's interfaces."""
    return name.removeprefix("appsi_").partition("_")[0]


def whole_model(problem: DayProblem) -> ConcreteModel:
    model = day_ahead_model(problem, problem.weight.tolist())
    for name, values in day_ahead_inputs(problem, model).items():
        for block, scenario in zip(model.scenario.values(), values, strict=True):
            for index, variable in find(block, name).items():
                variable.fix(float(scenario[index]))
    return model


class Extensive:
    """The line limits and gas cuts that are known join the model before each solve."""

    def __init__(self, incumbent: Incumbent, solver_name: str, gap: float) -> None:
        self.incumbent, self.gap, self.bound = incumbent, gap, -np.inf
        self._name, self._problem = solver_name, incumbent.recourse.problem
        self._family = _family(solver_name)
        self._model = model = whole_model(self._problem)
        for on in model.on.values():
            on.domain = Binary
        model.limits = ConstraintList()
        self._lines, self._cuts = np.zeros_like(incumbent.recourse.limits.watched), 0

    def run(self) -> None:
        incumbent, model = self.incumbent, self._model
        while self._take_up_limits() or incumbent.cost == np.inf:
            self.bound = max(self.bound, self._solve())
            on = np.array(
                [value(model.on[index]) for index in np.ndindex(incumbent.master.on.shape)]
            )
            incumbent.offer(incumbent.master.complete(on.reshape(incumbent.master.on.shape)).plan)
            if relative_gap(incumbent.cost, self.bound) <= self.gap:
                return

    def _take_up_limits(self) -> bool:
        recourse, problem, model = self.incumbent.recourse, self._problem, self._model
        lines, cuts = (
            np.argwhere(recourse.limits.watched & ~self._lines),
            recourse.gas_cuts[self._cuts :],
        )
        self._lines, self._cuts = recourse.limits.watched.copy(), len(recourse.gas_cuts)
        for s, block in model.scenario.items():
            for line, t in lines.tolist():
                model.limits.add(
                    line_limit(block, problem.terms, problem.power.lines_out[t], line, t)
                )
            for cut in cuts:
                if cut.kind == "premium" or s == 0:
                    model.limits.add(day_ahead_cut(block, model, problem, cut))
                if (relation := cut_in_the_cold(block, model, problem, cut)) is not None:
                    model.limits.add(relation)
        return bool(len(lines) or cuts)

    def _solve(self) -> float:
        """Returns the proven bound."""
        solver, gap = find_solver(self._name), 0.999 * self.gap
        options: dict[str, float] = {"threads": 1} if self._family == "highs" else {}
        if self._family in _GAP_OPTION:
            options[_GAP_OPTION[self._family]] = gap
        failed = f"the commitment from {self._problem.power.hours[0]}: {self._name}"
        with LoggingIntercept(None, "pyomo", logging.ERROR), own_thread_pool():
            try:
                if isinstance(solver, PersistentSolver):
                    solver.set_instance(self._model)
                results = solver.solve(self._model, options=options, load_solutions=False)
            except Exception as error:  # each solver has its own, such as for a licence's limit
                raise UnsolvableError(f"{failed} failed: {error}") from error
            if (ending := results.solver.termination_condition) not in _SOLVED:
                raise UnsolvableError(f"{failed} ended with “{ending}”")
            self._model.solutions.load_from(results)
        # Some interfaces never pass on a variable that only has coefficients of zero.
        for variable in self._model.component_data_objects(Var):
            if variable.value is None:
                variable.set_value(variable.lb or 0, skip_validation=True)
        objective, bound = value(self._model.objective), results.problem.lower_bound
        is_known = bound is not None and np.isfinite(bound)
        if is_known and (
            _TRUE_BOUND.search(self._name) or bound < objective - 1e-7 * abs(objective)
        ):
            return float(bound)
        return objective - gap * abs(objective)

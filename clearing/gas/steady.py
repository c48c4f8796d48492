"""The best steady state in one choice of modes, from whichever solver finds it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from ndcgem.clearing.gas.equations import Equations
from ndcgem.clearing.gas.layout import TOLERANCE, Layout
from ndcgem.clearing.gas.operation import Operation, operations
from ndcgem.clearing.gas.program import (
    Question,
    Solution,
    Solver,
    delivered_columns,
    formulate,
    least_breach,
)
from ndcgem.clearing.gas.projection import serve_everything
from ndcgem.clearing.gas.state import Modes
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.interrupts import interrupts_deferred

LEGAL = 1e-7  # a smaller scaled breach is the solver's rounding
TRICKLE = TOLERANCE / 20


@dataclass(frozen=True)
class Outcome:
    """If `breach` is positive these modes allow no legal state, and this is the nearest one."""

    equations: Equations
    operation: Operation
    question: Question
    solution: Solution
    breach: float = 0.0

    def __getitem__(self, name: str) -> Floats:
        return self.solution.x[self.equations.column[name]]

    @cached_property
    def unserved(self) -> Floats:
        delivered = self.solution.x[delivered_columns(self.equations, self.question)]
        return self.question.unserved(delivered)

    @property
    def is_congested(self) -> bool:
        """Whether it is short at a node that gas does reach."""
        return bool(self.unserved[~self.operation.dry[self.question.nodes]].sum() > TOLERANCE / 10)

    @cached_property
    def objective(self) -> float:
        question = self.question
        return float(question.weight @ self.unserved + question.supplier_cost @ self["injection"])

    @cached_property
    def fuel(self) -> Floats:
        return self.equations.fuel(self.solution.x, self.operation.direction).full().ravel()

    @cached_property
    def nodal_value(self) -> Floats:
        """A dry node has no dual: gas there is worth the best use that it could reach."""
        dry, question = self.operation.dry, self.question
        value = np.where(dry, 0.0, self.solution.row_dual[self.equations.row["balance"]])
        stranded = dry[question.nodes] & (question.wanted > 0)
        np.maximum.at(value, question.nodes[stranded], question.weight[stranded])
        value[dry] = (self.operation.reach[dry] * value).max(axis=1, initial=0)
        return value


class SteadyStates:
    """Equations and solvers are built on first use, and keep nothing from one solve to the next."""

    def __init__(self, layout: Layout, solvers: Sequence[Callable[[Equations], Solver]]) -> None:
        self._kinds = solvers
        self._equations = cache(partial(Equations, layout))
        self._solver = cache(lambda kind, equations: kind(equations))
        self._operation = operations(layout)
        self._layout = layout

    @interrupts_deferred()  # casadi would swallow Ctrl-C, and the solve would seem to have failed
    def solve(self, modes: Modes, question: Question) -> Outcome | None:
        """None if no solver could either find a state or show that there is none."""
        outcome = self._solve(modes, question)
        if outcome is None or outcome.breach or not question.supplier_cost.any():
            return outcome
        if not outcome.is_congested:
            return outcome
        # Costs can lead into a local optimum that is short although a check would pass.
        free, ones = 0 * question.supplier_cost, np.ones(len(question.nodes))
        check = self._solve(modes, replace(question, supplier_cost=free, weight=ones))
        if check is None or check.breach or check.is_congested:
            return outcome
        again = self._solve(modes, question, check.solution.x)
        return again if again and not again.breach and not again.is_congested else outcome

    def _solve(
        self, modes: Modes, question: Question, start: Floats | None = None
    ) -> Outcome | None:
        operation = self._operation(modes, question.sources(self._layout), question.pipe_share)
        probed = _with_trickles(operation, question)
        equations = self._equations(int(probed.slot.max(initial=0)) + 1)
        program = formulate(equations, operation, probed)
        if start is not None:
            program = replace(program, start=start)
        outcome = partial(Outcome, equations, operation, question)
        if not question.supplier_cost.any() and (served := serve_everything(equations, program)):
            return outcome(served)
        for solver in self._solvers(equations):
            if solution := solver.solve(program):
                return outcome(solution)
            if nearest := solver.solve(least_breach(equations, program)):
                if (breach := float(nearest.x[equations.breaches].sum())) > LEGAL:
                    return outcome(nearest, breach)
                legal_start = np.clip(nearest.x, *program.limits)
                if solution := solver.solve(replace(program, start=legal_start)):
                    return outcome(solution)
        return None

    def _solvers(self, equations: Equations) -> Iterator[Solver]:
        return (self._solver(kind, equations) for kind in self._kinds)


def _with_trickles(operation: Operation, question: Question) -> Question:
    """Draw a trace of gas where none flows on to anyone, such as behind an unused compressor.

    Without it any value of gas there, however low, would be a valid dual.
    """
    used = operation.reach[:, question.nodes[question.wanted > 0]].any(axis=1)
    unused = np.flatnonzero(~used & ~operation.dry)
    # One node stands for each group within which gas moves freely.
    unused = np.unique((operation.reach & operation.reach.T)[unused].argmax(axis=1))
    if not unused.size:
        return question
    weight = max(question.weight.max(initial=0), 10 * question.supplier_cost.max(initial=1))
    return replace(
        question,
        nodes=np.concatenate([question.nodes, unused]),
        wanted=np.concatenate([question.wanted, np.full(unused.size, TRICKLE / unused.size)]),
        weight=np.concatenate([question.weight, np.full(unused.size, weight)]),
    )

"""The physical gas network: the two questions of `Network`, answered in the case's units."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache, partial

import numpy as np

from ndcgem.clearing.gas.equations import Equations
from ndcgem.clearing.gas.failures import SavedProblem, explain_breach
from ndcgem.clearing.gas.ipopt import Ipopt
from ndcgem.clearing.gas.layout import TOLERANCE, Layout, cleaned
from ndcgem.clearing.gas.modes import choices, span
from ndcgem.clearing.gas.paths import reached
from ndcgem.clearing.gas.program import Question, Solver
from ndcgem.clearing.gas.pruning import without_idle_bypasses
from ndcgem.clearing.gas.search import Search
from ndcgem.clearing.gas.state import GasHour, GasState, Modes, Shortage
from ndcgem.clearing.gas.steady import Outcome, SteadyStates
from ndcgem.clearing.gas.transport import Transport
from ndcgem.scenarios.arrays import Floats, Ints
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.errors import UnsolvableError


def _slp(equations: Equations) -> Solver:
    from ndcgem.clearing.gas.slp import Slp  # rarely needed, and scipy is slow to import

    return Slp(equations)


SOLVERS: dict[str, Callable[[Equations], Solver]] = {"ipopt": Ipopt, "slp": _slp}

# Both are multiples of the dearest supplier's cost.
TIE_BREAK = 1e-4  # the least that any gas costs, so that none is burnt for nothing
PENALTIES = (1e2, 1e5)  # on unserved gas; the second, which solves less easily, only if needed
REMEMBERED = 256  # answers


class ScaledNetwork:
    """A `Network` that needs no case, so that a saved problem can be replayed."""

    def __init__(self, layout: Layout, first_solver: str) -> None:
        self.layout, self.transport = layout, Transport(layout)
        self.tolerance = TOLERANCE * layout.typical_flow
        self._saved = partial(SavedProblem, layout, first_solver)
        order = sorted(SOLVERS, key=lambda name: name != first_solver)
        self._states = SteadyStates(layout, [SOLVERS[name] for name in order])
        self._choices = cache(partial(_useful_choices, layout))
        self._search = lru_cache(maxsize=REMEMBERED)(self._search_afresh)

    def check(self, hour: GasHour, nodes: Ints, wanted: Floats, weight: Floats) -> Shortage:
        nodes = np.asarray(nodes, dtype=np.int64)
        wanted, weight = np.asarray(wanted, dtype=float), np.asarray(weight, dtype=float)
        nothing = Shortage(np.zeros(len(nodes)), np.zeros(len(self.layout.nodes)))
        if not self.layout.nodes:
            return nothing
        weights = weight[wanted > 0] if (wanted > 0).any() else np.ones(1)
        if weights.min() <= 0:
            raise ValueError("the weights of a gas check must be positive")
        unit = np.sqrt(weights.min() * weights.max())
        free = np.zeros(len(self.layout.suppliers))
        outcome = self._best(
            hour, Question.scaled(self.layout, hour, free, nodes, wanted, weight / unit)
        )
        if outcome is None:
            raise self._saved(hour, "check", nodes, wanted, weight).error()
        if not outcome.unserved.any():
            return replace(nothing, modes=outcome.operation.modes)
        value = cleaned(outcome.nodal_value * unit, 1e-6 * weight[outcome.unserved > 0].min())
        return Shortage(outcome.unserved * self.layout.typical_flow, value, outcome.operation.modes)

    def deliver(
        self, hour: GasHour, withdrawal: Floats, supplier_cost: Floats, lead: Modes = ()
    ) -> GasState:
        if not self.layout.nodes:
            return GasState(*np.zeros((9, 0)))
        withdrawal, cost = np.asarray(withdrawal, float), np.asarray(supplier_cost, float)
        nodes = np.arange(len(withdrawal))
        dearest = cost.max(initial=0)
        relative = cost / dearest if dearest else np.ones_like(cost)
        tie_break = max(0.0, TIE_BREAK - relative.min(initial=1))
        for penalty in PENALTIES:
            weight = np.full(len(nodes), penalty)
            question = Question.scaled(
                self.layout, hour, relative + tie_break, nodes, withdrawal, weight
            )
            outcome = self._best(hour, question, lead)
            if outcome is None:
                raise self._saved(hour, "deliver", nodes, withdrawal, cost).error()
            if not outcome.is_congested:
                break
        assert outcome is not None
        marginal = np.where(outcome.operation.dry, 1, outcome.nodal_value - tie_break)
        return self.layout.state(
            outcome["squared_pressure"],
            outcome["flow"],
            outcome.fuel,
            outcome["injection"],
            outcome.unserved,
            cleaned(marginal, 1e-6) * dearest,
        )

    def needs_idling(self, hour: GasHour, withdrawal: Floats) -> bool:
        """Whether no part of this withdrawal has a legal state unless a compressor stands idle."""
        free, nodes = np.zeros(len(self.layout.suppliers)), np.arange(len(withdrawal))
        question = Question.scaled(self.layout, hour, free, nodes, withdrawal, np.ones(len(nodes)))
        outcome, _ = self._search(hour.compressors_out, False, question, ())
        return outcome is None or outcome.breach > 0

    def _best(self, hour: GasHour, question: Question, lead: Modes = ()) -> Outcome | None:
        """None if the solvers failed. Compressors stand idle only if nothing else is legal."""
        for may_idle in (False, True):
            outcome, failed = self._search(hour.compressors_out, may_idle, question, lead)
            if outcome is not None and not outcome.breach:
                return outcome
            if outcome is None or failed:
                return None
        assert outcome is not None
        raise UnsolvableError(f"{hour.label}: {explain_breach(outcome)}")

    def _search_afresh(
        self, out: frozenset[str], may_idle: bool, question: Question, lead: Modes
    ) -> tuple[Outcome | None, bool]:
        """The best outcome, and whether any choice of modes defeated the solvers."""
        options = self._choices(out, may_idle, question.sources(self.layout))
        solve = partial(self._states.solve, question=question)
        search = Search(solve, options, _merit_order_cost(question))
        best = search.run(lead)
        if search.failed and best is not None and _cuts_off_needlessly(best, options):
            return None, True  # a shut link is no answer to a failure with it open
        return best, search.failed


class GasNetwork(ScaledNetwork):
    """The `Network` of a case."""

    def __init__(self, case: Case) -> None:
        super().__init__(Layout.of(case), case.settings.solver.gas)


def _useful_choices(
    layout: Layout, out: frozenset[str], may_idle: bool, sources: tuple[int, ...]
) -> tuple[Modes, ...]:
    return without_idle_bypasses(layout, choices(layout, out, may_idle=may_idle), sources)


def _cuts_off_needlessly(outcome: Outcome, options: tuple[Modes, ...]) -> bool:
    """Whether it leaves a withdrawal dry that other modes would connect to a source."""
    layout, question = outcome.operation.layout, outcome.question
    connected = reached(layout, map(span, options), question.sources(layout))
    return bool(outcome.unserved[(connected & outcome.operation.dry)[question.nodes]].any())


def _merit_order_cost(question: Question) -> float:
    """The objective if gas moved freely and without fuel: going short is one more supplier."""
    costs = np.concatenate([question.supplier_cost, question.weight])
    amounts = np.concatenate([question.supply_limit, np.maximum(question.wanted, 0)])
    order = np.argsort(costs)
    used = np.minimum(np.cumsum(amounts[order]), max(0, question.wanted.sum()))
    return float(costs[order] @ np.diff(used, prepend=0))

"""Rows that join a model as they prove necessary: line limits and gas cuts."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ndcgem.clearing.formulation.power_network import line_limit_terms
from ndcgem.clearing.matrices.compiled_model import CompiledModel, Rows
from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import Floats

_OVERLOAD_MW = 1e-5
# On a large grid the worst few overloads cause most of the others.
_LINES_AT_ONCE = 20


@dataclass(frozen=True)
class Limit:
    key: Hashable
    hours: range
    row: Rows


class LazyLimits:
    """Shared by all the subproblems of one model."""

    def __init__(
        self, program: CompiledModel, terms: Terms, lines_out: Sequence[frozenset[str]]
    ) -> None:
        self.program, self.terms, self.lines_out = program, terms, lines_out
        self.block = program.model.scenario[0]
        self.added: list[Limit] = []
        self.watched = np.zeros((len(terms.grid.lines), len(lines_out)), dtype=bool)

    def add(self, key: Hashable, hours: range, relation: Any) -> None:
        self.added.append(Limit(key, hours, self.program.compile([relation])))

    def watch_overloaded_lines(self, hours: range, injection_mw: Floats) -> None:
        """`injection_mw` is [bus, hour, scenario]."""
        grid = self.terms.grid
        buses, _, scenarios = injection_mw.shape
        outages = self.lines_out[hours.start : hours.stop]
        for lines_out in dict.fromkeys(outages):
            at = [k for k, out in enumerate(outages) if out == lines_out]
            flows = grid.without(lines_out).flows(injection_mw[:, at].reshape(buses, -1))
            overload = np.abs(flows).reshape(-1, len(at), scenarios).max(axis=2).T - grid.limit_mw
            for k in np.flatnonzero(overload.max(axis=1) > _OVERLOAD_MW).tolist():
                t = hours[at[k]]
                unwatched = np.where(self.watched[:, t], 0, overload[k])
                worst = np.argsort(-unwatched, kind="stable")[:_LINES_AT_ONCE]
                self._watch(worst[unwatched[worst] > _OVERLOAD_MW].tolist(), t)

    def _watch(self, lines: list[int], t: int) -> None:
        """A row is a product of matrices: on a large grid, Pyomo would take far longer."""
        injection = self.program.expression("injection")[t :: len(self.lines_out)]
        for line in lines:
            low, factors, high = line_limit_terms(self.terms, self.lines_out[t], line)
            flow = sparse.csr_array(factors[None]) @ injection
            row = Rows(flow, np.array([low]), np.array([high]), np.ones(1), np.ones(1, dtype=bool))
            self.added.append(Limit((line, t), range(t, t + 1), row))
        self.watched[lines, t] = True

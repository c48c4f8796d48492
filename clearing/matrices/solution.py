"""A solved subproblem, read by variable name, in the case's units."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ndcgem.clearing.grid import Grid
from ndcgem.clearing.matrices.compiled_model import CompiledModel
from ndcgem.scenarios.arrays import FORECAST, Floats, Ints


@dataclass(frozen=True)
class Solution:
    program: CompiledModel
    hours: range
    objective: float
    position: Ints  # of each of the program's columns in `values` and `marginals`
    values: Floats  # [scenario, position]
    marginals: Floats  # the objective's slope in each input
    row_duals: Floats  # [scenario, row], scaled
    limit_rows: Mapping[Hashable, tuple[int, float]]  # each limit's row, and its scale
    injection_mw: Floats  # [bus, hour, scenario]

    def __getitem__(self, name: str) -> Floats:
        """A variable or a family of expressions, as [scenario, *its index]."""
        return self.values[:, self._positions(name)] if name in self else self._expression(name)

    @property
    def forecast(self) -> "Part":
        """The day-ahead scenario, which is real time's only one."""
        return Part(self, FORECAST)

    @property
    def first_stage(self) -> "Part":
        """What is the same in every scenario."""
        return self.forecast

    def __contains__(self, name: str) -> bool:
        return name in self.program.columns

    def marginal(self, name: str) -> Floats:
        return self.marginals[:, self._positions(name)]

    def saving(self, limit: Hashable) -> Floats:
        """[scenario]: what the objective would fall by if a limit were one unit higher."""
        row, scale = self.limit_rows[limit]
        return -self.row_duals[:, row] * self.program.money_scale / scale

    @property
    def load_cost(self) -> Floats:
        """[scenario, bus, hour]: the weighted cost of one more MW, which may also be shed."""
        return self.marginal("load_mw") + self.marginal("sheddable_mw")

    def until(self, hour: int) -> "Solution":
        """It reads as if it ended there."""
        return replace(self, hours=range(self.hours.start, min(hour, self.hours.stop)))

    def _expression(self, name: str) -> Floats:
        present = self.position >= 0
        values = np.zeros((len(present), len(self.values)))
        values[present] = self.values[:, self.position[present]].T
        by_hour = (self.program.expression(name) @ values).T.reshape(
            len(self.values), -1, self.program.columns["premium"].size
        )
        return by_hour[:, :, self.hours]

    def line_mw(self, grid: Grid, lines_out: Sequence[frozenset[str]]) -> Floats:
        """[AC line then DC line, hour] on the forecast, for the hours of `lines_out`."""
        ac = [
            grid.without(out).flows(self.injection_mw[:, t, :1]) for t, out in enumerate(lines_out)
        ]
        return np.vstack([np.hstack(ac), self.forecast.dc_flow[:, : len(lines_out)]])

    def _positions(self, name: str) -> np.ndarray:
        return self.position[self.program.columns[name][..., self.hours.start : self.hours.stop]]


@dataclass(frozen=True)
class Part:
    """One scenario. Each of the model's variables and expressions is an attribute."""

    _solution: Solution
    _scenario: int

    def __getitem__(self, name: str) -> Floats:
        return self._solution[name][self._scenario]

    def __getattr__(self, name: str) -> Floats:
        return self[name]

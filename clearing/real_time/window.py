"""The operator's dispatch of the present hour and the next few."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from math import ceil

import numpy as np
from pyomo.common.gc_manager import PauseGC

from ndcgem.clearing.bids import RESERVES
from ndcgem.clearing.formulation.real_time_objective import real_time_cut, real_time_model
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.matrices.batch_program import BatchProgram
from ndcgem.clearing.matrices.compiled_model import CompiledModel
from ndcgem.clearing.matrices.lazy_limits import LazyLimits
from ndcgem.clearing.real_time.dispatch import Dispatch, Origin, Request, Steps, T, dispatches
from ndcgem.clearing.real_time.hour import Schedule
from ndcgem.clearing.real_time.inputs import Inputs
from ndcgem.clearing.real_time.starts import Starts
from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, NOW, Bools, Floats

# A long window's program has a multiple of so many hours, so that a few serve all.
_LONG_H = 13

Programs = Callable[[tuple[frozenset[str], ...]], CompiledModel]


def window_program(terms: Terms, lines_out: Sequence[frozenset[str]]) -> CompiledModel:
    """It serves every window that is no longer, and whose outages reshape the grid alike."""
    with PauseGC():
        return CompiledModel(real_time_model(terms, lines_out), terms.scales)


class Window:
    """The SCED of one hour, for any number of paths. It keeps the limits that it is given. If it is
    longer than `short_h`, only the commitments that cannot wait are made whole."""

    def __init__(
        self,
        programs: Programs,
        short_h: int,
        terms: Terms,
        schedules: Sequence[Schedule],
        notice_h: Floats,
    ) -> None:
        power = schedules[0].power
        self.terms, self.hours, self._lines_out = terms, len(power.hours), power.lines_out[NOW]
        length = short_h if self.hours <= short_h else _LONG_H * max(ceil(self.hours / _LONG_H), 2)
        lines_out = power.lines_out + power.lines_out[-1:] * (length - self.hours)
        self.program = program = programs(tuple(map(terms.grid.reshaping, lines_out)))
        self.what = f"the real-time dispatch of {power.hours[NOW]}"
        self.starts = Starts(terms.fleet, notice_h, schedules, short_h)
        self._inputs = inputs = Inputs(program, terms, self.starts, schedules)
        self.limits = LazyLimits(program, terms, lines_out)
        self.lp = BatchProgram(
            self.limits, inputs.decided, range(self.hours), np.ones(1), self.what
        )
        self.binaries = self.lp.positions(inputs.free_on).T.ravel()  # the earliest hour first
        # A stop in the next hour limits the output in this one.
        is_near = np.arange(self.hours + 1) <= NOW + 1
        self._whole = self.starts.binding(self.hours + 1) | is_near | (self.hours <= short_h)

    def add_cut(self, cut: Cut) -> None:
        """Its limit is net of the gas loads."""
        relation = real_time_cut(self.program.model, self.terms, cut)
        self.limits.add(len(self.limits.added), cut.hours, relation)

    def serve(self, paths: Sequence[Steps[T]]) -> list[T]:
        """Answer their requests, in step, until each has ended."""
        requests, ended = {k: next(path) for k, path in enumerate(paths)}, {}
        while requests:
            # Those at the plain price come last, as they are a kind of their own.
            due = [k for k in requests if not requests[k].at_plain_price] or list(requests)
            with self.lp.solver.aside() if requests[due[0]].at_plain_price else nullcontext():
                answers = self.answer([requests.pop(k) for k in due])
            for k, dispatch in zip(due, answers, strict=True):
                try:
                    requests[k] = paths[k].send(dispatch)
                except StopIteration as stop:
                    ended[k] = stop.value
        return [ended[k] for k in range(len(paths))]

    def answer(self, requests: Sequence[Request]) -> list[Dispatch]:
        posed = self._inputs.pose(requests)
        solution = self.lp.solve_each(
            posed.values,
            posed.cost + self._inputs.tie_break,
            self.binaries,
            posed.free_on.swapaxes(ELEMENTS, HOURS).reshape(2, len(requests), -1),
            self._are_partial,
            self._whole.T.ravel(),
        )
        # A unit a billionth less than off, as a solver may leave it, has no feasible output.
        binaries = solution.values[:, self.binaries].clip(0, 1)
        reserve_bids = (request.power.offers[RESERVES] for request in requests)
        origins = map(Origin, posed.values, posed.cost, binaries, solution["shed"], reserve_bids)
        return dispatches(solution, self.terms.grid, self._lines_out, origins)

    def _are_partial(self, binaries: Floats) -> Bools:
        by_hour = binaries.reshape(len(binaries), *self._inputs.free_on.T.shape)
        return self.starts.are_partial(by_hour.swapaxes(ELEMENTS, HOURS), self._whole)

"""The operator's dispatch of the present hour and the next few."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import compress
from math import ceil

import numpy as np

from ndcgem.clearing.formulation.real_time_objective import real_time_cut, real_time_model
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.matrices.batch_program import BatchProgram
from ndcgem.clearing.matrices.compiled_model import CompiledModel
from ndcgem.clearing.matrices.lazy_limits import LazyLimits
from ndcgem.clearing.matrices.price_rule import MoreLoad, uneven_step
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
        self._inputs = inputs = Inputs(program, terms, self.starts, self.hours)
        self._limits = LazyLimits(program, terms, lines_out)
        self._lp = BatchProgram(
            self._limits, inputs.decided, range(self.hours), np.ones(1), self.what
        )
        self._binaries = self._lp.positions(inputs.free_on).T.ravel()  # the earliest hour first
        # A stop in the next hour limits the output in this one.
        is_near = np.arange(self.hours + 1) <= NOW + 1
        self._whole = self.starts.binding(self.hours + 1) | is_near | (self.hours <= short_h)

    def add_cut(self, cut: Cut) -> None:
        """Its limit is net of the gas loads."""
        relation = real_time_cut(self.program.model, self.terms, cut)
        self._limits.add(len(self._limits.added), cut.hours, relation)

    def serve(self, paths: Sequence[Steps[T]]) -> list[T]:
        """Answer their requests, in step, until each has ended."""
        requests, ended = {k: next(path) for k, path in enumerate(paths)}, {}
        while requests:
            # Those at the plain price come last, as they are a kind of their own.
            due = [k for k in requests if not requests[k].at_plain_price] or list(requests)
            for k, dispatch in zip(due, self.answer([requests.pop(k) for k in due]), strict=True):
                try:
                    requests[k] = paths[k].send(dispatch)
                except StopIteration as stop:
                    ended[k] = stop.value
        return [ended[k] for k in range(len(paths))]

    def prices(self, final: Sequence[Dispatch]) -> Floats:
        """[path, bus]: the LMP, which is the cost of one more MW now, with starts fixed."""
        step, limit_mw = uneven_step(self.terms), self.terms.grid.limit_mw
        prices = self._prices_after(step, final)
        # Behind a line that is just full, more load at one bus may cheapen another.
        flow_mw = np.abs([dispatch.line_mw[: len(limit_mw)] for dispatch in final])
        full = np.flatnonzero((flow_mw > limit_mw - 2 * step.sum()).any(axis=1)).tolist()
        if full:
            below = self._prices_after(-step, [final[k] for k in full])
            for k in compress(full, np.ravel(~np.isclose(prices[full], below).all(axis=1))):
                alone = self._prices_after(step.sum() * np.eye(len(step)), [final[k]] * len(step))
                prices[k] = alone.diagonal()
        return prices

    def _prices_after(self, step_mw: Floats, final: Sequence[Dispatch]) -> Floats:
        origins = zip(*(dispatch.origin for dispatch in final), strict=True)
        values, cost, binaries, shed_mw = map(np.array, origins)
        solve = partial(
            self._lp.solve_each, binaries=self._binaries, bounds=np.array([binaries] * 2)
        )
        step_mw = np.broadcast_to(step_mw, shed_mw.shape[:-1])
        now = np.multiply.outer(step_mw, np.array(self._lp.hours) == NOW)
        dispatch = MoreLoad(self._lp, solve, values, cost, self.terms, shed_mw)
        return dispatch.price(now).load_cost[..., NOW]

    def answer(self, requests: Sequence[Request]) -> list[Dispatch]:
        posed = self._inputs.pose(requests)
        solution = self._lp.solve_each(
            posed.values,
            posed.cost + self._inputs.tie_break,
            self._binaries,
            posed.free_on.swapaxes(ELEMENTS, HOURS).reshape(2, len(requests), -1),
            self._are_partial,
            self._whole.T.ravel(),
        )
        binaries = solution.values[:, self._binaries]
        origins = map(Origin, posed.values, posed.cost, binaries, solution["shed"])
        return dispatches(solution, self.terms.grid, self._lines_out, origins)

    def _are_partial(self, binaries: Floats) -> Bools:
        by_hour = binaries.reshape(len(binaries), *self._inputs.free_on.T.shape)
        return self.starts.are_partial(by_hour.swapaxes(ELEMENTS, HOURS), self._whole)

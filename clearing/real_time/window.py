"""The operator's dispatch of the present hour and the next few."""

from collections.abc import Callable, Sequence
from math import ceil

import numpy as np

from ndcgem.clearing.bids import Fleet, Terms
from ndcgem.clearing.formulation.real_time_objective import real_time_cut, real_time_model
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.matrices.batch_program import BatchProgram
from ndcgem.clearing.matrices.branching import WHOLE
from ndcgem.clearing.matrices.compiled_model import CompiledModel
from ndcgem.clearing.matrices.lazy_limits import LazyLimits
from ndcgem.clearing.matrices.price_rule import MoreLoad, uneven_step
from ndcgem.clearing.real_time.dispatch import Dispatch, Request, Steps, T, dispatches
from ndcgem.clearing.real_time.hour import Standing
from ndcgem.clearing.real_time.inputs import Inputs
from ndcgem.clearing.real_time.starts import Starts
from ndcgem.scenarios.arrays import ELEMENTS, FORECAST, HOURS, NOW, Floats

# No cleared hour lies further ahead.
_LONGEST_H = 48

Programs = Callable[[tuple[frozenset[str], ...]], CompiledModel]


def window_length(fleet: Fleet, lookahead_h: int) -> int:
    """This hour and the look-ahead, or as long as the slowest unit needs to cross its range."""
    crossing_h = (ceil(o.range_mw / o.slower_ramp_mw - WHOLE) for o in fleet.offers if o.range_mw)
    return max(1 + lookahead_h, min(max(crossing_h, default=0), _LONGEST_H))


def window_program(terms: Terms, lines_out: Sequence[frozenset[str]]) -> CompiledModel:
    """It serves every window with these outages."""
    return CompiledModel(real_time_model(terms, lines_out), terms.scales)


class Window:
    """It answers the requests of one hour, one by one, and keeps the limits that it is given."""

    _latest: MoreLoad

    def __init__(
        self,
        programs: Programs,
        lookahead_h: int,
        terms: Terms,
        standings: Sequence[Standing],
        notice_h: Floats,
    ) -> None:
        power, length = standings[0].power, window_length(terms.fleet, lookahead_h)
        self.terms, self.hours, self._lines_out = terms, len(power.hours), power.lines_out[NOW]
        lines_out = power.lines_out + power.lines_out[-1:] * (length - self.hours)
        self.program = program = programs(lines_out)
        self.what = f"the real-time dispatch of {power.hours[NOW]}"
        self.starts = Starts(terms.fleet, notice_h, standings)
        self._inputs = inputs = Inputs(program, terms, self.starts, self.hours, lookahead_h)
        self._limits = LazyLimits(program, terms, lines_out)
        self._lp = BatchProgram(self._limits, inputs.decided, range(length), np.ones(1), self.what)
        self._free_on = self._lp.positions(inputs.free_on)

    def add_cut(self, cut: Cut) -> None:
        """Its limit is net of the gas loads."""
        relation = real_time_cut(self.program.model, self.terms, cut)
        self._limits.add(len(self._limits.added), cut.hours, relation)

    def serve(self, paths: Sequence[Steps[T]]) -> list[T]:
        """Answer their requests until each has ended."""
        return [self._in_step([path])[0] for path in paths]

    def price(self, latest: Dispatch) -> Floats:
        """The cost of one more MW now, with starts fixed."""
        starts = self._latest.dispatch.values[FORECAST, self._free_on]
        self._lp.lower[self._free_on] = self._lp.upper[self._free_on] = starts
        now = np.array(self._lp.hours) == NOW

        def price_after(step_mw: Floats) -> Floats:
            return self._latest.price(np.outer(step_mw, now)[None]).load_cost[FORECAST, :, NOW]

        step = uneven_step(self.terms)
        above = price_after(step)
        if not self._limits.watched[:, NOW].any() or np.allclose(above, price_after(-step)):
            return above
        # Behind a line that is just full, more load at one bus may cheapen another.
        alone = step.sum() * np.eye(len(step))
        return np.array([price_after(at_bus)[b] for b, at_bus in enumerate(alone)])

    def _in_step(self, paths: Sequence[Steps[T]]) -> list[T]:
        requests, ended = {k: next(path) for k, path in enumerate(paths)}, {}
        while requests:
            # Those at the plain price come last, as they are a kind of their own.
            due = [k for k in requests if not requests[k].at_plain_price] or list(requests)
            for k, dispatch in zip(due, self._answer([requests.pop(k) for k in due]), strict=True):
                try:
                    requests[k] = paths[k].send(dispatch)
                except StopIteration as stop:
                    ended[k] = stop.value
        return [ended[k] for k in range(len(paths))]

    def _answer(self, requests: Sequence[Request]) -> list[Dispatch]:
        lp, posed = self._lp, self._inputs.pose(requests)
        values, (cost,) = posed.values, posed.cost
        tied = cost + self._inputs.tie_break
        (lp.lower[self._free_on],), (lp.upper[self._free_on],) = posed.free_on
        solution = lp.solve(values, tied)
        if self.starts.are_partial(solution.values[:, self._free_on]).any():
            columns = self._free_on.ravel()
            with lp.solver.integer(columns):
                on = lp.solve(values, tied).values[FORECAST, columns]
            lp.lower[columns] = lp.upper[columns] = np.round(on)
            solution = lp.solve(values, tied)
        self._latest = MoreLoad(lp, values, cost, self.terms, solution)
        return dispatches(solution, self.terms.grid, self._lines_out)


class BatchWindow(Window):
    """It answers many paths at once, and prices them by their own duals."""

    def serve(self, paths: Sequence[Steps[T]]) -> list[T]:
        return self._in_step(paths)

    def price(self, latest: Dispatch) -> Floats:
        return latest.load_cost

    def _answer(self, requests: Sequence[Request]) -> list[Dispatch]:
        posed, by_hour = self._inputs.pose(requests), self._free_on.T
        solution = self._lp.solve_each(
            posed.values,
            posed.cost + self._inputs.tie_break,
            by_hour.ravel(),
            posed.free_on.swapaxes(ELEMENTS, HOURS).reshape(2, len(requests), -1),
            lambda on: self.starts.are_partial(on.reshape(len(on), *by_hour.shape).swapaxes(1, 2)),
        )
        return dispatches(solution, self.terms.grid, self._lines_out)

"""The best commitment so far, with a dispatch that the gas network can carry."""

from dataclasses import dataclass, replace

import numpy as np

from ndcgem.clearing.day_ahead.booking_check import BookingCheck, Settled
from ndcgem.clearing.day_ahead.master import Master
from ndcgem.clearing.day_ahead.recourse import Recourse
from ndcgem.clearing.matrices.solution import Solution
from ndcgem.scenarios.arrays import Floats


@dataclass(frozen=True)
class Candidate:
    plan: Floats
    settled: Settled
    cost: float

    @property
    def dispatch(self) -> Solution:
        return self.settled.dispatch


class Incumbent:
    """Gas cuts are settled with the commitment fixed, so each round is a linear program."""

    best: Candidate

    def __init__(self, recourse: Recourse, master: Master, check: BookingCheck | None) -> None:
        self.recourse, self.master, self.check = recourse, master, check

    @property
    def cost(self) -> float:
        return self.best.cost if hasattr(self, "best") else np.inf

    def offer(self, plan: Floats) -> None:
        """Dispatch a plan, tell the master what it costs, and keep it if it is the best."""
        candidate = self._dispatch(plan, worth_checking=self.cost)
        if candidate.cost < self.cost:
            self.best = candidate
        self._refresh()

    def _refresh(self) -> None:
        """Dispatch it again if gas cuts have been added since."""
        if self.best.settled.gas_cuts < len(self.recourse.gas_cuts):
            self.best = self._dispatch(self.best.plan)

    def confirm(self) -> bool:
        """Find the gas state of each hour. Returns whether the dispatch stood as it was."""
        if self.check is None:
            return True
        if self.check.confirm(self.best.dispatch):
            self._refresh()
            return False
        states = self.check.states
        if max(state.unserved.sum() for state in states) > 10 * self.check.network.tolerance:
            self.best = replace(self.best, settled=replace(self.best.settled, is_carried=False))
        return True

    def _dispatch(self, plan: Floats, worth_checking: float = np.inf) -> Candidate:
        own_cost = self.master.own_cost(plan)
        if self.check:
            settled = self.check.settle(plan, worth_checking - own_cost)
        else:
            settled = Settled.of(self.recourse.day(plan), len(self.recourse.gas_cuts), True)
        self.master.add_day(self.recourse.day_cuts(settled.unpinned), plan)
        return Candidate(plan, settled, own_cost + settled.dispatch.objective)

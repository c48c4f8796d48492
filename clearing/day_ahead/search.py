"""The second phase: a local search finds the commitment, and branching proves it."""

import numpy as np

from ndcgem.clearing.day_ahead.incumbent import Incumbent
from ndcgem.clearing.day_ahead.master import Proposal
from ndcgem.clearing.day_ahead.relaxation import learn_hours, reprice, untied_cost
from ndcgem.clearing.day_ahead.tie_prices import tie_prices
from ndcgem.clearing.day_ahead.whole_day import WholeDay
from ndcgem.clearing.schedules import relative_gap
from ndcgem.scenarios.arrays import HOURS, Bools, Floats

# Work is limited by counts, never by time, so that a seed gives one result on any machine.
_LOCAL_STEPS = 12
_LOCAL_NODES = 200
_PROOFS = 6
PROOF_NODES = 1500
# Stores that follow a plan leave many commitments all but equal. So many proofs, and fruitless
# steps, must do.
_WITH_PLANS = 2
# Savings are as small as the default gap, so limited work aims at this share of it. Once the gap
# itself is proven, one more proof must do.
_AIM = 0.2
# The local search works to this share of the gap, which leaves the rest to the proof.
LOCAL_SHARE = 0.2
# The master proves a little more, since a rival costs a little more than it estimates.
_PROOF_SHARE = 0.9
_FIRST_GAP = 1e-3
# A day this small is branched on as a whole, if the relaxation lies this far below its cost.
_WHOLE_DAY_COLUMNS = 30_000
_WHOLE_DAY_GAP = 0.01


class Decomposed:
    def __init__(self, incumbent: Incumbent, relaxed: Proposal, gap: float, limited: bool) -> None:
        self.incumbent, self.master, self._enough = incumbent, incumbent.master, gap
        self.gap = gap * (_AIM if limited else 1)
        self.bound, self._precision = relaxed.estimate, LOCAL_SHARE * self.gap
        self._proofs_left, self._patience = _PROOFS if limited else np.inf, _LOCAL_STEPS
        if limited and incumbent.recourse.program.decided("plan").any():
            self._proofs_left = self._patience = _WITH_PLANS
        self._limited = limited
        self._offered: set[tuple[bytes, int]] = set()
        self._fractional = relaxed.plan[self.master.on]
        self._relaxed_cost = relaxed.estimate
        self._priced_at: Floats | None = None

    def run(self) -> None:
        """Go on until the gap is proven, or the work is spent."""
        incumbent = self.incumbent
        if incumbent.cost == np.inf:
            self._find_first()
        while self._proofs_left and not self._is_proven():
            if self._reprice() and self._is_proven():
                return
            is_last = self._limited and relative_gap(incumbent.cost, self.bound) <= self._enough
            self._proofs_left = 0 if is_last else self._proofs_left - 1
            rival, bound = self._branch(incumbent.best.plan)
            self.bound = max(self.bound, bound)
            if relative_gap(incumbent.cost, rival.estimate) <= (1 - _PROOF_SHARE) * self.gap / 2:
                return  # nothing but the limit on nodes can stand in the way of the proof
            if not self._offer(rival):
                return
            if not self._is_proven():
                self._improve(rival.plan)

    def _reprice(self) -> bool:
        """Where the hours, as they are priced, fall short of what the best plan costs."""
        incumbent, master, recourse = self.incumbent, self.master, self.incumbent.recourse
        plan, day = incumbent.best.plan, incumbent.best.settled.unpinned
        if not recourse.problem.ties_hours or self._priced_at is plan or self._is_small:
            return False
        self._priced_at = plan
        if relative_gap(incumbent.cost, untied_cost(recourse, master, plan)) <= self._precision:
            return False
        relaxed = reprice(recourse, master, tie_prices(recourse.whole, day), plan)
        self.bound = max(self.bound, relaxed.estimate)
        self._learn_ramps(plan)
        self._improve(plan)
        return True

    @property
    def _is_small(self) -> bool:
        day = self.incumbent.recourse.whole
        return len(day.free) * len(day.weight) <= _WHOLE_DAY_COLUMNS

    def _branch(self, plan: Floats) -> tuple[Proposal, float]:
        """Over all commitments."""
        gap, on = _PROOF_SHARE * self.gap, plan[self.master.on]
        nodes = PROOF_NODES if self._limited else None
        is_loose = relative_gap(self.incumbent.cost, self._relaxed_cost) > _WHOLE_DAY_GAP
        if self._is_small and (is_loose or self.incumbent.recourse.tie_prices):
            return WholeDay(self.incumbent.recourse, self.master).branch(plan, gap, nodes)
        return self.master.prove(on, gap, nodes)

    def _is_proven(self) -> bool:
        if relative_gap(self.incumbent.cost, self.bound) > self.gap:
            self.bound = max(self.bound, self.master.relax().estimate)
        return relative_gap(self.incumbent.cost, self.bound) <= self.gap

    def _find_first(self) -> None:
        """The quick hourly cuts lead the way. Only if the whole day costs more than they say, as
        it does where ramps bind, does the search go on with whole days."""
        incumbent, master, recourse = self.incumbent, self.master, self.incumbent.recourse
        plan = master.round(self._fractional, max(self.gap, _FIRST_GAP)).plan
        cost = learn_hours(recourse, master, plan)
        for _ in range(_LOCAL_STEPS):
            near = self._best_near(plan)
            if relative_gap(cost, near.estimate) <= self._precision:
                break
            if (near_cost := learn_hours(recourse, master, near.plan)) < cost:
                plan, cost = near.plan, near_cost
        incumbent.offer(plan)
        if relative_gap(incumbent.cost, cost) > self._precision:
            self._learn_ramps(plan)
            self._improve(plan)

    def _improve(self, plan: Floats) -> None:
        if self._is_small and self.incumbent.recourse.tie_prices:
            return  # at a price, an hour can have any gas: the whole day is the better guide
        patience = self._patience
        for _ in range(_LOCAL_STEPS):
            near = self._best_near(plan)
            if relative_gap(self.incumbent.cost, near.estimate) <= self._precision:
                return
            if not self._offer(near):
                return
            if self.incumbent.best.plan is near.plan:
                plan, patience = near.plan, self._patience
            elif not (patience := patience - 1):
                return

    def _offer(self, proposal: Proposal) -> bool:
        """Returns False for a plan that teaches nothing new, as rounding errors can propose."""
        recourse = self.incumbent.recourse
        lesson = (proposal.plan.round(4) + 0).tobytes(), len(recourse.gas_cuts)
        if lesson in self._offered:
            return False
        self._offered.add(lesson)
        learn_hours(recourse, self.master, proposal.plan)
        self.incumbent.offer(proposal.plan)
        self._learn_ramps(proposal.plan)
        return True

    def _learn_ramps(self, plan: Floats) -> None:
        """Where all hours are tied, the day's own cut does not show which a ramp makes dear."""
        recourse = self.incumbent.recourse
        if recourse.problem.ties_hours or recourse.problem.terms.stores:
            untied_cost(recourse, self.master, plan)

    def _best_near(self, plan: Floats) -> Proposal:
        on = plan[self.master.on]
        held = ~near_switches(on, self._fractional)
        return self.master.search(on, held, self._precision, _LOCAL_NODES)


def near_switches(on: Floats, fractional: Floats) -> Bools:
    """The hours next to a start or a stop, and those where the relaxation differs."""
    switches = np.diff(on, axis=HOURS) != 0
    is_open = np.abs(on - fractional) > 1e-3
    is_open[:, 1:] |= switches
    is_open[:, :-1] |= switches
    return is_open

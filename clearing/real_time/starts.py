"""Which units a round may start or keep on against their schedule, and when."""

from collections.abc import Hashable, Sequence

import numpy as np

from ndcgem.clearing.matrices.branching import WHOLE, is_partial
from ndcgem.clearing.real_time.dispatch import Dispatch, Request
from ndcgem.clearing.real_time.hour import Schedule
from ndcgem.clearing.resources.thermal.commitment import commitment_bounds
from ndcgem.clearing.resources.thermal.fleet import Fleet
from ndcgem.scenarios.arrays import HOURS, Bools, Floats


class Starts:
    def __init__(
        self, fleet: Fleet, notice_h: Floats, schedules: Sequence[Schedule], short_h: int
    ) -> None:
        """`notice_h` is infinite for a unit that keeps its schedule. One whose notice is longer
        than any window can only be kept on, where that is planned."""
        self._fleet, self._hours = fleet, (hours := len(schedules[0].power.hours))
        scheduled = np.array([schedule.on[:, : hours + 1] for schedule in schedules])
        planned = np.array([schedule.plan.on[:, :hours] > 0.5 for schedule in schedules])
        is_extra = (planned & ~scheduled[..., :hours]).any(axis=(0, HOURS)) & np.isfinite(notice_h)
        free = ((notice_h < max(hours, short_h)) | is_extra) & ~scheduled.all(axis=(0, HOURS))
        self.units = np.flatnonzero(free)
        self._notice_h = notice_h[free].astype(int)
        self._bounds: dict[Hashable, Floats] = {}

    def binding(self, hours: int) -> Bools:
        """[free unit, hour]: the decisions that cannot wait for the next round."""
        return np.arange(hours) <= self._notice_h[:, None]

    def are_partial(self, on: Floats, must_be_whole: Bools) -> Bools:
        """`on` is [request, free unit, hour]. A unit that is off while decisions bind may be partly
        on later."""
        partly = (is_partial(on) & must_be_whole).any(axis=HOURS)
        binds = ((on > WHOLE) & self.binding(on.shape[HOURS])).any(axis=HOURS)
        return (partly & binds).sum(axis=-1) > 0

    def calls(self, dispatch: Dispatch, schedule: Schedule) -> Bools:
        """[unit]: those that must hear now of a start that is not in their schedule."""
        on, called = dispatch.planned_on > 0.5, np.zeros(len(dispatch.on), dtype=bool)
        for g, t in zip(self.units.tolist(), self._notice_h.tolist(), strict=True):
            if 0 < t < self._hours:
                called[g] = on[g, t] and not (on[g, t - 1] or schedule.on[g, t])
        return called

    def bounds(self, request: Request) -> Floats:
        """[must then may, unit, hour]. Most requests bind the units alike, and share them."""
        fleet, schedule, states = self._fleet, request.situation.schedule, request.states
        max_burn = schedule.power.max_burn
        has_gas = max_burn >= fleet.least_gas(max_burn, request.situation.opening.backup_at_hand)
        held = tuple(state.holds(offer) for offer, state in zip(fleet.offers, states, strict=True))
        key = held, request.available.tobytes(), has_gas.tobytes(), schedule.on.tobytes()
        if key not in self._bounds:
            scheduled, available = schedule.on.tolist(), request.available.tolist()
            rows = zip(fleet.offers, states, scheduled, available, strict=True)
            bounds = np.array([commitment_bounds(*row) for row in rows], dtype=float)
            must, may = bounds.reshape(len(states), 2, self._hours + 1).transpose(1, 0, 2)
            may[fleet.gfus, : self._hours] *= has_gas
            for g, notice_h in zip(self.units.tolist(), self._notice_h.tolist(), strict=True):
                # Within its notice it can only stay on.
                has_run = np.maximum.accumulate(np.maximum(must[g], states[g].on))
                may[g, :notice_h] *= has_run[:notice_h]
            self._bounds[key] = np.array([must, np.maximum(must, may)])
        return self._bounds[key]

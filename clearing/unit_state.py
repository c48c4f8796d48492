"""What a unit's past allows it to do next."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

from ndcgem.clearing.unit_offer import UnitOffer

_MW_TOLERANCE = 1e-5


@dataclass(frozen=True)
class UnitState:
    hours: int | None  # on (positive) or off (negative); None before a free first hour
    mw: float | None  # None where the next hour has no ramp limit

    @property
    def on(self) -> bool:
        return self.hours is not None and self.hours > 0

    def after(self, offer: UnitOffer, on: bool, mw: float | None) -> "UnitState":
        """The state an hour later. A free first hour binds the unit to nothing."""
        if self.hours is None:
            cooling_h = (hours for hours, _ in offer.unit.cooling)
            held = max(offer.unit.min_up_h, offer.unit.min_down_h, 1, *cooling_h)
        else:
            held = abs(self.hours) + 1 if on == self.on else 1
        return UnitState(held if on else -held, mw)

    def hours_held_on(self, offer: UnitOffer) -> int:
        """By its minimum up time, or by the ramp to an output from which it can stop."""
        if self.hours is None or self.hours < 0:
            return 0
        mw = offer.shutdown_mw if self.mw is None else self.mw
        fall_mw, rise_mw = mw - offer.shutdown_mw, offer.switching_floor_mw - mw
        ramp_mw = offer.ramp_down_mw if fall_mw > rise_mw else offer.ramp_up_mw
        excess_mw = max(fall_mw, rise_mw) - _MW_TOLERANCE
        ramping_h = ceil(excess_mw / ramp_mw) if excess_mw > 0 else 0
        return max(offer.unit.min_up_h - self.hours, ramping_h)

    def hours_held_off(self, offer: UnitOffer) -> int:
        if self.hours is None or self.hours > 0:
            return 0
        return max(offer.unit.min_down_h + self.hours, 0)

    def is_warm(self, cooling_h: int, hours: int) -> list[bool]:
        """In each coming hour: whether the stop that lies behind it is less than that long ago."""
        off_h = -self.hours if self.hours is not None and self.hours < 0 else cooling_h
        return [off_h + t < cooling_h for t in range(hours)]

    def holds(self, offer: UnitOffer) -> tuple[bool | None, int, int]:
        """Whether it is on, if that is known, and the hours for which it is held on and off."""
        was_on = None if self.hours is None else self.on
        return was_on, self.hours_held_on(offer), self.hours_held_off(offer)

    def reach_mw(
        self, offer: UnitOffer, available: Sequence[bool], most_mw: Sequence[float] = ()
    ) -> tuple[float, float]:
        """The least and greatest output next hour, if it stays on.

        An outage, or a fall in `most_mw`, that comes sooner than the unit can ramp down overrides
        the ramp.
        """
        if not self.on or self.mw is None:
            return offer.min_mw, offer.max_mw
        least, most = self.mw - offer.ramp_down_mw, self.mw + offer.ramp_up_mw
        for later_h, (is_available, mw) in enumerate(zip(available, most_mw, strict=False)):
            least = min(least, mw + later_h * offer.ramp_down_mw) if is_available else least
        if not all(available):
            later_h = list(available).index(False) - 1
            least = min(least, offer.shutdown_mw + later_h * offer.ramp_down_mw)
            most = max(most, offer.switching_floor_mw - later_h * offer.ramp_up_mw)
        return max(least, offer.min_mw), min(most, offer.max_mw)


def follow(
    offer: UnitOffer, state: UnitState, schedule: Sequence[bool], available: Sequence[bool]
) -> list[bool]:
    """The commitment nearest to a schedule that ramps and up and down times allow.

    A unit whose stop comes so late that it would miss its next start stays on. The schedule may
    run on beyond `available`, which gives the hours to plan.
    """
    up_h, down_h = offer.unit.min_up_h, offer.unit.min_down_h
    was_on, held_on, held_off = state.holds(offer)
    plan = []
    for t, scheduled in enumerate(schedule[: len(available)]):
        needed_soon = was_on and any(schedule[t : t + down_h])
        on = bool(available[t] and t >= held_off and (scheduled or t < held_on or needed_soon))
        if was_on is not None and on != was_on:
            held_on, held_off = (t + up_h, 0) if on else (0, t + down_h)
        plan.append(on)
        was_on = on
    return plan

"""Which units run. The same in every scenario."""

from collections.abc import Sequence

import numpy as np
from pyomo.environ import Block, Constraint, Expression, UnitInterval, Var, quicksum

from ndcgem.clearing.bids import Hourly
from ndcgem.clearing.resources.thermal.fleet import Fleet
from ndcgem.clearing.unit_offer import UnitOffer
from ndcgem.clearing.unit_state import UnitState, follow
from ndcgem.clearing.variables import decision, given
from ndcgem.scenarios.arrays import HOURS, Bools, Floats


def add_commitment(block: Block, fleet: Fleet, hours: int, offered: Hourly | None) -> None:
    """A stop in an hour in which a unit has `failed` is a trip, which no up time or ramp delays.
    Any outage ends the up time of a unit that must run. Where what is `offered` is not given,
    `trip` is an input, and so are what is `excused` of an up time, and the runs that this leaves
    a `single` hour."""
    offers, failed, is_out = fleet.offers, None, None
    if offered:
        must_run = np.array([offer.unit.must_run for offer in offers], dtype=bool)[:, None]
        failed, is_out = offered["failed"], offered["failed"] | (must_run & ~offered["available"])
    index = range(len(offers)), range(hours)
    block.on, block.start, block.stop = (_switch(len(offers), hours) for _ in range(3))
    block.was_on = _switch(len(offers), 1)
    if failed is None:
        block.trip, block.excused, block.single = (given(len(offers), hours) for _ in range(3))
    else:
        is_last = np.pad((is_out & ~failed)[:, 1:], ((0, 0), (0, 1)))
        block.single = Expression(*index, rule=lambda _, *at: block.start[at] if is_last[at] else 0)
        block.trip = Expression(*index, rule=lambda _, *at: block.stop[at] if failed[at] else 0)
    block.shutdown = Expression(*index, rule=lambda _, *at: block.stop[at] - block.trip[at])

    def switch(_: Block, g: int, t: int) -> object:
        """on[t] − on[t − 1] = start[t] − stop[t] [2a]."""
        before = block.on[g, t - 1] if t else block.was_on[g, 0]
        return block.on[g, t] - before - block.start[g, t] + block.stop[g, t] == 0

    def stay_up(_: Block, g: int, t: int) -> object:
        """A unit that started within its minimum up time is on [2b]."""
        recent = _last_hours(t, offers[g].unit.min_up_h)
        if is_out is not None and is_out[g, recent].any():
            recent = recent[np.flatnonzero(is_out[g, recent])[-1] :]
        excused = block.excused[g, t] if failed is None else 0
        return quicksum(block.start[g, h] for h in recent) - block.on[g, t] - excused <= 0

    def stay_down(_: Block, g: int, t: int) -> object:
        """A unit that stopped within its minimum down time is off [2c]."""
        recent = _last_hours(t, offers[g].unit.min_down_h)
        return quicksum(block.stop[g, h] for h in recent) + block.on[g, t] <= 1

    block.switch = Constraint(*index, rule=switch)
    block.stay_up = Constraint(*index, rule=stay_up)
    block.stay_down = Constraint(*index, rule=stay_down)
    _add_cooling(block, fleet, hours)
    block.switching_cost = Expression(
        expr=quicksum(
            (offers[g].unit.startup_cost + offers[g].start_fuel_cost) * block.start[g, t]
            + offers[g].unit.shutdown_cost * block.stop[g, t]
            for g, t in block.on
        )
        + quicksum(fleet.cooling[k][-1] * block.cooled[k, t] for k, t in block.cooled)
    )


def _add_cooling(block: Block, fleet: Fleet, hours: int) -> None:
    """A start takes a step up in cost, unless the unit stopped lately: within these hours, or
    before them, which the input `is_warm` tells."""
    index = range(len(fleet.cooling)), range(hours)
    block.cooled = decision(len(fleet.cooling), hours, decided="consequence", domain=UnitInterval)
    block.is_warm = _switch(len(fleet.cooling), hours)

    def cool(_: Block, k: int, t: int) -> object:
        g, cooling_h, _cost = fleet.cooling[k]
        lately = quicksum(block.stop[g, h] for h in _last_hours(t, cooling_h)[:-1])
        return block.start[g, t] - lately - block.is_warm[k, t] - block.cooled[k, t] <= 0

    block.cool = Constraint(*index, rule=cool)


def warmth(fleet: Fleet, states: Sequence[UnitState], hours: int) -> Floats:
    """The input `is_warm`."""
    steps = [states[g].is_warm(cooling_h, hours) for g, cooling_h, _ in fleet.cooling]
    return np.array(steps, dtype=float).reshape(-1, hours)


def cut_short(fleet: Fleet, on: Floats, start: Floats) -> Floats:
    """The input `excused`, for a commitment whose up times outages may end. Both are [request,
    unit, hour]."""
    started, hours = np.pad(start.cumsum(axis=HOURS), ((0, 0), (0, 0), (1, 0))), on.shape[HOURS]
    since = (np.arange(1, hours + 1) - fleet.up_h[:, None]).clip(0)
    return (started[..., 1:] - np.take_along_axis(started, since[None], HOURS) - on).clip(0)


def commitment_bounds(
    offer: UnitOffer, state: UnitState, schedule: Sequence[bool], available: Sequence[bool]
) -> tuple[Bools, Bools]:
    """The hours in which a unit must run, to keep to a schedule, and those in which it may."""
    may = np.array(available, dtype=bool)
    may[: state.hours_held_off(offer)] = False
    return np.array(follow(offer, state, schedule, available), dtype=bool), may


def _switch(*sizes: int) -> Var:
    return decision(*sizes, decided="commitment", domain=UnitInterval)


def _last_hours(t: int, count: int) -> range:
    return range(max(t - max(count, 1) + 1, 0), t + 1)

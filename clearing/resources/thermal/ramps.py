"""How fast the units' output may move in one scenario."""

from typing import Any

from pyomo.environ import Block, Constraint

from ndcgem.clearing.resources.stage import Stage
from ndcgem.clearing.resources.thermal.fleet import Fleet
from ndcgem.clearing.variables import decision, given, lazy

# Dearer than spilling the MW, so that only a lack of gas or an outage leaves a unit below a floor.
_BELOW_FLOOR_PER_VOLL = 2
# Dearer than spilling a MW in every hour of a day, so that only a lack of gas forces a GFU down.
_FORCED_DOWN_PER_VOLL = 30


def add_ramps(stage: Stage, fleet: Fleet) -> None:
    """Output moves by at most the ramp rate, except in a start or a stop [2f, 2g, 3c, 3d].

    The first hour lies between the inputs `least_mw` and `most_mw`. Only a lack of fuel takes it
    below, by `forced_down`.
    """
    block, commitment, hours = stage.block, stage.first, stage.hours
    offers, above = fleet.offers, block.above_minimum
    block.least_mw, block.most_mw = given(len(offers), 1), given(len(offers), 1)
    block.forced_down = decision(
        len(offers), 1, bounds=lambda _, g, t: (0, 0 if offers[g].unit.burns_money else None)
    )
    stage.penalise(block.forced_down, _FORCED_DOWN_PER_VOLL)

    def ramp_down(_: Block, g: int, t: int) -> Any:
        offer, ramp_mw = offers[g], offers[g].ramp_down_mw
        if t == 0:
            excused = block.forced_down[g, 0] + offer.range_mw * commitment.stop[g, 0]
            return above[g, 0] + offer.min_mw + excused >= block.least_mw[g, 0]
        stopping = (offer.shutdown_mw - offer.min_mw - ramp_mw) * commitment.shutdown[g, t]
        stopping += offer.range_mw * commitment.trip[g, t]
        return above[g, t - 1] - above[g, t] <= ramp_mw * commitment.on[g, t - 1] + stopping

    limit_rise(block, commitment, fleet, hours, above)
    slow = [g for g, offer in enumerate(offers) if offer.ramp_down_mw < offer.range_mw]
    block.ramp_down = lazy(Constraint(slow, range(hours), rule=ramp_down))


def limit_rise(block: Block, commitment: Block, fleet: Fleet, hours: int, reached: Any) -> None:
    """`reached` is how far above its minimum each unit must be able to go."""
    offers, above = fleet.offers, block.above_minimum

    def ramp_up(_: Block, g: int, t: int) -> Any:
        offer, ramp_mw = offers[g], offers[g].ramp_up_mw
        if t == 0:
            return reached[g, 0] + offer.min_mw <= block.most_mw[g, 0]
        starting = (offer.startup_mw - offer.min_mw - ramp_mw) * commitment.start[g, t]
        return reached[g, t] - above[g, t - 1] <= ramp_mw * commitment.on[g, t] + starting

    slow = [g for g, offer in enumerate(offers) if offer.ramp_up_mw < offer.range_mw]
    block.del_component("ramp_up")
    block.ramp_up = lazy(Constraint(slow, range(hours), rule=ramp_up))


def add_switching_floors(stage: Stage, fleet: Fleet) -> None:
    """A schedule gives a unit its least output in a start, and before a stop. These do not hold
    where the commitment's bounds leave no choice."""
    block, commitment, hours, floors = stage.block, stage.first, stage.hours, {}
    for g, offer in enumerate(fleet.offers):
        for t in range(hours):
            if offer.startup_floor_mw and not commitment.on[g, t].lb:
                floors[g, 0, t] = offer.startup_floor_mw * commitment.start[g, t]
            if offer.shutdown_floor_mw and t + 1 < hours and commitment.on[g, t + 1].ub:
                floors[g, 1, t] = offer.shutdown_floor_mw * commitment.shutdown[g, t + 1]
    if not floors:
        return
    row = {g: k for k, g in enumerate(dict.fromkeys(g for g, _, _ in floors))}
    block.below_floor = decision(len(row), hours)
    block.reach_floor = Constraint(
        list(floors),
        rule=lambda _, g, side, t: (
            block.above_minimum[g, t] + block.below_floor[row[g], t] >= floors[g, side, t]
        ),
    )
    stage.penalise(block.below_floor, _BELOW_FLOOR_PER_VOLL)

"""The spinning reserve that units hold: what they could add within the hour."""

from typing import Any

import numpy as np
from pyomo.environ import Block, Constraint, Expression

from ndcgem.clearing.resources.stage import Stage, Term
from ndcgem.clearing.resources.thermal.fleet import Fleet
from ndcgem.clearing.resources.thermal.output import headroom
from ndcgem.clearing.resources.thermal.ramps import limit_rise
from ndcgem.clearing.variables import decision


def add_reserve(stage: Stage, fleet: Fleet) -> None:
    """A unit holds up to a ramp. Of a given reserve, it holds what its own rise leaves of that."""
    block, hours, is_given = stage.block, stage.hours, stage.holds_reserve == "given"
    most_mw = [offer.range_mw if is_given else offer.ramp_up_mw for offer in fleet.offers]
    block.reserve = decision(len(most_mw), hours, bounds=lambda _, g, t: (0, most_mw[g]))
    reached = {at: block.above_minimum[at] + held for at, held in block.reserve.items()}
    limits = {
        (g, variant, t): reached[g, t] <= room
        for g, offer in enumerate(fleet.offers)
        for t in range(hours)
        for variant, room in enumerate(
            headroom(stage.first, offer, g, t, hours, offer.min_mw, offer.max_mw)
        )
    }
    block.limit_reserve = Constraint(list(limits), rule=limits)
    derated = fleet.derated.tolist()
    block.limit_derated_reserve = Constraint(
        block.most_output.index_set(),
        rule=lambda _, k, t: (
            block.output[derated[k], t] + block.reserve[derated[k], t] - block.most_output[k, t]
            <= 0
        ),
    )
    if is_given:
        limit_rise(block, stage.first, fleet, hours, reached)
    _fuel_it(stage, fleet)
    stage.reserve.append(Term(fleet.unit_buses, block.reserve))


def _fuel_it(stage: Stage, fleet: Fleet) -> None:
    """A GFU needs the gas for its reserve, unless its backup fuel lasts an hour."""
    assert stage.day_ahead
    block = stage.block
    has_range = np.array([offer.range_mw > 0 for offer in fleet.gfu_offers], dtype=bool)
    needs_gas = has_range & (stage.day_ahead.opening.backup_at_hand < fleet.full_burn)

    def peak_burn(_: Block, i: int, t: int) -> Any:
        heat_rate = float(fleet.gfu_offers[i].burn.slopes.mean()) if needs_gas[i] else 0
        return block.burn[i, t] + heat_rate * block.reserve[int(fleet.gfus[i]), t]

    block.peak_burn = Expression(block.burn.index_set(), rule=peak_burn)
    block.limit_peak_burn = Constraint(
        block.burn.index_set(),
        rule=lambda _, *at: (
            block.peak_burn[at] - block.burn[at] + block.running_burn[at] <= block.max_burn[at]
        ),
    )

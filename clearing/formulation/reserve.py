"""Spinning reserve: what the case gives, or what stands in for a market's scenarios."""

from typing import Any

import numpy as np
from pyomo.environ import Block, Constraint, quicksum

from ndcgem.clearing.bids import PowerBids
from ndcgem.clearing.grid import Grid
from ndcgem.clearing.resources.stage import Stage
from ndcgem.clearing.variables import decision

# Below 1, so that load is never shed to hold reserve.
RESERVE_SHORTAGE_PER_VOLL = 0.5


def add_reserve_balance(stage: Stage, grid: Grid, power: PowerBids) -> None:
    """Each island holds its own."""
    block, held_at = stage.block, stage.by_place(stage.reserve)
    areas = np.column_stack([grid.reserve_areas(out) for out in power.lines_out])
    block.reserve_shortage = decision(areas.max(initial=0) + 1, stage.hours)

    def meet_requirement(_: Block, area: int, t: int) -> Any:
        inside = areas[:, t] == area
        held = quicksum(reserve(t) for bus, reserve in held_at.items() if inside[bus])
        return held + block.reserve_shortage[area, t] == float(power.reserve_mw[inside, t].sum())

    block.meet_requirement = Constraint(block.reserve_shortage.index_set(), rule=meet_requirement)
    stage.penalise(block.reserve_shortage, RESERVE_SHORTAGE_PER_VOLL)

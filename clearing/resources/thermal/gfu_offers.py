"""What GFUs ask for their output: a price on their burn, and tranches of MW on top."""

from typing import Any

import numpy as np
from pyomo.environ import Block, Constraint, Expression, quicksum

from ndcgem.clearing.resources.stage import Stage
from ndcgem.clearing.resources.thermal.fleet import Fleet
from ndcgem.clearing.rules import ClearingRules
from ndcgem.clearing.variables import at_most, decision, given
from ndcgem.scenarios.arrays import HOURS, Floats

# In the scales of money and gas. Burn that costs less would not keep to the heat-rate curve.
_LEAST_GAS_PRICE = 0.02


def add_tranches(stage: Stage, fleet: Fleet) -> None:
    """Output above the minimum is made of tranches, but for what backup fuel makes. `sag` is burn
    less its curve's chord."""
    block, hours, gfus = stage.block, stage.hours, range(len(fleet.gfus))
    tranches, from_tank = _tranches_used(stage), stage.by_place(stage.backup)
    dual = [i for i in gfus if fleet.gfus[i] in from_tank and tranches]
    block.on_backup = decision(len(dual), hours)
    block.limit_on_backup = Constraint(
        block.on_backup.index_set(),
        rule=lambda _, k, t: (
            float(fleet.heat_rate[dual[k]]) * block.on_backup[k, t]
            - from_tank[fleet.gfus[dual[k]]](t)
            <= 0
        ),
    )
    block.tranche = decision(len(gfus), tranches, hours)

    def fill(_: Block, i: int, t: int) -> Any:
        filled = quicksum(block.tranche[i, k, t] for k in range(tranches))
        if i in dual:
            filled += block.on_backup[dual.index(i), t]
        return filled - block.above_minimum[int(fleet.gfus[i]), t] == 0

    def sag(_: Block, i: int, t: int) -> Any:
        curve, first = fleet.gfu_offers[i].burn, fleet.first_segment[fleet.gfus[i]]
        if len(curve.mw) < 3:
            return 0
        chord = np.ptp(curve.per_hour) / np.ptp(curve.mw)
        slopes = enumerate((curve.slopes - chord).tolist(), start=first)
        return quicksum(slope * block.segment[k, t] for k, slope in slopes)

    block.fill_tranches = Constraint(gfus if tranches else (), range(hours), rule=fill)
    block.sag = Expression(gfus, range(hours), rule=sag)
    _limit_tranches(stage, fleet, tranches)


def _tranches_used(stage: Stage) -> int:
    if not stage.day_ahead:
        return stage.rules.tranches
    offers = stage.day_ahead.power.units
    if not offers["tranche_price"].any():
        return 0
    return 1 + int(np.flatnonzero(offers["tranche_mw"].any(axis=(0, HOURS))).max(initial=0))


def _limit_tranches(stage: Stage, fleet: Fleet, tranches: int) -> None:
    """Sizes that are known when the model is built also shrink with a partial commitment."""
    block = stage.block
    if not stage.day_ahead:
        block.tranche_mw = given(len(fleet.gfus), tranches, stage.hours)
        block.limit_tranche = at_most(block.tranche, block.tranche_mw)
        return
    size_mw, on = stage.day_ahead.power.units["tranche_mw"], stage.first.on
    for at in np.argwhere(size_mw[:, :tranches] <= 0).tolist():
        block.tranche[*at].setub(0)
    block.limit_tranche = Constraint(
        [tuple(at) for at in np.argwhere(size_mw[:, :tranches] > 0).tolist()],
        rule=lambda _, i, k, t: (
            block.tranche[i, k, t] - float(size_mw[i, k, t]) * on[int(fleet.gfus[i]), t] <= 0
        ),
    )


def sag_price(rules: ClearingRules, gas_price: Floats) -> Floats:
    """Where wasting gas would pay, this price on `sag` turns the offer into its convex envelope."""
    least = _LEAST_GAS_PRICE * rules.scales.of_gas
    return np.maximum(least + rules.undertake_fee - gas_price, 0)

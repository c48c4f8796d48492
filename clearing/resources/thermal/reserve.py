"""The reserve that units hold: what they could add in time, and have the fuel for."""

from typing import Any

import numpy as np
from pyomo.environ import Block, Constraint, Expression, quicksum

from ndcgem.clearing.bids import Hourly, PowerBids
from ndcgem.clearing.reserve import Product
from ndcgem.clearing.resources.stage import Opening, Stage, Term
from ndcgem.clearing.resources.thermal.fleet import Fleet
from ndcgem.clearing.resources.thermal.output import headroom
from ndcgem.clearing.resources.thermal.ramps import limit_rise
from ndcgem.clearing.unit_offer import UnitOffer
from ndcgem.clearing.variables import decision, given
from ndcgem.scenarios.arrays import stacked


def reach_mw(offer: UnitOffer, product: Product) -> float:
    """Of a unit that is on: for this product and all quicker ones together."""
    return min((offer.unit.ramp_mw or np.inf) * product.minutes / 60, offer.range_mw)


def standby_units(products: tuple[Product, ...]) -> list[int]:
    return sorted({g for product in products for g in product.standby})


def add_reserve(stage: Stage, fleet: Fleet) -> None:
    """A unit's `reserve` is `spinning` while it is on, and on `standby` while it is off."""
    block, products, standby = stage.block, stage.products, standby_units(stage.products)
    _add_spinning(stage, fleet)
    _add_standby(stage, fleet)

    def reserve(_: Block, p: int, g: int, t: int) -> Any:
        offline = block.standby[p, standby.index(g), t] if g in products[p].standby else 0
        return block.spinning[p, g, t] + offline

    block.reserve = Expression(block.spinning.index_set(), rule=reserve)
    block.all_reserve = Expression(
        block.output.index_set(),
        rule=lambda _, *at: quicksum(block.reserve[p, *at] for p in range(len(products))),
    )
    derated, strategic = fleet.derated.tolist(), fleet.strategic.tolist()

    def reached(g: int, t: int) -> Any:
        return block.output[g, t] + block.all_reserve[g, t]

    block.limit_derated_reserve = Constraint(
        block.most_output.index_set(),
        rule=lambda _, k, t: reached(derated[k], t) - block.most_output[k, t] <= 0,
    )
    block.limit_offered_reserve = Constraint(
        block.withheld.index_set(),
        rule=lambda _, k, t: (
            reached(strategic[k], t) - block.withheld[k, t] - block.offered_mw[k, t] <= 0
        ),
    )
    _fuel_it(stage, fleet)
    stage.reserve.append(Term(fleet.unit_buses, block.reserve))


def _add_spinning(stage: Stage, fleet: Fleet) -> None:
    block, hours, products, offers = stage.block, stage.hours, stage.products, fleet.offers
    most_mw = [[reach_mw(offer, product) for offer in offers] for product in products]
    block.spinning = decision(
        len(products), len(offers), hours, bounds=lambda _, p, g, t: (0, most_mw[p][g])
    )

    def held(among: list[int], g: int, t: int) -> Any:
        return quicksum(block.spinning[p, g, t] for p in among)

    every = list(range(len(products)))
    limits = {
        (g, variant, t): block.above_minimum[g, t] + held(every, g, t) - room <= 0
        for g, offer in enumerate(offers)
        for t in range(hours)
        for variant, room in enumerate(
            headroom(stage.first, offer, g, t, stage.horizon, offer.min_mw, offer.max_mw)
        )
    }
    block.limit_reserve = Constraint(list(limits), rule=limits)
    as_quick = [[q for q in every if products[q].minutes <= each.minutes] for each in products]
    ramps = {
        (p, g, t): held(as_quick[p], g, t) <= most_mw[p][g]
        for p, g, t in block.spinning
        if len(as_quick[p]) > 1 and most_mw[p][g] < offers[g].range_mw
    }
    block.ramp_reserve = Constraint(list(ramps), rule=ramps)
    if hour_long := [p for p in every if products[p].shares_ramp]:
        block.within_hour = Expression(
            block.output.index_set(),
            rule=lambda _, *at: block.above_minimum[at] + held(hour_long, *at),
        )
        limit_rise(block, stage.first, fleet, hours, block.within_hour)


def _add_standby(stage: Stage, fleet: Fleet) -> None:
    """What a unit could make in the hour of a start, if its down time is over. The input
    `most_standby` is zero where an outage or an earlier stop rules that out."""
    block, first, products = stage.block, stage.first, stage.products
    units = standby_units(products)
    block.most_standby = given(len(units), stage.hours)
    block.standby = decision(
        len(products),
        len(units),
        stage.hours,
        bounds=lambda _, p, k, t: (0, None if units[k] in products[p].standby else 0),
    )

    def held(k: int, t: int) -> Any:
        return quicksum(block.standby[p, k, t] for p in range(len(products)))

    def after_down_time(_: Block, k: int, t: int) -> Any:
        g, offer = units[k], fleet.offers[units[k]]
        stops = (first.stop[g, h] for h in range(max(t + 1 - offer.unit.min_down_h, 0), t + 1))
        return held(k, t) <= max(offer.startup_mw, 0) * (1 - first.on[g, t] - quicksum(stops))

    index = block.most_standby.index_set()
    block.limit_standby = Constraint(
        index, rule=lambda _, *at: held(*at) - block.most_standby[at] <= 0
    )
    block.standby_after_down_time = Constraint(index, rule=after_down_time)
    # Implied by that, but an hour that is solved alone goes without rows on earlier hours.
    block.standby_while_off = Constraint(
        index,
        rule=lambda _, k, t: (
            held(k, t) <= max(fleet.offers[units[k]].startup_mw, 0) * (1 - first.on[units[k], t])
        ),
    )


def standby_inputs(
    fleet: Fleet, products: tuple[Product, ...], power: PowerBids, opening: Opening
) -> Hourly:
    hours, most_mw = np.arange(len(power.hours)), power.units["most_mw"].clip(0)
    ready = [
        most_mw[g]
        * power.unit_available[g]
        * (hours >= opening.states[g].hours_held_off(fleet.offers[g]))
        for g in standby_units(products)
    ]
    return {"most_standby": stacked(ready, len(hours))}


def _fuel_it(stage: Stage, fleet: Fleet) -> None:
    """An hour of a unit's reserve lies in its tank, or else is part of a GFU's `peak_burn`."""
    block, in_tank, gfus = stage.block, stage.by_place(stage.spare_backup), fleet.gfus.tolist()

    def lacking(g: int, t: int) -> Any:
        offer = fleet.offers[g]
        heat_rate = float(offer.fuel.slopes.mean()) if offer.range_mw else offer.heat_rate
        return heat_rate * block.all_reserve[g, t] - (in_tank[g](t) if g in in_tank else 0)

    block.peak_burn = Expression(
        block.burn.index_set(), rule=lambda _, i, t: block.burn[i, t] + lacking(gfus[i], t)
    )
    block.limit_peak_burn = Constraint(
        block.burn.index_set(),
        rule=lambda _, i, t: (
            block.running_burn[i, t] + lacking(gfus[i], t) - block.max_burn[i, t] <= 0
        ),
    )
    block.fuel_from_tank = Constraint(
        list(in_tank),
        range(stage.hours),
        rule=lambda _, g, t: lacking(g, t) >= 0 if g in gfus else lacking(g, t) == 0,
    )

"""What gas is worth to each GFU, hour by hour, by a plan of the power system.

With a plan the operator publishes prices: at each bus, and of the output that would stand in for
gas-fired power or make way for more of it. A GFU reckons that the others lose or gain gas as it
does. Arrays are [member, hour], or with a ladder's steps before those.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ndcgem.clearing.bids import UNITS, PowerBids, UnderRules
from ndcgem.clearing.gas_market.ladder import Ladder
from ndcgem.clearing.resources.tanks import Tanks
from ndcgem.clearing.terms import Terms
from ndcgem.clearing.unit_offer import UnitOffer
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Array, Bools, Floats, stacked

_LESS_STEPS, _MORE_STEPS = 3, 2
_LITTLE = 0.002  # of a full burn
# Gas that is worth at least some price is bid this much higher, so that it wins a tie.
KEENER = 1.001


@dataclass(frozen=True)
class Planned:
    """A schedule, a look-ahead or the outlook."""

    on: Bools
    can_run: Bools  # it is on, or could still be started
    output_mw: Floats
    shed_mw: Floats  # by bus
    price: Floats  # by bus
    burn: Floats
    is_held: Bools  # by GFU: it may be gas that keeps it from making more
    # By the users of tanks, and by tank.
    tank_burn: Floats
    tank_stock: Floats
    tank_worth: Floats

    @classmethod
    def of(cls, terms: Terms, read: Callable[[str], Floats], **others: Array) -> Self:
        """From a solution, which is `read` by its variables' names."""
        output_mw, has_tanks = read("output"), bool(len(terms.tank_burn))
        return cls(
            output_mw=output_mw,
            shed_mw=read("shed_mw"),
            burn=read("burn").clip(0),
            tank_burn=read("tank_burn") if has_tanks else output_mw[:0],
            tank_stock=read(f"{Tanks.table}.stock") if has_tanks else output_mw[:0],
            **others,
        )


@dataclass(frozen=True)
class Prospect:
    """The ladders' prices fall."""

    burn: Floats
    least: Floats  # of that, what it needs to stay on
    planned: Ladder  # the worth of that burn
    further: Ladder  # and of what it could use besides

    def each(self, change: Callable[[Floats], Array]) -> "Prospect":
        ladders = self.planned.each(change), self.further.each(change)
        return Prospect(change(self.burn), change(self.least), *ladders)

    def of(self, gfu: int) -> "Prospect":
        return self.each(lambda a: a[..., gfu, :])

    def renewed(self, hours: Bools, other: "Prospect") -> "Prospect":
        def mixed(mine: Ladder, theirs: Ladder) -> Ladder:
            return Ladder(*(np.where(hours, vars(theirs)[n], a) for n, a in vars(mine).items()))

        return Prospect(
            np.where(hours, other.burn, self.burn),
            np.where(hours, other.least, self.least),
            mixed(self.planned, other.planned),
            mixed(self.further, other.further),
        )

    def worth_at_least(self, price: Floats) -> "Prospect":
        """Its planned burn, if that was chosen at this price."""
        floor = np.maximum(self.planned.price, price + (KEENER - 1) * np.abs(price))
        return replace(self, planned=self.planned.priced(floor))

    def bids(self, volume: Floats, most: Floats, insurance: Floats, dearest: Floats) -> Ladder:
        """For a `volume`, and on to the `most` as far as it could use more. What the volume has
        beyond its plan is worth at least the `insurance`. No supplier's price, up to the `dearest`,
        keeps it from its minimum."""
        planned, kept = self.planned, np.minimum(volume, self.burn)
        least = planned.between(0, np.minimum(self.least, kept))
        least = least.priced(np.maximum(least.price, KEENER * dearest))
        within = Ladder.joined(least, planned.between(self.least, kept)).merged(_LESS_STEPS)
        spare = (volume - self.burn).clip(0)
        insured = Ladder.joined(self.further, Ladder.flat(spare, insurance)).between(0, spare)
        insured = insured.priced(np.maximum(insured.price, insurance))
        unplanned = planned.between(kept, most)
        further = self.further.between(spare, most - self.burn)
        beyond = Ladder.joined(insured, unplanned, further).merged(_MORE_STEPS)
        return Ladder.joined(within, beyond).ordered(falling=True)


def prospect_of(terms: Terms, power: PowerBids, plan: Planned, lowest_price: Floats) -> Prospect:
    fleet, fuel = terms.fleet, _Fuel.of(terms, power, plan)
    gfus, burn, heat = fleet.gfus, plan.burn, fleet.extra_heat[:, None]
    other, oil, has_oil = fuel.cost[gfus], fuel.tank_price[gfus], fuel.in_tank[gfus]
    penalty = -power.under_rules(UNITS).lost_mwh[gfus]
    margin, output_mw = plan.price[fleet.unit_buses[gfus]] - other, plan.output_mw[gfus]
    margin += power.under_rules(UNITS).scarce_mwh[gfus] * (
        plan.shed_mw.sum(axis=ELEMENTS) > fleet.negligible_mw
    )
    below, above = (fleet.heat_at(output_mw + side * fleet.negligible_mw) for side in (-1, 1))
    higher, lower = _merit_order(terms, power, plan, fuel)

    def per_gas(ladder: Ladder, mw: Floats, gas: Floats, rate: Floats, steps: int) -> Ladder:
        """Each GFU's part of it, if all together make or lose these `mw`."""
        total = mw.sum(axis=ELEMENTS).clip(fleet.negligible_mw)
        part = ladder.between(0, total).merged(steps).each(lambda a: a[:, None])
        return Ladder.of(part.size / total * gas, (part.price - other) / rate)

    planned = per_gas(higher, burn / heat * ~has_oil, burn, heat, _LESS_STEPS)
    worth = np.maximum(planned.price, KEENER * margin / below) + penalty / heat
    planned = planned.priced(np.where(has_oil, np.minimum(worth, oil), worth))

    is_held = plan.is_held & plan.on[gfus]
    room_mw = (power.units["most_mw"][gfus] - output_mw).clip(0)
    room_mw *= is_held & (margin / above > KEENER * lowest_price)
    further = per_gas(lower, room_mw, room_mw * above, above, _MORE_STEPS)
    # The price at its bus holds for a little, whatever sets it. Lost load is in the merit order.
    has_seller = margin + other < terms.dearest_offer
    little = np.minimum(room_mw * above, _LITTLE * fleet.full_burn[:, None]) * has_seller
    first = Ladder.flat(little, margin / above)
    further = Ladder.joined(first, further).between(0, room_mw * above)
    worth = np.minimum(further.price, margin / above) + penalty / heat
    further = further.priced(np.where(has_oil, np.minimum(worth, oil), worth))
    further = Ladder.joined(further, Ladder.flat(fuel.tank_burn[gfus] * is_held, oil))
    further = Ladder(further.size * (further.price > KEENER * lowest_price), further.price)
    further = further.ordered(falling=True).between(0, fleet.full_burn[:, None] - burn)
    least = np.minimum(fleet.min_burn[:, None] * (plan.on[gfus] & ~has_oil), burn)
    return Prospect(burn, least, planned.ordered(falling=True), further)


@dataclass(frozen=True)
class _Fuel:
    """By unit."""

    cost: Floats  # per MWh; a GFU's without its fuel
    tank_price: Floats  # with what the fuel is worth in stock
    tank_burn: Floats
    in_tank: Bools  # it has fuel that the plan does not need

    @classmethod
    def of(cls, terms: Terms, power: PowerBids, plan: Planned) -> Self:
        fleet, tanks, hours = terms.fleet, terms.tank_burn, len(power.hours)
        price, burn, stock = np.zeros((3, len(fleet.offers), hours))
        if len(tanks):
            worth = plan.tank_worth[tanks.tanks]
            price = tanks.by_unit(tanks.prices(power, terms)["tank_burn"] + worth)
            left = np.minimum.accumulate(plan.tank_stock[:, ::-1], axis=HOURS)[:, ::-1]
            burn, stock = tanks.by_unit(plan.tank_burn), tanks.by_unit(left[tanks.tanks])
        return cls(cost_per_mwh(terms, power, price), price, burn, stock > terms.scales.gas)


def cost_per_mwh(terms: Terms, power: PowerBids, tank_price: Floats) -> Floats:
    """By unit: what it asks for its last MWh. A GFU's leaves out its fuel."""
    offers, units = terms.fleet.offers, power.units
    burns_money = np.reshape([offer.unit.burns_money for offer in offers], (-1, 1))
    price = np.where(burns_money, units["fuel_price"], tank_price)
    price[terms.fleet.gfus] = 0
    told = (UnderRules(*figures) for figures in units["under_rules"])
    cost = list(map(UnitOffer.dearest_mwh, offers, price, told))
    return stacked(cost, len(power.hours)) + units["markup"]


def _merit_order(
    terms: Terms, power: PowerBids, plan: Planned, fuel: _Fuel
) -> tuple[Ladder, Ladder]:
    """Of all output but what gas makes: from the plan upwards, and downwards."""
    fleet, lost_load = terms.fleet, terms.value_of_lost_load
    units, gfus, heat = (
        [offer.unit for offer in fleet.offers],
        fleet.gfus,
        fleet.extra_heat[:, None],
    )
    cost = fuel.cost.copy()
    cost[gfus] += heat * fuel.tank_price[gfus]
    has_fuel = fuel.in_tank | np.array([unit.burns_money for unit in units], bool)[:, None]
    room_mw = (power.units["most_mw"] - plan.output_mw).clip(0) * (plan.can_run & has_fuel)
    least_mw = np.reshape([offer.min_mw for offer in fleet.offers], (-1, 1))
    running_mw = (plan.output_mw - least_mw * plan.on).clip(0)
    running_mw[gfus] = np.minimum(running_mw[gfus], fuel.tank_burn[gfus] / heat)
    start = [unit.startup_cost for unit in units] / (fleet.max_mw.clip(1) * fleet.up_h)
    dearer = np.minimum(cost + start[:, None] * ~plan.on, lost_load)
    shed_mw = plan.shed_mw.sum(axis=ELEMENTS)
    scarce = lost_load + power.under_rules(UNITS).scarce_mwh[gfus].max(axis=ELEMENTS, initial=0)
    return (
        Ladder.joined(Ladder(room_mw, dearer).ordered(), Ladder.flat(np.inf + shed_mw, scarce)),
        Ladder.joined(Ladder.flat(shed_mw, scarce), Ladder(running_mw, cost).ordered(falling=True)),
    )

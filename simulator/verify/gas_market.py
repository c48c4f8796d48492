"""Gas quantities and prices: what loads get, contracts, bookings and the tables' repeats."""

import numpy as np

from ndcgem.simulator.verify.day import Day
from ndcgem.simulator.verify.limits import gas_cap
from ndcgem.simulator.verify.tolerances import rounding


def check_gas_market(day: Day) -> None:
    _check_loads(day)
    _check_contracts(day)
    _check_bookings(day)
    _check_prices(day)
    if day.has_real_time:
        flow, injection = day.suppliers["rt_flow"], day.gas_states["real_time"]["injection"]
        found = day.about(day.case.gas_sellers)
        found.equal("rt_flow", flow, "its injection in gas_state", injection, day.within.gas)


def _check_loads(day: Day) -> None:
    loads, within = day.system.gas_loads, day.within.gas
    found, demand = day.about(loads), day.today(day.at("rt").gas_demand)
    served, shifted = day.gas_loads["served"], day.gas_loads["shifted"]
    found.equal("demand", day.gas_loads["demand"], "the case's", demand, rounding(demand))
    found.at_most(
        "served", served, "demand + shifted", (demand - day.forgone + shifted).clip(0), within
    )
    found.at_least("served", served, "its least", demand.clip(max=0), within)
    # Through the linepack, a booking takes from other hours too.
    is_booked = day.reserved_first.sum(axis=None if day.storage.any() else 0) > 0
    could_be = (day.denied_ahead + day.moved_out) * is_booked
    found.at_most("displaced", day.displaced, "what GFUs may have taken from it", could_be, within)
    share = day.case.settings.rules.gas_shift_share * day.joint
    movable = (
        share
        * day.today(day.at("da").gas_demand)
        * np.array([load.priority == "low" for load in loads])[:, None]
    )
    found.at_most("the gas shifted out", -shifted, "what it may move", movable, within)
    found.never(
        ~movable.any(axis=1)[:, None] & (shifted > within),
        "shifted is {}, but it may move none",
        shifted,
    )
    found.at(day.date.isoformat()).equal(
        "the sum of shifted", shifted.sum(axis=1)[:, None], "balance", 0, within
    )


def _check_contracts(day: Day) -> None:
    cycles = day.cycles
    contract, booked = cycles.of(cycles.sellers)[0], day.gas_states["booked"]
    found = day.about(day.case.gas_sellers)
    found.not_negative("contract", contract, day.within.gas)
    if not day.storage.any():  # or the pipes may give part of it
        limit, within = day.sale_limit("da"), day.within.delivery
        found.at_most("contract", contract, "its limit", limit, within)
        if not day.joint:
            found.equal("contract", contract, "its booked injection", booked["injection"], within)
    uses = np.vstack(
        [
            cycles.of(cycles.gfus)[0],
            day.served_first,
            day.gas_stores["da_injection"],
            booked["compressor_fuel"],
        ]
    )
    day.found.of(["all suppliers"]).equal(
        "contract",
        contract.sum(axis=0),
        "contracted + served + compressor fuel",
        uses.sum(axis=0),
        day.within.delivery,
    )


def _check_bookings(day: Day) -> None:
    found, gfus, within = day.about(day.case.gfus), day.gfus, day.within.delivery
    found.not_negative("contracted", gfus["contracted"], within)
    if day.joint:
        found.at_most("da_burn", gfus["da_burn"], "booked", gfus["booked"], within)
    else:
        found.at_most("contracted", gfus["contracted"], "nominated", gfus["nominated"], within)
    for stage in day.stages:
        what = f"{stage}_burn"
        found.at_most(what, gfus[what], "its cap", gas_cap(day, stage) + day.start_gas, within)


def _check_prices(day: Day) -> None:
    nodes = day.nodes_of(day.case.gfus, "gas_node")
    found = day.found.of([f"{unit.name} at {unit.gas_node}" for unit in day.case.gfus])
    for name in ("gas_price", "capacity_price"):
        price = day.nodes[name]
        found.equal(name, day.gfus[name], "its node's", price[nodes], rounding(price))
    found, congested = day.about(day.case.gas_nodes), day.nodes["congested"]
    if not day.joint:
        found.equal("capacity_price", day.nodes["capacity_price"], "a segregated market's", 0, 0)
    both = day.nodes["gas_price"] + day.nodes["capacity_price"]
    found.equal(
        "delivered_price", day.nodes["delivered_price"], "its two parts", both, rounding(both)
    )
    found.flag("congested", congested)
    found.equal("congested", congested, "the first node's", congested[:1], 0)
    denied = (day.gfus["shortfall"] > day.within.delivery).any(axis=0)
    if day.case.settings.rules.gas_allocation == "priority":  # a bid may merely be too low
        denied |= (day.gfus["nominated"] - day.gfus["contracted"] > day.within.delivery).any(axis=0)
    found.never((congested == 0) & denied, "congested is 0, but a GFU was denied gas")

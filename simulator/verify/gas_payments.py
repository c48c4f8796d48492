"""What is due for gas, capacity and rights, and the pipeline's rent."""

import numpy as np

from ndcgem.scenarios.arrays import Bools, Floats
from ndcgem.scenarios.schema import PIPELINE
from ndcgem.simulator.verify.book import Book
from ndcgem.simulator.verify.day import Day, column
from ndcgem.simulator.verify.gas_network import fuel_by_node
from ndcgem.simulator.verify.limits import burn_at


def cash_out(day: Day, parties: slice) -> Floats:
    """The price of what they take or give beyond the last cycle."""
    if not day.is_nodal:
        return day.cycles.of(parties, "price")[-1]
    return day.nodes["rt_price"][day.traders_nodes[parties]]


def _prices(day: Day, parties: slice) -> Floats:
    """[stage, party, hour]: in each cycle, and then in real time."""
    return np.array([*day.cycles.of(parties, "price"), cash_out(day, parties)])


def _traded(day: Day, parties: slice, at_last: Floats, name: str = "confirmed") -> Floats:
    return np.diff([*np.nan_to_num(day.cycles.of(parties, name)), at_last], axis=0, prepend=0)


def _flows(day: Day) -> list[tuple[slice, Floats]]:
    """What the loads, the GFUs and the stores bought, and what the sellers sold, in each stage."""
    cycles, wells = day.cycles, len(day.case.gas_suppliers)
    injected = np.pad(day.gas_stores["rt_injection"], ((wells, 0), (0, 0)))
    return [
        (cycles.loads, _traded(day, cycles.loads, day.gas_loads["served"])),
        (cycles.gfus, _traded(day, cycles.gfus, day.gfus["rt_burn"])),
        (cycles.sellers, _traded(day, cycles.sellers, injected, "injection")),
        (cycles.sellers, _traded(day, cycles.sellers, day.suppliers["rt_flow"])),
    ]


def pay_for_gas(day: Day, book: Book) -> None:
    case, (*bought, (sellers, sold)) = day.case, _flows(day)
    for rows, (parties, gas) in zip(
        (day.system.gas_loads, case.gfus, case.gas_sellers), bought, strict=True
    ):
        price = _prices(day, parties)
        if rows is case.gfus:
            price[0] = day.gfus["gas_price"]
        book.pay("gas", PIPELINE, rows, -(price * gas).sum(axis=0))
    price = np.maximum(_prices(day, sellers), day.seller_price + day.bids_of(case.gas_sellers)[0])
    if day.storage.any():
        share = day.bids_of(case.gas_sellers)[1]
        promised = np.minimum(day.suppliers["contract"], share * day.sale_limit("da"))
        failed = np.maximum(promised - share * day.sale_limit("rt"), 0)
        sold[-2], sold[-1] = sold[-2] + sold[-1] + failed, -failed
    book.pay("gas", PIPELINE, case.gas_sellers, (price * sold).sum(axis=0))
    if day.is_nodal:
        book.pay("gas_rights", PIPELINE, day.system.gas_loads + case.gfus, _rights(day))


def _lowest(day: Day) -> Floats:
    """[stage, 1, hour]: at any seller."""
    prices = _prices(day, day.cycles.sellers)
    return prices.min(axis=1, keepdims=True) if prices.size else np.zeros((len(prices), 1, 1))


def _spare(day: Day) -> Floats:
    """[stage, GFU, hour]: the change in what is booked beyond its gas."""
    cycles = day.cycles
    spare = np.nan_to_num(cycles.of(cycles.gfus, "booked") - cycles.of(cycles.gfus))
    return np.diff(spare, axis=0, prepend=0, append=0)


def capacity_charges(day: Day) -> Floats:
    """By GFU."""
    later = ((_prices(day, day.cycles.gfus) - _lowest(day)) * _spare(day))[1:].sum(axis=0)
    return day.gfus["capacity_price"] * np.nan_to_num(day.gfus["booked"]) + later * day.is_nodal


def _rents(day: Day) -> Floats:
    """[stage, hour]: what the pipeline gains by the differences in price."""
    lowest, signs = _lowest(day), (1, 1, 1, -1)
    rent = sum(
        sign * ((_prices(day, parties) - lowest) * gas).sum(axis=1)
        for sign, (parties, gas) in zip(signs, _flows(day), strict=True)
    )
    assert isinstance(rent, np.ndarray)
    price = (
        day.nodes["rt_price" if day.is_nodal else "gas_price"] - lowest[-1 if day.is_nodal else 0]
    )
    own_use = fuel_by_node(day, "real_time") + day.linepack["real_time"]["packing"]
    rent[-1] += (price * own_use).sum(axis=0)
    if day.is_nodal:
        price = _prices(day, day.cycles.gfus) - lowest
        price[0] = day.gfus["capacity_price"]
        rent += (price * _spare(day)).sum(axis=1)
    return rent


def pipeline_rent(day: Day) -> float:
    rent = _rents(day).sum(axis=0)
    if day.is_nodal:
        return float((rent - _rights(day).sum(axis=0)).clip(0).sum())
    counted = (day.denied + day.moved_out) * _would_buy(day) * _compensated(day)
    given_up = day.nodes["capacity_price"][day.nodes_of(day.system.gas_loads)] * counted
    capacity = capacity_charges(day).sum(axis=0) - given_up.sum(axis=0)
    return float(rent.clip(0).sum() + capacity.clip(0).sum())


def _rights(day: Day) -> Floats:
    """By gas load, then by GFU."""
    cycles, loads, gfus = day.cycles, day.system.gas_loads, day.case.gfus
    firm = np.reshape([gfu.name in day.case.settings.rules.firm_transport for gfu in gfus], (-1, 1))
    served = np.minimum(day.served_first + day.displaced, day.asked_ahead).clip(0)
    held = np.vstack(
        [column(loads, "firm_share") * served, firm * burn_at(day, -1) + 0 * day.gfus["da_burn"]]
    )
    classes = np.array([*(load.priority for load in loads), *["firm"] * len(gfus)])
    price, sold = cycles.cells["price"][0], cycles.of(cycles.sellers)[0].clip(0)
    earned, rent = np.zeros_like(held), _rents(day)[0].clip(0)
    for t in np.flatnonzero((rent > 0) & sold.any(axis=0)).tolist():
        order = [s for s in np.argsort(price[cycles.sellers, t]) if sold[s, t] > 0]
        sizes, asked = sold[order, t], price[cycles.sellers, t][order]
        sizes[-1] += held[:, t].sum()
        volumes, bills, taken = np.r_[0, sizes.cumsum()], np.r_[0, (sizes * asked).cumsum()], 0.0
        for holders in (classes == name for name in ("high", "firm", "low")):
            if volume := held[holders, t].sum():
                upstream = np.diff(np.interp([taken, taken + volume], volumes, bills)) / volume
                due = held[holders, t] * np.maximum(price[: len(held)][holders, t] - upstream, 0)
                left = rent[t] - earned[:, t].sum()
                earned[holders, t], taken = due * min(1, left / (due.sum() or 1)), taken + volume
    return earned


def compensation(day: Day) -> Floats:
    settings, loads = day.case.settings, day.system.gas_loads
    rule, nodes = settings.rules.curtailment_compensation, day.nodes_of(loads)
    if rule == "none" or day.is_nodal:
        return np.zeros_like(day.curtailed)
    margin = (day.gas_load_bid - day.nodes["gas_price"][nodes]).clip(0)
    floor = day.nodes["capacity_price"][nodes] * (rule == "capacity-price") * _would_buy(day)
    moved = np.maximum(floor, settings.rules.gas_shift_cost) * day.moved_out
    return (np.maximum(floor, margin) * day.denied + moved) * _compensated(day)


def _compensated(day: Day) -> Floats:
    """The share of what each gas load gave up."""
    given_up = day.denied_ahead + day.moved_out
    return np.divide(day.displaced, given_up, out=np.zeros_like(given_up), where=given_up > 0)


def _would_buy(day: Day) -> Bools:
    """[gas load, hour]: at the gas price."""
    price = day.nodes["gas_price"][day.nodes_of(day.system.gas_loads)]
    return day.gas_load_bid + 1e-6 * np.abs(price) >= price

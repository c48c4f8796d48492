"""Every payment that docs/settlement.md calls for, from the tables' prices and quantities."""

import numpy as np

from ndcgem.scenarios.arrays import Bools, Floats
from ndcgem.scenarios.schema import GOVERNMENT, OPERATOR, PIPELINE, TRADER, Named
from ndcgem.simulator.verify.bids import trader_shares
from ndcgem.simulator.verify.book import Book, pro_rata
from ndcgem.simulator.verify.costs import Costs
from ndcgem.simulator.verify.cycles import Cycles
from ndcgem.simulator.verify.day import Day
from ndcgem.simulator.verify.gas_network import fuel_by_node, withdrawals
from ndcgem.simulator.verify.limits import least_mw
from ndcgem.simulator.verify.power import draw_mw, sheddable_mw


def payments_due(
    day: Day, costs: Costs, imbalance_fees: Floats, cycles: Cycles, paid: Book
) -> Book:
    """What a user's own rules have `paid` is taken as due. Their payers must pass it on."""
    book = Book(day)
    if day.case.settings.rules.own:
        book.received |= {key: due for key, due in paid.received.items() if key[0] == "rules"}
    _energy(day, book)
    _gas(day, book, costs, cycles)
    if day.joint:
        _joint_charges(day, book, costs, imbalance_fees)
        book.pay("gas_curtailment", PIPELINE, day.system.gas_loads, _compensation(day))
    else:
        _segregated_charges(day, book, imbalance_fees)
    carbon = day.case.settings.rules.carbon_price * costs.emissions_t
    book.pay("carbon", GOVERNMENT, day.case.units, -carbon)
    _make_whole(day, book, costs)
    _uplift(day, book, costs)
    return book


def shed_by_load_mw(day: Day, stage: str) -> Floats:
    buses, sheddable = day.buses_of(day.case.loads), sheddable_mw(day, stage)
    at_bus = day.by_bus(day.case.loads, sheddable)[buses]
    share = np.divide(sheddable, at_bus, out=np.zeros_like(sheddable), where=at_bus > 0)
    return share * np.minimum(day.buses[f"{stage}_shed_mw"][buses], at_bus)


def shed_by_unit_mw(day: Day, stage: str) -> Floats:
    """What is shed beyond a bus's loads falls on its units that consume."""
    units, draw = day.case.units, draw_mw(day, stage)
    beyond = day.buses[f"{stage}_shed_mw"] - day.by_bus(day.case.loads, sheddable_mw(day, stage))
    beyond, at_bus = (mw[day.buses_of(units)] for mw in (beyond.clip(0), day.by_bus(units, draw)))
    return np.minimum(beyond, at_bus) * draw / np.where(at_bus > 0, at_bus, 1)


def consumers(day: Day) -> tuple[tuple[Named, ...], Floats]:
    """Those who share the charges on consumption, and the MW by which they do."""
    can_draw = (least_mw(day).ravel() < 0) & ~day.is_gfu
    units = (unit for unit, draws in zip(day.case.units, can_draw, strict=True) if draws)
    return (*day.case.loads, *units), np.vstack(
        [sheddable_mw(day, "rt"), draw_mw(day, "rt")[can_draw]]
    )


def deviation_by_supplier(day: Day, costs: Costs) -> Floats:
    return costs.deviation * pro_rata(day.suppliers["rt_flow"] + day.suppliers["contract"])


def bought_back_mw(day: Day) -> Floats:
    return np.minimum(day.units["lost_mw"], (day.units["da_mw"] - day.units["rt_mw"]).clip(0))


def operator_rent(day: Day, book: Book) -> float:
    buses = day.buses
    spilled = buses["da_price"] * buses["da_spill_mw"]
    spilled += buses["rt_price"] * (buses["rt_spill_mw"] - buses["da_spill_mw"])
    return float(book.net("da_energy", "rt_energy")[book.position[OPERATOR]] + spilled.sum())


def pipeline_rent(day: Day) -> float:
    case = day.case
    booked = day.by_node(case.gfus, np.nan_to_num(day.gfus["booked"]), "gas_node")
    counted = (day.denied + day.moved_out) * _would_buy(day) * _compensated(day)
    given_up = day.by_node(day.system.gas_loads, counted)
    net_taken = withdrawals(day, "real_time") + fuel_by_node(day, "real_time")
    net_taken -= day.by_node(case.gas_sellers, day.suppliers["rt_flow"])
    net_taken += day.linepack["real_time"]["packing"]
    price = day.nodes["gas_price"]
    spread = price - price.min(axis=0, initial=np.inf)
    parts = day.nodes["capacity_price"] * (booked - given_up), spread * net_taken
    return float(sum(part.sum(axis=0).clip(0).sum() for part in parts))


def _energy(day: Day, book: Book) -> None:
    case = day.case
    loads = {f"{s}_mw": shed_by_load_mw(day, s) - day.today(day.at(s).load_mw) for s in day.stages}
    units = {f"{s}_mw": day.units[f"{s}_mw"] + shed_by_unit_mw(day, s) for s in day.stages}
    for rows, sold in (
        (case.units, units),
        (case.wind_farms, day.farms),
        *((getattr(case, table), columns) for table, columns in day.stores.items()),
        (case.loads, loads),
    ):
        da_price, rt_price = (day.buses[f"{s}_price"][day.buses_of(rows)] for s in day.stages)
        book.pay("da_energy", OPERATOR, rows, da_price * sold["da_mw"])
        book.pay("rt_energy", OPERATOR, rows, rt_price * (sold["rt_mw"] - sold["da_mw"]))
    if day.virtual["bought_mw"].any():
        for stage, sign in (("da", -1), ("rt", 1)):
            price = (trader_shares(day) * day.buses[f"{stage}_price"]).sum(axis=0)
            book.pay(
                f"{stage}_energy",
                OPERATOR,
                [Named(name=TRADER)],
                sign * price * day.virtual["bought_mw"],
            )


def _gas(day: Day, book: Book, costs: Costs, cycles: Cycles) -> None:
    case, loads, price = day.case, day.system.gas_loads, day.nodes["gas_price"]
    bill = cycles.worth(case.gfus, day.gfus["rt_burn"], day.gfus["gas_price"])
    book.pay("gas", PIPELINE, case.gfus, -bill)
    book.pay("gas", PIPELINE, loads, -price[day.nodes_of(loads)] * day.gas_loads["served"])
    stores, sellers = case.gas_stores, case.gas_sellers
    book.pay("gas", PIPELINE, stores, -price[day.nodes_of(stores)] * day.gas_stores["rt_injection"])
    offer = day.seller_price + day.bids_of(sellers)[0]
    sold = cycles.worth(
        sellers, day.suppliers["rt_flow"], price[day.nodes_of(sellers)], least=offer
    )
    book.pay("gas", PIPELINE, sellers, sold)
    book.pay("gas_deviation", PIPELINE, sellers, deviation_by_supplier(day, costs))


def _joint_charges(day: Day, book: Book, costs: Costs, imbalance_fees: Floats) -> None:
    case, rules, (payers, consumed_mw) = day.case, day.case.settings.rules, consumers(day)
    share = pro_rata(consumed_mw)
    if rules.deviation_payer == "gfus":
        book.pay("gas_deviation", PIPELINE, case.gfus, -imbalance_fees)
    else:
        book.pay("gas_deviation", PIPELINE, payers, -costs.deviation * _due_to_gfus(day) * share)
    capacity = day.gfus["capacity_price"] * day.gfus["booked"]
    if rules.capacity_payer == "gfus":
        book.pay("gas_capacity", PIPELINE, case.gfus, -capacity)
    else:
        book.pay("gas_capacity", PIPELINE, payers, -capacity.sum(axis=0) * share)


def _due_to_gfus(day: Day) -> Floats:
    gfus = (day.gfus["rt_burn"] - day.gfus["contracted"]).sum(axis=0)
    loads = (day.gas_loads["served"] - day.served_ahead).sum(axis=0)
    loads += (day.gas_stores["rt_injection"] - day.gas_stores["da_injection"]).sum(axis=0)
    if day.case.settings.market.gas_balancing == "daily":
        gfus, loads = gfus.sum(keepdims=True), loads.sum(keepdims=True)
    return np.divide(
        np.abs(gfus), np.abs(gfus) + np.abs(loads), np.ones_like(gfus), where=loads != 0
    )


def _compensation(day: Day) -> Floats:
    settings, loads = day.case.settings, day.system.gas_loads
    rule, nodes = settings.rules.curtailment_compensation, day.nodes_of(loads)
    if rule == "none":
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


def _segregated_charges(day: Day, book: Book, imbalance_fees: Floats) -> None:
    case, rules = day.case, day.case.settings.rules
    book.pay("gas_deviation", PIPELINE, case.gfus, -imbalance_fees)
    firm = [unit for unit in case.gfus if unit.name in rules.firm_transport]
    full_burn = np.array([case.curves[unit.name].per_hour[-1] for unit in firm])[:, None]
    book.pay("firm_transport", PIPELINE, firm, -rules.reservation_charge * full_burn)
    penalty = rules.non_delivery_penalty * day.units["lost_mw"][day.is_gfu]
    book.pay("non_delivery", OPERATOR, case.gfus, -penalty)


def _make_whole(day: Day, book: Book, costs: Costs) -> None:
    units = day.case.units
    income = book.net("da_energy", "rt_energy", "gas")[book.rows(units)]
    income += costs.counted_on.sum(axis=1)
    loss = (costs.switching + costs.fuel + day.bids_of(units)[0] * day.units["rt_mw"]).sum(
        axis=1
    ) - income
    if not day.joint:
        loss[day.is_gfu] -= _shortfall_losses(day, costs).sum(axis=1)
    loss[day.today(day.at("da").unit_available & ~day.at("rt").unit_available).any(axis=1)] = 0
    book.pay_daily("make_whole", OPERATOR, units, loss.clip(0))
    _share_out(day, book, "make_whole", -loss.clip(0).sum())


def _shortfall_losses(day: Day, costs: Costs) -> Floats:
    """[GFU, hour]: what falling behind its schedule for lack of gas cost it."""
    units, gfus = {name: cells[day.is_gfu] for name, cells in day.units.items()}, day.gfus
    exposed = (np.cumsum(units["lost_mw"] > 0, axis=1) > 0) | (units["da_on"] > units["rt_on"])
    behind_mw = units["da_mw"] - units["rt_mw"]
    buying_back = day.buses["rt_price"][day.buses_of(day.case.gfus)] * behind_mw
    buying_back -= gfus["gas_price"] * (gfus["da_burn"] - gfus["rt_burn"])
    scheduled_to_stay = units["da_on"].copy()
    scheduled_to_stay[:, 1:] *= units["da_on"][:, :-1]
    unscheduled = costs.switching[day.is_gfu] * scheduled_to_stay
    switched = np.minimum(
        (day.backup["rt_burn"] - day.backup["da_burn"])[day.is_gfu].clip(0), gfus["shortfall"]
    )
    dearer = (day.tank_price[day.is_gfu] - gfus["gas_price"]).clip(0)
    return (
        exposed * (np.where(behind_mw > 0, buying_back.clip(0), 0) + unscheduled)
        + switched * dearer
    )


def _uplift(day: Day, book: Book, costs: Costs) -> None:
    net = book.net()
    left = net[book.position[OPERATOR]] - operator_rent(day, book)
    _share_out(day, book, "uplift", left)
    left = net[book.position[PIPELINE]] - pipeline_rent(day) + costs.stored_gas.sum()
    taken = np.vstack([day.gfus["rt_burn"], day.gas_loads["served"]]).clip(0).sum(axis=1)
    shippers = day.case.gfus + day.system.gas_loads
    penalties = max(book.net("gas_deviation")[book.position[PIPELINE]], 0)
    fees = -book.received["gas_deviation", PIPELINE][book.rows(shippers)].sum(axis=1)
    balanced, left = taken * (fees <= 1e-4 * penalties), left - penalties
    if balanced.any():
        book.pay_daily("uplift", PIPELINE, shippers, penalties * pro_rata(balanced))
    book.pay_daily("uplift", PIPELINE, shippers, left * pro_rata(taken))


def _share_out(day: Day, book: Book, item: str, amount: float) -> None:
    parties, consumed_mw = consumers(day)
    book.pay_daily(item, OPERATOR, parties, amount * pro_rata(consumed_mw.sum(axis=1)))

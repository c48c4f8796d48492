"""Every payment that docs/settlement.md calls for, from the tables' prices and quantities."""

import numpy as np

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.schema import GOVERNMENT, OPERATOR, PIPELINE, TRADER, Named
from ndcgem.simulator.verify.bids import trader_shares
from ndcgem.simulator.verify.book import Book, pro_rata
from ndcgem.simulator.verify.costs import Costs
from ndcgem.simulator.verify.day import Day
from ndcgem.simulator.verify.gas_payments import (
    capacity_charges,
    cash_out,
    compensation,
    pay_for_gas,
    pipeline_rent,
)
from ndcgem.simulator.verify.limits import least_mw
from ndcgem.simulator.verify.power import draw_mw, sheddable_mw
from ndcgem.simulator.verify.reserve import Held


def payments_due(
    day: Day, costs: Costs, imbalance_fees: Floats, paid: Book, held: Held, performance: Floats
) -> Book:
    """What a user's own rules have `paid` is taken as due. Their payers must pass it on."""
    book = Book(day)
    if day.case.settings.rules.own:
        book.received |= {key: due for key, due in paid.received.items() if key[0] == "rules"}
    _energy(day, book)
    book.pay("reserve", OPERATOR, day.case.sellers, held.due)
    payers, consumed_mw = consumers(day)
    book.pay("reserve", OPERATOR, payers, -held.due.sum(axis=0) * pro_rata(consumed_mw))
    book.pay("performance", OPERATOR, day.case.units, performance)
    pay_for_gas(day, book)
    book.pay("gas_deviation", PIPELINE, day.case.gas_sellers, deviation_by_supplier(day, costs))
    if day.joint:
        _joint_charges(day, book, costs, imbalance_fees)
        book.pay("gas_curtailment", PIPELINE, day.system.gas_loads, compensation(day))
    else:
        book.pay("gas_deviation", PIPELINE, day.case.gfus, -imbalance_fees)
    _charges_on_gfus(day, book)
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


def _joint_charges(day: Day, book: Book, costs: Costs, imbalance_fees: Floats) -> None:
    case, rules, (payers, consumed_mw) = day.case, day.case.settings.rules, consumers(day)
    share = pro_rata(consumed_mw)
    if rules.deviation_payer == "gfus":
        book.pay("gas_deviation", PIPELINE, case.gfus, -imbalance_fees)
    else:
        book.pay("gas_deviation", PIPELINE, payers, -costs.deviation * _due_to_gfus(day) * share)
    capacity = capacity_charges(day)
    if rules.capacity_payer == "gfus":
        book.pay("gas_capacity", PIPELINE, case.gfus, -capacity)
    else:
        book.pay("gas_capacity", PIPELINE, payers, -capacity.sum(axis=0) * share)


def _due_to_gfus(day: Day) -> Floats:
    gfus = (day.gfus["rt_burn"] - day.gfus["contracted"]).sum(axis=0)
    loads = (day.gas_loads["served"] - day.served_ahead).sum(axis=0)
    bought = np.nansum(day.cycles.cells["injection"][-1], axis=0)
    loads += day.gas_stores["rt_injection"].sum(axis=0) - bought
    if day.case.settings.market.gas_balancing == "daily":
        gfus, loads = gfus.sum(keepdims=True), loads.sum(keepdims=True)
    most = np.abs(np.vstack([day.gas_loads["served"], day.gas_stores["rt_injection"]])).max(
        initial=0
    )
    gfus, loads = np.abs(gfus), np.abs(loads)
    return np.divide(gfus, gfus + loads, np.ones_like(gfus), where=loads > 1e-6 * most)


def _charges_on_gfus(day: Day, book: Book) -> None:
    case, rules = day.case, day.case.settings.rules
    firm = [unit for unit in case.gfus if unit.name in rules.firm_transport]
    full_burn = np.array([case.curves[unit.name].per_hour[-1] for unit in firm])[:, None]
    if day.gfus_bear_risk:
        book.pay("firm_transport", PIPELINE, firm, -rules.reservation_charge * full_burn)
    if not day.joint:
        penalty = rules.non_delivery_penalty * day.units["lost_mw"][day.is_gfu]
        book.pay("non_delivery", OPERATOR, case.gfus, -penalty)


def _make_whole(day: Day, book: Book, costs: Costs) -> None:
    units = day.case.units
    income = book.net("da_energy", "rt_energy", "reserve", "gas")[book.rows(units)]
    income += book.net("gas_capacity")[book.rows(units)] * day.is_gfu * day.is_nodal
    income += costs.counted_on.sum(axis=1)
    loss = (costs.switching + costs.fuel + day.bids_of(units)[0] * day.units["rt_mw"]).sum(
        axis=1
    ) - income
    if day.gfus_bear_risk:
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
    gas_price = cash_out(day, day.cycles.gfus)
    buying_back -= gas_price * (gfus["da_burn"] - gfus["rt_burn"])
    scheduled_to_stay = units["da_on"].copy()
    scheduled_to_stay[:, 1:] *= units["da_on"][:, :-1]
    unscheduled = costs.switching[day.is_gfu] * scheduled_to_stay
    switched = np.minimum(
        (day.backup["rt_burn"] - day.backup["da_burn"])[day.is_gfu].clip(0), gfus["shortfall"]
    )
    dearer = (day.tank_price[day.is_gfu] - gas_price).clip(0)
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

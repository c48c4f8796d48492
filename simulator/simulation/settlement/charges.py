"""The payments that only one kind of market has.

Each function enters them, and returns each party's loss that is not to be made whole.
"""

import numpy as np

from ndcgem.scenarios.arrays import ELEMENTS, Floats
from ndcgem.scenarios.settings import Rules
from ndcgem.simulator.simulation.costs import Costs, curtailed_ahead
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay
from ndcgem.simulator.simulation.settlement.gas import (
    Trades,
    capacity_charges,
    compensated,
    loads_capacity_price,
)
from ndcgem.simulator.simulation.settlement.ledger import Ledger
from ndcgem.simulator.simulation.settlement.power import shortfall_losses


def joint_charges(ledger: Ledger, day: ClearedDay, actual: ActualDay, costs: Costs) -> Floats:
    who, rules = ledger.parties, ledger.parties.system.case.settings.rules
    capacity = capacity_charges(who, day, Trades.of(who, day, actual)).sum(axis=0)
    if rules.capacity_payer == "gfus":
        ledger.charge(who.pipeline, who.gfus, "gas_capacity", capacity)
    else:
        ledger.charge_consumers(who.pipeline, "gas_capacity", capacity.sum(axis=ELEMENTS))
    if rules.deviation_payer == "loads":
        is_daily = who.system.case.settings.market.gas_balancing == "daily"
        due = costs.deviation_cost * _due_to_gfus(day, actual, is_daily)
        ledger.charge_consumers(who.pipeline, "gas_deviation", due)
    if rules.gas_settlement == "nodal":
        # As a segregated GFU's is, its gas is made whole with its transport.
        return segregated_charges(ledger, day, actual, costs) + ledger.net(
            "gas_capacity"
        ) * np.isin(range(len(who.names)), who.gfus)
    ledger.pay(who.pipeline, who.gas_loads, "gas_curtailment", _compensation(rules, day, actual))
    return np.zeros(len(who.names))


def segregated_charges(ledger: Ledger, day: ClearedDay, actual: ActualDay, costs: Costs) -> Floats:
    who, case = ledger.parties, ledger.parties.system.case
    rules = case.settings.rules
    firm_burn = [
        case.curves[g.name].per_hour[-1] * (g.name in rules.firm_transport) for g in case.gfus
    ]
    reservation = np.outer(firm_burn, np.full(len(day.hours), rules.reservation_charge))
    ledger.charge(who.pipeline, who.gfus, "firm_transport", reservation)
    return shortfall_losses(who, day, actual, costs)


def _due_to_gfus(day: ClearedDay, actual: ActualDay, is_daily: bool) -> Floats:
    """Their share in the departures from the contract. The gas loads' falls on all shippers."""
    departures = actual.burn - day.gas.contracted, actual.served - day.gas.served
    gfus, loads = (np.abs(each.sum(axis=None if is_daily else ELEMENTS)) for each in departures)
    is_shared = loads > 1e-6 * np.abs(actual.served).max(initial=0)
    return np.where(is_shared, gfus / np.where(is_shared, gfus + loads, 1), 1)


def _compensation(rules: Rules, day: ClearedDay, actual: ActualDay) -> Floats:
    bids, gas, loads = day.gas_bids, day.gas, slice(day.gas_bids.consumers)
    if rules.curtailment_compensation == "none":
        return np.zeros_like(bids.demand[loads])
    margin = np.maximum(bids.load_value - gas.gas_price[bids.load_nodes], 0)[loads]
    floor = loads_capacity_price(day) * (rules.curtailment_compensation != "bid")
    cut, moved_out = curtailed_ahead(day, actual), np.maximum(-gas.shifted[loads], 0)
    due = np.maximum(floor, margin) * cut + np.maximum(floor, rules.gas_shift_cost) * moved_out
    return due * compensated(day)

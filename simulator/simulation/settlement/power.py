"""Payments for electricity, through the operator."""

import numpy as np

from ndcgem.clearing.schedules import PowerSchedule
from ndcgem.scenarios.arrays import HOURS, Floats, Ints, sum_by
from ndcgem.scenarios.sites import Sites
from ndcgem.simulator.simulation.costs import Costs, backup_price
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay
from ndcgem.simulator.simulation.settlement.ledger import Ledger, Register


def settle_energy(ledger: Ledger, day: ClearedDay, actual: ActualDay) -> float:
    """The schedule at the day-ahead price, and the deviation at the real-time price.

    Returns the operator's congestion rent.
    """
    who, schedule = ledger.parties, day.power
    operator, sites = who.operator, who.sites
    da_shed, da_unfed = shed_by_party(sites, ledger.forecast_mw, schedule)
    rt_shed, rt_unfed = shed_by_party(sites, ledger.demand_mw, actual)
    for parties, buses, scheduled_mw, actual_mw in (
        (
            who.units,
            sites.unit_buses,
            schedule.output_mw + da_unfed,
            actual.output_mw + rt_unfed,
        ),
        (who.farms, sites.farm_buses, schedule.wind_mw, actual.wind_mw),
        (who.batteries, sites.battery_buses, schedule.stores.battery_mw, actual.battery_mw),
        (who.loads, sites.load_buses, da_shed - ledger.forecast_mw, rt_shed - ledger.demand_mw),
    ):
        ledger.pay(operator, parties, "da_energy", schedule.price[buses] * scheduled_mw)
        ledger.pay(operator, parties, "rt_energy", actual.price[buses] * (actual_mw - scheduled_mw))
    if schedule.virtual_mw is not None:
        for item, price in (("da_energy", -schedule.price), ("rt_energy", actual.price)):
            ledger.pay(operator, who.traders, item, who.trader_shares @ price * schedule.virtual_mw)
    spilled = schedule.price * schedule.spill_mw + actual.price * (
        actual.spill_mw - schedule.spill_mw
    )
    return float(ledger.net("da_energy", "rt_energy")[operator] + spilled.sum())


def make_whole(
    ledger: Ledger, day: ClearedDay, actual: ActualDay, costs: Costs, own_risk: Floats
) -> None:
    """Those who consume power cover each unit's daily loss against its offer, unless it failed."""
    who = ledger.parties
    earned = ledger.net("da_energy", "rt_energy", "gas", "carbon")[who.units]
    asked = costs.start_cost + costs.fuel_cost + day.power_bids.markup * actual.output_mw
    loss = np.maximum(asked.sum(axis=HOURS) - earned - own_risk, 0)
    loss[(day.power_bids.unit_available & ~actual.power_bids.unit_available).any(axis=HOURS)] = 0
    ledger.pay(who.operator, who.units, "make_whole", loss)
    ledger.charge_consumers(who.operator, "make_whole", float(loss.sum()))


def shortfall_losses(who: Register, day: ClearedDay, actual: ActualDay, costs: Costs) -> Floats:
    """[unit]: what a GFU lost by falling behind its schedule for lack of gas.

    A shortfall outlasts its hour, through down times and ramps, so the rest of the day counts too.
    """
    sites = who.sites
    gfus, scheduled = sites.gfus, day.power.on[sites.gfus]
    exposed = np.logical_or.accumulate(actual.lost_mw[gfus] > 0, axis=HOURS)
    exposed |= scheduled & ~actual.on[gfus]
    behind_mw = (day.power.output_mw - actual.output_mw)[gfus]
    gas_saved = day.gas.gas_price[sites.gfu_nodes] * (day.outlook.scheduled_burn - actual.burn)
    buying_back = actual.price[sites.unit_buses[gfus]] * behind_mw - gas_saved
    stays_on = scheduled & np.hstack([scheduled[:, :1], scheduled[:, :-1]])
    hourly = np.maximum(buying_back, 0) * (behind_mw > 0) + costs.start_cost[gfus] * stays_on
    losses = np.zeros(len(sites.unit_buses))
    losses[gfus] = (hourly * exposed + _switching_fuel(who, day, actual)).sum(axis=HOURS)
    return losses


def _switching_fuel(who: Register, day: ClearedDay, actual: ActualDay) -> Floats:
    """[GFU, hour]: what the backup fuel cost more that stood in for gas that it was denied."""
    unplanned = (actual.backup - day.power.stores.backup).clip(0, actual.shortfall)
    dearer = backup_price(who.system) - day.gas.gas_price[who.sites.gfu_nodes]
    return unplanned * np.maximum(dearer, 0)


def shed_by_party(
    sites: Sites, demand_mw: Floats, stage: PowerSchedule | ActualDay
) -> tuple[Floats, Floats]:
    """What is shed at a bus falls on its loads, and beyond them on its units that consume."""
    left = stage.shed_mw

    def falling_on(buses: Ints, wanted_mw: Floats) -> Floats:
        nonlocal left
        at_bus = sum_by(buses, wanted_mw, len(left))
        share = np.divide(left, at_bus, np.zeros_like(left), where=at_bus > 0).clip(max=1)
        left = np.maximum(left - at_bus, 0)
        return share[buses] * wanted_mw

    return (
        falling_on(sites.load_buses, np.maximum(demand_mw, 0)),
        falling_on(sites.unit_buses, np.maximum(-stage.output_mw, 0)),
    )


def bought_back_mw(day: ClearedDay, actual: ActualDay) -> Floats:
    """[unit, hour]: scheduled output that a gas shortfall kept it from delivering."""
    return np.minimum(actual.lost_mw, np.maximum(day.power.output_mw - actual.output_mw, 0))

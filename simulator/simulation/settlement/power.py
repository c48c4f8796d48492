"""Payments for electricity, through the operator."""

import numpy as np

from ndcgem.clearing.schedules import PowerSchedule
from ndcgem.scenarios.arrays import HOURS, Floats, sum_by
from ndcgem.simulator.simulation.costs import Costs
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay
from ndcgem.simulator.simulation.register import Register
from ndcgem.simulator.simulation.settlement.gas import cash_out_price
from ndcgem.simulator.simulation.settlement.ledger import Ledger


def settle_energy(ledger: Ledger, day: ClearedDay, actual: ActualDay) -> float:
    """The schedule at the day-ahead price, and the deviation at the real-time price.

    Returns the operator's congestion rent.
    """
    who, schedule = ledger.parties, day.power
    operator, da_mw, rt_mw = who.operator, sold_mw(who, schedule), sold_mw(who, actual)
    for kind in who.terms.parties:
        parties, scheduled_mw = who.of_kind[kind.table], da_mw[kind.table]
        deviation_mw = rt_mw[kind.table] - scheduled_mw
        ledger.pay(operator, parties, "da_energy", kind.at_members(schedule.price) * scheduled_mw)
        ledger.pay(operator, parties, "rt_energy", kind.at_members(actual.price) * deviation_mw)
    spilled = schedule.price * schedule.spill_mw + actual.price * (
        actual.spill_mw - schedule.spill_mw
    )
    return float(ledger.net("da_energy", "rt_energy")[operator] + spilled.sum())


def settle_reserve(ledger: Ledger, day: ClearedDay, actual: ActualDay) -> None:
    """In two settlements, as energy is. Those who consume power pay."""
    who, ahead, now = ledger.parties, day.power.reserve, actual.reserve
    if not who.terms.products:
        return
    da_price, rt_price = (awards.price[:, who.terms.holder_buses] for awards in (ahead, now))
    due = (da_price * ahead.mw + rt_price * (now.mw - ahead.mw)).sum(axis=0)
    ledger.pay(who.operator, who.reserve_holders, "reserve", due)
    ledger.charge_consumers(who.operator, "reserve", due.sum(axis=0))


def make_whole(
    ledger: Ledger, day: ClearedDay, actual: ActualDay, costs: Costs, own_risk: Floats
) -> None:
    """Those who consume power cover what each that is made whole lost against its offer."""
    who = ledger.parties
    earned = ledger.net("da_energy", "rt_energy", "reserve", "gas") + costs.counted_on.sum(
        axis=HOURS
    )
    loss = (costs.start_cost + costs.fuel_cost).sum(axis=HOURS) - earned - own_risk
    owed = np.zeros_like(loss)
    for kind in who.terms.parties:
        if (is_covered := kind.is_made_whole(day.power_bids, actual.power_bids)).any():
            parties = who.of_kind[kind.table]
            marked_up = (
                day.power_bids.offers[kind.table]["markup"] * actual.positions[kind.table].mw
            )
            owed[parties] = np.maximum(loss[parties] + marked_up.sum(axis=HOURS), 0) * is_covered
    ledger.pay(who.operator, np.flatnonzero(owed), "make_whole", owed[owed > 0])
    ledger.charge_consumers(who.operator, "make_whole", float(owed.sum()))


def shortfall_losses(who: Register, day: ClearedDay, actual: ActualDay, costs: Costs) -> Floats:
    """[party]: what a GFU lost by falling behind its schedule for lack of gas.

    A shortfall outlasts its hour, through down times and ramps, so the rest of the day counts too.
    """
    sites = who.sites
    gfus, scheduled = sites.gfus, day.power.on[sites.gfus]
    exposed = np.logical_or.accumulate(actual.lost_mw[gfus] > 0, axis=HOURS)
    exposed |= scheduled & ~actual.on[gfus]
    behind_mw = (day.power.output_mw - actual.output_mw)[gfus]
    gas_saved = cash_out_price(who, day, actual)[sites.gfu_nodes] * (
        day.by_scenario.scheduled_burn - actual.burn
    )
    buying_back = actual.price[sites.unit_buses[gfus]] * behind_mw - gas_saved
    stays_on = scheduled & np.hstack([scheduled[:, :1], scheduled[:, :-1]])
    hourly = np.maximum(buying_back, 0) * (behind_mw > 0) + costs.start_cost[who.gfus] * stays_on
    losses = np.zeros(len(who.names))
    losses[who.gfus] = (hourly * exposed + _switching_fuel(who, day, actual)).sum(axis=HOURS)
    return losses


def _switching_fuel(who: Register, day: ClearedDay, actual: ActualDay) -> Floats:
    """[GFU, hour]: what the backup fuel cost more that stood in for gas that it was denied."""
    tanks, gfus = who.terms.tank_burn, who.sites.gfus
    if not len(tanks):
        return np.zeros_like(actual.burn)
    beyond = (tanks.burn(actual.positions) - tanks.burn(day.power.positions))[gfus]
    price = tanks.by_unit(day.power_bids.offers[tanks.table]["price"])[gfus]
    unplanned, dearer = (
        np.clip(beyond, 0, actual.shortfall),
        price - cash_out_price(who, day, actual)[who.sites.gfu_nodes],
    )
    return unplanned * np.maximum(dearer, 0)


def sold_mw(who: Register, stage: PowerSchedule | ActualDay) -> dict[str, Floats]:
    """By kind: its position, with what was shed of it. At a bus, that is shared pro rata."""
    left, mw = (
        stage.shed_mw,
        {kind.table: stage.positions[kind.table].mw for kind in who.terms.parties},
    )
    ranked = {kind.shed_rank: kind for kind in who.terms.parties if kind.shed_rank is not None}
    for _, kind in sorted(ranked.items()):
        wanted_mw = np.maximum(-mw[kind.table], 0)
        at_bus = sum_by(kind.buses, wanted_mw, len(left))
        share = np.divide(left, at_bus, np.zeros_like(left), where=at_bus > 0).clip(max=1)
        mw[kind.table] = mw[kind.table] + share[kind.buses] * wanted_mw
        left = np.maximum(left - at_bus, 0)
    return mw


def bought_back_mw(day: ClearedDay, actual: ActualDay) -> Floats:
    """[unit, hour]: scheduled output that a gas shortfall kept it from delivering."""
    return np.minimum(actual.lost_mw, np.maximum(day.power.output_mw - actual.output_mw, 0))

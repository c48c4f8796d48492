"""The rows of the table `causes`, for a day's schedule and for what then happened."""

from collections.abc import Iterator

import numpy as np

from ndcgem.clearing.bids import FARMS, PowerBids
from ndcgem.clearing.diagnosis.causes import Dispatch, explain
from ndcgem.clearing.reserve import Awards
from ndcgem.clearing.resources.base import Positions
from ndcgem.clearing.resources.tanks import Tanks
from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Floats
from ndcgem.scenarios.case import Case
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay

Row = tuple[str, str, str, str, str, str, float]


def cause_rows(
    case: Case, terms: Terms, power: PowerBids, stage: str, dispatch: Dispatch
) -> Iterator[Row]:
    for found in explain(terms, power, dispatch):
        place = (case.wind_farms if found.kind == "wind_curtailed" else case.buses)[
            found.place
        ].name
        elements = ", ".join(found.elements)
        yield power.hours[found.hour], stage, found.kind, place, found.cause, elements, found.mw


def scheduled(terms: Terms, day: ClearedDay) -> Dispatch:
    power = day.power
    return Dispatch(
        on=power.on,
        output_mw=power.output_mw,
        gasless_mw=_unfuelled_in_schedule_mw(terms, day),
        wind_mw=power.wind_mw,
        available_wind_mw=power.positions[FARMS]["available_mw"],
        shed_mw=power.shed_mw,
        spill_mw=power.spill_mw,
        line_mw=power.line_mw,
        price=power.marginal_price,
        **_of_reserve(terms, power.reserve),
    )


def happened(terms: Terms, day: ClearedDay, actual: ActualDay) -> Dispatch:
    fleet = terms.fleet
    gasless_mw = np.maximum(
        _unfuelled_mw(terms, day, actual.power_bids, actual.burn, actual.positions),
        actual.lost_mw,
    )
    # One that the schedule held back for lack of fuel is late for the same reason.
    gasless_mw = np.maximum(gasless_mw, _unfuelled_in_schedule_mw(terms, day))
    # After a trip it keeps its down time, and then starts from its minimum.
    needs_fuel = np.array([not offer.unit.burns_money for offer in fleet.offers], bool)[:, None]
    gasless_mw += np.where(day.power.on & ~actual.on & needs_fuel, np.inf, 0)
    return Dispatch(
        on=actual.on,
        output_mw=actual.output_mw,
        gasless_mw=gasless_mw,
        wind_mw=actual.wind_mw,
        available_wind_mw=actual.positions[FARMS]["available_mw"],
        shed_mw=actual.shed_mw,
        spill_mw=actual.spill_mw,
        line_mw=actual.line_mw,
        price=actual.marginal_price,
        **_of_reserve(terms, actual.reserve),
    )


def _of_reserve(terms: Terms, awards: Awards) -> dict[str, Floats]:
    held_mw = awards.mw[:, : len(terms.fleet.offers)].sum(axis=0)
    return {"missing_reserve_mw": awards.missing_mw.sum(axis=0), "reserve_mw": held_mw}


def _unfuelled_in_schedule_mw(terms: Terms, day: ClearedDay) -> Floats:
    offers, burn = day.day_ahead_bids or day.power_bids, day.by_scenario.scheduled_burn
    return _unfuelled_mw(terms, day, offers, burn, day.power.positions)


def _unfuelled_mw(
    terms: Terms, day: ClearedDay, offers: PowerBids, burn: Floats, done: Positions
) -> Floats:
    """[unit, hour]: the part of its range for which it has no fuel. One that is short of what it
    could make beside a loss gets no more from its tank, which is empty or kept for a greater
    loss."""
    fleet, fuel = terms.fleet, terms.tank_burn.burn(done) + np.zeros_like(day.power.output_mw)
    fuel[fleet.gfus] += _most_gas(terms, day, offers, burn)
    beyond_mw = np.zeros_like(fuel)
    for g, offer in enumerate(fleet.offers):
        if not offer.unit.burns_money:
            fuelled_mw = np.interp(fuel[g] * (1 + 1e-9), offer.fuel.per_hour, offer.fuel.mw, left=0)
            beyond_mw[g] = offer.max_mw - fuelled_mw
    if len(tanks := terms.tank_burn):
        held = done[Tanks.table]
        is_scarce = (held["stock"].min(axis=HOURS) <= 0.01 * terms.kind(Tanks).full_rate)[:, None]
        is_scarce = (is_scarce | (held["worth"] > terms.scales.of_gas))[tanks.tanks]
        has_one_fuel = ~np.isin(tanks.units, fleet.gfus)[:, None]
        beyond_mw[tanks.units] *= is_scarce | ~has_one_fuel
    return beyond_mw


def _most_gas(terms: Terms, day: ClearedDay, offers: PowerBids, burn: Floats) -> Floats:
    """[GFU, hour]: by its own cap, and by the limits that the day's clearing met."""
    fleet, bids = terms.fleet, day.gas_bids
    most = np.where(day.power.gasless[fleet.gfus], 0, offers.max_burn)
    if terms.has_linear_gas and day.gas.booked is not None:
        is_full = day.gas.delivered_price[fleet.gfu_nodes] > bids.supply_price.max(
            axis=ELEMENTS, initial=0
        )
        most = np.where(
            is_full | (bids.supply_limit.sum(axis=ELEMENTS) <= 0),
            np.minimum(day.gas.booked, most),
            most,
        )
    taken = bids.by_node(bids.load_nodes, day.gas.served) + bids.by_node(fleet.gfu_nodes, burn)
    unused = np.maximum(day.gas.reserved - burn, 0)
    for cut in (cut for cut in day.proof.cuts if cut.kind == "capacity"):
        load, t = cut.by_hour[fleet.gfu_nodes], cut.hours
        # With linepack, what is reserved for its other hours is not to be had either.
        held = (load * unused[:, t]).sum(axis=0)
        left = held - held.sum() - cut.excess(taken[:, t])
        room = np.divide(left, load, np.full_like(load, np.inf), where=load > 0)
        most[:, t] = np.minimum(most[:, t], burn[:, t] + np.maximum(room, 0))
    return most

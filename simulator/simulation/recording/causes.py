"""The rows of the table `causes`, for a day's schedule and for what then happened."""

from collections.abc import Iterator

import numpy as np

from ndcgem.clearing.bids import FARMS, PowerBids
from ndcgem.clearing.diagnosis.causes import Dispatch, explain
from ndcgem.clearing.resources.thermal.fleet import Fleet
from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import Floats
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
        price=power.price,
        missing_reserve_mw=power.missing_reserve_mw,
        reserve_mw=power.reserve_mw,
    )


def happened(terms: Terms, day: ClearedDay, actual: ActualDay) -> Dispatch:
    fleet, backup = terms.fleet, terms.tanks.burn(actual.positions)
    gasless_mw = np.maximum(
        _beyond_known_gas_mw(fleet, day, actual.power_bids, actual.burn, backup),
        actual.lost_mw,
    )
    # One that the schedule held back for lack of fuel is late for the same reason.
    gasless_mw = np.maximum(gasless_mw, _unfuelled_in_schedule_mw(terms, day))
    # After a trip it keeps its down time, and then starts from its minimum.
    gasless_mw[fleet.gfus] += np.where((day.power.on & ~actual.on)[fleet.gfus], np.inf, 0)
    return Dispatch(
        on=actual.on,
        output_mw=actual.output_mw,
        gasless_mw=gasless_mw,
        wind_mw=actual.wind_mw,
        available_wind_mw=actual.positions[FARMS]["available_mw"],
        shed_mw=actual.shed_mw,
        spill_mw=actual.spill_mw,
        line_mw=actual.line_mw,
        price=actual.price,
    )


def _unfuelled_in_schedule_mw(terms: Terms, day: ClearedDay) -> Floats:
    offers, burn = day.day_ahead_bids or day.power_bids, day.outlook.scheduled_burn
    return _beyond_known_gas_mw(
        terms.fleet, day, offers, burn, terms.tanks.burn(day.power.positions)
    )


def _beyond_known_gas_mw(
    fleet: Fleet, day: ClearedDay, offers: PowerBids, burn: Floats, backup: Floats | float
) -> Floats:
    """[unit, hour]: the part of its range that its own cap or the day's cuts leave no gas for."""
    bids, most = day.gas_bids, np.where(day.power.gasless[fleet.gfus], 0, offers.max_burn)
    taken = bids.by_node(bids.load_nodes, day.gas.served) + bids.by_node(fleet.gfu_nodes, burn)
    unused = np.maximum(day.gas.reserved - burn, 0)
    for cut in (cut for cut in day.proof.cuts if cut.kind == "capacity"):
        load, t = cut.by_hour[fleet.gfu_nodes], cut.hours
        # With linepack, what is reserved for its other hours is not to be had either.
        held = (load * unused[:, t]).sum(axis=0)
        left = held - held.sum() - cut.excess(taken[:, t])
        room = np.divide(left, load, np.full_like(load, np.inf), where=load > 0)
        most[:, t] = np.minimum(most[:, t], burn[:, t] + np.maximum(room, 0))
    beyond_mw = np.zeros_like(day.power.output_mw)
    for g, offer, gas in zip(fleet.gfus, fleet.gfu_offers, most + backup, strict=True):
        fuelled_mw = np.interp(gas * (1 + 1e-9), offer.burn.per_hour, offer.burn.mw, left=0)
        beyond_mw[g] = offer.max_mw - fuelled_mw
    return beyond_mw

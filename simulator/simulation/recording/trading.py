"""The rows of what was posted, offered and committed for a day.

Participants are given as their positions and names, in the order of the case's files.
"""

from collections.abc import Iterator

import numpy as np

from ndcgem.clearing.bids import Hourly, PowerBids
from ndcgem.clearing.resources.thermal.fleet import Fleet
from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import ELEMENTS, Floats
from ndcgem.scenarios.case import Curve
from ndcgem.scenarios.system import System
from ndcgem.simulator.simulation.accepted_bids import accepted_bids
from ndcgem.simulator.simulation.day_record import ClearedDay
from ndcgem.simulator.simulation.row_order import RowOrder

Row = tuple[object, ...]


def posting_rows(day: ClearedDay, gfus: list[tuple[int, str]]) -> Iterator[Row]:
    if not (board := day.gas.board):
        return
    gas_load = np.maximum(day.gas_bids.demand, 0).sum(axis=ELEMENTS)
    for t, label in enumerate(day.power_bids.hours):
        for posting in board.postings:
            flags = int(board.constrained[t]), int(posting.flow_order[t])
            for i, name in gfus:
                bid = np.nan if posting.bid is None else posting.bid[i, t]
                amounts = posting.nominated[i, t], bid, posting.confirmed[i, t], posting.spare[i, t]
                yield label, posting.cycle, name, gas_load[t], *amounts, *flags


def offer_rows(
    fleet: Fleet, stages: dict[str, PowerBids], gfus: list[tuple[int, str]]
) -> Iterator[Row]:
    for t, label in enumerate(stages["da"].hours):
        for stage, bids in stages.items():
            for i, name in gfus:
                mw, asked = _offer_curve(fleet.gfu_offers[i].burn, bids.units, i, t)
                prices = np.r_[np.nan, np.diff(asked) / np.diff(mw)]
                for step, cells in enumerate(zip(mw, prices, asked, strict=True)):
                    yield label, stage, name, str(step), *cells


def _offer_curve(burn: Curve, offers: Hourly, i: int, t: int) -> tuple[Floats, Floats]:
    """Its corners, up to the most that is offered."""
    ends_mw = burn.mw[0] + np.cumsum(np.r_[0, offers["tranche_mw"][i, :, t]])
    besides = np.cumsum(
        np.r_[offers["no_load"][i, t], (offers["tranche_mw"] * offers["tranche_price"])[i, :, t]]
    )
    most_mw = np.interp(offers["max_burn"][i, t], burn.per_hour, burn.mw)
    mw = np.unique(np.minimum(np.r_[burn.mw, ends_mw], most_mw))
    mw = mw[np.r_[True, np.diff(mw) > 1e-6 * np.ptp(burn.mw)]]
    asked = offers["gas_price"][i, t] * burn.at(mw) + np.interp(mw, ends_mw, besides)
    slopes, is_corner = np.diff(asked) / np.diff(mw), np.ones(len(mw), dtype=bool)
    is_corner[1:-1] = ~np.isclose(slopes[:-1], slopes[1:], rtol=1e-7, atol=0)
    return mw[is_corner], asked[is_corner]


def bid_rows(system: System, terms: Terms, day: ClearedDay, order: RowOrder) -> Iterator[Row]:
    bids = accepted_bids(system, terms, day) if system.case.bidder_keys else {}
    names = [list(bids)[k] for k in order.of(list(bids), "party")]
    for t, label in enumerate(day.power_bids.hours):
        yield from ((label, name, bids[name].markup[t] + 0, bids[name].share[t]) for name in names)


def commitment_rows(day: ClearedDay, units: list[tuple[int, str]]) -> Iterator[Row]:
    for t, label in enumerate(day.power_bids.hours):
        for g, name in units:
            yield from ((label, name, reason, 1) for reason, on in day.added.items() if on[g, t])


def displaced_rows(day: ClearedDay, loads: list[tuple[int, str]]) -> Iterator[Row]:
    if (displaced := day.gas.displaced) is not None:
        for t, label in enumerate(day.power_bids.hours):
            yield from ((label, name, displaced[d, t]) for d, name in loads if displaced[d, t])

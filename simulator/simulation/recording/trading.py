"""The rows of what was posted, offered and committed for a day."""

from collections.abc import Iterator

import numpy as np

from ndcgem.clearing.bids import Hourly
from ndcgem.scenarios.arrays import ELEMENTS, Floats
from ndcgem.scenarios.case import Curve
from ndcgem.simulator.simulation.accepted_bids import accepted_bids
from ndcgem.simulator.simulation.recording.day import Day

Row = tuple[object, ...]


def posting_rows(day: Day) -> Iterator[Row]:
    if not (board := day.cleared.gas.board):
        return
    gas_load = np.maximum(day.cleared.gas_bids.demand[: day.cleared.gas_bids.consumers], 0).sum(
        axis=ELEMENTS
    )
    gfus = day.in_order(day.case.gfus)
    for t, label in enumerate(day.labels):
        for posting in board.postings:
            flags = int(board.constrained[t]), int(posting.flow_order[t])
            for i, name in gfus:
                bid = np.nan if posting.bid is None else posting.bid[i, t]
                amounts = posting.nominated[i, t], bid, posting.confirmed[i, t], posting.spare[i, t]
                yield label, posting.cycle, name, gas_load[t], *amounts, *flags


def quote_rows(day: Day) -> Iterator[Row]:
    if not (quotes := day.cleared.quotes):
        return
    tops, gfus = quotes.top, day.in_order(day.case.gfus)
    for t, label in enumerate(day.labels):
        for i, name in gfus:
            steps = np.flatnonzero(quotes.size[:, i, t] > 1e-9 * tops[-1, i, t])
            prices = quotes.price[steps, i, t]
            ends = steps[np.r_[~np.isclose(prices[1:], prices[:-1]), True][: len(steps)]]
            for step, k in enumerate(ends.tolist(), start=1):
                yield label, name, str(step), tops[k, i, t], quotes.price[k, i, t]


def offer_rows(day: Day) -> Iterator[Row]:
    fleet, cleared, gfus = day.market.fleet, day.cleared, day.in_order(day.case.gfus)
    if not (day.market.terms.tranches and cleared.day_ahead_bids):
        return
    for t, label in enumerate(day.labels):
        for stage in day.stages:
            bids = cleared.day_ahead_bids if stage == "da" else cleared.power_bids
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


def bid_rows(day: Day) -> Iterator[Row]:
    market = day.market
    bids = accepted_bids(market.system, market.terms, day.cleared) if day.case.bidder_keys else {}
    names = [list(bids)[k] for k in market.row_order.of(list(bids), "party")]
    for t, label in enumerate(day.labels):
        yield from ((label, name, bids[name].markup[t] + 0, bids[name].share[t]) for name in names)


def worth_rows(day: Day) -> Iterator[Row]:
    told = day.market.agents.regulator.announced.get(day.cleared.date, {})
    names = [name for _, name in day.in_order(day.case.sellers) if name in told]
    for t, label in enumerate(day.labels):
        yield from ((label, name, *(told[name][:, t] + 0)) for name in names)


def commitment_rows(day: Day) -> Iterator[Row]:
    added, units = day.cleared.added, day.in_order(day.case.units)
    for t, label in enumerate(day.labels):
        for g, name in units:
            yield from ((label, name, reason, 1) for reason, on in added.items() if on[g, t])


def displaced_rows(day: Day) -> Iterator[Row]:
    if (displaced := day.cleared.gas.displaced) is not None:
        loads = day.in_order(day.market.system.gas_loads)
        for t, label in enumerate(day.labels):
            yield from ((label, name, displaced[d, t]) for d, name in loads if displaced[d, t])

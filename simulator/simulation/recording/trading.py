"""The rows of what was posted, offered and committed for a day."""

from collections.abc import Iterator
from math import isclose, nan

import numpy as np

from ndcgem.clearing.bids import Hourly
from ndcgem.scenarios.arrays import ELEMENTS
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
    bids = {"da": cleared.day_ahead_bids, "rt": cleared.power_bids}
    curves = {
        (stage, name): _offer_curves(fleet.gfu_offers[i].burn, bids[stage].units, i)
        for stage in day.stages
        for i, name in gfus
    }
    for t, label in enumerate(day.labels):
        for key, by_hour in curves.items():
            yield from ((label, *key, str(step), *cells) for step, cells in enumerate(by_hour[t]))


def _offer_curves(burn: Curve, offers: Hourly, i: int) -> list[list[tuple[float, float, float]]]:
    """For each hour its corners, up to the most that is offered: MW, price, and all that it
    asks."""
    size, price = offers["tranche_mw"][i], offers["tranche_price"][i]
    ends_mw = burn.mw[0] + size.cumsum(axis=0)
    most_mw = np.interp(offers["max_burn"][i], burn.per_hour, burn.mw)
    mw = np.sort(np.minimum(np.vstack([burn.mw[:, None] + 0 * most_mw, ends_mw]), most_mw), axis=0)
    asked = offers["gas_price"][i] * burn.at(mw) + offers["no_load"][i]
    asked += (price * (mw[:, None] - ends_mw + size).clip(0, size)).sum(axis=1)
    least_mw = float(1e-6 * np.ptp(burn.mw))
    return [_corners(*hour, least_mw) for hour in zip(mw.T.tolist(), asked.T.tolist(), strict=True)]


def _corners(
    outputs: list[float], amounts: list[float], least_mw: float
) -> list[tuple[float, float, float]]:
    corners = [(outputs[0], nan, amounts[0])]
    for mw, asked in zip(outputs, amounts, strict=True):
        last_mw, last_price, last_asked = corners[-1]
        if mw - last_mw > least_mw:
            price = (asked - last_asked) / (mw - last_mw)
            if isclose(price, last_price, rel_tol=1e-7):
                corners.pop()
            corners.append((mw, price, asked))
    return corners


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

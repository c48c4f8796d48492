"""The gas market's cycles. Each allocates its open hours anew, by priority or by auction."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ndcgem.clearing.bids import GasBids
from ndcgem.clearing.gas.stretch import STOCK
from ndcgem.clearing.gas_market.auction import auction
from ndcgem.clearing.gas_market.dry_nodes import lowered_where_dry
from ndcgem.clearing.gas_market.ladder import Ladder
from ndcgem.clearing.gas_market.real_time import Ahead
from ndcgem.clearing.gas_market.spans.base import Bidding, Classes, Span
from ndcgem.clearing.schedules import NO_BID, GasCycle, GasSchedule
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Bools, Floats

# Shortages of fewer tolerances than this are what the search for limits leaves.
_NEGLIGIBLE = 2
# A bidder within so many tolerances of a step's end may be on either side of it.
_CLEAR = 20
_SAME_PRICE = 1e-4

# A span's part of the fields of `GasCycle`, with its `states` and whether it is `congested`.
Allocation = dict[str, Any]


@dataclass(frozen=True)
class Orders:
    """What GFUs ask for, as [GFU, hour]. In an auction it is the total of their bids."""

    volume: Floats
    bids: Ladder | None = None

    def during(self, hours: Any) -> "Orders":
        return Orders(self.volume[:, hours], self.bids and self.bids.each(lambda a: a[..., hours]))


def confirm(spans: Sequence[Span], firm: Bools, orders: Orders) -> GasSchedule:
    """The first cycle."""
    parts = [_confirm(span, firm, orders.during(span.hours)) for span in spans]
    day: Allocation = {
        name: np.concatenate([part[name] for part in parts], HOURS) for name in parts[0]
    }
    states, congested = tuple(day.pop("states")), day.pop("congested")
    wanted = np.hstack([span.gas.demand for span in spans])
    cycle = GasCycle(**day, reserved=day["contracted"], wanted=wanted)
    return GasSchedule(
        served=cycle.served,
        shifted=np.zeros_like(cycle.served),
        contracted=cycle.contracted,
        contract=cycle.contract,
        gas_price=cycle.price,
        capacity_price=np.zeros_like(cycle.price),
        congested=congested,
        states=states,
        nominated=orders.volume,
        cycles=(cycle,),
    )


def _confirm(span: Span, firm: Bools, orders: Orders) -> Allocation:
    gas, buys = span.gas, span.gas.would_buy
    while True:
        *first, low = span.loads_first(gas.demand * buys)
        part = _allocate(
            span, firm, [], first, Ladder.flat(low[span.loads], gas.load_value), orders
        )
        priced_out = (gas.demand * buys > 0) & (gas.load_value < part["price"][gas.load_nodes])
        if orders.bids or not priced_out.any():
            return part
        # The price may fall once the least keen have left.
        buys &= ~(priced_out & (gas.load_value == gas.load_value[priced_out].min()))


def reconfirm(
    aheads: Iterable[tuple[int, Ahead]],
    gas: GasBids,
    earlier: GasSchedule,
    firm: Bools,
    orders: Orders,
    is_open: Bools,
    may_sell: Bools,
) -> tuple[GasCycle, Bools]:
    """A later cycle, and the hours that are congested after it. With each span comes the day's hour
    in which it begins, which may be negative.

    In an auction all the GFUs' gas is for sale again, and that of the loads that `may_sell`. By
    priority, what stands keeps its place.
    """
    last, wanted = earlier.cycles[-1], gas.demand + earlier.shifted
    no_bids = dict.fromkeys(("bid", "next_bid"), np.full_like(last.bid, NO_BID))
    day = {name: np.array(a) for name, a in (vars(last) | no_bids).items()}
    day["congested"], day["wanted"] = (
        earlier.congested.copy(),
        np.where(is_open, wanted, last.wanted),
    )
    for first, ahead in aheads:
        span = ahead.span
        of_day = (first + np.arange(len(span.hours))).clip(0, len(is_open) - 1)
        opens = is_open[of_day] & (of_day == first + np.arange(len(span.hours)))
        asked, bids = orders.volume[:, of_day] * opens, orders.during(of_day).bids
        trades = opens & ~gas.high_priority[:, None] & (bids is not None)
        served = np.where(trades & may_sell[:, of_day], 0, ahead.served)
        kept = np.where(opens, np.minimum(ahead.reserved, asked) * (bids is None), ahead.reserved)
        loads = Ladder.flat((wanted[:, of_day] - served) * trades, gas.load_value[:, of_day])
        more = Orders((asked - kept) * opens, bids and Ladder(bids.size * opens, bids.price))
        stands = replace(ahead, served=served, reserved=kept).confirmed(firm)
        part = _allocate(span, firm, stands, [], loads, more)
        del part["states"]
        for name, values in (part | {"reserved": part["contracted"]}).items():
            day[name][..., of_day[opens]] = values[..., opens]
    congested = day.pop("congested")
    return GasCycle(**day), congested


def _allocate(
    span: Span, firm: Bools, confirmed: Classes, first: Classes, loads: Ladder, orders: Orders
) -> Allocation:
    """After the `first` claims come firm GFUs, the `loads` and the other GFUs. Or else all those
    bid."""
    gas, low, tolerance = span.gas, span.claims(loads.total), span.network.tolerance
    before = np.sum([span.claims(), *confirmed, *first], axis=0)
    wanted = before + low + span.claims(gfus=orders.volume)
    bid, next_bid = np.full((2, *span.shape), NO_BID)
    if orders.bids is None:
        ahead, last = (span.claims(gfus=orders.volume * is_it[:, None]) for is_it in (firm, ~firm))
        shared = span.share(confirmed, [*first, *_hour_by_hour(ahead), low, *_hour_by_hour(last)])
        price = lowered_where_dry(span, shared, span.premium(shared))
        denied = wanted - shared.granted
    else:
        bidding = Bidding.of(span, loads, orders.bids)
        award = auction(span, confirmed, [*first, low.clip(max=0)], bidding)
        shared, price = award.shared, lowered_where_dry(span, award.shared, award.price, bidding)
        denied = wanted - shared.granted
        won, clear = shared.granted + award.trimmed - before, _CLEAR * tolerance
        for rows, ladder in ((span.loads, loads), (span.gfus, orders.bids)):
            bid[rows] = np.where(won[rows] > clear, ladder.at(won[rows] - clear), NO_BID)
            following = ladder.at(won[rows] + clear)
            lost = ladder.total - won[rows].clip(0)  # a first claim that is rationed made no bid
            next_bid[rows] = np.where(lost > clear, following, NO_BID)
            # One that only finds the dearer suppliers too dear is denied nothing.
            margin = following - gas.lowest_price - award.premium[span.nodes[rows]]
            denied[rows] *= (margin > _SAME_PRICE * np.abs(following)) | (ladder.total <= 0)
    denied[gas.consumers : len(gas.load_nodes)] = 0  # a store can do without
    return {
        "served": shared.granted[span.loads],
        "contracted": shared.granted[span.gfus],
        "contract": span.contract(shared),
        "price": gas.lowest_price + price,
        "bid": bid[:STOCK],
        "next_bid": next_bid[:STOCK],
        "congested": denied[:STOCK].sum(axis=ELEMENTS) > _NEGLIGIBLE * tolerance,
        "states": np.array(shared.states),
    }


def _hour_by_hour(claims: Floats) -> list[Floats]:
    """A class for each hour that has any."""
    hours = np.arange(claims.shape[HOURS])
    return [claims * (hours == t) for t in hours[claims.any(axis=ELEMENTS)]]

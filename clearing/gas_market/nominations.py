"""The segregated gas market: the pipeline confirms nominations after the gas loads."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ndcgem.clearing.gas.stretch import STOCK
from ndcgem.clearing.gas_market.auction import auction
from ndcgem.clearing.gas_market.real_time import Ahead
from ndcgem.clearing.gas_market.spans.base import Classes, Span
from ndcgem.clearing.schedules import GasSchedule
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Bools, Floats

# Shortages of fewer tolerances than this are what the search for limits leaves.
_NEGLIGIBLE = 2
_SAME_PRICE = 1e-4

# A span's part of the fields of `GasSchedule`, each with the hours on its last axis.
Allocation = dict[str, Any]


@dataclass(frozen=True)
class GasMarket:
    firm: Bools  # [GFU]
    bid: Floats | None  # [GFU, hour], in an auction

    def confirm(self, spans: Sequence[Span], nominated: Floats) -> GasSchedule:
        parts = [self._confirm(span, nominated[:, span.hours]) for span in spans]
        day: Allocation = {
            name: np.concatenate([part[name] for part in parts], HOURS) for name in parts[0]
        }
        day["states"] = tuple(day["states"])
        return GasSchedule(
            **day,
            shifted=np.zeros_like(day["served"]),
            capacity_price=np.zeros_like(day["gas_price"]),
            nominated=nominated,
        )

    def reconfirm(
        self, aheads: Iterable[tuple[int, Ahead]], earlier: GasSchedule, nominated: Floats
    ) -> GasSchedule:
        """Changed nominations. They bump no load and no volume that is confirmed in their span.
        With each comes the day's hour in which it begins, which may be negative."""
        changed = (nominated != earlier.nominated).any(axis=ELEMENTS)
        confirmed = replace(earlier, gas_price=earlier.latest_price)
        day: Allocation = {}
        for first, ahead in aheads:
            span = ahead.span
            hours = np.arange(max(first + ahead.now, 0), min(first + len(span.hours), len(changed)))
            reserved, more, bid = ahead.reserved.copy(), *np.zeros((2, *ahead.reserved.shape))
            own, asked = hours - first, nominated[:, hours]
            reserved[:, own] = kept = np.minimum(reserved[:, own], asked)
            more[:, own] = (asked - kept) * changed[hours]
            if self.bid is not None:
                bid[:, own] = self.bid[:, hours]
            stands = replace(ahead, reserved=reserved).confirmed(self.firm)
            part = self._allocate(span, stands, [], span.claims(), more, bid)
            day = day or {name: np.array(getattr(confirmed, name)) for name in part}
            for name, values in part.items():
                renewed = hours[changed[hours]] if name in ("gas_price", "congested") else hours
                day[name][..., renewed] = values[..., renewed - first]
        denied = (nominated - day["contracted"]).sum(axis=ELEMENTS)
        day["congested"] |= denied > _NEGLIGIBLE * span.network.tolerance
        day["states"] = tuple(day["states"])
        return earlier.followed_by(replace(earlier, **day, nominated=nominated))

    def _confirm(self, span: Span, nominated: Floats) -> Allocation:
        gas, buys = span.gas, span.gas.would_buy
        bid = nominated if self.bid is None else self.bid[:, span.hours]
        while True:
            *first, low = span.loads_first(gas.demand * buys)
            part = self._allocate(span, [], first, low, nominated, bid)
            priced_out = (gas.demand * buys > 0) & (
                gas.load_value < part["gas_price"][gas.load_nodes]
            )
            if self.bid is not None or not priced_out.any():
                return part
            # The price may fall once the least keen have left.
            buys &= ~(priced_out & (gas.load_value == gas.load_value[priced_out].min()))

    def _allocate(
        self,
        span: Span,
        confirmed: Classes,
        first: Classes,
        low: Floats,
        asked: Floats,
        bid: Floats,
    ) -> Allocation:
        """Firm GFUs follow the `first` claims. Low-priority loads and the other GFUs come last, or
        else they bid."""
        gas, firm = span.gas, self.firm[:, None]
        first = [*first, *_hour_by_hour(span.claims(gfus=asked * firm))]
        others = span.claims(gfus=asked * ~firm)
        wanted = np.sum([*confirmed, *first, low, others], axis=0)
        if self.bid is None:
            shared = span.share(confirmed, [*first, low, *_hour_by_hour(others)])
            price, denied = span.premium(shared), wanted - shared.granted
        else:
            worth = span.claims(gas.load_value, bid) - gas.lowest_price
            bids = (low + others).clip(0) * (worth >= 0)
            award = auction(span, confirmed, [*first, low.clip(max=0)], bids, worth)
            shared, price, denied = award.shared, award.price, wanted - award.shared.granted
            # A load that only finds the dearer suppliers too dear is denied nothing.
            margin = worth[span.loads] - award.premium[gas.load_nodes]
            denied[span.loads] *= margin > _SAME_PRICE * np.abs(gas.load_value)
        denied[gas.consumers : len(gas.load_nodes)] = 0  # a store can do without
        return {
            "served": shared.granted[span.loads],
            "contracted": shared.granted[span.gfus],
            "contract": span.contract(shared),
            "gas_price": gas.lowest_price + price,
            "congested": denied[:STOCK].sum(axis=ELEMENTS) > _NEGLIGIBLE * span.network.tolerance,
            "states": np.array(shared.states),
        }


def _hour_by_hour(claims: Floats) -> list[Floats]:
    """A class for each hour that has any."""
    hours = np.arange(claims.shape[HOURS])
    return [claims * (hours == t) for t in hours[claims.any(axis=ELEMENTS)]]

"""The pipeline in real time: it plans all that is cleared in a span, and carries out one hour."""

from dataclasses import dataclass

import numpy as np

from ndcgem.clearing.gas.stretch import STOCK
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.gas_market.auction import shortage_price
from ndcgem.clearing.gas_market.dry_nodes import lowered_where_dry
from ndcgem.clearing.gas_market.ladder import Ladder
from ndcgem.clearing.gas_market.rationing import UNAFFECTED
from ndcgem.clearing.gas_market.spans.base import Bidding, Shared, Span
from ndcgem.scenarios.arrays import Bools, Floats

# The classes of claims, in their order. What flows now comes before what may never be burnt.
_TAKEN, _HIGH, _FIRM, _LOW, _INTERRUPTIBLE, _LATER, _STOCK, _OVERRUNS = range(8)


@dataclass(frozen=True)
class Ahead:
    """What is cleared, from the span's hour `now` on. Any earlier hours hold what was taken."""

    span: Span
    served: Floats
    reserved: Floats
    now: int = 0

    def confirmed(self, firm: Bools) -> Floats:
        """As classes of claims."""
        span, now = self.span, self.now
        classes, loads, gfus = np.zeros((_OVERRUNS, *span.shape)), span.loads, span.gfus
        high, burn = span.gas.high_priority[:, None], self.reserved[:, now]
        classes[_TAKEN, loads, :now] = self.served[:, :now]
        classes[_TAKEN, gfus, :now] = self.reserved[:, :now]
        classes[_HIGH, loads, now:] = self.served[:, now:] * high
        classes[_LOW, loads, now:] = self.served[:, now:] * ~high
        classes[_FIRM, gfus, now], classes[_INTERRUPTIBLE, gfus, now] = burn * firm, burn * ~firm
        classes[_LATER, gfus, now + 1 :] = self.reserved[:, now + 1 :]
        classes[_STOCK, STOCK] = span.closing
        return classes


class PipelineHour:
    """Its withdrawals are the gas loads', then the GFUs'. All that stands in the span's later hours
    comes before an overrun."""

    def __init__(self, ahead: Ahead, firm: Bools) -> None:
        self.span, self.now, self._firm = ahead.span, ahead.now, firm
        self._cleared = np.concatenate([ahead.confirmed(firm), np.zeros((2, *ahead.span.shape))])
        self._cuts: list[Cut] = []
        self._heard = 0

    def share(self, loads: Floats, confirmed: Floats, burn: Floats) -> Shared:
        """A GFU's `burn` beyond what is `confirmed` is an overrun."""
        classes = self._classes(loads, confirmed, burn)
        return self.span.share(classes[:_OVERRUNS], classes[_OVERRUNS:])

    def price(self, shared: Shared, denied: Floats, worth: Floats) -> Floats:
        """[node]: in this hour. `denied` is by withdrawal, and `worth` by GFU."""
        span, is_now = self.span, np.arange(len(self.span.hours)) == self.now
        loads = Ladder.flat(np.outer(denied[: span.gfus.start], is_now), span.gas.load_value)
        gfus = Ladder.flat(np.outer(denied[span.gfus.start :], is_now), worth[:, None])
        bids = Bidding.of(span, loads, gfus)
        above_lowest = lowered_where_dry(span, shared, shortage_price(span, shared, bids), bids)
        return (span.gas.lowest_price + above_lowest)[:, self.now]

    def carries(self, loads: Floats, confirmed: Floats, burn: Floats) -> bool:
        span, classes = self.span, self._classes(loads, confirmed, burn)
        if span.is_ruled_out(wanted := classes.sum(axis=0)):
            return False
        return not span.operate(wanted, span.precedence(classes)).is_short

    def by_node(self, loads: Floats, burn: Floats) -> Floats:
        return self.span.by_node(np.concatenate([loads, burn, [0]]))[:STOCK]

    def cuts(self) -> list[Cut]:
        """The span's limits so far, as cuts on this hour. None takes away what is cleared in it."""
        span, cleared = self.span, self.span.by_node(self._cleared.sum(axis=0))
        for facet in span.facets[self._heard :]:
            coefficient = facet.coefficient[:STOCK, self.now]
            if (size := coefficient[span.nodes[:STOCK]].max()) > UNAFFECTED:
                room = max(facet.limit - (facet.coefficient * cleared).sum(), 0)
                limit = float(coefficient @ cleared[:STOCK, self.now] + room)
                self._cuts.append(Cut("capacity", self.now, coefficient / size, limit / size))
        self._heard = len(span.facets)
        return self._cuts

    def _classes(self, loads: Floats, confirmed: Floats, burn: Floats) -> Floats:
        span, classes, firm = self.span, self._cleared.copy(), self._firm
        now, high, held = (
            classes[..., self.now],
            span.gas.high_priority,
            np.minimum(burn, confirmed),
        )
        now[_HIGH, span.loads], now[_LOW, span.loads] = loads * high, loads * ~high
        now[_FIRM, span.gfus], now[_INTERRUPTIBLE, span.gfus] = held * firm, held * ~firm
        now[_OVERRUNS:, span.gfus] = (burn - held) * [firm, ~firm]
        return classes

"""A real-time hour with linepack: the pipeline plans all that is cleared, and carries out one."""

import numpy as np

from ndcgem.clearing.bids import GasBids
from ndcgem.clearing.gas.state import GasState, Network
from ndcgem.clearing.gas.stretch import STOCK
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.gas_market.packed.linearised import LinearisedSpan
from ndcgem.clearing.gas_market.packed.nominations import Ahead
from ndcgem.clearing.gas_market.packed.span import precedence
from ndcgem.clearing.gas_market.rationing import FIRM, OVERRUNS, UNAFFECTED, PipelineHour
from ndcgem.scenarios.arrays import Bools, Floats


class PackedHour(PipelineHour):
    def __init__(self, network: Network, gas: GasBids, t: int, ahead: Ahead) -> None:
        span = ahead.span
        super().__init__(network, gas, t, span.stretch.nodes[span.gfus])
        self._ahead, self._span, self._now, self._heard = ahead, span, ahead.now, 0
        self.only_rations = isinstance(span, LinearisedSpan)

    def carry(self, wanted: Floats, weight: Floats) -> GasState | None:
        span, classes = self._span, self._classes(wanted)
        total, state = np.sum(classes, axis=0), None
        if not span.is_ruled_out(total):
            plan = span.operate(total, precedence(np.array(classes)))
            state = None if span.is_short(plan) else plan.states[self._now]
        self._hear(total)
        return state

    def share(self, claims: Floats) -> tuple[Floats, GasState]:
        """The claims are those of `standing_first`. Later hours stand before any overrun."""
        overruns = np.zeros((2, *self._span.shape))
        overruns[:, :STOCK, self._now] = claims[OVERRUNS:]
        standing = self._classes(
            claims[:OVERRUNS].sum(axis=0), claims[FIRM, self._span.loads.stop :] > 0
        )
        shared = self._span.share(standing, list(overruns))
        return shared.granted[:STOCK, self._now], shared.states[self._now]

    def _classes(self, now: Floats, firm: Bools | None = None) -> list[Floats]:
        ahead = self._ahead
        served, reserved = ahead.served.copy(), ahead.reserved.copy()
        served[:, self._now], reserved[:, self._now] = now[: len(served)], now[len(served) :]
        return ahead.standing(served, reserved, firm)

    def _hear(self, total: Floats) -> None:
        """The span's new limits, as cuts on this hour. None takes away what stands."""
        ahead, others = self._ahead, self._span.stretch.by_node(total)
        others[:STOCK, self._now] = 0
        standing = self.by_node(np.r_[ahead.served[:, self._now], ahead.reserved[:, self._now]])
        for facet in self._span.facets[self._heard :]:
            coefficient = facet.coefficient[:STOCK, self._now]
            if (size := coefficient[self.nodes].max()) > UNAFFECTED:
                limit = float(facet.limit - (facet.coefficient * others).sum())
                cut = Cut("capacity", self.t, coefficient / size, limit / size)
                self.cuts.append(cut.sparing(standing))
        self._heard = len(self._span.facets)

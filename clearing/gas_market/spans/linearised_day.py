"""A day with linepack that many replays share: the limits that one meets hold for all."""

from collections import Counter

import numpy as np

from ndcgem.clearing.bids import GasBids
from ndcgem.clearing.gas.stretch import STOCK, Planner
from ndcgem.clearing.gas_market.rationing import fill
from ndcgem.clearing.gas_market.spans.base import Bidding, Classes, Shared
from ndcgem.clearing.gas_market.spans.packed import PackedSpan
from ndcgem.clearing.schedules import GasSchedule
from ndcgem.scenarios.arrays import Floats, Ints

# A request is tried on the network if it comes within this share of all GFUs' full burn of a known
# limit, and no more than so many are in each hour.
_NEAR, _CHECKS = 0.1, 2
# A replay may have overstepped a limit before it was found. What stands, and loads that limit this
# little, is not cut to make up for it.
_REMOTE = 0.05


class LinearisedDay(PackedSpan):
    """Its limits hold for the whole day, so each replay's own past decides what is left for it.
    Its states and its premium are those of the schedule."""

    _PROBES, only_rations = 1, True

    def __init__(
        self,
        network: Planner,
        gas: GasBids,
        gfu_nodes: Ints,
        day: GasSchedule,
        full_burn: Floats,
        most_error: Floats | None,
    ) -> None:
        """`most_error` is [gas load, hour]."""
        super().__init__(network, gas, gfu_nodes)
        loads, gfus = (
            self.claims(day.served, stock=self.closing),
            self.claims(gfus=full_burn[:, None]),
        )
        weight = self.precedence(np.array([loads, gfus]))
        if self.probe(loads + gfus, weight):
            self.probe_gfus(loads, full_burn)
        if most_error is not None and most_error.any():
            self.probe(loads + self.claims(most_error) + gfus, weight)
        high, closing, low = self.loads_first(day.served)
        planned = super().share([high, low, closing, self.claims(gfus=day.contracted)])
        self.closing, self._states = planned.granted[STOCK], planned.states
        self._premium, self._near = super().premium(planned), _NEAR * full_burn.sum()
        self._checks: Counter[int] = Counter()

    def room(self, taken: Floats) -> Floats:
        """The network's tolerance lets an overrun pass that only grazes a later, full hour."""
        return np.maximum(self.limits + self.network.tolerance - self.loading @ taken.ravel(), 0)

    def share(self, confirmed: Classes, further: Classes = ()) -> Shared:
        sure = np.sum(confirmed, axis=0)
        if self.is_ruled_out(sure):
            claims = np.reshape(confirmed, (len(confirmed), -1))
            sure = fill(self.loading, self.limits, claims, _REMOTE).reshape(self.shape)
        if not self.facets or not np.any(further):
            return Shared(sure + np.sum(further, axis=0), self._states)
        claims = np.reshape(further, (len(further), -1))
        while True:
            more = fill(self.loading, self.room(sure), claims).reshape(self.shape)
            if not self._fails_a_check(sure, more):
                return Shared(sure + more, self._states)

    def add(self, sure: Floats, more: Floats, weight: Floats) -> Shared:
        return Shared(sure + more, self._states, self._fails_a_check(sure, more))

    def award(self, confirmed: Classes, first: Classes, bids: Bidding) -> None:
        return None

    def premium(self, shared: Shared) -> Floats:
        return self._premium

    def premium_paid(self, shared: Shared) -> float:
        return float((self._premium * self.by_node(shared.granted)[:STOCK]).sum())

    def _fails_a_check(self, sure: Floats, more: Floats) -> bool:
        if not self.facets or not (hours := np.flatnonzero(more.any(axis=0)).tolist()):
            return False
        at_stake = self.loading @ more.ravel() > 0.01 * more.sum()
        is_near = (self.room(sure + more)[at_stake] < self._near).any()
        if not is_near or self._checks[hours[0]] >= _CHECKS:
            return False
        self._checks[hours[0]] += 1
        return self.probe(sure + more, self.precedence(np.array([sure, more])))

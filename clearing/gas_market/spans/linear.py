"""An hour of a linear network, whose own program can weigh the bids."""

import numpy as np

from ndcgem.clearing.gas.linear_network import LinearNetwork
from ndcgem.clearing.gas.state import GasState
from ndcgem.clearing.gas_market.spans.base import Award, Bidding, Classes
from ndcgem.clearing.gas_market.spans.steady import SteadyHour
from ndcgem.scenarios.arrays import NOW, Floats, evenly


class LinearHour(SteadyHour):
    network: LinearNetwork

    def award(self, confirmed: Classes, first: Classes, bids: Bidding) -> Award:
        sure, nodes = self.share(confirmed, first).granted, self.nodes[bids.claims]
        asked = nodes, bids.volume[:, NOW], bids.worth[:, NOW]
        won, price = self.network.auction(self._hour, self._premium, self._withdrawal(sure), *asked)
        # Equal bids share: wherever the price is the same if the network allows, or else at a node.
        for place in (price[nodes], nodes):
            shared = bids.by_claim(self, evenly(won, asked[1], [asked[2], place])[:, None])
            if not (result := self.add(sure, shared, np.ones(self.shape))).is_short:
                break
        if not result.states:
            result = self.share([sure, shared])
        premium = np.minimum(price, self._dearest(result.states[NOW]))
        return Award(result, price[:, None], premium[:, None])

    def _dearest(self, state: GasState) -> Floats:
        """[node]: among the offers. One that is left counts only where more gas could come."""
        limit, tolerance = self._hour.supply_limit, self.network.tolerance
        flow = np.multiply.outer([-1, 1], state.pipe_flow[:, None]).clip(0)
        has_more = (limit - state.injection > tolerance)[:, None]
        is_reached = self.network.transport.could_reach([self._hour], flow, has_more, tolerance)
        counts = np.where(is_reached, limit > 0, state.injection > 0)
        return (counts * self._premium).max(axis=1, initial=0)

    def _premium_at(self, withdrawal: Floats, state: GasState) -> Floats:
        if not self._premium.any():
            return np.zeros((len(withdrawal), 1))
        none = np.zeros(0)
        asked = self._premium, withdrawal, none.astype(int), none, none
        return self.network.auction(self._hour, *asked)[1][:, None]

    def _state(self, withdrawal: Floats, wanted: Floats, weight: Floats) -> GasState | None:
        state = self.network.deliver(self._hour, withdrawal, self._premium)
        is_short = state.unserved.sum() > self.network.tolerance
        return None if is_short and self._meets_limit(wanted, weight) else state

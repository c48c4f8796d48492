"""A steady hour that many replays share: a few solved states stand for all."""

from dataclasses import replace

import numpy as np

from ndcgem.clearing.bids import GasBids
from ndcgem.clearing.gas.questions import Network
from ndcgem.clearing.gas.state import GasState
from ndcgem.clearing.gas_cuts.cut import JUST_INSIDE
from ndcgem.clearing.gas_market.spans.steady import SteadyHour
from ndcgem.scenarios.arrays import Floats, Ints

# A state stands for withdrawals within this share of its own total.
_REACH = 0.05


class LinearisedHour(SteadyHour):
    """Its states have the right injections to first order, and a neighbour's pressures."""

    def __init__(self, network: Network, gas: GasBids, t: int, gfu_nodes: Ints) -> None:
        super().__init__(network, gas, t, gfu_nodes)
        self._solved: list[GasState] = []
        self._premiums: dict[int, Floats] = {}
        self._points, self._slopes = np.zeros((2, 0, gas.node_count))
        self._intercepts = np.zeros(0)

    def _premium_at(self, withdrawal: Floats, state: GasState) -> Floats:
        k = self._highest_tangent(withdrawal)
        if k not in self._premiums:
            self._premiums[k] = super()._premium_at(self._points[k], self._solved[k])
        return self._premiums[k]

    def _state(self, withdrawal: Floats, wanted: Floats, weight: Floats) -> GasState | None:
        if np.abs(self._points - withdrawal).sum(axis=1).min(initial=np.inf) > self.radius:
            inside = withdrawal * JUST_INSIDE
            if not (state := super()._state(inside, wanted, weight)):
                return None
            self._add_tangent(inside, state)
            # Its neighbours pass too, unless this finds the limit that runs between them.
            self.probe(wanted + self.claims(gfus=self.radius), weight)
            if self.is_ruled_out(wanted):
                return None
        k = self._highest_tangent(withdrawal)
        state, injection = self._solved[k], self._solved[k].injection.copy()
        # The dearest supplier in use is the one that moves, and the next once it has stopped.
        in_use = np.argsort(-self._cost * (injection > self.network.tolerance), kind="stable")
        extra_cost = self._slopes[k] @ (withdrawal - self._points[k])
        change = extra_cost / self._cost[in_use[0]] if injection.size else 0
        for supplier in in_use:
            moved = max(change, -injection[supplier])
            injection[supplier], change = injection[supplier] + moved, change - moved
            if not change:
                break
        return replace(state, injection=injection)

    def _add_tangent(self, point: Floats, state: GasState) -> None:
        slope = state.marginal_cost
        self.radius = _REACH * np.abs(point).sum()
        self._solved.append(state)
        self._points = np.vstack([self._points, point])
        self._slopes = np.vstack([self._slopes, slope])
        self._intercepts = np.r_[self._intercepts, self._cost @ state.injection - slope @ point]

    def _highest_tangent(self, withdrawal: Floats) -> int:
        """Among those within reach. Cost is convex, so this one is nearest the truth."""
        distance = np.abs(self._points - withdrawal).sum(axis=1)
        near = distance <= max(2 * self.radius, distance.min())
        return int(np.where(near, self._intercepts + self._slopes @ withdrawal, -np.inf).argmax())

"""With linepack: cuts that bound the whole day's premium, and its compressors' fuel."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ndcgem.clearing.bids import GasBids
from ndcgem.clearing.gas.stretch import STOCK, Plan, Planner, Prices, Stretch
from ndcgem.clearing.gas_cuts.cut import WELL_INSIDE, Cut, CutKind
from ndcgem.scenarios.arrays import Floats, Ints

# A tangent stands for withdrawals this near to its own, as a share of their total.
_NEAR, _SAME = 0.02, 2e-3
# The premium is evaluated at no more scenarios than this, spread by their totals.
_SCENARIOS, _ROUGH_SCENARIOS = 6, 3
# A tangent must raise the estimate by this share of the day's gas, at the dearest cost.
_WORTH_ADDING = 1e-5
_RETREATS = 3


class DayTangents:
    def __init__(
        self, gas: GasBids, network: Planner, nodes: Ints, add: Callable[[Cut], None]
    ) -> None:
        assert gas.opening is not None
        self._gas, self._network, self._add = gas, network, add
        self._stretch = Stretch(gas.hours, gas.opening, np.r_[nodes, STOCK])
        self._points: dict[CutKind, list[Floats]] = {"premium": [], "fuel": []}
        premium = Prices(gas.premium_price, gas.stock_premium, roughly=True)
        self._prices = {
            "premium": replace(premium, fuel=1e-4 * premium.dearest),
            "fuel": Prices(fuel=1),
        }
        self._cuts: list[Cut] = []
        self._latest: Plan | None = None

    def bound_fuel(self, claims: Floats, closing: Floats) -> None:
        self._tangent("fuel", claims, closing, _SAME)

    def bound_premium(self, claims: Floats, closing: Floats, *, roughly: bool) -> None:
        """`claims` is [scenario, claim, hour]."""
        order = np.argsort(claims.sum(axis=(1, 2)), kind="stable")
        count = _ROUGH_SCENARIOS if roughly else _SCENARIOS
        near = _SAME if len(claims) <= _SCENARIOS and not roughly else _NEAR
        for rank in np.unique(np.linspace(0, len(claims) - 1, count).round()).astype(int):
            self._tangent("premium", claims[order[rank]], closing, near)

    def cheapest(self, claims: Floats, closing: Floats, kind: CutKind) -> Plan:
        wanted, prices = np.vstack([claims, closing]), self._prices[kind]
        weight = np.full_like(wanted, 100 * (prices.dearest or prices.fuel))
        self._latest = self._network.plan(self._stretch, wanted, weight, prices, self._latest)
        return self._latest

    def _tangent(self, kind: CutKind, claims: Floats, closing: Floats, near: float) -> None:
        total, points = np.abs(claims).sum(), self._points[kind]
        if any(np.abs(claims - point).sum() <= near * total for point in points):
            return
        if not (plan := self._just_inside(claims, closing, kind)):
            return
        points.append(claims)
        cost = (plan.fuel if kind == "fuel" else self._gas.premium_of(plan.states)).sum()
        slope, withdrawal = plan.marginal[:STOCK], self._stretch.by_node(plan.delivered)[:STOCK]
        cut = Cut(kind, 0, slope, float((slope * withdrawal).sum() - cost))
        estimate = max([0, *(old.excess(withdrawal) for old in self._cuts if old.kind == kind)])
        dearest = self._prices[kind].dearest or 1
        if slope.any() and cost - estimate > _WORTH_ADDING * total * dearest:
            self._cuts.append(cut)
            self._add(cut)

    def _just_inside(self, claims: Floats, closing: Floats, kind: CutKind) -> Plan | None:
        """A market that has no tangent yet fills the pipes with gas that it takes for cheap. So
        where the claims are out of reach, the tangent is taken at what can be delivered of them."""
        for _ in range(_RETREATS):
            plan = self.cheapest(claims * WELL_INSIDE, closing, kind)
            if plan.unserved.sum() <= self._network.tolerance:
                return plan
            claims, closing = plan.delivered[:STOCK], plan.delivered[STOCK]
        return None

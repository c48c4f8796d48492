"""The states of a replayed day with linepack, from the plan of a day like it."""

from dataclasses import dataclass, replace

import numpy as np

from ndcgem.clearing.gas.state import GasState
from ndcgem.clearing.gas.stretch import STOCK, Plan, Prices
from ndcgem.clearing.gas_cuts.cut import WELL_INSIDE
from ndcgem.clearing.gas_market.spans.packed import PackedSpan
from ndcgem.scenarios.arrays import ELEMENTS, Floats

# A plan stands for days whose withdrawals differ from its own by less than this share.
_REACH, _REACH_WITH_PREMIUM = 0.1, 0.03
_MOST_FUEL = 0.1


@dataclass(frozen=True)
class _Tangent:
    claims: Floats
    plan: Plan
    cost: float  # the premium and the fuel
    slope: Floats  # [claim, hour]


class LikeDays:
    def __init__(self, span: PackedSpan) -> None:
        self.span, self._premium = span, span.gas.premium_price
        self._tangents: list[_Tangent] = []

    def states(self, taken: Floats) -> tuple[GasState, ...]:
        """Their injections are right to first order, and their pressures are a neighbour's."""
        claims = np.vstack([taken, self.span.closing])
        reach = (_REACH_WITH_PREMIUM if self._premium.any() else _REACH) * np.abs(taken).sum()
        if not (near := [t for t in self._tangents if np.abs(claims - t.claims).sum() <= reach]):
            self._tangents += (near := [self._tangent_at(claims)])
        # Cost is convex, so the highest tangent is nearest the truth.
        best = max(near, key=lambda t: t.cost + (t.slope * (claims - t.claims)).sum())
        step = (claims - best.plan.delivered)[:STOCK]
        gas, cost = step.sum(axis=ELEMENTS), (best.slope[:STOCK] * step).sum(axis=ELEMENTS)
        return tuple(map(self._with_more, range(len(gas)), best.plan.states, gas, cost))

    def _with_more(self, t: int, state: GasState, gas: float, cost: float) -> GasState:
        """The cheapest suppliers give the gas. The dearest, or else fuel, makes up the cost."""
        has_gas, premium = self.span.gas.hours[t].supply_limit > 0, self._premium[:, t]
        if not has_gas.any():
            return state
        cheapest = has_gas & (premium == (least := premium[has_gas].min()))
        dearest = has_gas & (premium == (most := premium[has_gas].max()))
        cost -= least * gas
        dear = cost / (most - least or self.span.price + least)
        cheap = gas - dear if most > least else gas
        more = cheap * cheapest / cheapest.sum() + dear * dearest / dearest.sum()
        return replace(state, injection=state.injection + more)

    def _tangent_at(self, claims: Floats) -> _Tangent:
        """Its slope is that of costs alone, without the pipeline's wish to be ready."""
        span, weight, dearest = self.span, np.ones_like(claims), self._premium.max(initial=0)
        plan = span.plan(claims, weight)
        prices = Prices(self._premium, span.gas.stock_premium, span.price, roughly=bool(dearest))
        penalty = 100 * (span.price + dearest) * weight
        costs = span.network.plan(span.stretch, plan.delivered * WELL_INSIDE, penalty, prices, plan)
        slope = costs.marginal[span.stretch.nodes].clip(max=dearest + _MOST_FUEL * span.price)
        cost = span.gas.premium_of(plan.states).sum() + span.price * plan.fuel.sum()
        return _Tangent(claims, plan, float(cost), slope)

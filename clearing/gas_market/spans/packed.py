"""Hours that linepack ties together, given the pressures that they start from."""

from dataclasses import replace

import numpy as np

from ndcgem.clearing.bids import GasBids
from ndcgem.clearing.gas.stretch import STOCK, Plan, Planner, Prices, Stretch
from ndcgem.clearing.gas_cuts.cut import JUST_INSIDE
from ndcgem.clearing.gas_market.spans.base import Award, Bidding, Carried, Classes, Shared, Span
from ndcgem.scenarios.arrays import ELEMENTS, Floats, Ints, evenly

# These are multiples of the gas price. A pipeline keeps its pipes full, to be ready for what it
# cannot foresee, where that costs it less than this much an hour.
_READINESS = 2e-3
_TIE_BREAK = 1e-4
# On unserved gas. The second, which solves less easily, only where the first shows no limit.
_PENALTIES = (30, 3e3)
# An auction's prices are those of this share more capacity: the lowest that clear.
_SLIVER = 2e-5


class PackedSpan(Span):
    _PRECEDENCE, _MAX_CHECKS, _PROBES = 30, 15, 2
    network: Planner

    def __init__(
        self, network: Planner, gas: GasBids, gfu_nodes: Ints, today_h: int | None = None
    ) -> None:
        """Hours after the first `today_h` must be served, but no dear gas is bought today to save
        dearer gas then: that would move cost from one day to another."""
        assert gas.opening is not None
        assert gas.closing is not None
        super().__init__(network, gas, range(len(gas.hours)), gfu_nodes, Carried())
        self.closing, self.stretch = gas.closing, Stretch(gas.hours, gas.opening, self.nodes)
        self.price = float(np.abs(gas.lowest_price).mean() or gas.premium_price.max(initial=0) or 1)
        self._premiums = Prices(gas.premium_price, gas.stock_premium, _TIE_BREAK * self.price)
        today = np.array(self.hours) < (today_h or np.inf)
        own = Prices(gas.premium_price * today, gas.stock_premium * today, self.price)
        self._own = replace(own, readiness=_READINESS * self.price, roughly=bool(own.dearest))
        self.latest: Plan | None = None  # the next is found quicker from it
        self._plans: dict[bytes, Plan] = {}

    def check(self, wanted: Floats, weight: Floats) -> Plan:
        return self.network.plan(self.stretch, wanted, weight, Prices())

    def operate(self, wanted: Floats, weight: Floats) -> Shared:
        return self._shared(self.plan(wanted, weight), wanted)

    def plan(self, wanted: Floats, weight: Floats) -> Plan:
        if (key := wanted.tobytes()) not in self._plans:
            for penalty in _PENALTIES:
                on_unserved = penalty * (self.price + self._premiums.dearest) * weight
                plan = self.network.plan(self.stretch, wanted, on_unserved, self._own, self.latest)
                self.latest = plan
                if not self._shared(plan, wanted).is_short or self._learn(plan, wanted):
                    break
                weight = np.ones_like(weight)
            self._plans[key] = plan
        return self._plans[key]

    def least_fuel(self, wanted: Floats) -> Shared:
        for penalty in (1e2, 1e4):
            weight = penalty * self.claims(1, 1, stock=10)
            plan = self.network.plan(self.stretch, wanted, weight, Prices(fuel=1))
            if not (shared := self._shared(plan, wanted)).is_short:
                break
        return shared

    def premium(self, shared: Shared) -> Floats:
        if not (dearest := self._premiums.dearest):
            return np.zeros((self.gas.node_count, len(self.hours)))
        weight, inside = np.full(self.shape, 100 * dearest), shared.granted * JUST_INSIDE
        plan = self.network.plan(self.stretch, inside, weight, self._premiums)
        return self._cleaned(plan.marginal).clip(max=2 * dearest)

    def contract(self, shared: Shared) -> Floats:
        """Split as the injections are. What the pipes gain or give is the pipeline's own affair."""
        injection = np.transpose([state.injection for state in shared.states])
        fuel = [state.compressor_fuel.sum() for state in shared.states]
        split = injection + 1e-9 * (injection.sum(axis=1, keepdims=True) + 1e-9)
        return (shared.granted[:STOCK].sum(axis=ELEMENTS) + fuel) * split / split.sum(axis=ELEMENTS)

    def award(self, confirmed: Classes, first: Classes, bids: Bidding) -> Award | None:
        """Where hours value gas alike, an auction by cuts would leap from corner to corner."""
        classes, premium = (
            np.array([*confirmed, *first, bids.by_claim(self, bids.volume)]),
            self.gas.premium_price,
        )
        dearest = np.tile(premium.max(axis=ELEMENTS, initial=0), (self.gas.node_count, 1))
        if not self.gas.has_premium and not self.facets:
            shared = self.operate(classes.sum(axis=0), self.precedence(classes))
            if not shared.is_short:
                return Award(shared, dearest, dearest)
        won, price, all_stood = self._most_worth(classes[:-1].sum(axis=0), bids)
        if not all_stood:
            won, price, _ = self._most_worth(self.share(confirmed, first).granted, bids)
        # Limits that were found far from this point would take a little of what was won.
        self._forget_limits()
        alike = [bids.worth, self.nodes[bids.claims, None], np.array(self.hours)]
        won = bids.by_claim(self, evenly(won, bids.volume, alike))
        shared = self.share(confirmed, [*first, won])
        trimmed = np.minimum(classes[:-1].sum(axis=0) + won - shared.granted, won).clip(0)
        return Award(shared, price, dearest, trimmed)

    def _most_worth(self, before: Floats, bids: Bidding) -> tuple[Floats, Floats, bool]:
        highest = max(bids.worth[bids.volume > 0].max(initial=0), self.price)
        stretch = replace(self.stretch, nodes=np.r_[self.nodes[bids.claims], self.nodes])
        claims = np.vstack([bids.volume, before - _SLIVER * before.clip(0)])
        # A bid at just the gas price is served, as it is by priority.
        asked = np.maximum(bids.worth, 10 * _TIE_BREAK * self.price)
        weight = np.vstack([asked, np.full(self.shape, 1e3 * highest)])
        plan = self.network.plan(stretch, claims, weight, self._premiums)
        won = plan.delivered[: len(asked)].clip(0)
        all_stood = plan.unserved[len(asked) :].sum() <= self.network.tolerance
        return won, self._cleaned(plan.marginal).clip(max=highest), bool(all_stood)

    def _shared(self, plan: Plan, wanted: Floats) -> Shared:
        is_short = bool(plan.unserved.sum() > self.network.tolerance)
        return Shared(plan.delivered if is_short else wanted, plan.states, is_short)

    def _cleaned(self, marginal: Floats) -> Floats:
        """Bids below the hour's lowest offer take no part, so the pipes do not sell below it."""
        return np.where(marginal[:STOCK] > _TIE_BREAK * self.price, marginal[:STOCK], 0)

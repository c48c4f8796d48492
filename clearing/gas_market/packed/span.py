"""How the pipeline shares several hours' capacity, given the pressures that it starts from.

Arrays are [claim, hour]. The claims are the gas loads', the GFUs', and at last the closing stock.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ndcgem.clearing.bids import GasBids
from ndcgem.clearing.gas.state import GasState
from ndcgem.clearing.gas.stretch import STOCK, Facet, Plan, Planner, Prices, Stretch
from ndcgem.clearing.gas_cuts.cut import JUST_INSIDE
from ndcgem.clearing.gas_market.rationing import fill
from ndcgem.scenarios.arrays import Floats, Ints

# These are multiples of the gas price. A pipeline keeps its pipes full, to be ready for what it
# cannot foresee, where that costs it less than this much an hour.
_READINESS = 2e-3
_TIE_BREAK = 1e-4
# On unserved gas. The second, which solves less easily, only where the first shows no limit.
_PENALTIES = (30, 3e3)
# How much more the first class of claims weighs than the last, in the search for limits.
_PRECEDENCE = 30
_MAX_CHECKS = 15
# An auction's prices are those of this share more capacity: the lowest that clear.
_SLIVER = 2e-5


@dataclass(frozen=True)
class Shared:
    granted: Floats
    states: tuple[GasState, ...]


class PipelineSpan:
    def __init__(
        self, network: Planner, gas: GasBids, gfu_nodes: Ints, today_h: int | None = None
    ) -> None:
        """Hours after the first `today_h` must be served, but no dear gas is bought today to save
        dearer gas then: the stock would be credited at less than it cost."""
        assert gas.opening is not None
        assert gas.closing is not None
        self.network, self.gas, self.closing = network, gas, gas.closing
        self.stretch = Stretch(gas.hours, gas.opening, np.r_[gas.load_nodes, gfu_nodes, STOCK])
        self.shape = len(self.stretch.nodes), len(gas.hours)
        self.loads, self.gfus = slice(len(gas.load_nodes)), slice(len(gas.load_nodes), STOCK)
        self._forget_limits()
        self.price = float(np.abs(gas.lowest_price).mean() or gas.premium_price.max(initial=0) or 1)
        today = np.arange(self.shape[1]) < (today_h or np.inf)
        own = Prices(gas.premium_price * today, gas.stock_premium * today, self.price)
        self._own_prices = replace(
            own, readiness=_READINESS * self.price, roughly=bool(own.dearest)
        )
        self.latest: Plan | None = None  # the next is found quicker from it
        self._plans: dict[bytes, Plan] = {}

    def claims(
        self, loads: Floats | float = 0, gfus: Floats | float = 0, stock: Floats | float = 0
    ) -> Floats:
        claims = np.zeros(self.shape)
        claims[self.loads], claims[self.gfus], claims[STOCK] = loads, gfus, stock
        return claims

    def by_priority(self, loads: Floats) -> list[Floats]:
        high = self.gas.high_priority[:, None]
        return [self.claims(loads * high), self.claims(loads * ~high)]

    def is_short(self, plan: Plan) -> bool:
        return bool(plan.unserved.sum() > self.network.tolerance)

    def is_ruled_out(self, wanted: Floats) -> bool:
        excess = self.loading @ wanted.ravel() - self.limits
        return bool((excess > 2 * self.network.tolerance).any())

    def operate(self, wanted: Floats, weight: Floats) -> Plan:
        """What the pipeline would do. If it falls short, the limits that it met are kept."""
        if (key := wanted.tobytes()) not in self._plans:
            dearest = self.price + self.gas.premium_price.max(initial=0)
            for penalty in _PENALTIES:
                plan = self.network.plan(
                    self.stretch, wanted, penalty * dearest * weight, self._own_prices, self.latest
                )
                self.latest = plan
                if not self.is_short(plan) or self._learn(plan, wanted):
                    break
                weight = np.ones_like(weight)
            self._plans[key] = plan
        return self._plans[key]

    def probe(self, wanted: Floats, weight: Floats) -> bool:
        """Whether it falls short. That is quicker to find without costs."""
        plan = self.network.plan(self.stretch, wanted, weight, Prices())
        return self.is_short(plan) and self._learn(plan, wanted)

    def share(self, standing: Sequence[Floats], further: Sequence[Floats] = ()) -> Shared:
        """Grant each class of claims in turn. Those that stand were carried when last planned."""
        classes = np.array([*standing, *further])
        weight, claims = precedence(classes), classes.reshape(len(classes), -1)
        for _ in range(_MAX_CHECKS):
            known, granted = len(self.facets), fill(self.loading, self.limits, claims)
            plan = self.operate(granted := granted.reshape(self.shape), weight)
            if not self.is_short(plan):
                return Shared(granted, plan.states)
            if len(self.facets) == known:
                break
        return Shared(plan.delivered, plan.states)

    def premium(self, granted: Floats) -> Floats:
        """[node, hour]: what more gas costs above the lowest offer."""
        if not self.gas.has_premium:
            return np.zeros((self.gas.node_count, len(self.gas.hours)))
        dearest = self._premium_alone().dearest
        weight, inside = np.full(self.shape, 100 * dearest), granted * JUST_INSIDE
        plan = self.network.plan(self.stretch, inside, weight, self._premium_alone())
        return self._cleaned(plan.marginal).clip(max=2 * dearest)

    def auction(
        self, standing: Sequence[Floats], first: Sequence[Floats], bids: Floats, worth: Floats
    ) -> tuple[Shared, Floats]:
        """The bids of most worth, once the others are served, and [node, hour] the price. Worth
        and price are net of the lowest offer."""
        if not self.gas.has_premium and not self.facets:
            wanted = np.sum([*standing, *first, bids], axis=0)
            plan = self.operate(wanted, precedence(np.array([*standing, *first, bids])))
            if not self.is_short(plan):
                return Shared(wanted, plan.states), self.premium(wanted)
        before = np.sum([*standing, *first], axis=0)
        won, price, all_stood = self._most_worth(before, bids, worth)
        if not all_stood:
            won, price, _ = self._most_worth(self.share(standing, first).granted, bids, worth)
        # Limits that were found far from this point would take a little of what was won.
        self._forget_limits()
        return self.share(standing, [*first, won]), price

    def _most_worth(
        self, before: Floats, bids: Floats, worth: Floats
    ) -> tuple[Floats, Floats, bool]:
        highest = max(worth[bids > 0].max(initial=0), self.price)
        stretch = replace(self.stretch, nodes=np.r_[self.stretch.nodes[:STOCK], self.stretch.nodes])
        claims = np.vstack([bids[:STOCK], before - _SLIVER * before.clip(0)])
        # A bid at just the gas price is served, as it is by priority.
        asked = np.maximum(worth[:STOCK], 10 * _TIE_BREAK * self.price)
        weight = np.vstack([asked, np.full(self.shape, 1e3 * highest)])
        plan = self.network.plan(stretch, claims, weight, self._premium_alone())
        won = np.vstack([plan.delivered[: len(asked)], np.zeros(self.shape[1])]).clip(0)
        all_stood = plan.unserved[len(asked) :].sum() <= self.network.tolerance
        return won, self._cleaned(plan.marginal).clip(max=highest), bool(all_stood)

    def _forget_limits(self) -> None:
        self.facets: list[Facet] = []
        # The same facets, on flattened claims.
        self.loading, self.limits = np.zeros((0, np.prod(self.shape))), np.zeros(0)

    def _premium_alone(self) -> Prices:
        return Prices(self.gas.premium_price, self.gas.stock_premium, _TIE_BREAK * self.price)

    def _cleaned(self, marginal: Floats) -> Floats:
        return np.where(np.abs(marginal[:STOCK]) > _TIE_BREAK * self.price, marginal[:STOCK], 0)

    def _learn(self, plan: Plan, wanted: Floats) -> bool:
        """Returns whether a limit explains the shortage."""
        loading = np.reshape(
            [facet.coefficient[self.stretch.nodes] for facet in plan.facets()], (-1, wanted.size)
        )
        limits = np.array([facet.limit for facet in plan.facets()])
        if not (loading @ wanted.ravel() - limits > 0.01 * self.network.tolerance).any():
            return False
        self.facets += plan.facets()
        self.loading, self.limits = np.vstack([self.loading, loading]), np.r_[self.limits, limits]
        return True


def precedence(classes: Floats) -> Floats:
    """A weight for each claim, by the last class that has a part in it."""
    rank = ((classes > 0) * np.arange(len(classes))[:, None, None]).max(axis=0)
    return _PRECEDENCE ** (1 - rank / len(classes))


def hour_by_hour(claims: Floats) -> list[Floats]:
    """A class for each hour that has any."""
    hours = np.arange(claims.shape[-1])
    return [claims * (hours == t) for t in hours[claims.any(axis=0)]]

"""Hours whose capacity is shared as a whole, and the limits of the network that are known in them.

Arrays are [claim, hour] or [node, hour]. The claims are the gas loads', the GFUs', and at last the
closing stock, which is zero without linepack. That is the last node too.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ndcgem.clearing.bids import GasBids
from ndcgem.clearing.gas.questions import Network
from ndcgem.clearing.gas.state import GasHour, GasState
from ndcgem.clearing.gas.stretch import STOCK, Facet, Plan
from ndcgem.clearing.gas_cuts.cut import Cut, facet_cut
from ndcgem.clearing.gas_market.ladder import Ladder
from ndcgem.clearing.gas_market.rationing import fill
from ndcgem.scenarios.arrays import Floats, Ints, sum_by
from ndcgem.scenarios.errors import UnsolvableError

# Estimates of capacity pass a shortage of this many tolerances.
NEAR_ENOUGH = 3
# [class, claim, hour], in the order of priority.
Classes = Sequence[Floats] | Floats


@dataclass(frozen=True)
class Shared:
    granted: Floats
    states: tuple[GasState, ...]
    is_short: bool = False  # of what was asked


@dataclass(frozen=True)
class Award:
    """An auction's result. Prices are [node, hour], and net of the lowest offer."""

    shared: Shared
    price: Floats
    premium: Floats  # the most of that price which is due to dearer suppliers
    trimmed: Floats | float = 0  # by claim: won within the cuts, and more than the network carries


@dataclass(frozen=True)
class Bidding:
    """An auction's bids, as [bid, hour]. `worth` is net of the lowest offer."""

    claims: Ints  # whose each is
    volume: Floats
    worth: Floats

    @staticmethod
    def of(span: "Span", loads: Ladder, gfus: Ladder) -> "Bidding":
        hours, claims = len(span.hours), np.arange(span.shape[0])
        rows = [(claims[span.loads], loads), (claims[span.gfus], gfus)]
        worth = (
            np.vstack([each.price.reshape(-1, hours) for _, each in rows]) - span.gas.lowest_price
        )
        volume = np.vstack([each.size.reshape(-1, hours) for _, each in rows]).clip(0)
        whose = np.concatenate([np.tile(own, len(each.size)) for own, each in rows])
        return Bidding(whose, volume * (worth >= 0), worth)

    def by_claim(self, span: "Span", amounts: Floats) -> Floats:
        return sum_by(self.claims, amounts, span.shape[0])


class Carried:
    """Withdrawals that a network has carried. It is taken to carry any less, from any more gas."""

    def __init__(self) -> None:
        self._points: dict[object, list[Floats]] = defaultdict(list)

    def covers(self, hours: Sequence[GasHour], withdrawal: Floats) -> bool:
        others, point = self._among(hours, withdrawal)
        return any((point <= other).all() for other in others)

    def add(self, hours: Sequence[GasHour], withdrawal: Floats) -> None:
        others, point = self._among(hours, withdrawal)
        others.append(point)

    def forget(self) -> None:
        self._points.clear()

    def _among(self, hours: Sequence[GasHour], withdrawal: Floats) -> tuple[list[Floats], Floats]:
        supply = np.ravel([hour.supply_limit for hour in hours])
        others = self._points[tuple(hour.arcs for hour in hours)]
        return others, np.concatenate([withdrawal.ravel(), -supply])


class Span(ABC):
    """A kind of network answers the abstract questions. The market's rules need no more."""

    # How much more the first class of claims weighs than the last, in the search for limits.
    _PRECEDENCE: ClassVar[float]
    _MAX_CHECKS: ClassVar[int]
    _PROBES: ClassVar[int]  # for each GFU's own limits
    radius = 0.0  # within which it tells no withdrawals apart
    only_rations = False  # and tells the operator of no limit
    facets: list[Facet]
    # The same facets, on flattened claims.
    loading: Floats
    limits: Floats

    def __init__(
        self, network: Network, gas: GasBids, hours: range, gfu_nodes: Ints, carried: Carried
    ) -> None:
        """It spans those `hours` of the bids."""
        self.network, self.hours, self.carried = network, hours, carried
        self.gas = gas.during(slice(hours.start, hours.stop))
        self.nodes = np.concatenate([gas.load_nodes, gfu_nodes, [STOCK]])
        self.shape = len(self.nodes), len(hours)
        self.loads, self.gfus = slice(len(gas.load_nodes)), slice(len(gas.load_nodes), STOCK)
        self.closing = np.zeros(len(hours))
        self._at_nodes = np.eye(gas.node_count + 1)[:, self.nodes]
        self._forget_limits()

    @abstractmethod
    def check(self, wanted: Floats, weight: Floats) -> Plan:
        """The least Σ weight · unserved, which is quicker to find without costs."""

    @abstractmethod
    def operate(self, wanted: Floats, weight: Floats) -> Shared:
        """What the pipeline would do. If it falls short, the limits that it met are kept."""

    @abstractmethod
    def least_fuel(self, wanted: Floats) -> Shared: ...

    @abstractmethod
    def premium(self, shared: Shared) -> Floats:
        """[node, hour]: what more gas costs above the lowest offer."""

    @abstractmethod
    def contract(self, shared: Shared) -> Floats:
        """[supplier, hour]: the withdrawals and the fuel."""

    def award(self, confirmed: Classes, first: Classes, bids: Bidding) -> Award | None:
        """Where the network's own solver can weigh the bids. Otherwise an auction works by cuts."""
        return None

    def premium_paid(self, shared: Shared) -> float:
        return float(self.gas.premium_of(shared.states).sum())

    def claims(
        self, loads: Floats | float = 0, gfus: Floats | float = 0, stock: Floats | float = 0
    ) -> Floats:
        claims = np.zeros(self.shape)
        claims[self.loads], claims[self.gfus], claims[STOCK] = loads, gfus, stock
        return claims

    def loads_first(self, loads: Floats) -> list[Floats]:
        """As classes. No high-priority load is cut to refill a pipe, but the others are."""
        high = self.gas.high_priority[:, None]
        return [
            self.claims(loads * high),
            self.claims(stock=self.closing),
            self.claims(loads * ~high),
        ]

    def by_node(self, claims: Floats) -> Floats:
        return self._at_nodes @ claims

    def precedence(self, classes: Floats) -> Floats:
        """A weight for each claim, by the last class that has a part in it."""
        rank = ((classes > 0) * np.arange(len(classes))[:, None, None]).max(axis=0)
        return self._PRECEDENCE ** (1 - rank / len(classes))

    def room(self, taken: Floats) -> Floats:
        """Under each known limit."""
        return np.maximum(self.limits - self.loading @ taken.ravel(), 0)

    def is_ruled_out(self, wanted: Floats) -> bool:
        excess = self.loading @ wanted.ravel() - self.limits
        return bool((excess > 2 * self.network.tolerance).any())

    def within_limits(self, classes: Floats) -> Floats:
        return fill(self.loading, self.limits, classes.reshape(len(classes), -1)).reshape(
            self.shape
        )

    def share(self, confirmed: Classes, further: Classes = ()) -> Shared:
        """Grant each class of claims in turn. Those that stand were carried when last planned. A
        negative claim is an injection, which is never cut."""
        classes = np.array([*confirmed, *further])
        weight = self.precedence(classes)
        for _ in range(self._MAX_CHECKS):
            known, shared = len(self.facets), self.operate(self.within_limits(classes), weight)
            if not shared.is_short or len(self.facets) == known:
                break
        if not shared.states:
            label = self.gas.hours[0].label
            raise UnsolvableError(f"{label}: the pipeline's allocation does not converge")
        return replace(shared, is_short=False) if shared.is_short else shared

    def add(self, sure: Floats, more: Floats, weight: Floats) -> Shared:
        """Try `more` on top of what is known to be carried."""
        return self.operate(sure + more, weight)

    def shortage(self, wanted: Floats, weight: Floats, slack: float = 1) -> Plan | None:
        """None if all is carried, but for `slack` tolerances."""
        if self.carried.covers(self.gas.hours, self.by_node(wanted)):
            return None
        plan = self.check(wanted, weight)
        if plan.unserved.sum() > slack * self.network.tolerance:
            return plan
        self._note_as_carried(wanted)
        return None

    def probe(self, wanted: Floats, weight: Floats, slack: float = 1) -> bool:
        """Whether it meets a limit, which is then kept."""
        if not (plan := self.shortage(wanted, weight, slack)):
            return False
        self._note_as_carried(plan.delivered)
        return self._learn(plan, wanted)

    def probe_gfus(self, confirmed: Floats, full_burn: Floats) -> None:
        """Look for the limits that each GFU meets alone, within those that are known."""
        weight = self.precedence(np.array([confirmed, self.claims(gfus=1)]))
        nodes = self.nodes[self.gfus]
        # The largest at a node stands for all that are there.
        largest = {nodes[i]: i for i in np.argsort(full_burn, kind="stable").tolist()}
        for alone in np.diag(full_burn)[sorted(largest.values())]:
            classes = np.array([confirmed, self.claims(gfus=alone[:, None])])
            for _ in range(self._PROBES):
                if not self.probe(self.within_limits(classes), weight, NEAR_ENOUGH):
                    break

    def cuts(self, facets: Sequence[Facet], closing: Floats) -> list[Cut]:
        """On the withdrawals alone, in the hours of the bids."""
        return [cut for facet in facets if (cut := facet_cut(facet, closing, self.hours.start))]

    def _note_as_carried(self, claims: Floats) -> None:
        withdrawal = self.by_node(claims)
        self.carried.add(self.gas.hours, withdrawal + self.network.tolerance / withdrawal.size)

    def _learn(self, plan: Plan, wanted: Floats) -> bool:
        """Returns whether a limit explains the shortage."""
        facets = plan.facets()
        loading = np.reshape([facet.coefficient[self.nodes] for facet in facets], (-1, wanted.size))
        limits = np.array([facet.limit for facet in facets])
        if not (loading @ wanted.ravel() - limits > 0.01 * self.network.tolerance).any():
            return False
        self.facets += facets
        self.loading, self.limits = np.vstack([self.loading, loading]), np.r_[self.limits, limits]
        return True

    def _forget_limits(self) -> None:
        self.facets = []
        self.loading, self.limits = np.zeros((0, self.shape[0] * self.shape[1])), np.zeros(0)

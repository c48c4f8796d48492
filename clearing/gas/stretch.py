"""What is asked of a network with linepack, and its answer. All in the case's own units.

Arrays are [claim, hour] or [node, hour]. The last claim, and the last node, is `STOCK`: the gas
that the pipes are to hold at the hour's end. It competes with the withdrawals like one of them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

import numpy as np

from ndcgem.clearing.gas.questions import Network
from ndcgem.clearing.gas.state import GasHour, GasState
from ndcgem.scenarios.arrays import Floats, Ints, sum_by

STOCK = -1


@dataclass(frozen=True)
class Stretch:
    hours: tuple[GasHour, ...]
    opening: Floats  # [node]: pressures
    nodes: Ints  # [claim]

    def by_node(self, claims: Floats) -> Floats:
        return sum_by(self.nodes, claims, len(self.opening) + 1)


@dataclass(frozen=True)
class Prices:
    """What a plan minimises besides unserved gas."""

    premium: Floats = field(default_factory=lambda: np.zeros((1, 1)))  # [supplier, hour]
    stored: Floats | float = 0  # [hour]: what a unit that the pipes gain earns back of that
    fuel: float = 0
    readiness: float = 0  # what a unit in the pipes earns in each hour
    roughly: bool = False  # the least cost may be missed by a few hundred-thousandths

    def holding(self, hours: int) -> Floats:
        """[hour]: what `stored` comes to, for a unit in the pipes at the hour's end."""
        return -np.diff(np.broadcast_to(self.stored, hours), append=0)

    @property
    def dearest(self) -> float:
        return float(max(self.premium.max(initial=0), np.abs(self.stored).max()))


@dataclass(frozen=True)
class Facet:
    """A limit of the network: Σ coefficient · withdrawal ≤ limit."""

    coefficient: Floats  # [node, hour]
    limit: float


@dataclass(frozen=True)
class Plan:
    states: tuple[GasState, ...]
    delivered: Floats
    unserved: Floats
    marginal: Floats  # [node, hour]: what one more unit there adds to the objective
    facets: Callable[[], list[Facet]]  # those that hold back what is unserved
    points: Mapping[str, Any] = field(default_factory=dict)  # the solver's own, by hour

    @property
    def injection(self) -> Floats:
        return np.array([state.injection for state in self.states]).T

    @property
    def fuel(self) -> Floats:
        """[hour]."""
        return np.array([state.compressor_fuel.sum() for state in self.states])


@runtime_checkable
class Planner(Network, Protocol):
    def plan(
        self,
        stretch: Stretch,
        wanted: Floats,
        weight: Floats,
        prices: Prices,
        near: Plan | None = None,
    ) -> Plan:
        """Minimise Σ weight · unserved, plus the costs. A negative claim is never cut. It is
        quicker from a plan that is `near`."""

"""Linear cuts that stand for the gas network in a market's model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ndcgem.clearing.gas.questions import Network
from ndcgem.clearing.gas.state import GasHour
from ndcgem.clearing.gas.stretch import STOCK, Facet
from ndcgem.scenarios.arrays import HOURS, Floats

# On the edge of what the network carries, marginal cost is mixed with the value of capacity.
JUST_INSIDE, WELL_INSIDE = 1 - 2e-4, 1 - 2e-3  # the second for plans that are solved roughly
_AT_STAKE = 0.05

CutKind = Literal["capacity", "premium", "fuel"]


@dataclass(frozen=True)
class Cut:
    """Σ coefficient · withdrawal ≤ limit, plus its hours' premium or fuel for those kinds."""

    kind: CutKind
    hour: int
    coefficient: Floats  # [node]; or [node, hour] from `hour` on, if linepack ties them
    limit: float
    iteration: int = 0

    @property
    def by_hour(self) -> Floats:
        """[node, hour]: the coefficients."""
        return self.coefficient.reshape(len(self.coefficient), -1)

    @property
    def hours(self) -> range:
        return range(self.hour, self.hour + self.by_hour.shape[HOURS])

    @property
    def hours_at_stake(self) -> list[int]:
        """Those of its hours that do not just touch it from afar."""
        load = np.abs(self.by_hour).max(axis=0)
        return [self.hour + t for t in np.flatnonzero(load >= _AT_STAKE * load.max()).tolist()]

    def excess(self, withdrawal: Floats) -> float:
        """`withdrawal` has the shape of the coefficients."""
        return float(self.coefficient.ravel() @ withdrawal.ravel() - self.limit)

    def within(self, hours: range, withdrawal: Floats) -> "Cut":
        """On some of its hours, given the others' `withdrawal`, which is [node, hour from 0]."""
        kept = np.isin(self.hours, hours)
        given = (self.by_hour * withdrawal[:, self.hours])[:, ~kept].sum()
        first, limit = max(self.hour, hours.start), float(self.limit - given)
        return replace(self, hour=first, coefficient=self.by_hour[:, kept], limit=limit)

    def sparing(self, withdrawal: Floats) -> "Cut":
        """Lifted, if need be, to allow a withdrawal that is known to be carried."""
        return replace(self, limit=self.limit + max(self.excess(withdrawal), 0))


def by_node_and_hour(cuts: Sequence[Cut], shape: tuple[int, ...]) -> Floats:
    """[cut, node, hour from 0]: their coefficients."""
    rows = np.zeros((len(cuts), *shape))
    for row, cut in zip(rows, cuts, strict=True):
        row[:, cut.hour : cut.hours.stop] = cut.by_hour
    return rows


def facet_cut(facet: Facet, closing: Floats, first_hour: int) -> Cut | None:
    """On the withdrawals alone, given the stock that is due. None if it limits none of them."""
    coefficient = facet.coefficient[:STOCK]
    if not (hours := np.flatnonzero(coefficient.any(axis=0)).tolist()):
        return None
    limit = float(facet.limit - facet.coefficient[STOCK] @ closing)
    spanned = hours[0] if len(hours) == 1 else slice(hours[0], hours[-1] + 1)
    return Cut("capacity", first_hour + hours[0], coefficient[:, spanned], limit)


def cost_cut(
    kind: CutKind, hour: int, network: Network, state: GasHour, withdrawal: Floats, cost: Floats
) -> Cut | None:
    """The tangent to the least Σ cost · injection, or None if the withdrawal is out of reach."""
    inside = withdrawal * JUST_INSIDE
    delivery = network.deliver(state, inside, cost)
    if delivery.unserved.sum() > network.tolerance:
        return None
    slope = delivery.marginal_cost
    return Cut(kind, hour, slope, float(slope @ inside - cost @ delivery.injection))

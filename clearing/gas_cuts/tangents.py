"""Cuts that bound what delivery costs: the suppliers' premium, and the compressors' fuel."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ndcgem.clearing.bids import GasBids
from ndcgem.clearing.gas.questions import Network
from ndcgem.clearing.gas_cuts.cut import Cut, CutKind, cost_cut
from ndcgem.scenarios.arrays import Floats

# A tangent stands for withdrawals this near to its own, as a share of their total.
_NEAR = 0.01
_SAME = 1e-4
# With no more scenarios than this, the premium is evaluated at every one.
_FEW_SCENARIOS = 6


class Tangents:
    def __init__(
        self, gas: GasBids, network: Network, add: Callable[[Cut], None], known: Iterable[Cut] = ()
    ) -> None:
        """`add` is given each tangent that raises the estimate at its own point."""
        self._gas, self._network, self._add = gas, network, add
        self._known = list(known)
        self._found: dict[tuple[CutKind, int], list[tuple[Floats, Cut]]] = defaultdict(list)

    def bound_fuel(self, t: int, withdrawal: Floats) -> None:
        self._tangent("fuel", t, withdrawal, _NEAR / 5)

    def bound_premium(self, t: int, withdrawals: Floats, *, roughly: bool) -> None:
        """`withdrawals` is [scenario, node]. The scenarios are bisected by their totals, and those
        between two that lie on one straight piece are passed over."""
        if len(withdrawals) <= _FEW_SCENARIOS and not roughly:
            for withdrawal in withdrawals:
                self._tangent("premium", t, withdrawal, _SAME)
            return
        ordered = withdrawals[np.argsort(withdrawals.sum(axis=1), kind="stable")]
        spans = [(0, len(ordered) - 1)]
        while spans:
            low, high = spans.pop()
            ends = [self._tangent("premium", t, ordered[s], _NEAR) for s in (low, high)]
            if high - low > 1 and not roughly and not self._agree(t, ends, ordered[low : high + 1]):
                spans += [(low, (low + high) // 2), ((low + high) // 2, high)]

    def _agree(self, t: int, tangents: list[Cut | None], withdrawals: Floats) -> bool:
        first, second = tangents
        if first is None or second is None:
            return False
        apart = withdrawals @ (first.coefficient - second.coefficient) - first.limit + second.limit
        return bool(np.abs(apart).max() <= self._tolerance("premium", t))

    def _tangent(self, kind: CutKind, t: int, withdrawal: Floats, near: float) -> Cut | None:
        return self.at(kind, t, withdrawal, near * np.abs(withdrawal).sum())

    def at(self, kind: CutKind, t: int, withdrawal: Floats, reach: float) -> Cut | None:
        """The tangent at this withdrawal, or at an earlier one within `reach` of it."""
        found = self._found[kind, t]
        for other, tangent in found:
            if np.abs(withdrawal - other).sum() <= reach:
                return tangent
        cut = cost_cut(kind, t, self._network, self._gas.hours[t], withdrawal, self._cost(kind, t))
        if cut is None:
            return None
        if kind == "fuel":
            cut = replace(cut, coefficient=cut.coefficient - 1)  # injections, less withdrawals
        earlier = [known for known in self._known if (known.kind, known.hour) == (kind, t)]
        earlier += [tangent for _, tangent in found]
        estimate = max([0, *(tangent.excess(withdrawal) for tangent in earlier)])
        if cut.excess(withdrawal) - estimate > self._tolerance(kind, t):
            self._add(cut)
        found.append((withdrawal, cut))
        return cut

    def _cost(self, kind: CutKind, t: int) -> Floats:
        premium = self._gas.premium_price[:, t]
        return premium if kind == "premium" else np.ones_like(premium)

    def _tolerance(self, kind: CutKind, t: int) -> float:
        return float(self._network.tolerance * self._cost(kind, t).max())

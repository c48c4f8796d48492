"""An hour of a network without linepack, which is a span by itself."""

import numpy as np

from ndcgem.clearing.bids import GasBids
from ndcgem.clearing.gas.questions import Network
from ndcgem.clearing.gas.state import GasState, Modes
from ndcgem.clearing.gas.stretch import STOCK, Facet, Plan
from ndcgem.clearing.gas_cuts.cut import cost_cut
from ndcgem.clearing.gas_market.spans.base import Carried, Shared, Span
from ndcgem.scenarios.arrays import NOW, Floats, Ints


class SteadyHour(Span):
    _PRECEDENCE, _MAX_CHECKS, _PROBES = 1e3, 60, 4

    def __init__(
        self,
        network: Network,
        gas: GasBids,
        t: int,
        gfu_nodes: Ints,
        carried: Carried | None = None,
    ) -> None:
        super().__init__(network, gas, range(t, t + 1), gfu_nodes, carried or Carried())
        self._hour, self._premium = gas.hours[t], gas.premium_price[:, t]
        self._states: dict[bytes, GasState] = {}
        self._lead: Modes = ()  # of the latest check
        # Fuel must cost something, or the cheapest state is not unique.
        self._cost = self._premium + (abs(gas.lowest_price[t]) or 1)

    def check(self, wanted: Floats, weight: Floats) -> Plan:
        nodes = self.nodes[:STOCK]
        shortage = self.network.check(self._hour, nodes, wanted[:STOCK, NOW], weight[:STOCK, NOW])
        unserved, value = (
            np.append(a, 0)[:, None] for a in (shortage.unserved, shortage.nodal_value)
        )
        self._lead, delivered = shortage.modes, wanted - unserved

        def limit() -> list[Facet]:
            """Linearised where the network delivers what it can (paper, 13a)."""
            coefficient = value / np.abs(value[nodes]).max()
            return [Facet(coefficient, float((coefficient[self.nodes] * delivered).sum()))]

        return Plan((), delivered, unserved, value, limit)

    def operate(self, wanted: Floats, weight: Floats) -> Shared:
        withdrawal = self._withdrawal(wanted)
        if (key := withdrawal.tobytes()) not in self._states:
            if not (state := self._state(withdrawal, wanted, weight)):
                return Shared(wanted, (), is_short=True)
            self._states[key] = state
        return Shared(wanted, (self._states[key],))

    def least_fuel(self, wanted: Floats) -> Shared:
        state = self.network.deliver(self._hour, self._withdrawal(wanted), np.ones_like(self._cost))
        return Shared(wanted, (state,), state.unserved.sum() > self.network.tolerance)

    def premium(self, shared: Shared) -> Floats:
        return self._premium_at(self._withdrawal(shared.granted), shared.states[NOW])

    def contract(self, shared: Shared) -> Floats:
        return shared.states[NOW].injection[:, None]

    def _withdrawal(self, claims: Floats) -> Floats:
        return self.by_node(claims)[:STOCK, NOW]

    def _premium_at(self, withdrawal: Floats, state: GasState) -> Floats:
        if not self._premium.any():
            return np.zeros((len(withdrawal), 1))
        if tangent := cost_cut("premium", NOW, self.network, self._hour, withdrawal, self._premium):
            return tangent.by_hour
        return np.full((len(withdrawal), 1), self._premium[state.injection > 0].max(initial=0))

    def _state(self, withdrawal: Floats, wanted: Floats, weight: Floats) -> GasState | None:
        # A delivery that falls short is slow, and until a limit is known any may.
        if not self.facets and self._meets_limit(wanted, weight):
            return None
        state = self.network.deliver(self._hour, withdrawal, self._cost, self._lead)
        is_short = state.unserved.sum() > self.network.tolerance
        return None if is_short and self._meets_limit(wanted, weight) else state

    def _meets_limit(self, wanted: Floats, weight: Floats) -> bool:
        """Weights that lie far apart can leave a cut too shallow, so equal ones are tried next."""
        for weights in (weight, np.ones_like(weight)):
            if (plan := self.check(wanted, weights)).unserved.sum() <= self.network.tolerance:
                return False
            if self._learn(plan, wanted):
                break
        return True

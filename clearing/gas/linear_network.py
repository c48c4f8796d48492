"""A gas network in which no pressure matters, so that its capacities are all there is."""

from functools import lru_cache

import numpy as np
from scipy import sparse

from ndcgem.clearing.gas.layout import Layout, cleaned
from ndcgem.clearing.gas.linear import linear_program, new_highs, solves
from ndcgem.clearing.gas.network import ScaledNetwork
from ndcgem.clearing.gas.state import GasHour, GasState, Modes, Shortage
from ndcgem.scenarios.arrays import Floats, Ints, evenly
from ndcgem.scenarios.errors import UnsolvableError

# Of the dearest cost. No gas goes round in circles, and a bid at just the price is served.
_FRICTION, _KEEN = 1e-6, 1e-4
_UNSERVED = 1e3


class LinearNetwork(ScaledNetwork):
    """Each answer is one linear program. Every dual of it is some supplier's cost or some claim's
    worth, so prices are exact."""

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout, "ipopt")
        self._highs = new_highs(presolve="off")
        self._matrix = lru_cache(maxsize=32)(self._matrix_for)

    def check(self, hour: GasHour, nodes: Ints, wanted: Floats, weight: Floats) -> Shortage:
        free = np.zeros(len(hour.supply_limit))
        delivered, _, _, value = self._solve(hour, free, nodes, wanted, weight)
        return Shortage(cleaned(wanted - delivered, 1e-3 * self.tolerance), value)

    def deliver(
        self, hour: GasHour, withdrawal: Floats, supplier_cost: Floats, lead: Modes = ()
    ) -> GasState:
        nodes, dearest = np.arange(len(withdrawal)), supplier_cost.max(initial=0) or 1.0
        weight = np.full(len(nodes), _UNSERVED * dearest)
        delivered, injection, flow, value = self._solve(
            hour, supplier_cost, nodes, withdrawal, weight
        )
        alike = [self.layout.supplier_nodes, supplier_cost]
        none = np.zeros(0)
        return GasState(
            pressure=np.array([node.max_pressure for node in self.layout.nodes]),
            pipe_flow=flow,
            valve_flow=none,
            regulator_flow=none,
            compressor_flow=none,
            compressor_fuel=none,
            injection=evenly(injection, hour.supply_limit, alike)
            if len(injection) > 1
            else injection,
            unserved=cleaned(withdrawal - delivered, 1e-3 * self.tolerance),
            marginal_cost=value.clip(max=dearest),
        )

    def auction(
        self, hour: GasHour, cost: Floats, taken: Floats, nodes: Ints, bids: Floats, worth: Floats
    ) -> tuple[Floats, Floats]:
        """What the bids win beside what is `taken` at each node, and the lowest prices that clear.
        Gas costs no less where none is taken than on its way there."""
        everywhere, highest = np.arange(len(taken)), max(cost.max(initial=0), worth.max(initial=0))
        nodes, first = np.r_[nodes, everywhere], np.full(len(taken), _UNSERVED * (highest or 1))
        won = (
            self._solve(hour, cost, nodes, np.r_[bids, taken], np.r_[worth, first])[0]
            if bids.any()
            else bids
        )
        # However many suppliers have a trace more, it must not come to a whole bid.
        trace = self.tolerance / max(len(cost) / 4, 1)
        more = np.r_[bids, taken + trace / len(taken)]
        *_, price = self._solve(hour, cost, nodes, more, np.r_[worth, first], 3 * trace)
        return won[: len(bids)], price.clip(max=highest)

    def _solve(
        self,
        hour: GasHour,
        cost: Floats,
        nodes: Ints,
        wanted: Floats,
        worth: Floats,
        more: float = 0,
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """What is delivered, injected and carried, and the value of gas at each node, if whatever
        carries gas at all could carry so much `more`."""
        unit, money = 1e3 * self.tolerance, cost.max(initial=0) or worth[worth > 0].min(initial=1)
        limits = np.r_[hour.supply_limit, self.transport.limits([hour]).ravel()]
        limits = limits.clip(max=self.transport.plenty) + more * (limits > 0)
        bounds = np.array([np.r_[wanted.clip(max=0), 0 * limits], np.r_[wanted, limits]]) / unit
        costs = np.r_[-worth / money - _KEEN, cost / money, np.zeros(len(limits) - len(cost))]
        costs[len(wanted) :] += _FRICTION
        matrix = self._matrix(np.asarray(nodes, dtype=int).tobytes())
        self._highs.passModel(linear_program(costs, bounds, matrix, np.zeros((2, matrix.shape[0]))))
        if not solves(self._highs):
            raise UnsolvableError(f"{hour.label}: the gas network's flows have no solution")
        found = self._highs.getSolution()
        values = cleaned(np.array(found.col_value), 1e-9) * unit
        delivered, injection, flows = np.split(values, np.cumsum([len(wanted), len(cost)]))
        prices = np.r_[0, cost, worth]
        nearest = np.abs(np.subtract.outer(np.array(found.row_dual) * money, prices)).argmin(axis=1)
        delivered = np.where(np.abs(wanted - delivered) <= 1e-9 * unit, wanted, delivered)
        return delivered, injection, np.diff(flows.reshape(2, -1), axis=0)[0], prices[nearest]

    def _matrix_for(self, nodes: bytes) -> sparse.csc_array:
        """What arrives at each node, less what leaves."""
        at, arcs = np.eye(len(self.layout.nodes)), self.layout.incidence
        taken, supplied = at[:, np.frombuffer(nodes, dtype=int)], at[:, self.layout.supplier_nodes]
        return sparse.csc_array(np.hstack([-taken, supplied, -arcs, arcs]))

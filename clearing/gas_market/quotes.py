"""What each further quantity of gas would cost a GFU, by the others' bids alone.

The pipeline works it out on its network's capacities and on the limits that it has found, as one
linear program over all the hours. Arrays are [member, hour].
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ndcgem.clearing.bids import GasBids
from ndcgem.clearing.gas.transport import Transport
from ndcgem.clearing.gas_cuts.cut import Cut, by_node_and_hour
from ndcgem.clearing.gas_market.ladder import STEPS, Ladder
from ndcgem.clearing.highs import Solver
from ndcgem.scenarios.arrays import ELEMENTS, Floats, Ints

# A quote has so many steps up to what the GFU is expected to take, and beyond it.
_BELOW, _ABOVE = 2, 3
QUOTE_STEPS = _BELOW + _ABOVE
# Prices within this share of each other make one step.
_ALIKE = 0.02
# Of the largest burn: more than a cut's or the solver's error, and too little to matter.
_SLIVER = 2e-4


class Quote(NamedTuple):
    """To one GFU."""

    ladder: Ladder
    price: Floats  # that is expected at its node


@dataclass(frozen=True)
class Quotes:
    by_gfu: Ladder  # its prices rise. It ends where no more gas can be had
    price: Floats  # by node, if all bid as they are expected to
    served: Floats  # by load, likewise
    is_flat: bool = False  # all can have all their gas at the lowest offer

    def of(self, gfu: int, node: int) -> "Quote":
        return Quote(self.by_gfu.member(gfu), self.price[node])

    @staticmethod
    def flat(gas: GasBids, full_burn: Floats) -> "Quotes":
        by_gfu = Ladder.flat(full_burn[:, None], gas.lowest_price).merged(QUOTE_STEPS)
        price = np.tile(gas.lowest_price, (gas.node_count, 1))
        return Quotes(by_gfu, price, gas.demand * gas.would_buy, is_flat=True)


class Quoting:
    """`bids` are [step, GFU, hour]. Unless loads `give_way`, no GFU can outbid them."""

    def __init__(
        self,
        network: Transport,
        gas: GasBids,
        cuts: Sequence[Cut],
        gfu_nodes: Ints,
        full_burn: Floats,
        bids: Ladder,
        *,
        give_way: bool,
    ) -> None:
        self._gas, self._gfu_nodes, self._full_burn, self._bids = gas, gfu_nodes, full_burn, bids
        hours, nodes = len(gas.hours), np.arange(gas.node_count)
        self._unit, self._money = full_burn.max(), float(np.abs(gas.lowest_price).mean()) or 1
        yields = ~gas.high_priority[:, None] & give_way
        # What the probe bids where it must have the gas.
        self._keenest = 2 * max(
            np.max(each, initial=self._money)
            for each in (bids.price, gas.load_value * yields, gas.supply_price)
        )
        # The rows of what is withdrawn: the loads, the GFUs' steps, and a probe at each node.
        self._nodes = np.concatenate([gas.load_nodes, np.tile(gfu_nodes, len(bids.size)), nodes])
        self._probes = len(self._nodes) - len(nodes)
        demand, none = gas.demand * gas.would_buy, np.zeros((len(nodes), hours))
        self._most = np.vstack([demand, bids.size.reshape(-1, hours), none])
        self._least = self._most.clip(max=0)
        load_value = np.where(yields, gas.load_value, 2 * self._keenest)
        self._worth = np.vstack([load_value, bids.price.reshape(-1, hours), none])
        supply, (back, ahead) = gas.supply_limit.clip(max=network.plenty), network.limits(gas.hours)
        if gas.opening is not None:  # linepack lifts every limit on a single hour
            supply, back, ahead = (network.plenty * (each > 0) for each in (supply, back, ahead))
        premium = np.zeros((1, hours))
        self._others = (
            np.vstack([0 * supply, -back, premium]),
            np.vstack([supply, ahead, np.inf + premium]),
        )
        self._solver = Solver(
            *np.zeros((3, self._most.size + self._others[0].size)), presolve="off"
        )
        self._add_rows(network, cuts)

    def _add_rows(self, network: Transport, cuts: Sequence[Cut]) -> None:
        gas, layout = self._gas, network.layout
        hours, at = len(gas.hours), np.eye(gas.node_count)
        arriving = at[:, network.ends[1]] - at[:, network.ends[0]]

        def hourly(*blocks: Floats) -> sparse.csr_array:
            return sparse.csr_array(sparse.kron(np.hstack(blocks), sparse.eye_array(hours)))

        taken, supplied, none = at[:, self._nodes], at[:, layout.supplier_nodes], 0 * at[:, :1]
        balance = hourly(taken, -supplied, -arriving, none)
        withdrawal = hourly(taken, 0 * supplied, 0 * arriving, none)
        premium = np.zeros((hours, len(self._most) + len(self._others[0]), hours))
        t, first = np.arange(hours), len(self._most)
        premium[t, first : first + len(gas.supply_price), t] = gas.premium_price.T / self._money
        premium[t, -1, t] = -1
        scale = np.array([self._money if cut.kind == "premium" else 1 for cut in cuts])
        loading = by_node_and_hour(cuts, (gas.node_count, hours)).reshape(
            len(cuts), gas.node_count * hours
        )
        paid = sparse.lil_array((len(cuts), balance.shape[1]))
        for k, cut in enumerate(cuts):
            if cut.kind == "premium":
                paid[k, np.array(cut.hours) - hours] = 1
        on_cuts = sparse.csr_array(loading / scale[:, None]) @ withdrawal - paid
        rows = sparse.vstack([balance, sparse.csr_array(premium.reshape(hours, -1)), on_cuts])
        # Nothing at all is always carried.
        limits = np.array([max(cut.limit, 0) for cut in cuts]) / scale / self._unit
        upper = np.r_[np.zeros(balance.shape[0] + hours), limits]
        self._solver.add_rows(sparse.csr_array(rows), np.full(len(upper), -np.inf), upper)

    def is_free(self) -> bool:
        """Whether all bids are met at the lowest offer."""
        won, _ = self._solve(self._least, self._most, self._worth)
        is_met = (won >= self._most - _SLIVER * self._unit).all()
        return bool(is_met and not self._gas.has_premium)

    def expected(self) -> tuple[Floats, Floats, Floats]:
        """What the loads and the GFUs win, and the price at each node."""
        most, worth = self._most.copy(), self._worth.copy()
        most[self._probes :], worth[self._probes :] = 1e-2 * _SLIVER * self._unit, self._keenest
        won, price = self._solve(self._least, most, worth)
        loads = len(self._gas.load_nodes)
        by_gfu = won[loads : self._probes].reshape(self._bids.size.shape).sum(axis=STEPS)
        return won[:loads], by_gfu, price[self._probes :].clip(max=self._keenest / 2)

    def quotes(self) -> Quotes:
        (served, expected, price), bids, by_gfu = self.expected(), self._bids, {}
        for node in np.unique(self._gfu_nodes).tolist():
            here = np.flatnonzero(self._gfu_nodes == node).tolist()
            supply = self._supply(node, expected[here].sum(axis=ELEMENTS), self._full_burn[here])
            for i in here:
                # A rival at its node gives up its gas at its bid, just as a seller would.
                others = [k for k in here if k != i]
                rivals = bids.each(lambda a, k=others: a[:, k].reshape(-1, a.shape[-1]))  # type: ignore[misc]
                left, first = Ladder.joined(supply, rivals).ordered(), rivals.total
                middle = first + expected[i]
                by_gfu[i] = Ladder.joined(
                    left.between(first, middle).merged(_BELOW),
                    left.between(middle, first + self._full_burn[i]).merged(_ABOVE),
                )
        return Quotes(Ladder.side_by_side([by_gfu[i] for i in sorted(by_gfu)]), price, served)

    def _supply(self, node: int, expected: Floats, full_burn: Floats) -> Ladder:
        """To all the GFUs at a node. It is traced from what they are expected to take, as far as
        one of them can move that."""
        row, sliver = self._probes + node, _SLIVER * self._unit
        least, most, worth = self._least.copy(), self._most.copy(), self._worth.copy()
        is_own = self._nodes == node
        is_own[: len(self._gas.load_nodes)] = False
        most[is_own] = 0

        def probe(low: Floats, high: Floats, bid: Floats | float) -> tuple[Floats, Floats]:
            least[row], most[row], worth[row] = (low - 1e-3 * sliver).clip(0), high, bid
            won, price = self._solve(least, most, worth)
            return won[row].clip(low, high), price[row]

        def price_at(low: Floats, quantity: Floats) -> Floats:
            return probe(np.minimum(low, quantity), quantity, self._keenest)[1]

        steps, bottom, top = list[Ladder](), expected, expected
        for k in range(_BELOW):
            price = price_at(0 * bottom, (bottom - sliver).clip(sliver / 2))
            is_last = k + 1 == _BELOW
            lower = (
                0 * bottom
                if is_last
                else probe(0 * bottom, bottom, price - _ALIKE * np.abs(price))[0]
            )
            steps.insert(0, Ladder.flat(bottom - lower, price))
            if not (bottom := lower).any():
                break
        reach = np.minimum(expected + full_burn.max(), full_burn.sum()).clip(expected)
        for k in range(_ABOVE):
            if (top >= reach - sliver).all():
                break
            price = price_at(top, top + sliver)
            bid = np.minimum(price + _ALIKE * np.abs(price), self._keenest)
            higher = probe(top, reach, self._keenest if k + 1 == _ABOVE else bid)[0]
            if k + 1 == _ABOVE:
                price = np.maximum(price, price_at(top, np.maximum(higher - sliver, top)))
            steps.append(Ladder.flat(higher - top, price))
            top = higher
        supply = Ladder.joined(*steps)
        return supply.priced(supply.price.clip(max=self._keenest / 2))

    def _solve(self, least: Floats, most: Floats, worth: Floats) -> tuple[Floats, Floats]:
        """What each row wins, and the price that it meets."""
        gas, solver, (lower, upper) = self._gas, self._solver, self._others
        cost = np.vstack([(gas.lowest_price - worth) / self._money, np.zeros_like(lower)])
        # A bid at just the price is served.
        cost[: len(most)] -= 1e-6
        cost[-1] = 1
        solver.set_cost(cost.ravel())
        bounds = np.vstack([least, lower]), np.vstack([most, upper])
        solver.set_column_bounds(*(each.ravel() / self._unit for each in bounds))
        found = solver.solve(f"the gas quotes from {gas.hours[0].label}")
        won, reduced = (
            np.reshape(each[: most.size], most.shape) for each in (found.col_value, found.col_dual)
        )
        premium = (reduced - cost[: len(most)]).round(9) * self._money
        return won * self._unit, gas.lowest_price + premium

"""The rule that picks prices where the duals are not unique.

Prices are those of slightly more load, wherever that can be served. Where it cannot, and nothing
but a trifle is shed, spilled or missing from the reserve, they are the prices nearest zero that
still fit the dispatch. Reserve is priced by slightly less of it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ndcgem.clearing.bids import Hourly
from ndcgem.clearing.formulation.reserve import TOKEN
from ndcgem.clearing.matrices.linear_program import LinearProgram
from ndcgem.clearing.matrices.solution import Solution
from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Bools, Floats

# Shedding up to ten steps, and no more than this, sets no price: tolerances alone can cause it.
_TRIFLE_MW = 0.02


@dataclass(frozen=True)
class Priced:
    solution: Solution  # for its duals only
    load_cost: Floats  # [scenario, bus, hour], weighted
    weight: Floats  # [scenario]

    def reserve_cost(self, terms: Terms, bids: Hourly, missing_mw: Floats) -> Floats:
        """[scenario, product, bus, hour], weighted, for the hours of `missing_mw`."""
        hours, weight = slice(missing_mw.shape[HOURS]), self.weight[:, None, None, None]
        cost, dearest = self.solution.marginal("needed_reserve")[..., hours], terms.shortage_prices
        is_short = missing_mw.sum(axis=-2, keepdims=True) > terms.fleet.negligible_mw
        cost = np.where(is_short & bids["released"][hours], np.inf, cost).clip(0, dearest * weight)
        is_needed = bids["needed_mw"][..., hours].any(axis=-2, keepdims=True)
        is_needed |= np.reshape([bool(p.fallible) for p in terms.products], (-1, 1, 1))
        return cost * is_needed * (cost > 20 * TOKEN * terms.scales.money * weight)


def uneven_step(terms: Terms) -> Floats:
    """[bus]: a negligible load, in unequal parts, so that no kink lies along their direction."""
    shares = np.linspace(1, 1.5, len(terms.grid.buses))
    return terms.fleet.negligible_mw * shares / shares.sum()


@dataclass(frozen=True)
class MoreLoad:
    """A solved dispatch, to be priced. Its scenarios may be problems of their own."""

    lp: LinearProgram
    solve: Callable[[Floats, Floats], Solution]  # for these inputs and costs
    values: Floats
    cost: Floats
    terms: Terms
    shed_mw: Floats
    missing_reserve_mw: Floats | None = None  # [scenario, product, bus, hour]

    def price(self, step_mw: Floats) -> Priced:
        """`step_mw` is [scenario, bus, hour]."""
        columns, lost_load = self.lp.program.columns, self.terms.value_of_lost_load
        load, sheddable, shed = (
            columns[n][:, : self.lp.hours.stop] for n in ("load_mw", "sheddable_mw", "shed")
        )
        values = self.values.copy()
        values[:, load] += step_mw
        values[:, sheddable] += np.maximum(step_mw, 0)
        if self.missing_reserve_mw is not None:
            needed = columns["needed_reserve"][..., : self.lp.hours.stop]
            values[:, needed] -= np.minimum(values[:, needed], 0.1 * np.abs(step_mw)[:, None])
        solution = self.solve(values, self.cost)
        dearest = lost_load * self.lp.weight[:, None, None]
        shed_mw = self.shed_mw
        cheapest = self.terms.shortage_prices.min(initial=lost_load) / lost_load
        penalty = np.where(self._takes_reserve(solution), cheapest, 1) * dearest
        unserved = np.abs(solution.marginal("load_mw")) >= penalty * (1 - 1e-6)
        unserved &= (step_mw != 0) & (
            shed_mw <= min(10 * self.terms.fleet.negligible_mw, _TRIFLE_MW)
        )
        if unserved.any():
            # There the load may move either way for nothing, by more than all the steps together.
            whole_mw = np.abs(step_mw).sum(axis=ELEMENTS, keepdims=True)
            room_mw = 2 * whole_mw / np.maximum(unserved.sum(axis=ELEMENTS, keepdims=True), 1)
            values[:, load] += unserved * (room_mw - step_mw)
            values[:, sheddable] = np.where(unserved, shed_mw + 2 * room_mw, values[:, sheddable])
            cost = np.broadcast_to(self.cost, values.shape).copy()
            cost[:, shed] *= ~unserved
            solution = self.solve(values, cost)
        # One more MW may also be shed.
        return Priced(solution, np.minimum(solution.marginal("load_mw"), dearest), self.lp.weight)

    def _takes_reserve(self, solution: Solution) -> Bools:
        """[scenario, 1, hour]: whether the step leaves more of the reserve missing."""
        if self.missing_reserve_mw is None:
            return np.zeros(1, dtype=bool)
        more = solution["reserve_shortage"] - self.missing_reserve_mw
        return more.sum(axis=(1, 2))[:, None] > 1e-3 * self.terms.fleet.negligible_mw

"""Convex-hull prices: the duals of the program whose commitment is relaxed.

Starts and stops tie the hours together, so that these are seldom unique. Of all that fit, those
are taken that lie nearest to their own mean over the hours.
"""

from collections.abc import Callable

import numpy as np

from ndcgem.clearing.matrices.linear_program import LinearProgram
from ndcgem.clearing.matrices.price_rule import Priced
from ndcgem.clearing.matrices.solution import Solution
from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import HOURS, Floats


def hull_prices(
    lp: LinearProgram,
    solve: Callable[[Floats, Floats], Solution],
    values: Floats,
    cost: Floats,
    terms: Terms,
) -> Priced:
    """The second solve may buy or sell a trifle at that mean, as load that can be shed."""
    load, sheddable, shed = (
        lp.program.columns[name][:, : lp.hours.stop] for name in ("load_mw", "sheddable_mw", "shed")
    )
    first, weight = solve(values, cost), lp.weight[:, None, None]
    trifle_mw = 10 * terms.fleet.negligible_mw / len(terms.grid.buses)
    price, serves_all = first.load_cost / weight, first["shed"] <= 1e-3 * trifle_mw
    mean = np.broadcast_to(price.mean(axis=HOURS, keepdims=True), price.shape)
    values, cost = values.copy(), np.broadcast_to(cost, values.shape).copy()
    values[:, load] += trifle_mw * serves_all
    values[:, sheddable] = np.where(serves_all, 2 * trifle_mw, values[:, sheddable] + trifle_mw)
    cost[:, shed] = np.where(serves_all, mean, cost[:, shed])
    second, dearest = solve(values, cost), terms.value_of_lost_load * weight
    return Priced(second, np.minimum(second.marginal("load_mw"), dearest), lp.weight)

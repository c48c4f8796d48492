"""What the day's plan keeps in each store for later hours, and what that is worth.

Real time sees only a few hours. These figures stand for the rest. A MWh that is missing costs
what would replace it in the hours that it was kept for, and a spare one fetches the lowest later
price. The plan's own value lies between the two, so real time follows it until it is surprised.
"""

import numpy as np

from ndcgem.clearing.bids import Hourly
from ndcgem.clearing.day_ahead.benders import Solved
from ndcgem.clearing.resources.base import Position, Positions
from ndcgem.clearing.resources.store import Store
from ndcgem.scenarios.arrays import HOURS, Floats

# Of the value of lost load: no load is shed to keep a stock.
_DEAREST = 0.99
# At equal prices a store keeps to its plan.
_LOYALTY = 1e-3


def plans_to_keep(solved: Solved, positions: Positions) -> dict[str, Hourly]:
    """By the stores' tables: what real time adds to their offers."""
    return {s.table: _plan(solved, s, positions[s.table]) for s in solved.problem.terms.stores}


def _plan(solved: Solved, store: Store, position: Position) -> Hourly:
    problem, terms = solved.problem, solved.problem.terms
    closing = problem.power.offers[store.table]["spare_price"][:, -1]

    def expected(by_scenario: Floats) -> Floats:
        return np.tensordot(problem.probability, by_scenario, axes=1)

    release, stock = position["released"], expected(position["stock"])
    price, replacement = (
        priced.load_cost[:, store.buses] / problem.weight[:, None, None]
        - store.release_price(problem.power, terms)
        for priced in (solved.priced, solved.replaced)
    )
    keep_mwh = _needed(expected(release - position["gained"]), stock[:, -1] * (closing > 0))
    keep_price = _worth(keep_mwh, expected(release), expected(release * replacement), closing)
    keep_price = (keep_price * (1 + _LOYALTY)).clip(0, _DEAREST * terms.value_of_lost_load)
    lowest_later = np.minimum.accumulate(expected(price)[:, :0:-1], axis=HOURS)[:, ::-1]
    spare_price = np.c_[lowest_later, closing].clip(0) * (1 - _LOYALTY) * store.sells_spare
    whole = {
        "planned_mwh": stock,
        "planned_change_mwh": expected(store.change_mwh(position, problem.opening)),
        "keep_mwh": keep_mwh,
        "keep_price": np.maximum(keep_price, spare_price),
        "spare_price": spare_price,
    }
    return {name: hourly[:, : problem.day_hours] for name, hourly in whole.items()}


def _needed(drawn_mwh: Floats, closing_mwh: Floats) -> Floats:
    """[store, hour]: the least stock at the hour's end that lasts through the later hours."""
    needed = np.zeros_like(drawn_mwh)
    needed[:, -1] = closing_mwh
    for t in range(drawn_mwh.shape[HOURS] - 1, 0, -1):
        needed[:, t - 1] = np.maximum(needed[:, t] + drawn_mwh[:, t], 0)
    return needed


def _worth(keep_mwh: Floats, release_mw: Floats, saved: Floats, closing: Floats) -> Floats:
    """[store, hour]: what a kept MWh saves on average, if the first in is the first out."""
    worth = np.zeros_like(keep_mwh)
    for k, kept in enumerate(keep_mwh):
        released, savings = release_mw[k].cumsum(), saved[k].cumsum()
        beyond = np.maximum(released + kept - released[-1], 0)
        total = np.interp(released + kept, released, savings) - savings + closing[k] * beyond
        np.divide(total, kept, worth[k], where=kept > 1e-6)
    return worth

"""The present hour's prices of power and reserve, for the final dispatch of each path."""

from collections.abc import Sequence
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from ndcgem.clearing.matrices.batch_program import BatchProgram
from ndcgem.clearing.matrices.hull_prices import hull_prices
from ndcgem.clearing.matrices.price_rule import MoreLoad, Priced, uneven_step
from ndcgem.clearing.real_time.dispatch import Dispatch
from ndcgem.clearing.real_time.window import Window
from ndcgem.clearing.reserve import Awards
from ndcgem.scenarios.arrays import NOW, Floats


class Prices(NamedTuple):
    settling: Floats  # [bus]
    marginal: Floats
    reserve: Awards


def prices(window: Window, final: Sequence[Dispatch]) -> list[Prices]:
    priced, marginal = _marginal(window, final)
    settling = marginal
    if window.terms.prices_hull:
        priced = _relaxed(window, final)
        settling = priced.load_cost[..., NOW]
    awards = [_awards(window, dispatch, priced, k) for k, dispatch in enumerate(final)]
    return list(map(Prices, settling, marginal, awards))


def _marginal(window: Window, final: Sequence[Dispatch]) -> tuple[Priced, Floats]:
    """With the LMPs as [path, bus]: the cost of one more MW now, with starts fixed."""
    step, limit_mw = uneven_step(window.terms), window.terms.grid.limit_mw
    priced = _after(window, step, final)
    lmp = priced.load_cost[..., NOW].copy()
    # Behind a line that is just full, more load at one bus may cheapen another.
    flow_mw = np.abs([dispatch.line_mw[: len(limit_mw)] for dispatch in final])
    full = np.flatnonzero((flow_mw > limit_mw - 2 * step.sum()).any(axis=1)).tolist()
    if full:
        below = _after(window, -step, [final[k] for k in full]).load_cost[..., NOW]
        for k in compress(full, np.ravel(~np.isclose(lmp[full], below).all(axis=1))):
            alone = _after(window, step.sum() * np.eye(len(step)), [final[k]] * len(step))
            lmp[k] = alone.load_cost[..., NOW].diagonal()
    return priced, lmp


def _after(window: Window, step_mw: Floats, final: Sequence[Dispatch]) -> Priced:
    lp, terms, missing_mw = window.lp, window.terms, None
    origins = zip(*(dispatch.origin[:4] for dispatch in final), strict=True)
    values, cost, binaries, shed_mw = map(np.array, origins)
    solve = partial(lp.solve_each, binaries=window.binaries, bounds=np.array([binaries] * 2))
    step_mw = np.broadcast_to(step_mw, shed_mw.shape[:-1])
    now = np.multiply.outer(step_mw, np.array(lp.hours) == NOW)
    if terms.real_time_products:
        missing_mw = np.array([dispatch.solved.ahead("reserve_shortage") for dispatch in final])
    return MoreLoad(lp, solve, values, cost, terms, shed_mw, missing_mw).price(now)


def _relaxed(window: Window, final: Sequence[Dispatch]) -> Priced:
    """Any part of a running unit may be off, unless it must run. One that is off stays so."""
    program, hours = window.program, window.hours + 1
    columns = {name: program.columns[name][:, :hours] for name in ("was_on", "on", "stop")}
    decided = program.decided("consequence", "dispatch")
    for name in (*columns, "start"):
        decided[program.columns[name]] = True
    lp = BatchProgram(window.limits, decided, range(window.hours), np.ones(1), window.what)
    values, cost = (np.array([one.origin[k] for one in final]) for k in range(2))
    for row, dispatch in zip(values, final, strict=True):
        row[window.lp.free[window.binaries]] = dispatch.origin.binaries
    on = values[:, np.hstack([columns["was_on"], columns["on"]])].clip(0, 1)
    must_run = np.array([offer.unit.must_run for offer in window.terms.fleet.offers], dtype=bool)
    trip = values[:, program.columns["trip"][:, :hours]]
    lower = np.concatenate([on * must_run[:, None], trip], axis=-1)
    upper = np.concatenate([on, np.ones_like(trip)], axis=-1)
    switches = lp.positions(np.hstack(list(columns.values()))).ravel()
    bounds = np.array([lower, upper]).reshape(2, len(final), -1)
    solve = partial(lp.solve_each, binaries=switches, bounds=bounds)
    return hull_prices(lp, solve, values, cost, window.terms)


def _awards(window: Window, dispatch: Dispatch, priced: Priced, path: int) -> Awards:
    terms = window.terms
    if not terms.real_time_products:
        return terms.no_awards(hours=1)
    missing_mw = dispatch.solved["reserve_shortage"].clip(0)
    price = priced.reserve_cost(terms, dispatch.origin.reserve_bids, missing_mw[None])[path]
    return Awards(terms.held_mw(dispatch.solved), missing_mw, price)

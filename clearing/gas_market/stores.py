"""Gas stores in a market that knows only hourly offers and bids.

A store's agent names its `price`, its `size`, its `delivery` and its rates `most_out` and
`most_in`. The outlook adds a plan: `planned_out`, `planned_in`, what a unit in stock is `worth`
besides its price, and the curve of `resources/stock.py`. All are [store, hour].
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ndcgem.clearing.bids import GasBids
from ndcgem.clearing.resources.stock import loyalty
from ndcgem.clearing.schedules import GasSchedule
from ndcgem.scenarios.arrays import HOURS, Floats

T = TypeVar("T")
# Of a store's size.
_ROUNDING = 1e-7
_TRIES = 3


def without_stock_limits(bids: GasBids) -> GasBids:
    """Each store gives and takes at its own price, for a program that carries the stock itself."""
    stores = bids.stores
    limits, prices = [stores["most_out"], 0 * stores["most_out"]], [stores["price"]] * 2
    return _with_rows(bids, limits, prices, stores["most_in"], stores["price"])


def offered(bids: GasBids, first: int = 0, *, is_under_way: bool = False) -> GasBids:
    """From the hour `first` on, which the `store_stock` precedes. A store offers what it plans to
    sell a trace below its opportunity cost, and the rest of its stock at the cost of having less.
    That rest is shared out over the hours, but one that `is_under_way` may have it all."""
    if not len(bids.store_stock):
        return bids
    stores, hours = bids.stores, len(bids.hours)
    planned_out, planned_in, stock = fitted(bids, first)
    spare = np.minimum.accumulate(stock[:, ::-1], axis=HOURS)[:, ::-1]
    room, further = stores["most_out"] - planned_out, np.zeros_like(spare)
    for t in range(first, hours):
        further[:, t] = np.minimum(
            room[:, t], (spare[:, t] - further.sum(axis=HOURS)) / (hours - t)
        )
    if is_under_way:
        further[:, first] = np.minimum(room, spare)[:, first]
    cost = stores["price"] + stores["worth"]
    trace = loyalty(cost, float(np.abs(bids.lowest_price).mean()) or 1)
    dearer = np.maximum(cost, stores["price"] + stores["step_value"][:, 0]) + trace
    return _with_rows(
        bids, [planned_out, further.clip(0)], [cost - trace, dearer], planned_in, cost + trace
    )


def fitted(bids: GasBids, first: int = 0) -> tuple[Floats, Floats, Floats]:
    """What the plan gives and takes, as far as stock and room allow, and the stock that it
    leaves."""
    stores, size = bids.stores, bids.stores["size"][:, 0]
    given, taken = (
        np.minimum(stores[f"planned_{way}"], stores[f"most_{way}"]) for way in ("out", "in")
    )
    stock, held = np.zeros_like(given), bids.store_stock
    for t in range(first, len(bids.hours)):
        held = held + stores["delivery"][:, t]
        given[:, t] = np.minimum(given[:, t], held)
        taken[:, t] = np.minimum(taken[:, t], np.maximum(size - held, 0))
        stock[:, t] = held = np.minimum(held + taken[:, t] - given[:, t], size)
    return given, taken, stock


def stocks_left(bids: GasBids, supplied: Floats, served: Floats) -> Floats:
    """[store, hour]: after these flows. Negative where they take more than there is."""
    stores, held = bids.stores, bids.store_stock
    stock = (
        stores["delivery"] + served[bids.consumers :] - bids.by_seller(supplied)[bids.suppliers :]
    )
    for t in range(stock.shape[HOURS]):
        stock[:, t] = held = np.minimum(held + stock[:, t], stores["size"][:, t])
    return stock


def cleared_within_stock(bids: GasBids, clear: Callable[[GasBids], tuple[T, GasSchedule]]) -> T:
    """A store may have sold gas that it counted on buying, and did not get. It then offers anew."""
    for attempt in range(1, _TRIES + 1):
        result, gas = clear(bids)
        day = bids.during(slice(hours := len(gas.congested)))
        if (stocks_left(day, gas.contract, gas.served) >= -_ROUNDING * day.stores["size"]).all():
            return result
        planned_in = np.zeros_like(bids.stores["planned_in"])
        planned_in[:, :hours] = gas.served[bids.consumers :] * (attempt < _TRIES)
        bids = offered(replace(bids, stores=bids.stores | {"planned_in": planned_in}))
    return clear(bids)[0]


def as_traded(bids: GasBids, gas: GasSchedule) -> GasBids:
    """What a store has sold and bought becomes its plan. It asks no more for that than it got,
    even below its price, as where it sells to make room for cheaper gas."""
    if not len(bids.store_stock):
        return bids
    stores, sold = bids.stores, bids.by_seller(gas.contract)[bids.suppliers :]
    got = gas.cycles[-1].price[bids.load_nodes[bids.consumers :]] - stores["price"]
    plan = {
        "planned_out": sold,
        "planned_in": gas.served[bids.consumers :],
        "worth": np.where(sold > 0, np.minimum(stores["worth"], got), stores["worth"]),
    }
    return offered(replace(bids, stores=stores | plan))


def _with_rows(
    bids: GasBids, limits: list[Floats], prices: list[Floats], demand: Floats, value: Floats
) -> GasBids:
    if not len(bids.store_stock):
        return bids
    wells, loads = slice(bids.suppliers), slice(bids.consumers)
    by_hour = np.vstack([bids.supply_limit[wells], *limits]).T
    return replace(
        bids,
        hours=tuple(
            replace(h, supply_limit=most) for h, most in zip(bids.hours, by_hour, strict=True)
        ),
        supply_price=np.vstack([bids.supply_price[wells], *prices]),
        demand=np.vstack([bids.demand[loads], demand]),
        curtailable=np.vstack([bids.curtailable[loads], demand]),
        # The network's checks need a bid above zero.
        load_value=np.vstack([bids.load_value[loads], value.clip(1e-6)]),
    )

"""Mean prices, and what each place and hour counts for in them."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ndcgem.scenarios.arrays import sum_by
from ndcgem.scenarios.case import Case


def mean_price(
    prices: pd.DataFrame, column: str, weight: ArrayLike, period: pd.Series
) -> pd.Series:
    """[period, market]. It is empty where all the prices are."""
    terms = pd.DataFrame({"paid": prices[column] * weight, "weight": weight})
    sums = terms.groupby([period, prices["market"]]).sum(min_count=1)
    return sums["paid"] / sums["weight"]


def load_weights(
    case: Case, load_mw: NDArray[np.float64], prices: pd.DataFrame
) -> NDArray[np.float64]:
    """[row of `power_prices`], from `load_mw` [load, hour]. With no load, rows count alike."""
    buses = pd.Index([bus.name for bus in case.buses])
    at = buses.get_indexer([load.bus for load in case.loads])
    by_bus = sum_by(at, load_mw.clip(0), len(buses))
    hours = pd.Index(case.calendar.labels).get_indexer(prices["time"])
    return by_bus[buses.get_indexer(prices["bus"]), hours] + 1e-9


def purchase_weights(
    case: Case, gfu_gas: pd.DataFrame, prices: pd.DataFrame
) -> NDArray[np.float64]:
    """[row of `gas_prices`]: what GFUs contracted there, since a node without trade can have any
    price. If they bought none, their nodes count alike, and without GFUs all nodes do."""
    node_of, key = {gfu.name: gfu.gas_node for gfu in case.gfus}, ["market", "time", "node"]
    bought = gfu_gas.assign(node=gfu_gas["unit"].map(node_of)).groupby(key)["contracted"].sum()
    at_gfus = (bought.clip(lower=0) + 1e-9).reindex(pd.MultiIndex.from_frame(prices[key]))
    return at_gfus.fillna(0 if node_of else 1).to_numpy(dtype=float)

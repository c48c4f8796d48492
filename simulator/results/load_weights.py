"""What each bus and hour counts for in a mean price of power."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ndcgem.scenarios.arrays import sum_by
from ndcgem.scenarios.case import Case


def load_weights(
    case: Case, load_mw: NDArray[np.float64], prices: pd.DataFrame
) -> NDArray[np.float64]:
    """[row of `power_prices`], from `load_mw` [load, hour]. With no load, rows count alike."""
    buses = pd.Index([bus.name for bus in case.buses])
    at = buses.get_indexer([load.bus for load in case.loads])
    by_bus = sum_by(at, load_mw.clip(0), len(buses))
    hours = pd.Index(case.calendar.labels).get_indexer(prices["time"])
    return by_bus[buses.get_indexer(prices["bus"]), hours] + 1e-9

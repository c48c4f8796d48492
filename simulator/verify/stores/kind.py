"""What the verifier must know of a kind of store."""

from collections.abc import Callable
from typing import NamedTuple

from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.verify.day import Day


class Kind(NamedTuple):
    """Its rows have `power_mw`, `energy_mwh`, `efficiency` and `initial_mwh`."""

    role: str
    fuel: str  # in the fuel mix
    results: str  # the table with its `da_mwh` and `rt_mwh`
    # Given a day, a stage and the stock before each hour, it checks the flows, and returns the
    # stock that they leave.
    carry_over: Callable[[Day, str, Floats], Floats]

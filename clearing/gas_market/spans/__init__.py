"""The networks as the market sees them: spans of hours, each of which is allocated by itself."""

from ndcgem.clearing.bids import GasBids
from ndcgem.clearing.gas.state import Network
from ndcgem.clearing.gas.stretch import Planner
from ndcgem.clearing.gas_market.spans.base import Carried, Span
from ndcgem.clearing.gas_market.spans.packed import PackedSpan
from ndcgem.clearing.gas_market.spans.steady import SteadyHour
from ndcgem.scenarios.arrays import Ints


def spans_of(network: Network, gas: GasBids, gfu_nodes: Ints) -> list[Span]:
    """Linepack ties all the hours into one span. Steady hours are independent."""
    if isinstance(network, Planner):
        return [PackedSpan(network, gas, gfu_nodes)]
    carried = Carried()
    return [SteadyHour(network, gas, t, gfu_nodes, carried) for t in range(len(gas.hours))]

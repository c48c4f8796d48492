"""The networks as the market sees them: spans of hours, each of which is allocated by itself."""

from ndcgem.clearing.bids import GasBids
from ndcgem.clearing.gas.linear_network import LinearNetwork
from ndcgem.clearing.gas.questions import Network
from ndcgem.clearing.gas.stretch import Planner
from ndcgem.clearing.gas_market.spans.base import Carried, Span
from ndcgem.clearing.gas_market.spans.linear import LinearHour
from ndcgem.clearing.gas_market.spans.packed import PackedSpan
from ndcgem.clearing.gas_market.spans.steady import SteadyHour
from ndcgem.scenarios.arrays import Ints


def spans_of(network: Network, gas: GasBids, gfu_nodes: Ints) -> list[Span]:
    """Linepack ties all the hours into one span. Steady hours are independent."""
    if isinstance(network, Planner):
        return [PackedSpan(network, gas, gfu_nodes)]
    carried = Carried()
    return [steady_hour(network, gas, t, gfu_nodes, carried) for t in range(len(gas.hours))]


def steady_hour(
    network: Network, gas: GasBids, t: int, gfu_nodes: Ints, carried: Carried | None = None
) -> Span:
    kind = LinearHour if isinstance(network, LinearNetwork) else SteadyHour
    return kind(network, gas, t, gfu_nodes, carried)

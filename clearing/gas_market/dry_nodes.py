"""The price at a node that no gas can reach, such as an empty terminal.

Any high price clears there, and a solver may return any. It matters to whoever had sold gas there,
and must buy it back.
"""

import numpy as np

from ndcgem.clearing.gas_market.spans.base import Bidding, Span
from ndcgem.scenarios.arrays import Bools, Floats


def lowered_where_dry(span: Span, price: Floats, bids: Bidding | None = None) -> Floats:
    """[node, hour], net of the lowest offer: what gas would fetch there or next door."""
    if not (is_dry := _dry(span)).any():
        return price
    worth, ends = np.where(is_dry, 0, price), span.network.transport.ends
    if bids:
        nodes = span.nodes[bids.claims]
        np.maximum.at(worth, nodes, np.where(is_dry[nodes] & (bids.volume > 0), bids.worth, 0))
    for _ in range(is_dry.sum(axis=0).max()):
        np.maximum.at(worth, ends, np.where(is_dry[ends], worth[ends[::-1]], -np.inf))
    return np.minimum(price, worth)


def _dry(span: Span) -> Bools:
    gas, transport = span.gas, span.network.transport
    sources = np.repeat(transport.layout.storage[:, None] > 0, len(span.hours), axis=1)
    np.logical_or.at(sources, transport.layout.supplier_nodes, gas.supply_limit > 0)
    np.logical_or.at(sources, gas.load_nodes, gas.demand < 0)
    return ~transport.reached(sources, transport.limits(gas.hours) > 0)

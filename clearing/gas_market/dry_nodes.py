"""The price at a node that no gas can reach, such as an empty terminal.

Any high price clears there, and a solver may return any. It matters to whoever had sold gas there,
and must buy it back.
"""

import numpy as np

from ndcgem.clearing.gas_market.spans.base import Bidding, Shared, Span
from ndcgem.scenarios.arrays import Bools, Floats


def lowered_where_dry(
    span: Span, shared: Shared, price: Floats, bids: Bidding | None = None
) -> Floats:
    """[node, hour], net of the lowest offer: what gas would fetch there or next door."""
    if not (is_dry := _dry(span, shared)).any():
        return price
    worth, ends = np.where(is_dry, 0, price), span.network.transport.ends
    if bids:
        nodes = span.nodes[bids.claims]
        np.maximum.at(worth, nodes, np.where(is_dry[nodes] & (bids.volume > 0), bids.worth, 0))
    for _ in range(is_dry.sum(axis=0).max()):
        np.maximum.at(worth, ends, np.where(is_dry[ends], worth[ends[::-1]], -np.inf))
    return np.minimum(price, worth)


def _dry(span: Span, shared: Shared) -> Bools:
    gas, transport = span.gas, span.network.transport
    layout, is_open = transport.layout, transport.limits(gas.hours) > 0
    sources = np.repeat(layout.storage[:, None] > 0, len(span.hours), axis=1)
    np.logical_or.at(sources, layout.supplier_nodes, gas.supply_limit > 0)
    np.logical_or.at(sources, gas.load_nodes, gas.demand < 0)
    # A failed compressor passes gas only where pressures allow, which its flow shows.
    stations = is_open[:, len(layout.pipes) + layout.first_compressor :]
    for t, (hour, state) in enumerate(zip(gas.hours, shared.states, strict=True)):
        works = np.array([c.name not in hour.compressors_out for c in layout.compressors], bool)
        stations[..., t] &= works | (np.abs(state.compressor_flow) > span.network.tolerance)
    return ~transport.reached(sources, is_open)

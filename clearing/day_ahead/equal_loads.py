"""Equal gas loads fare equally. A linear program would take all from one before the next."""

from collections.abc import Sequence

import numpy as np

from ndcgem.clearing.bids import GasBids
from ndcgem.clearing.gas_cuts.cut import Cut, by_node_and_hour
from ndcgem.clearing.gas_market.rationing import evenly_within
from ndcgem.scenarios.arrays import HOURS, Floats, evenly


def treated_alike(
    gas: GasBids,
    served: Floats,
    shifted: Floats,
    withdrawal: Floats,
    cuts: Sequence[Cut],
    tolerance: float,
) -> tuple[Floats, Floats, Floats]:
    """What is shifted, and what is served if loads of one bid and priority share pro rata: at each
    node, and at all nodes that the cuts count alike. The network has yet to carry the latter."""
    nodes, hours = gas.load_nodes[:, None], np.arange(len(gas.hours))
    curtailed = gas.demand + shifted - served
    if shifted.any():
        size = np.abs(gas.demand).sum(axis=HOURS, keepdims=True) + 1e-12
        shapes = np.hstack([nodes, gas.load_value, gas.demand / size, gas.shiftable / size])
        shape = np.unique(shapes.round(9), axis=0, return_inverse=True)[1].reshape(-1, 1)
        shifted = evenly(shifted, np.broadcast_to(size, shifted.shape), [shape, hours])
    wanted, kinds = gas.demand + shifted, [gas.load_value, gas.high_priority[:, None], hours]
    kinds.append(
        np.maximum(np.arange(len(nodes)) + 1 - gas.consumers, 0)[:, None]
    )  # no store shares
    if not (curtailed > tolerance).any() and not shifted.any():
        return shifted, served, served
    at_nodes = evenly(wanted - curtailed, wanted, [*kinds, nodes])
    rows = by_node_and_hour(cuts, withdrawal.shape)
    loading = rows[:, gas.load_nodes].reshape(len(cuts), wanted.size)
    # The premium must not rise either.
    room = [cut.limit - (row * withdrawal).sum() for cut, row in zip(cuts, rows, strict=True)]
    limits = loading @ at_nodes.ravel() + np.multiply(room, [c.kind == "capacity" for c in cuts])
    flat = [np.broadcast_to(kind, wanted.shape).ravel() for kind in kinds]
    across = evenly_within(at_nodes.ravel(), wanted.ravel(), flat, loading, limits, tolerance)
    return shifted, at_nodes, across.reshape(wanted.shape)

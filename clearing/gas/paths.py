"""Where gas can get to, given each link's least and greatest flow."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ndcgem.clearing.gas.layout import Layout
from ndcgem.scenarios.arrays import Bools

FlowLimits = Iterable[tuple[float, float]]


def reach(layout: Layout, flow_limits: FlowLimits) -> Bools:
    """[from, to]"""
    return np.isfinite(dijkstra(_steps(layout, flow_limits)))


def reached(layout: Layout, flow_limits: FlowLimits, sources: Sequence[int]) -> Bools:
    """[node]: from any of the sources."""
    if not sources:
        return np.zeros(len(layout.nodes), dtype=bool)
    return np.isfinite(dijkstra(_steps(layout, flow_limits), indices=sources, min_only=True))


def _steps(layout: Layout, flow_limits: FlowLimits) -> csr_array:
    least, most = np.reshape([*layout.pipe_limits.T, *flow_limits], (-1, 2)).T
    ends = [layout.ends(arc) for arc in (*layout.pipes, *layout.links)]
    forwards = np.array(ends, dtype=np.int32).reshape(-1, 2)
    tails, heads = np.vstack([forwards[most > 0], forwards[least < 0, ::-1]]).T
    return csr_array((np.ones(len(tails)), (tails, heads)), shape=(len(layout.nodes),) * 2)

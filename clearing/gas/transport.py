"""A gas network as arcs with a capacity each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ndcgem.clearing.gas.layout import Layout
from ndcgem.clearing.gas.state import GasHour
from ndcgem.scenarios.arrays import Bools, Floats, Ints
from ndcgem.scenarios.refilling import flow_range

_PLENTY = 100  # typical flows: no limit


@dataclass(frozen=True, eq=False)
class Transport:
    """Of any network. Pressures can only lower what it carries."""

    layout: Layout

    @cached_property
    def capacity(self) -> Floats:
        """[back then forward, arc]."""
        layout = self.layout
        ranges = [flow_range(layout.nodes, arc) for arc in (*layout.pipes, *layout.links)]
        return np.abs(np.reshape(ranges, (-1, 2)).T).clip(max=self.plenty)

    @property
    def plenty(self) -> float:
        return _PLENTY * self.layout.typical_flow

    @cached_property
    def ends(self) -> Ints:
        """[tail then head, arc]."""
        arcs = (*self.layout.pipes, *self.layout.links)
        return np.array([self.layout.ends(arc) for arc in arcs], dtype=int).reshape(-1, 2).T

    def limits(self, hours: Sequence[GasHour]) -> Floats:
        """[back then forward, arc, hour]."""
        share = np.ones((self.capacity.shape[1], len(hours)))
        for t, hour in enumerate(hours):
            share[: len(hour.pipe_share), t] = hour.pipe_share
        return self.capacity[..., None] * share

    def could_reach(
        self, hours: Sequence[GasHour], flow: Floats, has_more: Bools, slack: float
    ) -> Bools:
        """[node, hour]: where more gas could be brought from the suppliers that have more. `flow`
        is shaped like the `limits`."""
        sources = np.zeros((len(self.layout.nodes), len(hours)), dtype=bool)
        np.logical_or.at(sources, self.layout.supplier_nodes, has_more)
        return self.reached(sources, self.limits(hours) - flow + flow[::-1] > slack)

    def reached(self, sources: Bools, is_open: Bools) -> Bools:
        """[node, hour]. `is_open` is shaped like the `limits`."""
        reached, count = sources.copy(), 0
        while count < (count := int(reached.sum())):
            np.logical_or.at(reached, self.ends, reached[self.ends[::-1]] & is_open)
        return reached

"""What one choice of modes means for the network: where gas can go, and the limits that hold."""

from collections.abc import Callable, Iterable
from functools import cached_property, lru_cache

import numpy as np

from ndcgem.clearing.gas.equations import power_limits
from ndcgem.clearing.gas.layout import Layout
from ndcgem.clearing.gas.modes import SHUT, passing
from ndcgem.clearing.gas.paths import reach
from ndcgem.clearing.gas.state import Mode, Modes
from ndcgem.scenarios.arrays import Bools, Floats
from ndcgem.scenarios.schema import Compressor


def operations(
    layout: Layout,
) -> Callable[[Modes, tuple[int, ...], tuple[float, ...]], "Operation"]:
    """By modes, sources and the pipes' shares. The latest are kept."""
    return lru_cache(maxsize=64)(
        lambda modes, sources, share: Operation(layout.derated(share), modes, sources)
    )


class Operation:
    """`sources` are the nodes where gas can enter. Nodes that it cannot reach are dry."""

    def __init__(self, layout: Layout, modes: Modes, sources: tuple[int, ...]) -> None:
        self.layout = layout
        while True:
            self.modes = modes
            self.reach = reach(layout, (mode.flow for mode in modes))
            self.dry: Bools = ~np.asarray(self.reach[list(sources)].any(axis=0))
            modes = tuple(self._if_supplied(i, mode) for i, mode in enumerate(modes))
            if modes == self.modes:
                break
        self.direction = np.array([mode.direction for mode in modes[layout.first_compressor :]])
        self._limit_links()

    def _if_supplied(self, index: int, mode: Mode) -> Mode:
        """A compressor with nothing to compress, or nothing to burn, stands idle."""
        link = self.layout.links[index]
        if not (mode.direction and isinstance(link, Compressor)):
            return mode
        if self.dry[list(self.layout.ends(link))].any():
            return SHUT
        burns = link.fuel_0 or link.fuel_1 or link.fuel_2 or link.fuel_share
        if burns and self.dry[self.layout.fuel_node(link)]:
            return passing(self.layout, link)
        return mode

    def _limit_links(self) -> None:
        layout, pipes = self.layout, len(self.layout.pipes)
        # The pressure limits keep a pipe that has no capacity from flowing against them.
        is_capped = np.array([pipe.capacity is not None for pipe in layout.pipes], dtype=bool)
        is_free = layout.obeys_weymouth & ~is_capped
        pipe_limits = np.where(is_free, [[-np.inf], [np.inf]], layout.pipe_limits)
        flow = [*pipe_limits.T, *(mode.flow for mode in self.modes)]
        self.flow_limits = np.array(flow).reshape(-1, 2).T
        self.flow_limits[:, np.abs(layout.incidence).T @ self.dry > 0] = 0
        ratios = [
            np.multiply(mode.squared_ratio, factor) if mode.squared_ratio else (1.0, 1.0)
            for mode, factor in zip(self.modes, layout.ratio_factor, strict=True)
        ]
        self.ratio_limits = np.array(ratios).reshape(-1, 2).T
        self.ratio_holds = np.array([mode.squared_ratio is not None for mode in self.modes], bool)
        for index in self._loop_closers():
            # The rest of the loop already joins its ends, and carries its flow if none is limited.
            self.ratio_holds[index] = False
            if np.isinf(self.modes[index].flow[1]):
                self.flow_limits[:, pipes + index] = 0
        powers = [
            power_limits(layout, compressor) if direction else (-np.inf, np.inf)
            for compressor, direction in zip(layout.compressors, self.direction, strict=True)
        ]
        self.power_limits = np.array(powers).reshape(-1, 2).T

    def _loop_closers(self) -> Iterable[int]:
        group = np.arange(len(self.layout.nodes))
        joining = [i for i, mode in enumerate(self.modes) if mode.joins]
        for index in sorted(joining, key=lambda i: -self.modes[i].flow[1]):
            tail, head = group[list(self.layout.ends(self.layout.links[index]))]
            if tail == head:
                yield index
            group[group == tail] = head

    @cached_property
    def spread(self) -> Floats:
        """[arc, node]: the flows per unit injected if pipes were linear. A starting point."""
        conductance = self.layout.conductance
        widest = conductance.max() if conductance.size else 1.0
        weight = np.concatenate([conductance / widest, np.ones(len(self.modes))])
        weighted = self.layout.incidence * (weight * (self.flow_limits != 0).any(axis=0))
        laplacian = weighted @ self.layout.incidence.T
        return -weighted.T @ np.linalg.pinv(laplacian, rcond=1e-12, hermitian=True)

"""The DC power network: islands, flows and shift factors."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components
from scipy.sparse.linalg import splu

from ndcgem.scenarios.arrays import Floats, Ints
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.errors import UnsolvableError
from ndcgem.scenarios.schema import Line

# A line without reactance gets this share of the smallest one: rigid, yet well conditioned.
_RIGID = 1e-7


def _reactances(lines: Sequence[Line]) -> Floats:
    reactance = np.array([line.reactance for line in lines], dtype=float)
    reactance[reactance == 0] = _RIGID * np.abs(reactance[reactance != 0]).min(initial=1)
    return reactance


class Topology:
    """The AC network with some lines out of service."""

    def __init__(self, buses: dict[str, int], lines: Sequence[Line], out: frozenset[str]) -> None:
        live = np.array([line.name not in out for line in lines], dtype=bool)
        reactance = _reactances(lines)
        ends = [buses[bus] for line in lines for bus in (line.from_bus, line.to_bus)]
        incidence = sparse.csr_array(
            (np.outer(live, [1.0, -1.0]).ravel(), (np.repeat(np.arange(len(lines)), 2), ends)),
            shape=(len(lines), len(buses)),
        )
        incidence.eliminate_zeros()
        self.island = connected_components(abs(incidence.T) @ abs(incidence), directed=False)[1]
        self._slack = np.unique(self.island, return_index=True)[1]  # a bus of each island
        self._free, self._incidence = np.setdiff1d(np.arange(len(buses)), self._slack), incidence
        self._flow_per_angle = sparse.csr_array(incidence[:, self._free] / reactance[:, None])
        try:
            self._angles = splu(sparse.csc_array(incidence[:, self._free].T @ self._flow_per_angle))
        except RuntimeError:
            raise UnsolvableError("the lines' reactances cancel, so flows are undefined") from None
        shift_mw = live * np.array([line.shift_mw for line in lines], dtype=float)
        self.idle_flow = shift_mw - self._driven(incidence.T @ shift_mw[:, None])[:, 0]

    def flows(self, injection_mw: Floats) -> Floats:
        """[line, case] from [bus, case]."""
        return self._driven(injection_mw) + self.idle_flow[:, None]

    def shift_factors(self, line: int) -> Floats:
        """The line's flow per MW injected at each bus."""
        factors = np.zeros(len(self.island))
        factors[self._free] = self._angles.solve(self._flow_per_angle[[line]].toarray()[0])
        return factors

    @cached_property
    def loops(self) -> sparse.csr_array:
        """[loop, line]: 1 along a loop, and -1 against it. Each closes a line outside a tree."""
        live = np.flatnonzero(np.diff(self._incidence.indptr))
        ends = self._incidence[live].indices.reshape(-1, 2)
        line_of = dict(zip(map(frozenset, ends.tolist()), live.tolist(), strict=True))
        links, tree = abs(self._incidence.T) @ abs(self._incidence), list[int]()
        for root in self._slack.tolist():
            order, parent = breadth_first_order(links, root, directed=False)
            tree += [line_of[frozenset((bus, parent[bus]))] for bus in order[1:]]
        others, meets = np.setdiff1d(live, tree), self._incidence[:, self._free].T
        loops = np.zeros((len(others), meets.shape[1]))
        loops[range(len(others)), others] = 1
        if len(others):
            back = splu(sparse.csc_array(meets[:, tree])).solve(meets[:, others].toarray())
            loops[:, tree] = -back.T.round()
        return sparse.csr_array(loops)

    def _driven(self, injection_mw: Floats) -> Floats:
        return self._flow_per_angle @ self._angles.solve(injection_mw[self._free])


class Grid:
    def __init__(self, case: Case) -> None:
        self.buses = {bus.name: b for b, bus in enumerate(case.buses)}
        self.lines, self.reactance = case.lines, _reactances(case.lines)
        self.dc_lines = case.dc_lines
        self.limit_mw = np.array(
            [np.inf if line.limit_mw is None else line.limit_mw for line in case.lines]
        )
        # Such flows do not die away as load is shed, so some dispatches have no solution.
        self.forces_flows = any(line.shift_mw for line in case.lines) or any(
            line.min_mw > 0 or line.max_mw < 0 for line in case.dc_lines
        )
        self._topologies: dict[frozenset[str], Topology] = {}

    def without(self, lines_out: frozenset[str]) -> Topology:
        if lines_out not in self._topologies:
            self._topologies[lines_out] = Topology(self.buses, self.lines, lines_out)
        return self._topologies[lines_out]

    def reshaping(self, lines_out: frozenset[str]) -> frozenset[str]:
        """These outages if they change a model's rows, by islands or DC lines, or else none."""
        is_whole = np.array_equal(*(self.without(out).island for out in (lines_out, frozenset())))
        return (
            frozenset()
            if is_whole and lines_out.isdisjoint(k.name for k in self.dc_lines)
            else lines_out
        )

    def reserve_heads(self, lines_out: frozenset[str]) -> Ints:
        """[bus]: the first bus of its reserve area."""
        _, first, area = np.unique(self.reserve_areas(lines_out), True, True)
        return first[area]

    def reserve_areas(self, lines_out: frozenset[str]) -> Ints:
        """[bus]: its island, where islands that DC lines join count as one."""
        island = self.without(lines_out).island
        if not self.dc_lines:
            return island
        joined = np.eye(island.max(initial=-1) + 1)
        for line in self.dc_lines:
            if line.name not in lines_out and line.min_mw < line.max_mw:
                joined[island[self.buses[line.from_bus]], island[self.buses[line.to_bus]]] = 1
        return connected_components(joined, directed=False)[1][island]

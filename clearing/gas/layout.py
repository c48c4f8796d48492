"""The gas tables of a case, and the scales that make every solve independent of units."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import repeat
from typing import Self

import numpy as np

from ndcgem.clearing.gas.levels import pressure_levels
from ndcgem.clearing.gas.state import GasState
from ndcgem.scenarios.arrays import Bools, Floats, Ints
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.schema import (
    Arc,
    Compressor,
    GasSupplier,
    Pipe,
    PressureNode,
    Regulator,
    Valve,
)

Link = Valve | Regulator | Compressor

# Shares of the typical flow.
TOLERANCE = 1e-5
NOISE = 1e-8
_KEPT = 256  # deratings


@dataclass(frozen=True)
class Layout:
    """Flows are scaled by `typical_flow`, and each node's pressure by its `pressure_scale`."""

    nodes: tuple[PressureNode, ...]  # one without pressures is held at any
    pipes: tuple[Pipe, ...]
    valves: tuple[Valve, ...]
    regulators: tuple[Regulator, ...]
    compressors: tuple[Compressor, ...]
    suppliers: tuple[GasSupplier, ...]  # as in `GasBids`, with two for each store
    typical_flow: float
    linepack_scale: float = 1
    pipe_share: tuple[float, ...] = ()  # as in `GasHour`

    @classmethod
    def of(cls, case: Case) -> Self:
        usual = np.median([n.max_pressure for n in case.gas_nodes if n.max_pressure] or [1.0])
        held = dict.fromkeys(("min_pressure", "max_pressure"), usual)
        stores = tuple(
            GasSupplier(name=row.name, node=row.node, max_flow=row.max_withdrawal, price=row.price)
            for row in case.gas_stores
        )
        return cls(
            tuple(PressureNode(**held | n.model_dump(exclude_none=True)) for n in case.gas_nodes),
            case.pipes,
            case.valves,
            case.regulators,
            case.compressors,
            case.gas_suppliers + 2 * stores,
            _typical_flow(case),
            case.settings.system.linepack_scale,
        )

    def derated(self, pipe_share: tuple[float, ...]) -> "Layout":
        if pipe_share and pipe_share not in self._derated:
            if len(self._derated) >= _KEPT:
                self._derated.clear()
            self._derated[pipe_share] = replace(self, pipe_share=pipe_share)
        return self._derated.get(pipe_share, self)

    @cached_property
    def _derated(self) -> dict[tuple[float, ...], "Layout"]:
        return {}

    @cached_property
    def links(self) -> tuple[Link, ...]:
        """The arcs that are operated, rather than left to Weymouth's law."""
        return (*self.valves, *self.regulators, *self.compressors)

    @cached_property
    def first_compressor(self) -> int:
        """Its place among the links."""
        return len(self.valves) + len(self.regulators)

    @cached_property
    def node_index(self) -> dict[str, int]:
        return {node.name: i for i, node in enumerate(self.nodes)}

    def locate(self, names: Iterable[str]) -> Ints:
        return np.array([self.node_index[name] for name in names], dtype=np.int64)

    def ends(self, arc: Arc) -> tuple[int, int]:
        return self.node_index[arc.from_node], self.node_index[arc.to_node]

    def fuel_node(self, compressor: Compressor) -> int:
        return self.node_index[compressor.fuel_node or compressor.from_node]

    @cached_property
    def supplier_nodes(self) -> Ints:
        return self.locate(supplier.node for supplier in self.suppliers)

    @cached_property
    def incidence(self) -> Floats:
        """[node, pipes and then links]: +1 where the flow arrives, −1 where it leaves."""
        arcs = (*self.pipes, *self.links)
        matrix = np.zeros((len(self.nodes), len(arcs)))
        for column, arc in enumerate(arcs):
            tail, head = self.ends(arc)
            matrix[tail, column] -= 1
            matrix[head, column] += 1
        return matrix

    @cached_property
    def pressure_scale(self) -> Floats:
        """[node]: its level, within a factor of two, so that like zones share one scale."""
        arcs = (*(pipe for pipe in self.pipes if pipe.weymouth), *self.links)
        levels = pressure_levels(self.nodes, arcs, self.supplier_nodes)
        usual = np.median([node.max_pressure for node in self.nodes] or [1.0])
        return usual * 4 ** np.round(np.log2(levels / usual) / 2)

    def arc_scale(self, arc: Arc) -> float:
        """The pressure by which its law is scaled: a pipe's higher end, or a link's outlet."""
        tail, head = self.pressure_scale[list(self.ends(arc))]
        return float(max(tail, head) if isinstance(arc, Pipe) else head)

    def end_factors(self, arc: Arc) -> Floats:
        """[tail and head]: what takes a scaled squared pressure to the arc's own scale."""
        return (self.pressure_scale[list(self.ends(arc))] / self.arc_scale(arc)) ** 2

    @cached_property
    def ratio_factor(self) -> Floats:
        """[link]: the ratio of its ends' scaled squared pressures when they are at one pressure."""
        return np.array([self.end_factors(link)[0] for link in self.links])

    @cached_property
    def squared_limits(self) -> Floats:
        """[least and greatest, node]"""
        limits = np.array([(node.min_pressure, node.max_pressure) for node in self.nodes])
        return (limits.reshape(-1, 2).T / self.pressure_scale) ** 2

    @cached_property
    def conductance(self) -> Floats:
        """[pipe]: the scaled Weymouth constant, and 1 where there is none."""
        flow = self.typical_flow
        return np.array(
            [p.weymouth * self.arc_scale(p) / flow if p.weymouth else 1.0 for p in self.pipes]
        )

    @cached_property
    def storage(self) -> Floats:
        """[node]: the gas that it holds per unit of pressure, which is half of its pipes'."""
        ends = np.abs(self.incidence[:, : len(self.pipes)])
        return ends @ np.array([pipe.linepack for pipe in self.pipes]) * self.linepack_scale / 2

    @cached_property
    def scaled_storage(self) -> Floats:
        """[node]: in typical flows, per unit of scaled pressure."""
        return self.storage * self.pressure_scale / self.typical_flow

    @cached_property
    def pipe_limits(self) -> Floats:
        """[least and greatest flow, pipe]: scaled. Zero where the pressure limits leave no drop."""
        limits = np.zeros((2, len(self.pipes)))
        for k, (pipe, share) in enumerate(
            zip(self.pipes, self.pipe_share or repeat(1), strict=False)
        ):
            a, b = (self.nodes[end] for end in self.ends(pipe))
            drops = np.array([b.max_pressure > a.min_pressure, a.max_pressure > b.min_pressure])
            most = (
                (np.inf,) * 2 if pipe.capacity is None else (pipe.reverse_capacity, pipe.capacity)
            )
            if share:
                limits[:, k] = np.where(drops | (not pipe.weymouth), share * np.array(most), 0)
        return limits * [[-1], [1]] / self.typical_flow

    @cached_property
    def obeys_weymouth(self) -> Bools:
        """[pipe]. One that can carry nothing is shut, or lies between equal fixed pressures."""
        return self.pipe_limits.any(axis=0) & np.array([bool(p.weymouth) for p in self.pipes], bool)

    def flow_limit(self, link: Link) -> float:
        return np.inf if link.max_flow is None else link.max_flow / self.typical_flow

    def per_node(self, nodes: Ints, amounts: Floats) -> Floats:
        return np.bincount(nodes, amounts, len(self.nodes)).astype(float)

    def state(
        self,
        squared_pressure: Floats,
        flow: Floats,
        fuel: Floats,
        injection: Floats,
        unserved: Floats,
        marginal_cost: Floats,
    ) -> GasState:
        """Scaled values, back in the case's units."""
        counts = np.cumsum([len(self.pipes), len(self.valves), len(self.regulators)])
        unit = self.typical_flow
        pipe, valve, regulator, compressor = np.split(cleaned(flow, NOISE / 100) * unit, counts)
        return GasState(
            pressure=np.sqrt(np.maximum(squared_pressure, 0)) * self.pressure_scale,
            pipe_flow=pipe,
            valve_flow=valve,
            regulator_flow=regulator,
            compressor_flow=compressor,
            compressor_fuel=fuel * unit,
            injection=cleaned(injection) * unit,
            unserved=unserved * unit,
            marginal_cost=marginal_cost,
        )


def cleaned(values: Floats, noise: float = NOISE) -> Floats:
    return np.where(np.abs(values) < noise, 0.0, values)


def _typical_flow(case: Case) -> float:
    """Peak demand. Suppliers' limits are the last resort, since they often mean "plenty"."""
    loads = sum(load.flow * np.abs(case.profile(load.profile)).max() for load in case.gas_loads)
    burn = sum(case.curves[gfu.name].per_hour.max() for gfu in case.gfus)
    stored = sum(store.max_injection for store in case.gas_stores)
    top = max((node.max_pressure or 0.0 for node in case.gas_nodes), default=0.0)
    carried = max((pipe.capacity or (pipe.weymouth or 0) * top for pipe in case.pipes), default=0.0)
    return float(
        loads + burn + stored or carried or sum(s.max_flow for s in case.gas_suppliers) or 1.0
    )

"""Plans for several hours with linepack, from the hours' relaxations."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import highspy
import numpy as np

from ndcgem.clearing.gas.layout import cleaned
from ndcgem.clearing.gas.linear import new_highs, solves
from ndcgem.clearing.gas.network import ScaledNetwork
from ndcgem.clearing.gas.relaxation.network import RelaxedNetwork, tightened_region
from ndcgem.clearing.gas.relaxation.outer import Outer, Region
from ndcgem.clearing.gas.relaxation.pieces import Detail
from ndcgem.clearing.gas.relaxation.polyhedra import Polyhedron
from ndcgem.clearing.gas.state import GasHour
from ndcgem.clearing.gas.stretch import STOCK, Facet, Plan, Prices, Stretch
from ndcgem.scenarios.arrays import Floats, Ints
from ndcgem.scenarios.errors import UnsolvableError

_DETAIL = Detail(tangent_error=1e-3, flow_step=0.3, ratio_step=0.4)
_ROOT_TANGENTS = 12
# Passing too much keeps a lower bound valid, and saves many rounds.
_LENIENCE = 100


class RelaxedPackedNetwork(RelaxedNetwork):
    def __init__(
        self, physical: ScaledNetwork, ranges: Mapping[str, tuple[Floats, Floats]]
    ) -> None:
        super().__init__(physical, ranges)
        self.tolerance *= _LENIENCE
        self._region = cache(self._region_of)
        self._programs: dict[bytes, _Program] = {}

    def plan(
        self,
        stretch: Stretch,
        wanted: Floats,
        weight: Floats,
        prices: Prices,
        near: Plan | None = None,
    ) -> Plan:
        """All its stretches start at one hour, from the same pressures."""
        layout, key = self._layout, np.r_[len(stretch.hours), stretch.nodes].tobytes()
        if key not in self._programs:
            regions = [self._hour_region(hour) for hour in stretch.hours]
            self._programs[key] = _Program(regions, stretch)
        program, flow = self._programs[key], layout.typical_flow
        premium = np.broadcast_to(prices.premium, program.injection.shape)
        unit = prices.dearest or prices.fuel or weight.min()
        fuel = 0 if prices.dearest else prices.fuel / unit
        held = np.outer(layout.scaled_storage, prices.holding(len(stretch.hours)) / unit)
        if not program.solve(wanted / flow, weight / unit, premium / unit, fuel, held):
            raise UnsolvableError(
                f"{stretch.hours[0].label}: the relaxed gas network could not be solved"
            )
        found = program.highs.getSolution()
        x, value = np.array(found.col_value), -np.array(found.row_dual)[program.balance] * unit
        unserved, none = (
            cleaned(wanted / flow - x[program.delivered]).clip(0) * flow,
            0 * value[:STOCK, 0],
        )
        states = tuple(
            layout.state(
                x[o.squared_pressure + at],
                x[o.flow + at],
                x[o.fuel[layout.first_compressor :] + at],
                x[o.injection + at],
                none,
                none,
            )
            for o, at in program.hours
        )
        pressure = np.c_[stretch.opening, x[program.pressure] * layout.pressure_scale[:, None]]
        packing = layout.storage * np.diff(pressure).T
        states = tuple(
            replace(state, packing=gained) for state, gained in zip(states, packing, strict=True)
        )
        coefficient = value / (np.abs(value[stretch.nodes]).max() or 1)
        facet = Facet(coefficient, float((coefficient[stretch.nodes] * (wanted - unserved)).sum()))
        return Plan(states, wanted - unserved, unserved, value, lambda: [facet])

    def _hour_region(self, hour: GasHour) -> Region:
        may_idle = self._physical.needs_idling(hour, self._ranges[hour.label][0])
        return self._region(
            hour.pipe_share, hour.compressors_out, may_idle, tuple(hour.supply_limit)
        )

    def _region_of(
        self,
        pipe_share: tuple[float, ...],
        out: frozenset[str],
        may_idle: bool,
        supply: tuple[float, ...],
    ) -> Region:
        """One for all like hours. What a node's pipes gain or give widens its range."""
        layout, ranges = self._layout, np.array(list(self._ranges.values()))
        swing = layout.storage * [node.max_pressure - node.min_pressure for node in layout.nodes]
        low, high = ranges[:, 0].min(axis=0).clip(max=0) - swing, ranges[:, 1].max(axis=0) + swing
        limits = (np.array(each) / layout.typical_flow for each in (supply, low, high))
        if (region := tightened_region(layout.derated(pipe_share), out, may_idle, *limits)) is None:
            raise UnsolvableError("the relaxed gas network has no legal state")
        return region


class _Program(Polyhedron):
    """The hours side by side. A node's pressure lies between the root of its squared pressure and
    that root's chord."""

    def __init__(self, regions: list[Region], stretch: Stretch) -> None:
        super().__init__()
        layout, count = regions[0].layout, len(stretch.opening)
        storage = layout.scaled_storage
        before = self.add_columns(np.tile(stretch.opening / layout.pressure_scale, (2, 1)))
        outers = {
            id(region): Outer(region, _DETAIL) for region in {id(r): r for r in regions}.values()
        }
        at_nodes, eye, held = (
            np.eye(count + 1)[:, stretch.nodes],
            np.eye(count + 1, count),
            np.diag(storage),
        )
        self.hours: list[tuple[Outer, int]] = []
        delivered, balance, pressures = [], [], []
        for region in regions:
            outer = outers[id(region)]
            self.hours.append((outer, at := self.add_copy(outer)))
            pressure = self._add_roots(outer.squared_pressure + at, region.squared_pressure)
            delivered.append(self.add_columns(np.zeros((2, len(stretch.nodes)))))
            columns = np.r_[delivered[-1], outer.withdrawal + at, pressure, before]
            matrix = np.hstack([at_nodes, -eye, np.vstack([held, -storage]), -eye @ held])
            balance.append(self.add_rows(columns, matrix, np.r_[np.zeros(count), -np.inf], 0))
            pressures.append(before := pressure)
        self.pressure = np.transpose(pressures)
        self.delivered, self.balance = np.transpose(delivered), np.transpose(balance)
        self.injection = np.transpose([outer.injection + at for outer, at in self.hours])
        self._fuel = np.concatenate([outer.fuel + at for outer, at in self.hours])
        self.highs: highspy.Highs = new_highs()
        self.highs.passModel(self.program())

    def solve(
        self, wanted: Floats, weight: Floats, premium: Floats, fuel: float, held: Floats
    ) -> bool:
        claims = self.delivered.ravel()
        self.highs.changeColsBounds(len(claims), claims, wanted.clip(max=0).ravel(), wanted.ravel())
        columns = np.r_[claims, self.injection.ravel(), self._fuel, self.pressure.ravel()]
        cost = np.r_[
            -weight.ravel(), premium.ravel(), np.full(len(self._fuel), fuel), -held.ravel()
        ]
        self.highs.changeColsCost(len(columns), columns, cost)
        return solves(self.highs)

    def _add_roots(self, squared: Ints, limits: Floats) -> Ints:
        roots = self.add_columns(bounds := np.sqrt(limits.clip(0)))
        for columns, (least, most) in zip(np.c_[squared, roots], bounds.T, strict=True):
            at = np.linspace(least, min(most, least + 3), _ROOT_TANGENTS)
            self.add_rows(columns, np.c_[-np.ones(len(at)), 2 * at], -np.inf, at**2)
            if np.isfinite(most):
                self.add_rows(columns, np.array([[1, -least - most]]), -np.inf, -least * most)
        return roots

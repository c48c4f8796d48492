"""The power network in one scenario."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.environ import (
    Block,
    Constraint,
    Expression,
    NonNegativeReals,
    Var,
    inequality,
    quicksum,
)

from ndcgem.clearing.bids import Terms
from ndcgem.clearing.formulation.markups import BUY, SELL
from ndcgem.scenarios.arrays import Floats

# Smaller shift factors are rounding noise.
_NEGLIGIBLE = 1e-8


def add_power_balance(block: Block, terms: Terms, lines_out: Sequence[frozenset[str]]) -> None:
    """Injections sum to zero on each island [2d, 3a]."""
    fleet, grid, hours = terms.fleet, terms.grid, range(len(lines_out))
    at_buses, at_farms = (range(len(grid.buses)), hours), (range(len(fleet.farm_buses)), hours)
    block.load_mw = Var(*at_buses)
    block.sheddable_mw = Var(*at_buses)
    block.wind_available = Var(*at_farms)
    block.shed = Var(*at_buses, domain=NonNegativeReals)
    block.spill = Var(*at_buses, domain=NonNegativeReals)
    block.wind = Var(*at_farms, domain=NonNegativeReals)

    def dc_limits(_: Block, k: int, t: int) -> tuple[float, float]:
        line = grid.dc_lines[k]
        return (0, 0) if line.name in lines_out[t] else (line.min_mw, line.max_mw)

    block.dc_flow = Var(range(len(grid.dc_lines)), hours, bounds=dc_limits)
    block.limit_shed = Constraint(
        *at_buses, rule=lambda _, b, t: block.shed[b, t] - block.sheddable_mw[b, t] <= 0
    )
    block.limit_wind = Constraint(
        *at_farms, rule=lambda _, k, t: block.wind[k, t] - block.wind_available[k, t] <= 0
    )
    # Power from nowhere lets the search pass through commitments that cannot feed a forced flow.
    forced = list(grid.buses.values()) if grid.forces_flows else []
    block.conjured = Var(range(len(forced)), hours, domain=NonNegativeReals)
    consumers = fleet.consumers.tolist()
    block.unfed = Var(range(len(consumers)), hours, domain=NonNegativeReals)
    block.limit_unfed = Constraint(
        block.unfed.index_set(),
        rule=lambda _, k, t: block.unfed[k, t] - block.draw[consumers[k], t] <= 0,
    )

    def shed_mw(_: Block, b: int, t: int) -> Any:
        here = np.flatnonzero(fleet.unit_buses[consumers] == b).tolist()
        return quicksum((block.unfed[k, t] for k in here), block.shed[b, t])

    block.shed_mw = Expression(*at_buses, rule=shed_mw)
    sources = defaultdict(list)
    for variable, buses, sign in (
        (block.output, fleet.unit_buses.tolist(), 1),
        (block.unfed, fleet.unit_buses[consumers].tolist(), 1),
        (block.conjured, forced, 1),
        (block.wind, fleet.farm_buses.tolist(), 1),
        (block.release, fleet.stores.battery_buses.tolist(), 1),
        (block.intake, fleet.stores.battery_buses.tolist(), -1),
        (block.dc_flow, [grid.buses[line.to_bus] for line in grid.dc_lines], 1),
        (block.dc_flow, [grid.buses[line.from_bus] for line in grid.dc_lines], -1),
    ):
        for k, bus in enumerate(buses):
            sources[bus].append((variable, k, sign))

    def injection(_: Block, b: int, t: int) -> Any:
        local = block.shed[b, t] - block.spill[b, t] - block.load_mw[b, t]
        if block.component("virtual") is not None and terms.trader_shares is not None:
            local -= float(terms.trader_shares[b]) * (
                block.virtual[BUY, t] - block.virtual[SELL, t]
            )
        return quicksum((sign * variable[k, t] for variable, k, sign in sources[b]), local)

    block.injection = Expression(*at_buses, rule=injection)
    islands = defaultdict(list)
    for t in hours:
        for bus, island in enumerate(grid.without(lines_out[t]).island.tolist()):
            islands[island, t].append(block.injection[bus, t])
    block.balance = Constraint(list(islands), rule=lambda _, k, t: quicksum(islands[k, t]) == 0)


def add_flows(block: Block, terms: Terms, lines_out: Sequence[frozenset[str]]) -> None:
    """Every line's limit at once, by Kirchhoff's laws. Where many bind, HiGHS branches several
    times faster on these short rows than on shift factors."""
    grid, hours = terms.grid, range(len(lines_out))
    ends = [(grid.buses[line.from_bus], grid.buses[line.to_bus]) for line in grid.lines]
    typical = float(np.median([abs(line.reactance) for line in grid.lines])) or 1
    leaving = defaultdict(list)
    for k, (start, end) in enumerate(ends):
        leaving[start].append((k, 1))
        leaving[end].append((k, -1))

    def within_limit(_: Block, k: int, t: int) -> tuple[float, float]:
        limit = 0 if grid.lines[k].name in lines_out[t] else float(grid.limit_mw[k])
        return -limit, limit

    def follow_angles(_: Block, k: int, t: int) -> Any:
        if (line := grid.lines[k]).name in lines_out[t]:
            return Constraint.Skip
        driven = line.reactance / typical * (block.ac_flow[k, t] - line.shift_mw)
        return driven - block.angle[ends[k][0], t] + block.angle[ends[k][1], t] == 0

    def balance_bus(_: Block, b: int, t: int) -> Any:
        flows = quicksum(sign * block.ac_flow[k, t] for k, sign in leaving[b])
        return block.injection[b, t] - flows == 0

    buses = range(len(grid.buses))
    block.angle = Var(buses, hours)
    for t, out in enumerate(lines_out):
        for slack in grid.without(out).slack.tolist():
            block.angle[slack, t].bounds = 0, 0
    block.ac_flow = Var(range(len(ends)), hours, bounds=within_limit)
    block.follow_angles = Constraint(block.ac_flow.index_set(), rule=follow_angles)
    block.balance_bus = Constraint(buses, hours, rule=balance_bus)
    block.del_component("balance")


def line_limit_terms(
    terms: Terms, lines_out: frozenset[str], line: int
) -> tuple[float, Floats, float]:
    """low ≤ Σ shift factor · injection ≤ high [2h, 3e]. A model gets it once it is violated."""
    topology, limit = terms.grid.without(lines_out), float(terms.grid.limit_mw[line])
    factors, idle = topology.shift_factors(line), float(topology.idle_flow[line])
    return -limit - idle, np.where(np.abs(factors) > _NEGLIGIBLE, factors, 0), limit - idle


def line_limit(block: Block, terms: Terms, lines_out: frozenset[str], line: int, t: int) -> Any:
    low, factors, high = line_limit_terms(terms, lines_out, line)
    flow = quicksum(f * block.injection[b, t] for b, f in enumerate(factors.tolist()) if f)
    return inequality(low, flow, high)

"""The power network in one scenario."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.environ import (
    Block,
    Constraint,
    Expression,
    Reals,
    inequality,
    quicksum,
)

from ndcgem.clearing.resources.stage import Stage, Term
from ndcgem.clearing.terms import Terms
from ndcgem.clearing.variables import decision
from ndcgem.scenarios.arrays import Floats, indices

# Smaller shift factors are rounding noise.
_NEGLIGIBLE = 1e-8
_CONJURED_PER_VOLL = 1000


def add_power_balance(stage: Stage, terms: Terms, lines_out: Sequence[frozenset[str]]) -> None:
    """Injections sum to zero on each island [2d, 3a]."""
    block, grid, hours = stage.block, terms.grid, range(stage.hours)
    buses = np.arange(len(grid.buses))
    block.spill = decision(len(buses), stage.hours, is_loss=True)
    stage.penalise(block.spill)
    # Power from nowhere lets the search pass through commitments that cannot feed a forced flow.
    forced = buses if grid.forces_flows else buses[:0]
    block.conjured = decision(len(forced), stage.hours, is_loss=True)
    stage.penalise(block.conjured, _CONJURED_PER_VOLL)
    stage.power += [Term(buses, block.spill, -1), Term(forced, block.conjured)]

    def dc_limits(_: Block, k: int, t: int) -> tuple[float, float]:
        line = grid.dc_lines[k]
        return (0, 0) if line.name in lines_out[t] else (line.min_mw, line.max_mw)

    block.dc_flow = decision(len(grid.dc_lines), stage.hours, domain=Reals, bounds=dc_limits)
    flows = [
        Term(
            indices(grid.buses, (getattr(line, end) for line in grid.dc_lines)), block.dc_flow, sign
        )
        for end, sign in (("to_bus", 1), ("from_bus", -1))
    ]
    shed_at, given_at = stage.by_place(stage.shed), stage.by_place(stage.shed + stage.power + flows)
    block.shed_mw = Expression(range(len(buses)), hours, rule=lambda _, b, t: shed_at[b](t))
    block.injection = Expression(range(len(buses)), hours, rule=lambda _, b, t: given_at[b](t))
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
    leaving = defaultdict(list)
    for k, (start, end) in enumerate(ends):
        leaving[start].append((k, 1))
        leaving[end].append((k, -1))

    def within_limit(_: Block, k: int, t: int) -> tuple[float, float]:
        limit = 0 if grid.lines[k].name in lines_out[t] else float(grid.limit_mw[k])
        return -limit, limit

    def close_loop(_: Block, k: int, t: int) -> Any:
        loops = grid.without(lines_out[t]).loops
        lines, signs = (
            a[loops.indptr[k] : loops.indptr[k + 1]] for a in (loops.indices, loops.data)
        )
        drops = signs * grid.reactance[lines] / np.abs(grid.reactance[lines]).max()
        terms = zip(drops.tolist(), lines.tolist(), strict=True)
        driven = quicksum(x * block.ac_flow[line, t] for x, line in terms)
        return driven == sum(drops * [grid.lines[line].shift_mw for line in lines])

    def balance_bus(_: Block, b: int, t: int) -> Any:
        flows = quicksum(sign * block.ac_flow[k, t] for k, sign in leaving[b])
        return block.injection[b, t] - flows == 0

    buses = range(len(grid.buses))
    loops = [(k, t) for t in hours for k in range(grid.without(lines_out[t]).loops.shape[0])]
    block.ac_flow = decision(len(ends), len(hours), domain=Reals, bounds=within_limit)
    block.close_loop = Constraint(loops, rule=close_loop)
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

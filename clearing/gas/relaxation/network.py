"""The two questions of `Network`, answered by a relaxation."""

from collections.abc import Mapping
from functools import lru_cache, partial

import numpy as np

from ndcgem.clearing.gas.layout import TOLERANCE, Layout, cleaned
from ndcgem.clearing.gas.modes import SHUT, choices, passing
from ndcgem.clearing.gas.network import ScaledNetwork
from ndcgem.clearing.gas.paths import reached
from ndcgem.clearing.gas.program import Question
from ndcgem.clearing.gas.relaxation.hour import Optimum, RelaxedHour
from ndcgem.clearing.gas.relaxation.outer import MARGIN, Region, tighten
from ndcgem.clearing.gas.state import GasHour, GasSolverError, GasState, Modes, Shortage
from ndcgem.scenarios.arrays import Floats, Ints
from ndcgem.scenarios.errors import UnsolvableError

PENALTY = 1e4  # on unserved gas, as a multiple of the dearest supplier's cost
WORTH_BRANCHING = 20  # tolerances of shortage
KEPT_HOURS = 80


class RelaxedNetwork:
    """Carries all that the physical network can, within each hour's range of nodal withdrawals.

    So every cut from it holds throughout that range, and its costs are lower bounds. Its states
    are not physical. The narrower the ranges, the tighter it is.
    """

    def __init__(
        self, physical: ScaledNetwork, ranges: Mapping[str, tuple[Floats, Floats]]
    ) -> None:
        self._physical = physical
        self._layout = self._physical.layout
        self._ranges = ranges
        self._relax = lru_cache(maxsize=KEPT_HOURS)(partial(_relax, self._layout))
        self.tolerance, self.transport = physical.tolerance, physical.transport

    def check(self, hour: GasHour, nodes: Ints, wanted: Floats, weight: Floats) -> Shortage:
        layout = self._layout
        if not layout.nodes or not (wanted > 0).any():
            return self._physical.check(hour, nodes, wanted, weight)
        unit, free = weight[wanted > 0].min(), np.zeros(len(layout.suppliers))
        question = Question.scaled(layout, hour, free, nodes, wanted, weight / unit)
        relaxed, optimum = self._solve(hour, question)
        if optimum.unserved.sum() > TOLERANCE:
            value = cleaned(optimum.nodal_value) * unit
            return Shortage(optimum.unserved * layout.typical_flow, value)
        return self._proven_part(relaxed, hour, nodes, wanted, weight)

    def _proven_part(
        self, relaxed: RelaxedHour, hour: GasHour, nodes: Ints, wanted: Floats, weight: Floats
    ) -> Shortage:
        """The physical network's cut, moved outwards until branching proves that it holds."""
        nothing = Shortage(np.zeros(len(nodes)), np.zeros(len(self._layout.nodes)))
        try:
            local = self._physical.check(hour, nodes, wanted, weight)
        except GasSolverError:
            return nothing  # passing too much keeps a lower bound valid
        enough, value = WORTH_BRANCHING * self.tolerance, local.nodal_value[nodes]
        if local.unserved.sum() < enough:
            return nothing
        most = relaxed.most(local.nodal_value) * self._layout.typical_flow
        share = np.clip((value @ wanted - most) / (value @ local.unserved), 0, 1)
        if share * local.unserved.sum() < enough:
            return nothing
        return Shortage(share * local.unserved, local.nodal_value)

    def deliver(
        self, hour: GasHour, withdrawal: Floats, supplier_cost: Floats, lead: Modes = ()
    ) -> GasState:
        layout, nodes = self._layout, np.arange(len(withdrawal))
        if not layout.nodes:
            return self._physical.deliver(hour, withdrawal, supplier_cost, lead)
        unit, weight = supplier_cost.max(initial=0) or 1.0, np.full(len(nodes), PENALTY)
        question = Question.scaled(layout, hour, supplier_cost / unit, nodes, withdrawal, weight)
        relaxed, optimum = self._solve(hour, question)
        x, outer = optimum.x, relaxed.outer
        return layout.state(
            x[outer.squared_pressure],
            x[outer.flow],
            x[outer.fuel[layout.first_compressor :]],
            x[outer.injection],
            optimum.unserved,
            cleaned(optimum.nodal_value) * unit,
        )

    def _solve(self, hour: GasHour, question: Question) -> tuple[RelaxedHour, Optimum]:
        """A range is widened if it misses the question, or if even its low end cannot be served."""
        layout = self._layout
        low, high = np.array(self._ranges[hour.label]) / layout.typical_flow
        asked = layout.per_node(question.nodes, question.wanted)
        low = np.where(asked < low - MARGIN / 2, np.minimum(asked, 0), low)
        high = np.where(asked > high + MARGIN / 2, asked, high)
        injected = layout.per_node(question.nodes, np.minimum(question.wanted, 0))
        for least in (low, np.minimum(low, injected)):
            may_idle = self._physical.needs_idling(hour, least * layout.typical_flow)
            limits = map(tuple, (question.supply_limit, least, high))
            relaxed = self._relax(hour.pipe_share, hour.compressors_out, may_idle, *limits)
            if relaxed and (optimum := relaxed.solve(question)):
                return relaxed, optimum
        # The physical network names the limit that is at fault, if one is.
        self._physical.check(
            hour, question.nodes, question.wanted * layout.typical_flow, question.weight
        )
        raise UnsolvableError(f"{hour.label}: the relaxed gas network could not be solved")


def _relax(
    layout: Layout,
    pipe_share: tuple[float, ...],
    out: frozenset[str],
    may_idle: bool,
    *limits: tuple[float, ...],
) -> RelaxedHour | None:
    region = tightened_region(layout.derated(pipe_share), out, may_idle, *map(np.array, limits))
    return RelaxedHour(region) if region else None


def tightened_region(
    layout: Layout,
    out: frozenset[str],
    may_idle: bool,
    supply_limit: Floats,
    low: Floats,
    high: Floats,
) -> Region | None:
    sources = np.union1d(layout.supplier_nodes[supply_limit > 0], np.flatnonzero(high < 0))
    options = _with_dry_compressors(layout, choices(layout, out, may_idle=may_idle), sources)
    return tighten(Region.loose(layout, options, supply_limit, np.array([low, high])))


def _with_dry_compressors(
    layout: Layout, options: tuple[Modes, ...], sources: Ints
) -> tuple[Modes, ...]:
    """A compressor may also be idle if some choice of modes keeps gas from it."""
    always = [(max(m.flow[0] for m in modes), min(m.flow[1] for m in modes)) for modes in options]
    supplied = reached(layout, always, sources.tolist())
    widened = list(options)
    for link, compressor in enumerate(layout.compressors, layout.first_compressor):
        if not supplied[[*layout.ends(compressor), layout.fuel_node(compressor)]].all():
            idle = (passing(layout, compressor), SHUT)
            widened[link] = tuple(dict.fromkeys((*options[link], *idle)))
    return tuple(widened)

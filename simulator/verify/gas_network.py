"""The gas network's physics, in each stage: the legal states of docs/gas.md."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from ndcgem.scenarios.arrays import Bools, Floats, indices, sum_by
from ndcgem.scenarios.schema import Arc
from ndcgem.simulator.verify.day import Day, column
from ndcgem.simulator.verify.reading import Columns
from ndcgem.simulator.verify.tolerances import ROUNDING


def check_gas_network(day: Day) -> None:
    for stage, state in day.gas_states.items():
        _check_nodes(day, stage, state)
        _check_pipes(_Arcs(day, stage, "pipe", day.case.pipes))
        _check_valves(_Arcs(day, stage, "valve", day.case.valves))
        _check_regulators(_Arcs(day, stage, "regulator", day.case.regulators))
        _check_compressors(_Arcs(day, stage, "compressor", day.case.compressors))


def fuel_by_node(day: Day, stage: str) -> Floats:
    position = {node.name: k for k, node in enumerate(day.case.gas_nodes)}
    nodes = indices(position, (row.fuel_node or row.from_node for row in day.case.compressors))
    return sum_by(nodes, day.gas_states[stage]["compressor_fuel"], len(position))


def withdrawals(day: Day, stage: str) -> Floats:
    """By node, without compressor fuel."""
    burn = day.gfus["rt_burn"] if stage == "real_time" else day.reserved_first
    served = day.gas_loads["served"] if stage == "real_time" else day.served_first
    injected = day.gas_stores["rt_injection" if stage == "real_time" else "da_injection"]
    taken = day.by_node(day.system.gas_loads, served) + day.by_node(day.case.gas_stores, injected)
    return taken + day.by_node(day.case.gfus, burn, "gas_node")


def _squared_slack(day: Day, stage: str) -> Floats:
    """[node, hour]: also the arithmetic's error, where a pressure is far above its node's level."""
    squared = day.gas_states[stage]["pressure"] ** 2
    return np.maximum(day.within.squared_pressure, ROUNDING * squared)


def _check_nodes(day: Day, stage: str, state: Columns) -> None:
    case, within = day.case, day.within
    found, pressure = day.about(case.gas_nodes), state["pressure"]
    least, most = column(case.gas_nodes, "min_pressure"), column(case.gas_nodes, "max_pressure")
    squared, slack = pressure * np.abs(pressure), _squared_slack(day, stage)
    found.never(
        (squared < least**2 - slack) | (squared > most**2 + slack),
        f"{stage} pressure is {{}}, outside its limits of {{}} to {{}}",
        *(pressure, least, most),
    )
    arcs = case.pipes + case.valves + case.regulators + case.compressors
    flow = np.vstack([cells for kind, cells in state.items() if kind.endswith("_flow")])
    arriving = day.by_node(case.gas_sellers, state["injection"])
    arriving += day.by_node(arcs, flow, "to_node") - day.by_node(arcs, flow, "from_node")
    taken = withdrawals(day, stage) + fuel_by_node(day, stage) + day.linepack[stage]["packing"]
    found.equal(f"{stage} gas arriving", arriving, "gas taken", taken, within.delivery)

    found, what = day.about(case.gas_sellers), f"{stage} injection"
    found.not_negative(what, state["injection"], within.gas)
    limit = day.sale_limit(stage) * day.bids_of(case.gas_sellers)[1]
    found.at_most(what, state["injection"], "its limit", limit, within.gas)


@dataclass(frozen=True)
class _Arcs:
    """Arcs of one kind, and the hours in which each fits a mode. Pressures are squared."""

    day: Day
    stage: str
    kind: str
    rows: Sequence[Arc]

    @cached_property
    def flow(self) -> Floats:
        return self.day.gas_states[self.stage][f"{self.kind}_flow"]

    @cached_property
    def inlet(self) -> Floats:
        return self._pressure("from_node") ** 2

    @cached_property
    def outlet(self) -> Floats:
        return self._pressure("to_node") ** 2

    @property
    def shut(self) -> Bools:
        return np.abs(self.flow) <= self.day.within.gas

    @property
    def forward(self) -> Bools:
        return self.flow >= -self.day.within.gas

    @property
    def level(self) -> Bools:
        return self.ratio_within(1, 1)

    def where(self, field: str, *values: object) -> Bools:
        return np.array([getattr(row, field) in values for row in self.rows], bool)[:, None]

    def slack(self, ratio: Floats | float = 1) -> Floats:
        """On outlet − ratio² · inlet. The inlet's error shrinks with the pressure let down."""
        slack = _squared_slack(self.day, self.stage)
        inlet, outlet = (slack[self.day.nodes_of(self.rows, e)] for e in ("from_node", "to_node"))
        return np.maximum(outlet, ratio**2 * inlet)

    def ratio_within(self, least: Floats | float, most: Floats | float) -> Bools:
        return (self.outlet >= least**2 * self.inlet - self.slack(least)) & (
            self.outlet <= most**2 * self.inlet + self.slack(most)
        )

    def require(self, legal: Bools, also: str = "", *values: Floats) -> None:
        found, what = self.day.about(self.rows), f"{self.stage} {self.kind}_flow"
        found.never(
            ~legal,
            f"{what} of {{}} from pressure {{}} to {{}}{also} fits none of its modes",
            *(self.flow, self._pressure("from_node"), self._pressure("to_node"), *values),
        )
        limit = column(self.rows, "max_flow")
        found.at_most(what, np.abs(self.flow), "its max_flow", limit, self.day.within.gas)

    def _pressure(self, end: str) -> Floats:
        return self.day.gas_states[self.stage]["pressure"][self.day.nodes_of(self.rows, end)]


def _check_pipes(pipes: _Arcs) -> None:
    day, what = pipes.day, f"{pipes.stage} pipe_flow"
    share = day.today(day.at(pipes.stage).pipe_share)
    is_capped = np.isfinite(forward := column(pipes.rows, "capacity"))
    back = np.where(is_capped, column(pipes.rows, "reverse_capacity"), np.inf)
    back, forward = (np.where(share > 0, most, 0) * share for most in (back, forward))
    day.about(pipes.rows).at_most(what, pipes.flow, "its capacity", forward, day.within.gas)
    day.about(pipes.rows).at_least(what, pipes.flow, "its reverse capacity", -back, day.within.gas)
    weymouth = np.where(back + forward > 0, column(pipes.rows, "weymouth", np.nan), np.nan)
    drop = pipes.inlet - pipes.outlet
    error = drop - pipes.flow * np.abs(pipes.flow) / weymouth**2
    pipes.day.about(pipes.rows).never(
        (np.abs(error) > pipes.slack()) & ~(pipes.shut & _is_unsupplied(pipes, share)),
        f"{pipes.stage} pipe_flow is {{}}, but the Weymouth flow at its pressures is {{}}",
        *(pipes.flow, weymouth * np.sign(drop) * np.sqrt(np.abs(drop))),
    )


def _is_unsupplied(pipes: _Arcs, share: Floats) -> Bools:
    """[pipe, hour]: with linepack, those of a section with no supplier, and no store in use."""
    day, unsupplied = pipes.day, np.zeros(pipes.flow.shape, dtype=bool)
    case, supply = day.case, day.sale_limit(pipes.stage) * day.bids_of(day.case.gas_sellers)[1]
    stores = slice(len(case.gas_sellers) - len(case.gas_stores), None)
    supply[stores] = day.gas_states[pipes.stage]["injection"][stores]  # one may be empty
    is_fed = day.by_node(case.gas_sellers, supply) > day.within.gas
    arcs = case.pipes + case.valves + case.regulators + case.compressors
    ends = np.array([day.nodes_of(arcs, end) for end in ("from_node", "to_node")])
    for t in np.flatnonzero(pipes.shut.any(axis=0) & day.storage.any()):
        joined = np.zeros((len(is_fed),) * 2, dtype=bool)
        joined[*np.delete(ends, np.flatnonzero(share[:, t] == 0), axis=1)] = True
        section = connected_components(joined, directed=False)[1]
        unsupplied[:, t] = ~np.isin(section[ends[0, : len(share)]], section[is_fed[:, t]])
    return unsupplied


def _check_valves(valves: _Arcs) -> None:
    is_open = valves.where("state", "open", "free") & valves.level
    valves.require(is_open | (valves.where("state", "closed", "free") & valves.shut))


def _check_regulators(arcs: _Arcs) -> None:
    ratios = column(arcs.rows, "min_ratio"), column(arcs.rows, "max_ratio")
    regulating = arcs.forward & arcs.ratio_within(*ratios)
    arcs.require(regulating | (arcs.where("bypass", True) & arcs.level) | arcs.shut)


def _check_compressors(arcs: _Arcs) -> None:
    day = arcs.day
    fuel = day.gas_states[arcs.stage]["compressor_fuel"]
    out = np.array(
        [
            [row.name in day.at(arcs.stage).compressors_out[t] for t in day.hours]
            for row in arcs.rows
        ],
        bool,
    ).reshape(fuel.shape)
    least, most = column(arcs.rows, "min_ratio"), column(arcs.rows, "max_ratio")
    forwards = arcs.ratio_within(least, most)
    forwards &= _running(arcs, arcs.flow, arcs.inlet, arcs.outlet, fuel)
    backwards = arcs.ratio_within(1 / most, 1 / least)
    backwards &= _running(arcs, -arcs.flow, arcs.outlet, arcs.inlet, fuel)
    running = ~out & (forwards | (arcs.where("reverse", "compress") & backwards))
    bypassed = arcs.where("reverse", "bypass", "compress") & arcs.level
    passing = (out | _may_stand_idle(day)) & arcs.forward & arcs.ratio_within(0, 1)
    stopped = (np.abs(fuel) <= day.within.gas) & (bypassed | passing | arcs.shut)
    arcs.require(running | stopped, " with fuel {}", fuel)


def _may_stand_idle(day: Day) -> bool:
    """False where all can run with no flow at one pressure, so that none is ever a last resort."""
    nodes = day.case.gas_nodes
    if day.storage.any():  # what the pipes hold can keep one from running
        return True
    return any(
        not row.min_ratio <= 1 <= row.max_ratio or row.min_power or row.fuel_0 or row.fuel_node
        for row in day.case.compressors
    ) or column(nodes, "min_pressure", 0).max(initial=0) > column(nodes, "max_pressure").min(
        initial=np.inf
    )


def _running(arcs: _Arcs, flow: Floats, inlet: Floats, outlet: Floats, fuel: Floats) -> Bools:
    """Whether it compresses `flow` from `inlet` to `outlet` within its power, on this fuel."""
    within = arcs.day.within

    def of(field: str, empty: float = np.inf) -> Floats:
        return column(arcs.rows, field, empty)

    least = of("min_ratio") ** 2
    ratio = np.sqrt(np.divide(outlet, inlet, out=least * np.ones_like(flow), where=inlet > 0))
    k1 = of("k1", 0)
    k2 = np.where(np.isinf(of("k2")) | (k1 == 0), k1, of("k2"))
    power = flow * (k1 * ratio ** of("alpha") - k2)
    slack = k1 * within.gas
    powered = (power >= of("min_power") - slack) & (power <= of("max_power") + slack)
    burnt = of("fuel_0") + of("fuel_1") * power + of("fuel_2") * power**2 + of("fuel_share") * flow
    return (flow >= -within.gas) & (powered | (k1 == 0)) & (np.abs(fuel - burnt) <= within.gas)

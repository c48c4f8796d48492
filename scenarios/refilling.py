"""What linepack is worth: the price of whoever would put back gas that is drawn from the pipes."""

from collections.abc import Iterable

import numpy as np

from ndcgem.scenarios.arrays import HOURS, Floats
from ndcgem.scenarios.errors import UnsolvableError
from ndcgem.scenarios.schema import Arc, Compressor, GasNode, Pipe, Regulator, Valve
from ndcgem.scenarios.system import System, lowest_price


class Refilling:
    """The marginal supplier at the case's median loads, where most of the linepack lies. It follows
    from the case and the order of the prices, so no market can move it."""

    def __init__(self, system: System) -> None:
        self._system, self._has_gas = system, np.c_[system.supply_limit.any(axis=HOURS)]
        self._by_order: dict[bytes, int] = {}

    def __call__(self, supply_price: Floats) -> Floats:
        """[hour]: the cheapest price, and the marginal supplier's premium on it in the first hour.
        With a premium that moved, the pipes would gain by packing at an idle supplier's price."""
        opening, cheapest = supply_price[:, 0], lowest_price(supply_price, self._has_gas)
        return (cheapest - cheapest[0] + opening[self._supplier(opening)]).clip(0)

    def _supplier(self, price: Floats) -> int:
        rank = np.unique(price, return_inverse=True)[1].astype(float)
        if not rank.any():
            return 0
        if (order := rank.tobytes()) not in self._by_order:
            at, pipes = _marginal_ranks(self._system, rank), self._system.case.pipes
            worth = np.array([max(at[pipe.from_node], at[pipe.to_node]) for pipe in pipes])
            rising = np.argsort(worth)
            held = np.cumsum([pipes[k].linepack for k in rising])
            median = worth[rising[np.searchsorted(held, held[-1] / 2)]]
            self._by_order[order] = int(np.abs(rank - median).argmin())
        return self._by_order[order]


def refilling(system: System) -> Refilling | None:
    """None if there is no linepack, or no supply."""
    is_packed = any(pipe.linepack for pipe in system.case.pipes)
    return Refilling(system) if is_packed and system.supply_limit.any() else None


def _marginal_ranks(system: System, rank: Floats) -> dict[str, float]:
    """By node, if each arc carried gas up to its own capacity. Scarcity adds nothing."""
    from scipy.optimize import linprog  # slow to import, and most cases have one price

    case, names = system.case, [node.name for node in system.case.gas_nodes]

    def at(nodes: list[str | None]) -> Floats:
        return np.array([[name == node for node in nodes] for name in names], dtype=float)

    arcs = (*case.pipes, *case.valves, *case.regulators, *case.compressors)
    flows = at([arc.to_node for arc in arcs]) - at([arc.from_node for arc in arcs])
    taken = at([load.node for load in system.gas_loads]) @ np.median(system.gas_demand, axis=HOURS)
    taken += at([gfu.gas_node for gfu in case.gfus]) @ _ordinary_burn(system)
    limit = np.median(system.supply_limit, axis=HOURS)
    found = linprog(
        np.r_[rank / rank.max(), np.zeros(len(arcs)), np.full(len(names), 2)],
        A_eq=np.c_[at([row.node for row in case.gas_suppliers]), flows, np.eye(len(names))],
        b_eq=taken.clip(0),
        bounds=[(0.0, most) for most in limit.tolist()]
        + [flow_range(case.gas_nodes, arc) for arc in arcs]
        + [(0, None)] * len(names),
    )
    if not found.success:
        raise UnsolvableError(f"the gas suppliers' merit order: {found.message}")
    dearest = rank[found.x[: len(rank)] > 0].max(initial=0)
    marginal = np.clip(found.eqlin.marginals * rank.max(), 0, dearest)
    return dict(zip(names, marginal.tolist(), strict=True))


def _ordinary_burn(system: System) -> Floats:
    """[GFU]: with every unit at the same share of its maximum."""
    curves = system.case.curves
    capacity_mw = sum(max(curve.mw[-1], 0) for curve in curves.values())
    share = np.clip(np.median(system.net_load_mw) / (capacity_mw or 1), 0, 1)
    return share * np.array([curves[gfu.name].per_hour[-1] for gfu in system.case.gfus])


def flow_range(nodes: Iterable[GasNode], arc: Arc) -> tuple[float, float]:
    """Its least and greatest flow, if nothing else in the network stood in the way."""
    if isinstance(arc, Pipe):
        back, forth = (
            (np.inf,) * 2 if arc.capacity is None else (arc.reverse_capacity, arc.capacity)
        )
        if arc.weymouth:
            squared = {n.name: np.square([n.min_pressure or 0, n.max_pressure or 0]) for n in nodes}
            drop = squared[arc.from_node] - squared[arc.to_node][::-1]
            driven = arc.weymouth * np.sqrt(np.maximum(drop * [-1, 1], 0))
            back, forth = np.minimum([back, forth], driven).tolist()
        return -back, forth
    assert isinstance(arc, Valve | Regulator | Compressor)
    most = np.inf if arc.max_flow is None else arc.max_flow
    match arc:
        case Valve(state="closed"):
            return 0, 0
        case Regulator(bypass=False) | Compressor(reverse="none"):
            return 0, most
    return -most, most

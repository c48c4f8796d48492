"""Who would put back gas that is drawn from the pipes. Its price is what linepack is worth."""

import numpy as np

from ndcgem.scenarios.arrays import HOURS, Floats
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.errors import UnsolvableError
from ndcgem.scenarios.schema import Arc, Compressor, Pipe, Regulator, Valve
from ndcgem.scenarios.system import System


def refilling_supplier(system: System) -> int | None:
    """The marginal supplier of the case's median hour, where most of the linepack lies. It follows
    from the case alone, so no market can move it. None if there is no linepack, or no supplier."""
    case, price = system.case, np.median(system.supply_price, axis=HOURS)
    if not (price.size and any(pipe.linepack for pipe in case.pipes)):
        return None
    if not np.ptp(price):
        return int(np.ptp(system.supply_price, axis=HOURS).argmin())
    at = _marginal_prices(system, price)
    worth = np.array([max(at[pipe.from_node], at[pipe.to_node]) for pipe in case.pipes])
    order = np.argsort(worth)
    held = np.cumsum([case.pipes[k].linepack for k in order])
    return int(np.abs(price - worth[order[np.searchsorted(held, held[-1] / 2)]]).argmin())


def _marginal_prices(system: System, price: Floats) -> dict[str, float]:
    """By node, if each arc carried gas up to its own capacity. Scarcity adds nothing."""
    from scipy.optimize import linprog  # slow to import, and most cases have one price

    case, names = system.case, [node.name for node in system.case.gas_nodes]

    def at(nodes: list[str | None]) -> Floats:
        return np.array([[name == node for node in nodes] for name in names], dtype=float)

    arcs = (*case.pipes, *case.valves, *case.regulators, *case.compressors)
    flows = at([arc.to_node for arc in arcs]) - at([arc.from_node for arc in arcs])
    taken = at([load.node for load in system.gas_loads]) @ np.median(system.gas_demand, axis=HOURS)
    taken += at([gfu.gas_node for gfu in case.gfus]) @ _ordinary_burn(system)
    limit, above = np.median(system.supply_limit, axis=HOURS), price - price.min()
    found = linprog(
        np.r_[above / above.max(), np.zeros(len(arcs)), np.full(len(names), 2)],
        A_eq=np.c_[at([row.node for row in case.gas_suppliers]), flows, np.eye(len(names))],
        b_eq=taken.clip(0),
        bounds=[(0.0, most) for most in limit.tolist()]
        + [flow_range(case, arc) for arc in arcs]
        + [(0, None)] * len(names),
    )
    if not found.success:
        raise UnsolvableError(f"the gas suppliers' merit order: {found.message}")
    dearest = above[found.x[: len(price)] > 0].max(initial=0)
    marginal = price.min() + np.clip(found.eqlin.marginals * above.max(), 0, dearest)
    return dict(zip(names, marginal.tolist(), strict=True))


def _ordinary_burn(system: System) -> Floats:
    """[GFU]: with every unit at the same share of its maximum."""
    curves = system.case.curves
    capacity_mw = sum(max(curve.mw[-1], 0) for curve in curves.values())
    share = np.clip(np.median(system.net_load_mw) / (capacity_mw or 1), 0, 1)
    return share * np.array([curves[gfu.name].per_hour[-1] for gfu in system.case.gfus])


def flow_range(case: Case, arc: Arc) -> tuple[float, float]:
    """Its least and greatest flow, if nothing else in the network stood in the way."""
    if isinstance(arc, Pipe):
        back, forth = (
            (np.inf,) * 2 if arc.capacity is None else (arc.reverse_capacity, arc.capacity)
        )
        if arc.weymouth:
            squared = {
                n.name: np.square([n.min_pressure or 0, n.max_pressure or 0])
                for n in case.gas_nodes
            }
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


def linepack_price(supply_price: Floats, supplier: int | None) -> Floats:
    """[hour]: that supplier's, and never negative."""
    return (
        np.zeros(supply_price.shape[HOURS]) if supplier is None else supply_price[supplier].clip(0)
    )

"""Find gas loads that the network cannot serve, before anything is simulated."""

from dataclasses import replace

import numpy as np

from ndcgem.clearing.gas.layout import Layout
from ndcgem.clearing.gas.linear_network import LinearNetwork
from ndcgem.clearing.gas.modes import choices, span
from ndcgem.clearing.gas.network import GasNetwork, ScaledNetwork
from ndcgem.clearing.gas.paths import reached
from ndcgem.clearing.gas.state import GasHour, GasSolverError
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Floats, Ints
from ndcgem.scenarios.errors import UnsolvableError
from ndcgem.scenarios.system import System

MOST_HOURS = 24  # that are looked at
HIGH_PRIORITY = 1e3  # times the weight of a low-priority load


def unservable_gas_loads(system: System) -> list[str]:
    """One message per load that falls short with every GFU idle, for its worst hour."""
    if not system.case.gas_nodes:
        return []
    case, stored = system.case, system.in_service["gas_stores"]
    network = LinearNetwork(Layout.of(case)) if case.has_linear_gas else GasNetwork(case)
    most_out = np.array([store.max_withdrawal for store in case.gas_stores])
    loads = system.gas_loads
    nodes = network.layout.locate(load.node for load in loads)
    weight = np.array([HIGH_PRIORITY if load.priority == "high" else 1.0 for load in loads])
    worst, messages = np.full(len(loads), network.tolerance), {}
    for t in _hardest_hours(system):
        label, wanted = system.case.calendar.labels[t], system.gas_demand[:, t]
        supply = np.r_[system.supply_limit[:, t], most_out * stored[:, t], 0 * most_out]
        share = tuple(system.pipe_share[:, t].tolist())
        hour = GasHour(label, supply, system.compressors_out[t], pipe_share=share)
        try:
            unserved = network.check(hour, nodes, wanted, weight).unserved
            if (worse := np.flatnonzero(unserved > worst)).size:
                causes = _causes(network, hour, nodes, wanted, weight)
        except GasSolverError:
            raise  # the solvers' failure is no fault of the case
        except UnsolvableError as error:
            return [f"gas network: {error}"]
        for i in worse:
            worst[i] = unserved[i]
            messages[i] = (
                f"gas_loads: {loads[i].name} at node {loads[i].node} is short of {unserved[i]:.6g} "
                f"of its {wanted[i]:.6g} {system.case.settings.gas_unit}/h at {label}, "
                f"even with every GFU idle: {causes[i]}"
                + " (in a steady state; linepack may bridge it)"
                * bool(network.layout.storage.any())
            )
    return [messages[i] for i in sorted(messages)]


def _hardest_hours(system: System) -> list[int]:
    """The peak of demand; the tightest hour of each set of outages; then each load's own peak."""
    total = system.gas_demand.sum(axis=ELEMENTS)
    tightest = np.argsort(system.supply_limit.sum(axis=ELEMENTS) - total, kind="stable")
    by_outage: dict[object, int] = {}
    for t in tightest:
        lost = (np.r_[system.supply_limit[:, t], system.pipe_share[:, t]] <= 0).tobytes()
        by_outage.setdefault((system.compressors_out[t], lost), t)
    busiest = np.argsort(-total, kind="stable")
    peaks = busiest[system.gas_demand[:, busiest].argmax(axis=HOURS)]
    return list(dict.fromkeys(map(int, (busiest[0], *by_outage.values(), *peaks))))[:MOST_HOURS]


def _causes(
    network: ScaledNetwork, hour: GasHour, nodes: Ints, wanted: Floats, weight: Floats
) -> list[str]:
    """[load]: why it is short, told by whether unlimited suppliers would serve it."""
    unlimited = replace(hour, supply_limit=np.full(len(hour.supply_limit), np.inf))
    unserved = network.check(unlimited, nodes, wanted, weight).unserved
    out = f" (out: {', '.join(sorted(hour.compressors_out))})" if hour.compressors_out else ""
    layout = network.layout.derated(hour.pipe_share)
    options = choices(layout, hour.compressors_out, may_idle=False)
    unbounded = tuple(node.model_copy(update={"min_pressure": 0}) for node in layout.nodes)
    connected, driven = (
        reached(one, map(span, options), layout.supplier_nodes.tolist())
        for one in (replace(layout, nodes=unbounded), layout)
    )
    return [
        "no supplier is connected to it"
        if not connected[node]
        else "the nodes' pressure limits leave no drop to drive gas through the pipes to it"
        if not driven[node]
        else "the suppliers that can reach it have too little gas"
        if short <= network.tolerance
        else f"pipes and compressors cannot carry it within their limits{out}"
        for node, short in zip(nodes, unserved, strict=True)
    ]

"""Each gas node's pressure level, as docs/gas.md defines it."""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.case import Case


def pressure_levels(case: Case) -> Floats:
    """Zero for a node without pressures."""
    least = {node.name: node.min_pressure or 0 for node in case.gas_nodes}
    nodes, joined = {node.name: node.max_pressure or 0 for node in case.gas_nodes}, nx.Graph()
    joined.add_nodes_from(nodes)
    always_open = [valve for valve in case.valves if valve.state == "open"]
    joined.add_edges_from(
        (arc.from_node, arc.to_node)
        for arc in (*(p for p in case.pipes if p.weymouth), *always_open)
    )
    zones = list(nx.connected_components(joined))
    zone_of = {name: k for k, zone in enumerate(zones) for name in zone}
    ceiling = [min(nodes[name] for name in zone) for zone in zones]
    floor = [max(least[name] for name in zone) for zone in zones]
    reached = {zone_of[row.node]: ceiling[zone_of[row.node]] for row in case.gas_sellers}
    steps = [(zone_of[a], zone_of[b], ratio) for a, b, ratio in _steps(case)]
    for _ in steps:
        before = dict(reached)
        for source, zone, ratio in steps:
            if source in reached:
                pressure = min(ceiling[zone], ratio * reached[source])
                reached[zone] = max(reached.get(zone, 0), pressure)
        if reached == before:
            break
    level = [max(floor[k], reached.get(k, ceiling[k])) for k in range(len(zones))]
    return np.array([min(level[zone_of[name]], most) for name, most in nodes.items()])


def _steps(case: Case) -> Iterator[tuple[str, str, float]]:
    """From node, to node and greatest ratio of pressures, in each mode that lets gas pass."""
    two_way = [
        *(valve for valve in case.valves if valve.state == "free"),
        *(regulator for regulator in case.regulators if regulator.bypass),
        *(compressor for compressor in case.compressors if compressor.reverse != "none"),
    ]
    for arc in two_way:
        yield from ((arc.from_node, arc.to_node, 1), (arc.to_node, arc.from_node, 1))
    for regulator in case.regulators:
        yield regulator.from_node, regulator.to_node, regulator.max_ratio
    for compressor in case.compressors:
        yield compressor.from_node, compressor.to_node, max(compressor.max_ratio, 1)
        if compressor.reverse == "compress":
            yield compressor.to_node, compressor.from_node, compressor.max_ratio

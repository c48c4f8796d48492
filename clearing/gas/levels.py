"""The pressure at which each part of a network works, as far as its limits tell."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ndcgem.scenarios.arrays import Floats, Ints
from ndcgem.scenarios.schema import Arc, Compressor, Pipe, PressureNode, Regulator, Valve


def pressure_levels(nodes: Sequence[PressureNode], arcs: Sequence[Arc], supplied: Ints) -> Floats:
    """[node]: the levels of docs/gas.md. `supplied` are the nodes that have a supplier."""
    index = {node.name: i for i, node in enumerate(nodes)}
    least, most = np.reshape([(n.min_pressure, n.max_pressure) for n in nodes], (-1, 2)).T
    zone = np.arange(len(nodes))
    for arc in arcs:
        if isinstance(arc, Pipe) or (isinstance(arc, Valve) and arc.state == "open"):
            zone[zone == zone[index[arc.from_node]]] = zone[index[arc.to_node]]
    # The lowest ceiling, because the others may be stand-ins for "none".
    floor, ceiling = np.zeros(len(nodes)), np.full(len(nodes), np.inf)
    np.maximum.at(floor, zone, least)
    np.minimum.at(ceiling, zone, most)
    feeds = [(zone[index[a]], zone[index[b]], ratio) for a, b, ratio in _feeds(arcs)]
    fed = np.zeros(len(nodes))
    fed[zone[supplied]] = np.inf
    for _ in feeds:
        before = fed.copy()
        for tail, head, ratio in feeds:
            fed[head] = max(fed[head], ratio * min(fed[tail], ceiling[tail]))
        if (fed == before).all():
            break
    level = np.maximum(floor, np.where(fed > 0, np.minimum(fed, ceiling), ceiling))
    return np.minimum(level[zone], most)


def _feeds(arcs: Iterable[Arc]) -> Iterator[tuple[str, str, float]]:
    """Each way for gas to pass from one zone to another, with its greatest ratio of pressures."""
    for arc in arcs:
        match arc:
            case Valve(state="free") | Regulator(bypass=True):
                forwards, backwards = 1.0, 1.0
            case Regulator():
                forwards, backwards = arc.max_ratio, 0.0
            case Compressor():
                forwards = max(arc.max_ratio, 1.0)
                backwards = {"none": 0.0, "bypass": 1.0, "compress": forwards}[arc.reverse]
            case _:
                continue
        yield arc.from_node, arc.to_node, forwards
        yield arc.to_node, arc.from_node, backwards

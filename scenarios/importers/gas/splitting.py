"""A pipe stores its gas at its two ends, which is too coarse for a long one."""

from dataclasses import replace
from itertools import pairwise
from math import ceil, inf, sqrt
from typing import Any

from ndcgem.scenarios.case import Case
from ndcgem.scenarios.importers.notes import Notes
from ndcgem.scenarios.schema import GasNode, Pipe

# Linepack over the Weymouth constant is a time: about four times what pressure needs to even out
# along the pipe. A piece within this many hours errs less than the hourly step does.
_LONGEST_H = 2.6
_MOST_PIECES = 8


def with_long_pipes_split(case: Case, notes: Notes) -> Case:
    """The new nodes' limits span those of the pipe's ends, so no steady state changes."""
    nodes = {node.name: node for node in case.gas_nodes}
    pipes: list[Pipe] = []
    for pipe in case.pipes:
        weymouth = pipe.weymouth or inf
        hours = pipe.linepack / weymouth
        count = min(ceil((hours / _LONGEST_H) ** (2 / 3)), _MOST_PIECES)
        joints = [f"{pipe.name}~{k}" for k in range(1, count)]
        if not joints or nodes.keys() & set(joints):
            pipes.append(pipe)
            continue
        notes.assume("A long pipe is split into equal pieces, at new nodes", pipe.name)
        ends = nodes[pipe.from_node], nodes[pipe.to_node]
        least, most = min(n.min_pressure or 0 for n in ends), max(n.max_pressure or 0 for n in ends)
        nodes |= {n: GasNode(name=n, min_pressure=least, max_pressure=most) for n in joints}
        sizes: dict[str, Any] = {
            "weymouth": weymouth * sqrt(count),
            "linepack": pipe.linepack / count,
        }
        pieces = zip(
            [pipe.name, *joints], pairwise([pipe.from_node, *joints, pipe.to_node]), strict=True
        )
        pipes += (Pipe(name=name, from_node=a, to_node=b, **sizes) for name, (a, b) in pieces)
    return replace(case, gas_nodes=tuple(nodes.values()), pipes=tuple(pipes))

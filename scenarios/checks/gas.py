"""A pipe must say what it carries, and whatever goes by pressures needs them at both ends."""

from collections.abc import Iterator

from ndcgem.scenarios.case import Case
from ndcgem.scenarios.checks.origins import Fault, Origins
from ndcgem.scenarios.reading.messages import quoted


def faults(case: Case, _: Origins) -> Iterator[Fault]:
    without = {node.name for node in case.gas_nodes if node.max_pressure is None}
    for index, pipe in enumerate(case.pipes):
        if pipe.weymouth is None and pipe.capacity is None:
            yield "pipes", index, f"{quoted(pipe.name)} needs a capacity, a weymouth or both"
    for table in ("pipes", "valves", "regulators", "compressors"):
        for index, arc in enumerate(getattr(case, table)):
            if table != "pipes" or arc.weymouth:
                what = "has a weymouth" if table == "pipes" else "goes by pressures"
                for node in sorted({arc.from_node, arc.to_node} & without):
                    cause = f"but node {quoted(node)} has no min_pressure and max_pressure"
                    yield table, index, f"{quoted(arc.name)} {what}, {cause}"

"""Markets take everything in the order of its name. Results go back to the order of the files."""

from collections.abc import Sequence

from ndcgem.scenarios.schema import Named
from ndcgem.scenarios.system import System


class RowOrder:
    def __init__(self, system: System) -> None:
        """`system` is as it was read."""
        case = system.case
        parties = (*case.sellers, *case.loads, *case.gas_sellers)
        self.parties = _ranks((*parties, *system.gas_loads))
        nodes = _ranks(case.gas_nodes)
        self._ranks = {
            "bus": _ranks(case.buses),
            "line": _ranks(case.lines + case.dc_lines),
            "node": nodes,
            "pressure": nodes,
            "tank": _ranks(case.tanks),
            "pipe": _ranks(case.pipes),
            "pipe_flow": _ranks(case.pipes),
            "valve_flow": _ranks(case.valves),
            "regulator_flow": _ranks(case.regulators),
            "compressor": _ranks(case.compressors),
            "compressor_flow": _ranks(case.compressors),
            "compressor_fuel": _ranks(case.compressors),
        }

    def of(self, names: Sequence[str], kind: str) -> list[int]:
        """The positions of `names`, in the order of their rows. `kind` is a column or a state."""
        ranks = self._ranks.get(kind, self.parties)
        return sorted(range(len(names)), key=lambda k: ranks.get(names[k], len(ranks)))


def _ranks(rows: Sequence[Named]) -> dict[str, int]:
    return {row.name: k for k, row in enumerate(rows)}

"""Where each participant is connected. That is public, and never changes."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ndcgem.scenarios.arrays import Ints, indices
from ndcgem.scenarios.system import System


@dataclass(frozen=True)
class Sites:
    """Positions in the case's buses and gas nodes."""

    unit_buses: Ints
    load_buses: Ints
    gfus: Ints  # positions among the units
    gfu_nodes: Ints
    gas_load_nodes: Ints
    # Of gas. The stores come after the loads, and after the suppliers.
    buyer_nodes: Ints
    seller_nodes: Ints
    fuel_nodes: Ints  # by compressor

    @classmethod
    def of(cls, system: System) -> Self:
        case = system.case
        buses = {bus.name: b for b, bus in enumerate(case.buses)}
        nodes = {node.name: n for n, node in enumerate(case.gas_nodes)}
        return cls(
            unit_buses=indices(buses, (unit.bus for unit in case.units)),
            load_buses=indices(buses, (load.bus for load in case.loads)),
            gfus=np.flatnonzero([unit.gas_node is not None for unit in case.units]),
            gfu_nodes=indices(nodes, (gfu.gas_node for gfu in case.gfus)),
            gas_load_nodes=indices(nodes, (load.node for load in system.gas_loads)),
            buyer_nodes=indices(
                nodes,
                [*(row.node for row in system.gas_loads), *(row.node for row in case.gas_stores)],
            ),
            seller_nodes=indices(nodes, (seller.node for seller in case.gas_sellers)),
            fuel_nodes=indices(nodes, (c.fuel_node or c.from_node for c in case.compressors)),
        )

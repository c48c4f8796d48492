"""The questions that the markets put to any gas network."""

from typing import Protocol

from ndcgem.clearing.gas.state import GasHour, GasState, Modes, Shortage
from ndcgem.clearing.gas.transport import Transport
from ndcgem.scenarios.arrays import Floats, Ints


class Network(Protocol):
    """Answers depend on the arguments alone, never on earlier calls."""

    # The largest total of unserved gas that still counts as delivered.
    tolerance: float
    transport: Transport

    def check(self, hour: GasHour, nodes: Ints, wanted: Floats, weight: Floats) -> Shortage:
        """Minimise Σ weight · unserved. A negative withdrawal is an injection, and is never cut."""

    def deliver(
        self, hour: GasHour, withdrawal: Floats, supplier_cost: Floats, lead: Modes = ()
    ) -> GasState:
        """Serve as much of each node's withdrawal as possible, at the least supplier cost.
        The modes of a like check are a good `lead`."""

"""What a gas network is told, and its answers. All in the case's own units."""

from dataclasses import dataclass
from typing import Any

from ndcgem.scenarios.arrays import Bools, Floats
from ndcgem.scenarios.errors import UnsolvableError


class GasSolverError(UnsolvableError):
    """Neither gas solver found an answer. `problem` is JSON data for `gas.replay`."""

    def __init__(self, message: str, problem: dict[str, Any]) -> None:
        super().__init__(message, problem)
        self.problem = problem

    def __str__(self) -> str:
        return str(self.args[0])


@dataclass(frozen=True)
class GasHour:
    """What differs in the network from hour to hour."""

    label: str
    supply_limit: Floats  # [supplier]
    compressors_out: frozenset[str] = frozenset()
    # Where suppliers have failed since: the limits by which the day's gas was priced.
    offered_limit: Floats | None = None
    pipe_share: tuple[float, ...] = ()  # of each one's capacity; zero where it is out. Empty: all

    @property
    def offers_gas(self) -> Bools:
        return (self.supply_limit if self.offered_limit is None else self.offered_limit) > 0

    @property
    def arcs(self) -> object:
        return self.compressors_out, self.pipe_share

    @property
    def key(self) -> object:
        return self.label, self.supply_limit.tobytes(), self.arcs


@dataclass(frozen=True)
class Mode:
    """Limits on a link's scaled flow and on (p_to / p_from)², which None leaves free."""

    flow: tuple[float, float]
    squared_ratio: tuple[float, float] | None
    direction: int = 0  # of compression

    @property
    def joins(self) -> bool:
        """Gas passes either way at one pressure."""
        return self.squared_ratio == (1, 1) and self.flow[0] < 0 < self.flow[1]


Modes = tuple[Mode, ...]


@dataclass(frozen=True)
class Shortage:
    """The least weighted gas that the network cannot deliver (paper, 11)."""

    unserved: Floats  # [withdrawal]
    nodal_value: Floats  # [node]: μ, the weighted shortage that one more unit there adds
    modes: Modes = ()  # of the links, in which it delivers the rest


@dataclass(frozen=True)
class GasState:
    """An hour's flows, and the pressures at its end."""

    pressure: Floats  # [node]
    pipe_flow: Floats
    valve_flow: Floats
    regulator_flow: Floats
    compressor_flow: Floats
    compressor_fuel: Floats
    injection: Floats  # [supplier]
    unserved: Floats  # [node]: what it falls short of the withdrawals that were asked for
    marginal_cost: Floats  # [node]: what one more unit there adds to Σ supplier_cost · injection
    packing: Floats | None = None  # [node]: what its linepack gains. None in a steady state

    @property
    def packed(self) -> float:
        """What all the pipes gain."""
        return 0.0 if self.packing is None else float(self.packing.sum())

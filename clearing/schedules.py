"""What a day-ahead market publishes. Arrays are [participant, hour] unless they say otherwise."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ndcgem.clearing.bids import FARMS, UNITS
from ndcgem.clearing.gas.state import GasState
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.resources.base import Position, Positions
from ndcgem.scenarios.arrays import FORECAST, Bools, Floats, Ints

Status = Literal["optimal", "work_limit", "gas_unconverged"]


@dataclass(frozen=True)
class Dispatched:
    """What each kind of equipment does, by its table."""

    positions: dict[str, Position]

    @property
    def on(self) -> Bools:
        return self.positions[UNITS]["on"]

    @property
    def output_mw(self) -> Floats:
        return self.positions[UNITS].mw

    @property
    def wind_mw(self) -> Floats:
        return self.positions[FARMS].mw


@dataclass(frozen=True)
class PowerSchedule(Dispatched):
    """The forecast scenario's dispatch and prices."""

    gasless: Bools  # stopped against its up time or ramp, because it has no fuel
    shed_mw: Floats
    spill_mw: Floats
    line_mw: Floats  # AC lines, then DC lines
    price: Floats
    missing_reserve_mw: Floats | None = None  # by reserve area, in a market that holds reserve
    reserve_mw: Floats | None = None  # by unit, likewise


@dataclass(frozen=True)
class ByScenario:
    """All the cleared scenarios, on the first axis. Scenario 0 is the forecast."""

    probability: Floats
    wind_mw: Floats  # [scenario, hour]: available
    burn: Floats
    lost_mw: Floats  # [scenario, hour]: shed and spilled
    premium: Floats  # [scenario, hour]
    # [scenario, hour]: what all loads take beyond their forecast.
    load_error_mw: Floats | None = None
    gas_error: Floats | None = None

    def in_order(self, rank: Ints) -> "ByScenario":
        return ByScenario(**{name: a[rank] for name, a in vars(self).items() if a is not None})

    @property
    def scheduled_burn(self) -> Floats:
        return self.burn[FORECAST]


@dataclass(frozen=True)
class GasCycle:
    """What stood confirmed after a nomination cycle, and the price of gas added in it."""

    contracted: Floats  # by GFU
    contract: Floats  # by supplier
    gas_price: Floats  # by node


@dataclass(frozen=True)
class Posting:
    """What the pipeline makes public after a cycle, and what each GFU asked and got in it."""

    cycle: str
    nominated: Floats
    bid: Floats | None  # in an auction
    confirmed: Floats
    spare: Floats  # what it could take besides, up to its full burn
    flow_order: Bools  # [hour]


@dataclass(frozen=True)
class Board:
    """A day's postings, and the network's limits from which the pipeline works them out."""

    limits: tuple[Cut, ...]  # none in an hour that could carry every GFU at full output
    postings: tuple[Posting, ...]

    @cached_property
    def constrained(self) -> Bools:
        """[hour]."""
        hours = [t for cut in self.limits for t in cut.hours_at_stake]
        return np.isin(range(len(self.postings[0].flow_order)), hours)

    @cached_property
    def before_offers(self) -> Floats:
        """[GFU, hour]: the gas within its reach in constrained hours, as last posted before the
        power market closed."""
        posting = self.postings[:2][-1]
        return (posting.confirmed + posting.spare) * self.constrained


@dataclass(frozen=True)
class GasSchedule:
    """The joint market's gas side, or what the pipeline confirmed."""

    served: Floats
    shifted: Floats
    contracted: Floats  # by GFU
    contract: Floats  # by supplier
    gas_price: Floats  # by node, in the first cycle
    capacity_price: Floats  # by node
    congested: Bools  # [hour]
    states: tuple[GasState, ...]
    nominated: Floats | None = None
    booked: Floats | None = None
    da_gas_price: Floats | None = None  # by node
    cycles: tuple[GasCycle, ...] = ()  # from the first on, if a later one changed anything
    board: Board | None = None
    displaced: Floats | None = None  # by load: what it gave up, and would have had but for GFUs

    @property
    def delivered_price(self) -> Floats:
        """[node, hour]: with the pipeline's capacity."""
        return self.gas_price + self.capacity_price

    @property
    def latest_price(self) -> Floats:
        """[node, hour]: what more gas costs."""
        return self.cycles[-1].gas_price if self.cycles else self.gas_price

    def followed_by(self, later: "GasSchedule") -> "GasSchedule":
        """After a further cycle, whose price is that of the gas that it adds."""
        first, last = (GasCycle(g.contracted, g.contract, g.gas_price) for g in (self, later))
        cycles = (*(self.cycles or [first]), last)
        return replace(later, gas_price=self.gas_price, cycles=cycles, board=self.board)

    @property
    def posted(self) -> Board:
        assert self.board, "only a segregated day has postings"
        return self.board

    @property
    def lots(self) -> tuple[Floats, Floats]:
        """[cycle, GFU, hour]: the volume up to which each cycle's gas still stands, and
        [cycle, node, hour]: its price. A cut takes back the latest first."""
        cycles = self.cycles or (GasCycle(self.contracted, self.contract, self.gas_price),)
        confirmed = np.minimum.accumulate([cycle.contracted for cycle in cycles[::-1]])[::-1]
        return confirmed, np.array([cycle.gas_price for cycle in cycles])

    @property
    def reserved(self) -> Floats:
        """The capacity that GFUs hold: what is booked for them, or else what is confirmed."""
        return self.contracted if self.booked is None else self.booked


@dataclass(frozen=True)
class GasRound:
    unserved: float
    cuts: int


@dataclass(frozen=True)
class Proof:
    """How far a clearing can be trusted."""

    objective: float
    bound: float  # given the cuts
    status: Status
    rounds: tuple[GasRound, ...]
    cuts: tuple[Cut, ...]
    global_bound: float | None = None


@dataclass(frozen=True)
class Clearing:
    power: PowerSchedule
    scenarios: Positions  # in all of them
    by_scenario: ByScenario
    gas: GasSchedule | None  # None where gas has a market of its own
    proof: Proof


def relative_gap(objective: float, bound: float) -> float:
    return max(objective - bound, 0) / max(abs(objective), abs(bound), 1e-9)

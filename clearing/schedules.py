"""What a day-ahead market publishes. Arrays are [participant, hour] unless they say otherwise."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Protocol

import numpy as np

from ndcgem.clearing.bids import FARMS, UNITS
from ndcgem.clearing.gas.state import GasState
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.reserve import Awards
from ndcgem.clearing.resources.base import Position, Positions
from ndcgem.scenarios.arrays import FORECAST, Bools, Floats, Ints

Status = Literal["optimal", "work_limit", "gas_unconverged"]
NO_BID = -1e30  # a checkpoint holds no NaN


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
    """The forecast scenario's dispatch, and the prices that settle it."""

    gasless: Bools  # stopped against its up time or ramp, because it has no fuel
    shed_mw: Floats
    spill_mw: Floats
    line_mw: Floats  # AC lines, then DC lines
    price: Floats
    marginal_price: Floats  # the same, unless the rule is another
    forecast_price: Floats  # the marginal price of that scenario alone
    reserve: Awards


@dataclass(frozen=True)
class ByScenario:
    """All the cleared scenarios, on the first axis. Scenario 0 is the forecast."""

    probability: Floats
    wind_mw: Floats  # [scenario, hour]: available
    burn: Floats
    lost_mw: Floats  # [scenario, hour]: shed and spilled
    premium: Floats  # [scenario, hour]
    price: Floats  # [scenario, hour]: the mean of the buses'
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
    """What stood after one of the gas market's cycles, and the price of what was traded in it."""

    served: Floats
    wanted: Floats  # by load
    contracted: Floats  # by GFU
    reserved: Floats  # the same, or else what is booked for it
    contract: Floats  # by supplier
    price: Floats  # by node
    # By the loads, then the GFUs: what each bid for the last unit that it won in this cycle, and
    # for the first that it lost. `NO_BID` if there is none.
    bid: Floats
    next_bid: Floats


@dataclass(frozen=True)
class Posting:
    """What the pipeline makes public after a cycle, and what each GFU asked and got in it."""

    cycle: str
    nominated: Floats
    bid: Floats | None  # in an auction: for its first unit
    confirmed: Floats
    spare: Floats  # what it could take besides, up to its full burn
    flow_order: Bools  # [hour]


@dataclass(frozen=True)
class Board:
    """A day's postings, and the network's limits from which the pipeline works them out."""

    limits: tuple[Cut, ...]  # none in an hour that could carry every GFU at full output
    served: Floats  # by load, while no GFU burns
    postings: tuple[Posting, ...]

    @cached_property
    def constrained(self) -> Bools:
        """[hour]."""
        hours = [t for cut in self.limits for t in cut.hours_at_stake]
        return np.isin(range(len(self.postings[0].flow_order)), hours)


class Taken(Protocol):
    """In real time: an hour, or a day."""

    @property
    def served(self) -> Floats: ...

    @property
    def gas_cut(self) -> Floats: ...

    @property
    def burn(self) -> Floats: ...

    @property
    def shortfall(self) -> Floats: ...


@dataclass(frozen=True)
class GasSchedule:
    """The joint market's gas side, or what the pipeline confirmed. Volumes are the latest cycle's.
    Prices and states are the first's."""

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
    cycles: tuple[GasCycle, ...] = ()  # once it is published: from the first on
    board: Board | None = None
    displaced: Floats | None = None  # by load: what it gave up, and would have had but for GFUs

    @property
    def delivered_price(self) -> Floats:
        """[node, hour]: with the pipeline's capacity."""
        return self.gas_price + self.capacity_price

    def published(self, wanted: Floats, price: Floats) -> "GasSchedule":
        """A joint clearing's, as the first cycle."""
        none = np.full((len(self.served) + len(self.contracted), len(self.congested)), NO_BID)
        volumes = self.served, wanted, self.contracted, self.reserved, self.contract
        return replace(self, cycles=(GasCycle(*volumes, price, none, none),))

    def followed_by(self, cycle: GasCycle) -> "GasSchedule":
        return replace(
            self,
            served=cycle.served,
            contracted=cycle.contracted,
            contract=cycle.contract,
            booked=None if self.booked is None else cycle.reserved,
            cycles=(*self.cycles, cycle),
        )

    def undelivered(self, taken: Taken, hours: Any, consumers: int) -> Floats:
        """By the first `consumers` of the loads, then by GFU: what stood confirmed for these hours,
        was wanted, and was not there to take."""
        of_loads = np.minimum(self.served[:, hours] - taken.served, taken.gas_cut)[:consumers]
        of_gfus = np.minimum(self.contracted[:, hours] - taken.burn, taken.shortfall)
        return np.concatenate([of_loads, of_gfus]).clip(0)

    def departure(self, overtake: Floats, taken: Taken, hours: Any, consumers: int) -> Floats:
        """What is left of all the gas's `overtake`, once gas that was not there excuses an
        undertake. Gas that went to another GFU was there."""
        missing = self.undelivered(taken, hours, consumers).sum(axis=0)
        return overtake + np.minimum(missing, np.maximum(-overtake, 0))

    @property
    def posted(self) -> Board:
        assert self.board, "only a segregated day has postings"
        return self.board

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

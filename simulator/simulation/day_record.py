"""The record of a day: what was cleared for it, and what then happened."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import reduce
from typing import Any, Literal

import numpy as np

from ndcgem.clearing.bids import UNITS, GasBids, PowerBids
from ndcgem.clearing.gas.state import GasState
from ndcgem.clearing.gas_market.ladder import Ladder
from ndcgem.clearing.gas_market.prospects import Prospect
from ndcgem.clearing.real_time.hour import Hour
from ndcgem.clearing.reserve import Awards
from ndcgem.clearing.resources.base import Position
from ndcgem.clearing.schedules import ByScenario, Dispatched, GasSchedule, PowerSchedule, Proof
from ndcgem.clearing.unit_state import UnitState
from ndcgem.scenarios.arrays import Bools, Floats
from ndcgem.scenarios.surprises import Surprises
from ndcgem.scenarios.system import LEAST_LOSS_MW

# The units' states and the stores' stocks, as they are expected.
Projection = tuple[tuple[UnitState, ...], dict[str, Floats]]


@dataclass(frozen=True)
class AtGate:
    """What a joint market was given for a day and its look-ahead, before any surprise."""

    power: PowerBids
    gas: GasBids
    midnight: Projection
    pressure: Floats | None


@dataclass(frozen=True)
class ClearedDay:
    date: dt.date
    first_hour: int
    power_bids: PowerBids  # as they stand in real time, with the wind forecast unshaded
    gas_bids: GasBids
    power: PowerSchedule
    gas: GasSchedule
    by_scenario: ByScenario
    proof: Proof
    expected_cost: float
    seconds: float
    # What gas is worth to the GFUs, and the `conditions` on which each hour's was last traded.
    prospect: Prospect
    traded_on: Floats
    opening: tuple[UnitState, ...]  # from which it was cleared
    quotes: Ladder | None = None  # what the pipeline quoted before the power gate
    # [GFU, hour]: its schedule, had all GFUs offered plainly. None where that starts no other unit.
    uncapped_burn: Floats | None = None
    day_ahead_bids: PowerBids | None = None  # where GFUs offered otherwise than in real time
    # [unit, hour]: on beyond the schedule, by the reason for it.
    added: dict[Literal["survey", "call"], Bools] = field(default_factory=dict)
    foreseen: Surprises | None = None  # what its bids already hold
    hourly_cost: Floats | None = None  # [hour]: the expected cost
    at_gate: AtGate | None = None  # with foresight, whose replays clear it again

    @property
    def committed(self) -> Bools:
        return reduce(np.logical_or, self.added.values(), self.power.on)

    def with_call(self, unit: int, hour: int) -> "ClearedDay":
        """`hour` is the calendar's."""
        called = self.added.get("call", np.zeros_like(self.power.on)).copy()
        called[unit, hour - self.first_hour] = True
        return replace(self, added=self.added | {"call": called})

    @property
    def contract(self) -> Floats:
        """[seller of gas, hour]."""
        return self.gas_bids.by_seller(self.gas.contract)

    @property
    def hours(self) -> range:
        return range(self.first_hour, self.first_hour + len(self.gas_bids.hours))


@dataclass(frozen=True)
class ActualDay(Dispatched):
    """The fields of `Hour`, with the hours on the last axis."""

    called: Bools
    shed_mw: Floats
    spill_mw: Floats
    line_mw: Floats
    price: Floats
    marginal_price: Floats
    reserve: Awards
    burn: Floats
    shortfall: Floats
    priced_out: Floats
    wanted_burn: Floats
    served: Floats
    gas_cut: Floats
    gas_price: Floats
    states: tuple[GasState, ...]
    congested: Bools  # [hour]
    fees: Floats  # [GFU, hour]: by the imbalance tariff, where GFUs pay it
    # The day's surprises, and its bids as those left them.
    surprises: Surprises | None
    power_bids: PowerBids
    gas_bids: GasBids
    deviation_cost: Floats  # [hour]

    @classmethod
    def of(cls, hours: Sequence[Hour], fees: Sequence[Floats], **others: Any) -> "ActualDay":
        arrays: dict[str, Any] = {
            each.name: np.array([getattr(hour, each.name) for hour in hours]).T
            for each in fields(Hour)
            if each.name not in ("state", "positions", "on", "plan", "reserve")
        }
        tables = hours[0].positions
        positions = {t: Position.joined([hour.positions[t] for hour in hours]) for t in tables}
        arrays["reserve"] = Awards.joined([hour.reserve for hour in hours])
        return cls(positions, **arrays, fees=np.array(fees).T, **others)

    @property
    def lost_mw(self) -> Floats:
        """[unit, hour]: to a gas shortfall."""
        return self.positions[UNITS]["lost_mw"]

    @property
    def lacked(self) -> Floats:
        """[GFU, hour]: the gas that it was denied, or priced out of."""
        return self.shortfall + self.priced_out

    @property
    def sheds(self) -> Bools:
        """[hour]."""
        return self.shed_mw.sum(axis=0) > LEAST_LOSS_MW

    @property
    def is_scarce(self) -> Bools:
        """[hour]: load is shed, or reserve is short."""
        return self.sheds | (self.reserve.missing_mw.sum(axis=(0, 1)) > LEAST_LOSS_MW)

    @property
    def injection(self) -> Floats:
        """[seller of gas, hour]."""
        return self.gas_bids.by_seller(np.array([state.injection for state in self.states]).T)

    @property
    def compressor_fuel(self) -> Floats:
        return np.array([state.compressor_fuel for state in self.states]).T

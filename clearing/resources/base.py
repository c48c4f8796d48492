"""What a kind of equipment tells the markets. Arrays are [member, hour].

Where a model has scenarios, a position and what it costs have those on one more axis, the first.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, Protocol

import numpy as np

from ndcgem.clearing.bids import Hourly, PowerBids
from ndcgem.clearing.resources.stage import Opening, Stage
from ndcgem.clearing.rules import ClearingRules
from ndcgem.scenarios.arrays import Array, Bools, Floats, indices
from ndcgem.scenarios.system import System

Settled = Literal["da", "rt"]
Columns = dict[str, dict[str, Any]]  # by result table, then column


class Solved(Protocol):
    def __getitem__(self, name: str) -> Floats:
        """A variable or an expression of the model."""


@dataclass(frozen=True)
class Position:
    """What the members of a kind are scheduled to do, or did."""

    mw: Floats  # given to the grid, less taken, before any load is shed
    figures: dict[str, Array] = field(default_factory=dict)  # the rest, as the kind names it

    def __getitem__(self, name: str) -> Array:
        return self.figures[name]

    def at(self, index: Any) -> "Position":
        return Position(self.mw[index], {name: a[index] for name, a in self.figures.items()})

    @staticmethod
    def joined(hours: Sequence["Position"]) -> "Position":
        figures = {name: np.hstack([h[name] for h in hours]) for name in hours[0].figures}
        return Position(np.hstack([hour.mw for hour in hours]), figures)


@dataclass(frozen=True)
class Spent:
    """At true values, whatever was bid. Network gas is counted where it is injected."""

    start_cost: Floats | float = 0
    fuel_cost: Floats | float = 0
    stock_credit: Floats | float = 0  # what it would cost to put back what a stock gained
    emissions_t: Floats | float = 0


class Resource(ABC):
    """All the equipment of one kind. Its members' agents make its offers, by name."""

    table: ClassVar[str]  # of the case, with a row for each member
    result_tables: ClassVar[tuple[str, ...]] = ("dispatch",)
    # The model's variable or expression of each member's `mw`.
    output: str
    # The same of the reserve that each holds, as [product, member, hour], if it can hold any.
    reserve: str | None = None
    # Its members buy and sell at their buses. If not, what each spends is the cost of the party of
    # its name.
    is_party: ClassVar[bool] = True
    # It is in the model even without members, as the network's equations name its variables.
    is_essential: ClassVar[bool] = False
    # Real time breaks ties by staying near its schedule.
    keeps_to_schedule: ClassVar[bool] = False
    # What is shed at a bus falls first on the lowest rank that takes power there.
    shed_rank: ClassVar[int | None] = None

    def __init__(self, system: System) -> None:
        self.system, self.rows = system, self.members(system)
        buses = {bus.name: b for b, bus in enumerate(system.case.buses)}
        self.buses = indices(buses, (row.bus for row in self.rows if self.is_party))

    def __len__(self) -> int:
        return len(self.rows)

    @classmethod
    def members(cls, system: System) -> Sequence[Any]:
        return getattr(system.case, cls.table)

    def column(self, name: str) -> Floats:
        """[member, 1]: of the case's table."""
        return np.array([getattr(row, name) for row in self.rows], dtype=float).reshape(-1, 1)

    # The model, which is the same a day ahead and in real time.

    def plan(self, stage: Stage) -> None:  # noqa: B027
        """Add what is decided once for all scenarios."""

    @abstractmethod
    def build(self, stage: Stage) -> None:
        """Add one scenario's variables, and enter them into the stage's balances."""

    @abstractmethod
    def inputs(self, power: PowerBids, opening: Opening) -> Hourly:
        """The value of each input that it added."""

    def prices(self, power: PowerBids, rules: ClearingRules) -> Hourly:
        """What it asks per unit of its variables and expressions."""
        return {}

    def accepted(self, offers: Hourly, rules: ClearingRules) -> Hourly:
        """Its agents' offers, as the operator takes them."""
        return offers

    def amended(self, power: PowerBids, solved: Solved) -> Hourly:
        """Changes to its offers that rule out what a linear program did, and it cannot."""
        return {}

    def for_real_time(self, power: PowerBids) -> Hourly:
        """Changes to its offers once the day is cleared."""
        return {}

    def failing(self, power: PowerBids, left: Floats) -> Hourly:
        """Changes to its offers, if its table is one that can fail: `left` is 0 where it has."""
        raise NotImplementedError

    def in_outlook(self, inputs: Hourly) -> Hourly:
        """Its inputs, for a plan in which its stock may be moved."""
        return inputs

    def most_mw(self, power: PowerBids) -> Floats:
        """What it could give at best."""
        return np.zeros((len(self), len(power.hours)))

    def most_reserve_mw(self, power: PowerBids) -> Floats:
        return np.zeros_like(self.most_mw(power))

    # What came of it.

    def position(self, solved: Solved, power: PowerBids, opening: Opening) -> Position:
        return Position(solved[self.output])

    def spent(self, position: Position, power: PowerBids, opening: Opening) -> Spent:
        return Spent()

    def counted_on(self, position: Position, power: PowerBids, opening: Opening) -> Floats | float:
        """What its offers took the market's rules to pay for this. Make-whole goes by it."""
        return 0

    def at_members(self, by_bus: Floats) -> Floats:
        """Such as the price where each is."""
        return by_bus[self.buses]

    @property
    def shares_charges(self) -> Bools:
        """[member]: whether it shares the charges on consumption, by what it takes."""
        return np.zeros(len(self), dtype=bool)

    def is_made_whole(self, scheduled: PowerBids, actual: PowerBids) -> Bools:
        """[member], for a day that had these bids."""
        return np.zeros(len(self), dtype=bool)

    def fuels(self) -> Sequence[str]:
        """What each member's output counts as in the fuel mix. Empty for a kind that has no
        part."""
        return ()

    def columns(self, stage: Settled, position: Position) -> Columns:
        """Its part of its `result_tables`. Columns that it leaves out are empty."""
        nothing = {"lost_mw": 0.0, "tripped": 0} if stage == "rt" else {}
        return {"dispatch": {f"{stage}_on": 1, f"{stage}_mw": position.mw, **nothing}}


Positions = Mapping[str, Position]  # by the kinds' tables

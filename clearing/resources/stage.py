"""A model while it is built, with the balances that each kind of equipment adds itself to."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from pyomo.environ import Block, quicksum

from ndcgem.clearing.bids import PowerBids
from ndcgem.clearing.reserve import Product
from ndcgem.clearing.rules import ClearingRules
from ndcgem.clearing.unit_state import UnitState
from ndcgem.scenarios.arrays import Bools, Floats, Ints


class Opening(NamedTuple):
    """How things stand before a model's first hour."""

    states: Sequence[UnitState]
    stocks: Mapping[str, Floats]  # by the stores' tables, [member]
    backup_at_hand: Floats  # [GFU]: its share of its tank, once the first hour's has come
    in_service: Bools | None = None  # [unit, hour], where it differs from the offers


class Term(NamedTuple):
    """In a balance: factor · variable[member, hour], at each member's place."""

    places: Ints
    variable: Any
    factor: float = 1
    # An input that bounds it. It tightens a commitment that is branched on as a whole.
    limit: Any = None


@dataclass(frozen=True)
class DayAhead:
    """What a day-ahead model is built on. A real-time model serves any bids and any opening."""

    power: PowerBids
    opening: Opening


@dataclass
class Stage:
    """`block` is one scenario's, or else the `first` stage's, which all scenarios share."""

    first: Block
    block: Block
    hours: int
    rules: ClearingRules
    day_ahead: DayAhead | None

    products: tuple[Product, ...] = ()  # of reserve, which it holds
    power: list[Term] = field(default_factory=list)  # given to buses
    shed: list[Term] = field(default_factory=list)  # not taken from buses after all
    # Held at buses. These variables are [product, member, hour].
    reserve: list[Term] = field(default_factory=list)
    gas: list[Term] = field(default_factory=list)  # taken at nodes, beyond the scheduled loads
    backup: list[Term] = field(default_factory=list)  # given to units from their tanks
    fuel: list[Term] = field(default_factory=list)  # taken from tanks
    # Kept in stock for reserve: for units, and in tanks.
    spare_backup: list[Term] = field(default_factory=list)
    spare_fuel: list[Term] = field(default_factory=list)
    # The costs that no offer changes.
    costs: list[Any] = field(default_factory=list)

    @property
    def horizon(self) -> int:
        """The hours of the commitment. In real time it runs an hour further, so that a unit can be
        brought down before it stops."""
        return self.hours if self.day_ahead else self.hours + 1

    @staticmethod
    def by_place(terms: Sequence[Term]) -> dict[int, Callable[[int], Any]]:
        """The sum at each place that has terms, in any hour."""
        at_place = defaultdict(list)
        for term in terms:
            for member, place in enumerate(term.places.tolist()):
                at_place[place].append((term.factor, term.variable, member))

        def total(here: list[tuple[float, Any, int]], t: int) -> Any:
            return quicksum(factor * variable[k, t] for factor, variable, k in here)

        return {place: partial(total, here) for place, here in at_place.items()}

    def own(self, table: str) -> Block:
        """A block for one kind alone, whose variable `x` is known elsewhere as `table.x`."""
        self.block.add_component(table, own := Block())
        return own

    def penalise(self, variable: Any, per_lost_load: float = 1) -> None:
        """Each unit of it costs this multiple of the value of lost load."""
        price = per_lost_load * self.rules.value_of_lost_load
        self.costs.append(price * quicksum(variable.values()))

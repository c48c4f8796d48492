"""What agents share: what they carry from hour to hour, their offers, and their books."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from copy import copy
from functools import cache
from typing import Any, ClassVar, Self

import mesa
import numpy as np
from pydantic import TypeAdapter

from ndcgem.agents.messages import Statement
from ndcgem.clearing.bids import Hourly, UnderRules
from ndcgem.scenarios.arrays import Floats

_adapter = cache(TypeAdapter)


def _truthful(hours: range) -> Floats:
    return np.array([np.zeros(len(hours)), np.ones(len(hours))])


class Carrier:
    name: str
    # The attributes that change from hour to hour, with their types. Checkpoints and replays have
    # these, so a new stock needs only its entry here. Replace their values, never change them in
    # place.
    carries: ClassVar[Mapping[str, Any]] = {}

    def clone(self, clones: dict["Carrier", Any]) -> Self:
        """Its one copy among a replay's `clones`. That is no agent of the model."""
        if self not in clones:
            clones[self] = copy(self)
        return clones[self]

    def truthful(self) -> Self:
        """A copy that offers what is public of it: its true costs, whoever bids for it."""
        honest = copy(self)
        vars(honest).pop("departure", None)
        return honest

    def save(self) -> dict[str, Any]:
        """As JSON data."""
        return {
            name: _adapter(kind).dump_python(getattr(self, name), mode="json")
            for name, kind in self.carries.items()
        }

    def restore(self, saved: Mapping[str, Any]) -> None:
        for name, kind in self.carries.items():
            setattr(self, name, _adapter(kind).validate_python(saved[name]))


class Equipment(Carrier, ABC):
    """A member of a kind in `clearing/resources`, which says what the names here mean."""

    # What the regulator has told it. Its kind adds that to its offers.
    under_rules: Callable[[range], UnderRules] = staticmethod(UnderRules.nothing)

    @abstractmethod
    def offer(self, hours: range) -> Hourly: ...

    def follow(self, done: Mapping[str, Any]) -> None:
        """`done` is its position in this hour: its `mw`, and its kind's figures."""

    def see_prices(self, hours: range, rt_price: Floats) -> None:
        """Where it is, in a settled day."""


class Participant(mesa.Agent, Carrier):
    """A party of the ledger."""

    role: ClassVar[str]
    # Its bid for some hours, as [mark-up then share, hour].
    departure: Callable[[range], Floats] = staticmethod(_truthful)

    def __init__(self, model: mesa.Model, name: str) -> None:
        super().__init__(model)
        self.name = name
        self._statement = Statement({}, own_cost=0.0, energy_mwh=0.0, gas=0.0)

    @property
    def stock(self) -> float | None:
        """What it holds in store: MWh, gas, or the fuel in its tank."""
        return None

    def book(self, statement: Statement) -> None:
        self._statement = statement

    @property
    def profit(self) -> float:
        """Of the latest settled day, like the three below."""
        return self._statement.profit

    @property
    def energy(self) -> float:
        """MWh generated, less consumed."""
        return self._statement.energy_mwh

    @property
    def gas(self) -> float:
        """Taken, less supplied."""
        return self._statement.gas

    @property
    def fees(self) -> float:
        """Deviation fees paid."""
        return max(0.0, -self._statement.received.get("gas_deviation", 0.0))


class Government(Participant):
    """It pays and collects under the rules that name it."""

    role = "government"

"""The parties of a market. A party is its position in `names`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ndcgem.agents.participant import Participant
from ndcgem.agents.regulator import Regulator
from ndcgem.clearing.bids import GAS_STORES, LOADS, UNITS
from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import Ints
from ndcgem.scenarios.schema import OPERATOR, PIPELINE
from ndcgem.scenarios.sites import Sites
from ndcgem.scenarios.system import System
from ndcgem.simulator.simulation.row_order import RowOrder


@dataclass(frozen=True)
class Register:
    system: System
    sites: Sites
    order: RowOrder
    terms: Terms
    names: tuple[str, ...]
    roles: tuple[str, ...]
    of_kind: dict[str, Ints]  # by table: the party that each member is, or is part of
    pipeline: int
    operator: int

    @classmethod
    def of(
        cls, system: System, order: RowOrder, terms: Terms, groups: Mapping[str, Sequence[Any]]
    ) -> Self:
        parties = [a for group in groups.values() for a in group if isinstance(a, Participant)]
        names, roles = (tuple(getattr(a, what) for a in parties) for what in ("name", "role"))
        place = {name: k for k, name in enumerate(names)}
        of_kind = {
            # A tank is nobody's, and costs nothing until a unit burns from it.
            table: np.array([place.get(agent.name, place[OPERATOR]) for agent in group], dtype=int)
            for table, group in groups.items()
            if table != Regulator.name
        }
        hubs = (place[hub] for hub in (PIPELINE, OPERATOR))
        return cls(system, Sites.of(system), order, terms, names, roles, of_kind, *hubs)

    @cached_property
    def place(self) -> dict[str, int]:
        return {name: k for k, name in enumerate(self.names)}

    @property
    def loads(self) -> Ints:
        return self.of_kind[LOADS]

    @property
    def gfus(self) -> Ints:
        return self.of_kind[UNITS][self.sites.gfus]

    @property
    def reserve_holders(self) -> Ints:
        return np.concatenate([self.of_kind[kind.table] for kind in self.terms.holders])

    @property
    def gas_sellers(self) -> Ints:
        return np.r_[self.of_kind["gas_suppliers"], self.of_kind[GAS_STORES]]

    @property
    def gas_buyers(self) -> Ints:
        """GFUs aside."""
        return np.r_[self.gas_loads, self.of_kind[GAS_STORES]]

    @property
    def gas_loads(self) -> Ints:
        return self.of_kind["gas_loads"]

    @cached_property
    def consumers(self) -> Ints:
        """Those who share the charges on the consumption of power."""
        return np.concatenate([self.of_kind[k.table][k.shares_charges] for k in self.terms.parties])

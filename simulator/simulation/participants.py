"""Everyone who takes part in one market, in the order of the case."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random
from typing import Any, Self

import mesa
import numpy as np
from mesa.agent import AgentSet

from ndcgem.agents.consumers import GasLoad
from ndcgem.agents.desk import Desk
from ndcgem.agents.desks import open_desks
from ndcgem.agents.gfu import GasFiredUnit
from ndcgem.agents.kinds import KINDS
from ndcgem.agents.monitor import Monitor
from ndcgem.agents.operator import Operator
from ndcgem.agents.packed_pipeline import open_pipeline
from ndcgem.agents.participant import Carrier, Government, Participant
from ndcgem.agents.pipeline import Pipeline
from ndcgem.agents.supplier import GasSupplier
from ndcgem.clearing.bids import UNITS, Hourly
from ndcgem.clearing.resources.base import Positions
from ndcgem.clearing.resources.tanks import Tanks
from ndcgem.clearing.unit_state import UnitState
from ndcgem.scenarios.arrays import NOW, Floats
from ndcgem.scenarios.schema import GOVERNMENT, OPERATOR, PIPELINE
from ndcgem.scenarios.system import System


@dataclass(frozen=True)
class Participants:
    groups: dict[str, tuple[Any, ...]]  # by their table, or by the name of a hub
    desks: dict[str, Desk]
    _random: Random

    @classmethod
    def of(
        cls,
        model: mesa.Model,
        system: System,
        seed: int,
        strategies: Mapping[str, type] | None,
        *,
        joint: bool,
    ) -> Self:
        case, groups = system.case, dict[str, tuple[Any, ...]]()

        def new_agent(kind: Any, row: int) -> Carrier:
            if kind.table != UNITS or case.units[row].gas_node is None:
                return KINDS[type(kind)](model, system, row)
            tank = next((t for t in groups[Tanks.table] if t.name == case.units[row].name), None)
            return GasFiredUnit(model, system, row, seed, strategies, tank)

        kinds = tuple(kind(system) for kind in KINDS)
        for kind in kinds:
            groups[kind.table] = tuple(new_agent(kind, row) for row in range(len(kind)))
        groups |= {
            "gas_suppliers": tuple(
                GasSupplier(model, system, k) for k in range(len(case.gas_suppliers))
            ),
            "gas_loads": tuple(GasLoad(model, system, k) for k in range(len(system.gas_loads))),
            PIPELINE: (open_pipeline(model, system),),
            OPERATOR: (Operator(model, system, kinds, joint=joint),),
            GOVERNMENT: (Government(model, GOVERNMENT),),
        }
        desks = open_desks(model.agents, system, Monitor(system, model.agents), seed, strategies)
        return cls(groups, desks, model.random)

    def twin(self) -> Self:
        """With twins of all who carry anything."""
        twins: dict[Carrier, Any] = {}
        groups = {
            table: tuple(agent.twin(twins) for agent in group) if self._carries(table) else group
            for table, group in self.groups.items()
        }
        return replace(self, groups=groups)

    @property
    def operator(self) -> Operator:
        return self.groups[OPERATOR][0]

    @property
    def pipeline(self) -> Pipeline:
        return self.groups[PIPELINE][0]

    @cached_property
    def gfus(self) -> AgentSet:
        return self._as_set(unit for unit in self.groups[UNITS] if isinstance(unit, GasFiredUnit))

    @cached_property
    def suppliers(self) -> AgentSet:
        return self._as_set(self.groups["gas_suppliers"])

    @cached_property
    def gas_loads(self) -> AgentSet:
        return self._as_set(self.groups["gas_loads"])

    @cached_property
    def parties(self) -> AgentSet:
        """All who have an account."""
        everyone = (agent for group in self.groups.values() for agent in group)
        return self._as_set(agent for agent in everyone if isinstance(agent, Participant))

    def offers(self, table: str, hours: range) -> Hourly:
        """Of one kind of equipment, as [member, hour]. Without members, any name has no rows."""
        offers = [agent.offer(hours) for agent in self.groups[table]]
        stacked = {name: np.array([o[name] for o in offers], float) for name in [*offers, {}][0]}
        return stacked or defaultdict(lambda: np.zeros((0, len(hours))))

    def unit_states(self) -> tuple[UnitState, ...]:
        return tuple(unit.report() for unit in self.groups[UNITS])

    def stocks(self) -> dict[str, Floats]:
        tables = (store.table for store in self.operator.terms.stores)
        return {t: np.array([store.report() for store in self.groups[t]]) for t in tables}

    def follow(self, positions: Positions) -> None:
        """Tell each what it does in this hour."""
        for table, position in positions.items():
            if self._carries(table):
                figures = {"mw": position.mw, **position.figures}
                rows = zip(*(figure[:, NOW].tolist() for figure in figures.values()), strict=True)
                for agent, row in zip(self.groups[table], rows, strict=True):
                    agent.follow(dict(zip(figures, row, strict=True)))

    def _carries(self, table: str) -> bool:
        return any(agent.carries for agent in self.groups[table])

    def _as_set(self, agents: Iterable[Participant]) -> AgentSet:
        return AgentSet(agents, random=self._random)

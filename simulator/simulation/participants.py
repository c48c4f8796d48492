"""Everyone who takes part in one market, in the order of the case."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from random import Random
from typing import Any, Self

import mesa
import numpy as np
from mesa.agent import AgentSet

from ndcgem.agents.consumers import GasLoad
from ndcgem.agents.gfu import GasFiredUnit
from ndcgem.agents.kinds import KINDS
from ndcgem.agents.monitor import Monitor
from ndcgem.agents.operator import Operator
from ndcgem.agents.packed_pipeline import open_pipeline
from ndcgem.agents.participant import Carrier, Government, Participant
from ndcgem.agents.pipeline import Pipeline
from ndcgem.agents.portfolio import Portfolio
from ndcgem.agents.portfolios import open_portfolios
from ndcgem.agents.regulator import Regulator
from ndcgem.agents.supplier import GasSupplier
from ndcgem.clearing.bids import UNITS, Hourly, UnderRules
from ndcgem.clearing.resources.base import Positions
from ndcgem.clearing.resources.tanks import Tanks
from ndcgem.clearing.unit_state import UnitState
from ndcgem.scenarios.arrays import NOW, Floats
from ndcgem.scenarios.schema import GOVERNMENT, OPERATOR, PIPELINE
from ndcgem.scenarios.system import System
from ndcgem.simulator.designs import MARKETS


@dataclass(frozen=True)
class Participants:
    groups: dict[str, tuple[Any, ...]]  # by their table, or by the name of a hub
    portfolios: dict[str, Portfolio]
    _random: Random

    @classmethod
    def of(
        cls,
        model: mesa.Model,
        system: System,
        market: str,
        seed: int,
        strategies: Mapping[str, type] | None,
    ) -> Self:
        joint = MARKETS[market].coupling == "joint"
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
        hubs = PIPELINE, OPERATOR, GOVERNMENT
        roles = {agent.name: agent.role for agent in model.agents if agent.name not in hubs}
        regulator = Regulator(system, market, roles, strategies, joint=joint)
        groups[regulator.name] = (regulator,)
        for kind in kinds if regulator.has_rules else ():
            for agent in groups[kind.table]:
                agent.under_rules = partial(regulator.worth_to, agent.name)
        portfolios = open_portfolios(
            model.agents, system, Monitor(system, model.agents), seed, strategies
        )
        return cls(groups, portfolios, model.random)

    def clone(self) -> Self:
        """With clones of all who carry anything."""
        clones: dict[Carrier, Any] = {}
        groups = {
            table: tuple(agent.clone(clones) for agent in group) if self._carries(table) else group
            for table, group in self.groups.items()
        }
        return replace(self, groups=groups)

    @property
    def operator(self) -> Operator:
        return self.groups[OPERATOR][0]

    @property
    def pipeline(self) -> Pipeline:
        return self.groups[PIPELINE][0]

    @property
    def regulator(self) -> Regulator:
        return self.groups[Regulator.name][0]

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
        offers = [
            a.offer(hours) | {"under_rules": a.under_rules(hours)} for a in self.groups[table]
        ]
        stacked = {name: np.array([o[name] for o in offers], float) for name in [*offers, {}][0]}
        none = {"under_rules": np.zeros((0, len(UnderRules._fields), len(hours)))}
        return stacked or defaultdict(lambda: np.zeros((0, len(hours))), none)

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

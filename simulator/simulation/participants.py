"""Everyone who takes part in one market, in the order of the case."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from random import Random
from typing import Any, Self

import mesa
import numpy as np
from mesa.agent import AgentSet

from ndcgem.agents.consumers import GasLoad
from ndcgem.agents.generators import Generator
from ndcgem.agents.gfu import GasFiredUnit
from ndcgem.agents.kinds import KINDS
from ndcgem.agents.messages import BurnBid
from ndcgem.agents.monitor import Monitor
from ndcgem.agents.operator import Operator
from ndcgem.agents.packed_pipeline import open_pipeline
from ndcgem.agents.participant import Carrier, Government, Participant
from ndcgem.agents.pipeline import Pipeline
from ndcgem.agents.portfolio import Portfolio
from ndcgem.agents.portfolios import open_portfolios
from ndcgem.agents.regulator import Regulator
from ndcgem.agents.stores import GasStore
from ndcgem.agents.supplier import GasSupplier
from ndcgem.clearing.bids import GAS_STORES, UNITS, GasBids, Hourly, PowerBids, UnderRules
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
        on_forecast = MARKETS[market].wind == "forecast"
        case, groups = system.case, dict[str, tuple[Any, ...]]()

        def new_agent(kind: Any, row: int) -> Carrier:
            if kind.table != UNITS:
                return KINDS[type(kind)](model, system, row)
            unit = case.units[row]
            tank = (
                groups[Tanks.table][case.tank_of[unit.name]] if unit.name in case.tank_of else None
            )
            if unit.gas_node is None:
                return Generator(model, system, row, tank)
            return GasFiredUnit(model, system, row, seed, strategies, tank)

        kinds = tuple(kind(system) for kind in KINDS)
        for kind in kinds:
            groups[kind.table] = tuple(new_agent(kind, row) for row in range(len(kind)))
        groups |= {
            "gas_suppliers": tuple(
                GasSupplier(model, system, k) for k in range(len(case.gas_suppliers))
            ),
            "gas_loads": tuple(GasLoad(model, system, k) for k in range(len(system.gas_loads))),
            GAS_STORES: tuple(GasStore(model, system, k) for k in range(len(case.gas_stores))),
        }
        pipeline = open_pipeline(model, system)
        transport = pipeline.network.transport
        groups |= {
            PIPELINE: (pipeline,),
            OPERATOR: (
                Operator(model, system, kinds, transport, joint=joint, on_forecast=on_forecast),
            ),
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

    def truthful(self, date: dt.date) -> Self:
        """As the public knows them: at their true costs, under the rules of this day."""
        groups = {table: tuple(a.truthful() for a in group) for table, group in self.groups.items()}
        for kind in self.operator.terms.resources if self.regulator.has_rules else ():
            for agent in groups[kind.table]:
                agent.under_rules = partial(self.regulator.worth_to, agent.name, date=date)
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

    def gas_bids(self, hours: range, store_stock: Floats) -> GasBids:
        supplies, loads = (agents.map("bid", hours) for agents in (self.suppliers, self.gas_loads))
        return self.pipeline.take_bids(
            hours, supplies, loads, self.offers(GAS_STORES, hours), store_stock
        )

    def power_bids(self, hours: range, burns: Sequence[BurnBid]) -> PowerBids:
        offers = {k.table: self.offers(k.table, hours) for k in self.operator.terms.resources}
        offers[UNITS] |= self.operator.take_offers(burns, len(hours))
        return self.operator.take_bids(hours, offers)

    def unit_states(self) -> tuple[UnitState, ...]:
        return tuple(unit.state for unit in self.groups[UNITS])

    def stocks(self) -> dict[str, Floats]:
        tables = (*(store.table for store in self.operator.terms.stores), GAS_STORES)
        return {t: np.array([store.held for store in self.groups[t]], dtype=float) for t in tables}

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

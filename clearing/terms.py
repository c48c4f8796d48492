"""What every clearing of one market shares: its rules, its grid and its equipment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from ndcgem.clearing.bids import RESERVES, PowerBids
from ndcgem.clearing.gas.transport import Transport
from ndcgem.clearing.grid import Grid
from ndcgem.clearing.reserve import Awards
from ndcgem.clearing.resources.base import Position, Resource, Solved
from ndcgem.clearing.resources.stage import Opening
from ndcgem.clearing.resources.store import Store
from ndcgem.clearing.resources.tank_burn import TankBurn
from ndcgem.clearing.resources.thermal.fleet import Fleet
from ndcgem.clearing.resources.thermal.units import Units
from ndcgem.clearing.rules import ClearingRules
from ndcgem.clearing.unit_state import UnitState
from ndcgem.scenarios.arrays import HOURS, Floats, Ints, sum_by

Kind = TypeVar("Kind", bound=Resource)


@dataclass(frozen=True, eq=False, kw_only=True)
class Terms(ClearingRules):
    grid: Grid
    kinds: tuple[Resource, ...]  # with or without members
    transport: Transport
    has_linear_gas: bool  # so that the `transport` is the network, and goes into the clearings
    sees_pipeline: bool  # in real time

    @property
    def has_gas_flows(self) -> bool:
        """In the real-time model."""
        return self.has_linear_gas and self.sees_pipeline

    @cached_property
    def resources(self) -> tuple[Resource, ...]:
        """The kinds that are in the model."""
        return tuple(kind for kind in self.kinds if len(kind) or kind.is_essential)

    @cached_property
    def parties(self) -> tuple[Resource, ...]:
        return tuple(kind for kind in self.resources if kind.is_party)

    @cached_property
    def holders(self) -> tuple[Resource, ...]:
        """The kinds that can hold reserve."""
        return tuple(kind for kind in self.parties if kind.reserve)

    @cached_property
    def holder_buses(self) -> Ints:
        return np.concatenate([kind.buses for kind in self.holders])

    @cached_property
    def shortage_prices(self) -> Floats:
        """[product, 1, 1]."""
        return np.reshape([product.shortage_price for product in self.products], (-1, 1, 1))

    @cached_property
    def stores(self) -> tuple[Store, ...]:
        return tuple(kind for kind in self.resources if isinstance(kind, Store))

    @cached_property
    def fleet(self) -> Fleet:
        return self.kind(Units).fleet

    @cached_property
    def tank_burn(self) -> TankBurn:
        return self.kind(TankBurn)

    @cached_property
    def limited_stores(self) -> tuple[Store, ...]:
        return tuple(store for store in self.stores if store.is_limited)

    def kind(self, wanted: type[Kind]) -> Kind:
        return next(kind for kind in self.kinds if isinstance(kind, wanted))

    def opening(
        self, states: Sequence[UnitState], stocks: Mapping[str, Floats], power: PowerBids
    ) -> Opening:
        return Opening(states, stocks, self.tank_burn.at_hand(stocks, power)[self.fleet.gfus])

    def positions(self, solved: Solved, power: PowerBids, opening: Opening) -> dict[str, Position]:
        return {kind.table: kind.position(solved, power, opening) for kind in self.resources}

    def amended(self, power: PowerBids, solved: Solved) -> PowerBids | None:
        """Bids that rule out what the solution did and the equipment cannot, if anything."""
        amended = power
        for kind in self.resources:
            if changes := kind.amended(power, solved):
                amended = amended.changed(kind.table, **changes)
        if self.real_time_products:
            amended = self._released(amended, solved)
        return None if amended is power else amended

    def _released(self, power: PowerBids, solved: Solved) -> PowerBids:
        """No load is shed to hold reserve, however dear the power is that would serve it."""
        shed_mw, slack = solved["shed"].sum(axis=0), self.fleet.negligible_mw
        sheds = (shed_mw > slack) & (self.held_mw(solved).sum(axis=(0, 1)) > slack)
        released = power.offers[RESERVES]["released"]
        now = np.pad(sheds, (0, len(released) - len(sheds)))
        return power.changed(RESERVES, released=released | now) if (now > released).any() else power

    def held_mw(self, solved: Solved) -> Floats:
        """[product, holder, hour]: of one scenario, in a model that holds reserve."""
        hours, products = solved["shed"].shape[HOURS], len(self.products)
        by_kind = [
            solved[str(kind.reserve)].reshape(products, len(kind), hours)
            for kind in self.holders
            if len(kind)
        ]
        return np.concatenate([np.zeros((products, 0, hours)), *by_kind], axis=1).clip(0)

    def no_awards(self, hours: int) -> Awards:
        sizes = len(self.holder_buses), len(self.grid.buses), len(self.grid.buses)
        return Awards(*(np.zeros((len(self.products), size, hours)) for size in sizes))

    def most_mw(self, power: PowerBids) -> Floats:
        """[bus, hour]: what all could give at best."""
        return self._by_bus([kind.most_mw(power) for kind in self.parties])

    def most_reserve_mw(self, power: PowerBids) -> Floats:
        return self._by_bus([kind.most_reserve_mw(power) for kind in self.parties])

    def _by_bus(self, of_parties: list[Floats]) -> Floats:
        buses = np.concatenate([kind.buses for kind in self.parties])
        return sum_by(buses, np.vstack(of_parties), len(self.grid.buses))

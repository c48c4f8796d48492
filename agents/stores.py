"""Batteries, reservoirs, fuel tanks and gas stores."""

from collections.abc import Mapping
from typing import Any, ClassVar

import mesa
import numpy as np

from ndcgem.agents.participant import Equipment, Participant
from ndcgem.clearing.bids import GAS_STORES, Hourly
from ndcgem.clearing.resources.tanks import tank_sizes
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.system import System


class Store(Equipment):
    carries: ClassVar[Mapping[str, Any]] = {"held": float}
    held: float

    def follow(self, done: Mapping[str, Any]) -> None:
        self.held = done["stock"]


class PowerStore(Store, Participant):
    """The operator runs it. With no outlook, what it holds is worth what it would ordinarily cost
    to put back."""

    table: ClassVar[str]

    def __init__(self, model: mesa.Model, system: System, row: int, intake: str) -> None:
        store = getattr(system.case, self.table)[row]
        super().__init__(model, store.name)
        self.held, self._spare_price = store.initial_mwh, system.off_peak_price / store.efficiency
        self._in_service = system.in_service[self.table][row]
        self._power_mw, self._intake_mw = store.power_mw, getattr(store, intake)

    @property
    def stock(self) -> float:
        return self.held

    def offer(self, hours: range) -> Hourly:
        (markup, share), each = self.departure(hours), np.ones(len(hours))
        return {
            "most_intake_mw": self._intake_mw * self._in_service[hours],
            "most_release_mw": share * self.truth(hours)[1],
            "share": share if self._power_mw else each,
            # At a discount it would charge only to be paid for discharging.
            "markup": np.maximum(markup, 0),
            "spare_price": self._spare_price * each,
        }

    def truth(self, hours: range) -> tuple[Floats, Floats]:
        return np.zeros(len(hours)), self._power_mw * self._in_service[hours]


class Battery(PowerStore):
    role, table = "battery", "batteries"

    def __init__(self, model: mesa.Model, system: System, row: int) -> None:
        super().__init__(model, system, row, intake="power_mw")


class Reservoir(PowerStore):
    role, table = "reservoir", "reservoirs"

    def __init__(self, model: mesa.Model, system: System, row: int) -> None:
        super().__init__(model, system, row, intake="pump_mw")
        lake = system.case.reservoirs[row]
        self._inflow_mw = lake.inflow_mw * system.case.profile(lake.inflow_profile)

    def offer(self, hours: range) -> Hourly:
        return super().offer(hours) | {"inflow_mw": self._inflow_mw[hours]}


class Tank(Store):
    """`worth` is what the latest outlook made of a unit of its fuel, besides its price."""

    carries: ClassVar[Mapping[str, Any]] = {**Store.carries, "worth": float}

    def __init__(self, model: mesa.Model, system: System, row: int) -> None:
        tank, (size, self.full_rate) = system.case.tanks[row], (a[row] for a in tank_sizes(system))
        self.name, self.price, self.is_endless = (
            tank.name,
            system.tank_price[row],
            np.isinf(tank.opening),
        )
        self.held, self.worth = float(min(tank.opening, size)), 0.0
        self._delivery = system.tank_delivery[row] + size * self.is_endless

    def offer(self, hours: range) -> Hourly:
        return {"delivery": self._delivery[hours], "spare_price": np.zeros(len(hours))}


class Burner(Equipment):
    """The part of a unit that burns from a tank. It offers the fuel at its price."""

    def __init__(self, model: mesa.Model, system: System, row: int) -> None:
        self.name = system.case.tank_users[row].name
        self._price = system.tank_price[system.case.tank_of[self.name]]

    def offer(self, hours: range) -> Hourly:
        return {"price": self._price[hours]}


class GasStore(Store, Participant):
    """It plans by the outlook, and trades in the gas market as `gas_market/stores.py` says."""

    role = "gas_store"

    def __init__(self, model: mesa.Model, system: System, row: int) -> None:
        self._store = store = system.case.gas_stores[row]
        super().__init__(model, store.name)
        self.held, self._price = store.opening, system.store_price[row]
        self._delivery = store.delivery * system.case.profile(store.delivery_profile)
        self._in_service = system.in_service[GAS_STORES][row]

    @property
    def stock(self) -> float:
        return self.held

    def offer(self, hours: range) -> Hourly:
        (markup, share), (price, most_out) = self.departure(hours), self.truth(hours)
        return {
            "price": np.maximum(price + markup, 0),
            "share": share,
            "size": np.full(len(hours), self._store.capacity),
            "delivery": self._delivery[hours],
            "most_out": share * most_out,
            "most_in": self._store.max_injection * self._in_service[hours],
        }

    def truth(self, hours: range) -> tuple[Floats, Floats]:
        return self._price[hours], self._store.max_withdrawal * self._in_service[hours]

    def deliver(self, hour: int, injected: float, withdrawn: float) -> None:
        held = self.held + self._delivery[hour] + injected - withdrawn
        self.held = float(np.clip(held, 0, self._store.capacity))

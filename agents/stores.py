"""Batteries, reservoirs, and GFUs' tanks of backup fuel."""

from collections.abc import Mapping
from typing import Any, ClassVar

import mesa
import numpy as np

from ndcgem.agents.offers import Backup
from ndcgem.agents.participant import Equipment, Participant
from ndcgem.clearing.bids import Hourly
from ndcgem.clearing.resources.tanks import tank_mwh
from ndcgem.clearing.unit_offer import UnitOffer
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.system import System


class Store(Equipment):
    carries: ClassVar[Mapping[str, Any]] = {"stock_mwh": float}
    stock_mwh: float

    def report(self) -> float:
        return self.stock_mwh

    def follow(self, done: Mapping[str, Any]) -> None:
        self.stock_mwh = done["stock"]


class PowerStore(Store, Participant):
    """The operator runs it. What it holds is worth what it would ordinarily cost to put back."""

    def __init__(self, model: mesa.Model, system: System, row: Any, intake_mw: float) -> None:
        super().__init__(model, row.name)
        self.stock_mwh, self._power_mw, self._intake_mw = row.initial_mwh, row.power_mw, intake_mw
        self._spare_price = system.off_peak_price / row.efficiency

    @property
    def stock(self) -> float:
        return self.stock_mwh

    def offer(self, hours: range) -> Hourly:
        (markup, share), each = self.departure(hours), np.ones(len(hours))
        return {
            "most_intake_mw": self._intake_mw * each,
            "most_release_mw": self._power_mw * share,
            "share": share if self._power_mw else each,
            # At a discount it would charge only to be paid for discharging.
            "markup": np.maximum(markup, 0),
            "spare_price": self._spare_price * each,
        }

    def truth(self, hours: range) -> tuple[Floats, Floats]:
        return np.zeros(len(hours)), np.full(len(hours), self._power_mw)


class Battery(PowerStore):
    role = "battery"

    def __init__(self, model: mesa.Model, system: System, row: int) -> None:
        battery = system.case.batteries[row]
        super().__init__(model, system, battery, intake_mw=battery.power_mw)


class Reservoir(PowerStore):
    role = "reservoir"

    def __init__(self, model: mesa.Model, system: System, row: int) -> None:
        lake = system.case.reservoirs[row]
        super().__init__(model, system, lake, intake_mw=lake.pump_mw)
        self._inflow_mw = lake.inflow_mw * system.case.profile(lake.inflow_profile)

    def offer(self, hours: range) -> Hourly:
        return super().offer(hours) | {"inflow_mw": self._inflow_mw[hours]}


class Tank(Store):
    """Its GFU offers the fuel at cost, and counts on it when it buys gas."""

    def __init__(self, model: mesa.Model, system: System, row: int) -> None:
        unit = system.case.dual_fuel[row]
        g = system.case.units.index(unit)
        self.name, self._offer = unit.name, UnitOffer.of(system, g)
        self._price = unit.backup_price or 0.0
        self.stock_mwh, refill_mwh = tank_mwh(self._offer)
        dates = np.array([time.toordinal() for time in system.case.calendar.times])
        self._delivery_mwh = np.where(np.diff(dates, prepend=0), refill_mwh, 0.0)

    def offer(self, hours: range) -> Hourly:
        offer, each = self._offer, np.ones(len(hours))
        return {
            "delivery_mwh": self._delivery_mwh[hours],
            "most_release_mw": (offer.max_mw + offer.unit.startup_fuel / offer.heat_rate) * each,
            "markup": self._price * offer.heat_rate * each,
            "spare_price": 0 * each,
        }

    @property
    def stock(self) -> float:
        is_limited = self._offer.unit.backup_stock is not None
        return self.stock_mwh * self._offer.heat_rate if is_limited else np.inf

    def backup(self, hours: range) -> Backup:
        return Backup(
            self._price + self.under_rules(hours).stock,
            min(self.stock_mwh / (24 * self._offer.max_mw), 1),
        )

"""Batteries, and GFUs with a tank of backup fuel."""

from collections.abc import Mapping
from typing import Any, ClassVar

import mesa
import numpy as np

from ndcgem.agents.gfu import GasFiredUnit
from ndcgem.agents.messages import StoreBid
from ndcgem.agents.offers import Backup
from ndcgem.agents.participant import Participant
from ndcgem.clearing.stores import StoreOffer
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.system import System

# A tank without a limit is one that is filled daily, and outlasts any clearing.
_ENDLESS_H = 400


class Store(Participant):
    stock_mwh: float
    # What it expects a MWh to be worth that is left when a clearing ends.
    closing_price: float = 0

    def report_stock(self) -> float:
        return self.stock_mwh

    def hold(self, stock_mwh: float) -> None:
        self.stock_mwh = stock_mwh


class Battery(Store):
    """The operator runs it."""

    role = "battery"
    carries: ClassVar[Mapping[str, Any]] = {"stock_mwh": float}

    def __init__(self, model: mesa.Model, system: System, row: int) -> None:
        self._battery = system.case.batteries[row]
        super().__init__(model, self._battery.name)
        self.stock_mwh = self._battery.initial_mwh
        self.closing_price = system.off_peak_price / self._battery.efficiency

    def register_store(self) -> StoreOffer:
        return StoreOffer(self._battery.energy_mwh, self._battery.efficiency)

    def bid_store(self, hours: range) -> StoreBid:
        (markup, share), power_mw = self.departure(hours), self._battery.power_mw
        # At a discount it would charge only to be paid for discharging.
        return StoreBid(np.full(len(hours), power_mw), share * power_mw, np.maximum(markup, 0))

    def worth(self, hours: range) -> tuple[Floats, Floats]:
        return np.zeros(len(hours)), np.full(len(hours), self._battery.power_mw)


class DualFuelUnit(GasFiredUnit, Store):
    """It offers its backup fuel at cost, and counts on it when it buys gas."""

    carries: ClassVar[Mapping[str, Any]] = {**GasFiredUnit.carries, "stock_mwh": float}

    def __init__(
        self,
        model: mesa.Model,
        system: System,
        row: int,
        seed: int,
        strategies: Mapping[str, type] | None,
    ) -> None:
        super().__init__(model, system, row, seed, strategies)
        unit, heat_rate = self._offer.unit, self._offer.heat_rate
        carbon = system.case.settings.rules.carbon_price * system.emissions.per_backup[row]
        self._backup_price = float((unit.backup_price or 0) + carbon)
        self.stock_mwh = refill_mwh = _ENDLESS_H * self._offer.max_mw
        if unit.backup_stock is not None:
            self.stock_mwh, refill_mwh = (
                gas / heat_rate for gas in (unit.backup_stock, unit.backup_refill)
            )
        self._tank = StoreOffer(self.stock_mwh, may_run_out=unit.backup_stock is not None)
        dates = np.array([time.toordinal() for time in system.case.calendar.times])
        self._delivery_mwh = np.where(np.diff(dates, prepend=0), refill_mwh, 0.0)

    def register_store(self) -> StoreOffer:
        return self._tank

    def bid_store(self, hours: range) -> StoreBid:
        each = np.ones(len(hours))
        price = self._backup_price * self._offer.heat_rate
        most_mw = self._offer.max_mw + self._offer.unit.startup_fuel / self._offer.heat_rate
        return StoreBid(self._delivery_mwh[hours], most_mw * each, price * each)

    @property
    def _backup(self) -> Backup:
        return Backup(self._backup_price, min(self.stock_mwh / (24 * self._offer.max_mw), 1))

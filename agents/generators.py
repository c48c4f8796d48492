"""Units that burn no network gas, and wind farms."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import mesa
import numpy as np

from ndcgem.agents.participant import Carrier, Equipment, Participant
from ndcgem.agents.stores import Tank
from ndcgem.clearing.bids import Hourly
from ndcgem.clearing.unit_offer import UnitOffer
from ndcgem.clearing.unit_state import UnitState
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.system import System


class Generator(Equipment, Participant):
    role = "unit"
    carries: ClassVar[Mapping[str, Any]] = {"state": UnitState}

    def __init__(
        self, model: mesa.Model, system: System, row: int, tank: Tank | None = None
    ) -> None:
        unit = system.case.units[row]
        super().__init__(model, unit.name)
        self._offer = UnitOffer.of(system, row)
        self._available, self._fuel_price = system.unit_available[row], system.curve_price(unit)
        self._most_mw = self._offer.max_mw * system.case.profile(unit.availability_profile)
        self._tank = tank
        self.state = UnitState(unit.initial_h, unit.initial_mw)
        if unit.initial_h is None and unit.initial_mw:
            self.follow({"on": True, "mw": unit.initial_mw})

    def offer(self, hours: range) -> Hourly:
        """It cannot withhold its minimum."""
        (markup, share), most_mw = self.departure(hours), self._offer.max_mw
        offered_mw = np.maximum(share * most_mw, self._offer.min_mw)
        return {
            "available": self._available[hours],
            "most_mw": self._most_mw[hours],
            "fuel_price": self._fuel_price[hours],
            "markup": markup,
            "offered_mw": np.where(share < 1, offered_mw, np.abs(most_mw) + 1),
            "share": offered_mw / most_mw if most_mw > 0 else np.ones(len(hours)),
        }

    def truth(self, hours: range) -> tuple[Floats, Floats]:
        cost = self._offer.dearest_mwh(self._fuel_price[hours], self.under_rules(hours))
        return cost, self._available[hours] * self._most_mw[hours]

    @property
    def stock(self) -> float | None:
        if self._tank is None:
            return None
        return np.inf if self._tank.is_endless else self._tank.held

    def clone(self, clones: dict[Carrier, Any]) -> Self:
        clone = super().clone(clones)
        clone._tank = self._tank and self._tank.clone(clones)
        return clone

    def follow(self, done: Mapping[str, Any]) -> None:
        self.state = self.state.after(self._offer, done["on"], done["mw"])


class WindFarm(Equipment, Participant):
    role = "wind_farm"

    def __init__(self, model: mesa.Model, system: System, row: int) -> None:
        farm = system.case.wind_farms[row]
        super().__init__(model, farm.name)
        self._forecast_mw, self._cost_per_mwh = system.wind_forecast_mw[row], farm.cost_per_mwh

    def offer(self, hours: range) -> Hourly:
        (markup, share), forecast_mw = self.departure(hours), self._forecast_mw[hours]
        return {
            "forecast_mw": forecast_mw,
            "available_mw": share * forecast_mw,
            "share": np.where(forecast_mw > 0, share, 1),
            "markup": markup,
        }

    def truth(self, hours: range) -> tuple[Floats, Floats]:
        return self._cost_per_mwh - self.under_rules(hours).mwh, self._forecast_mw[hours]

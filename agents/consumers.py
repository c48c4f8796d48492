"""Electricity loads and gas loads."""

import mesa
import numpy as np

from ndcgem.agents.messages import GasLoadBid
from ndcgem.agents.participant import Equipment, Participant
from ndcgem.clearing.bids import Hourly
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.system import System

# Of its value. The network's checks need a bid above zero.
_LEAST_BID = 1e-3


class ElectricityLoad(Equipment, Participant):
    """It takes its demand at any price up to the value of lost load."""

    role = "load"

    def __init__(self, model: mesa.Model, system: System, row: int) -> None:
        super().__init__(model, system.case.loads[row].name)
        self._demand_mw = system.load_mw[row]

    def offer(self, hours: range) -> Hourly:
        return {"demand_mw": self._demand_mw[hours]}


class GasLoad(Participant):
    """It bids what gas is worth to it. Only a low-priority load bids otherwise, or shifts."""

    role = "gas_load"

    def __init__(self, model: mesa.Model, system: System, row: int) -> None:
        self._load = system.gas_loads[row]
        super().__init__(model, self._load.name)
        self._demand, self._settings = system.gas_demand[row], system.case.settings

    def bid(self, hours: range) -> GasLoadBid:
        (markup, share), flexible = self.departure(hours), self._load.priority == "low"
        demand, value = share * self._demand[hours], self._load.curtailment_cost
        shift_share = self._settings.rules.gas_shift_share if flexible else 0
        return GasLoadBid(
            demand=demand,
            forgone=self._demand[hours] - demand,
            value=np.maximum(value + markup, _LEAST_BID * value),
            high_priority=not flexible,
            shiftable=np.maximum(demand, 0) * shift_share,
        )

    def truth(self, hours: range) -> tuple[Floats, Floats]:
        return np.full(len(hours), self._load.curtailment_cost), self._demand[hours]

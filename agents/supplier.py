"""Gas suppliers."""

import mesa

from ndcgem.agents.messages import SupplyBid
from ndcgem.agents.participant import Participant
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.system import System


class GasSupplier(Participant):
    role = "gas_supplier"

    def __init__(self, model: mesa.Model, system: System, row: int) -> None:
        super().__init__(model, system.case.gas_suppliers[row].name)
        self._max_flow, self._price = system.supply_limit[row], system.supply_price[row]

    def bid(self, hours: range) -> SupplyBid:
        markup, share = self.departure(hours)
        return SupplyBid(share * self._max_flow[hours], self._price[hours] + markup)

    def truth(self, hours: range) -> tuple[Floats, Floats]:
        return self._price[hours], self._max_flow[hours]

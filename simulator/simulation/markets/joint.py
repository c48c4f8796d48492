"""One market for power, gas and pipeline capacity: the paper's ND-CGEM."""

import datetime as dt
from dataclasses import replace

from ndcgem.agents.messages import BurnBid
from ndcgem.clearing.real_time.hour import GasRights
from ndcgem.simulator.simulation.clock import Clock
from ndcgem.simulator.simulation.markets.base import Gates, Market
from ndcgem.simulator.simulation.markets.day_ahead import clear_power, cleared_day
from ndcgem.simulator.simulation.markets.window import ClearedWindow
from ndcgem.simulator.simulation.settlement.charges import joint_charges


class JointMarket(Market):
    charges = joint_charges

    @property
    def gfus_pay_imbalance(self) -> bool:
        return self.settings.rules.deviation_payer == "gfus"

    def day_ahead(self, date: dt.date, clock: Clock) -> Gates:
        yield clock.gate(date, self.settings.gates.power)
        gas = self._with_stock(self.gas_bids(self.horizon(date)), date, clock.hour)
        # The operator buys the gas, so a GFU bids its heat rate alone.
        burns = [BurnBid.plain(gas.lowest_price, full) for full in self.fleet.full_burn]
        bids = self.power_bids(self.horizon(date), burns)
        power = clear_power(self, date, bids, gas, self._projected_midnight(clock.hour))
        schedule = power.clearing.gas
        assert schedule is not None
        premium = power.clearing.outlook.premium
        today = gas.during(slice(len(self.calendar.days[date])))
        schedule = replace(schedule, displaced=self.pipeline.displaced(today, schedule))
        self.cleared[date] = cleared_day(self, date, power, today, schedule, premium)

    def _rights(self, window: ClearedWindow) -> GasRights:
        rights = super()._rights(window)
        if self.settings.rules.spare_capacity == "released":
            return rights
        return replace(rights, held_to=rights.reserved)

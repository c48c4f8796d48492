"""One market for power, gas and pipeline capacity: the paper's ND-CGEM."""

import datetime as dt
from dataclasses import replace

from ndcgem.agents.messages import BurnBid
from ndcgem.clearing.bids import UNITS, GasBids
from ndcgem.clearing.gas_market.stores import cleared_within_stock, offered, without_stock_limits
from ndcgem.clearing.real_time.hour import GasRights
from ndcgem.clearing.schedules import GasSchedule
from ndcgem.simulator.simulation.clock import Clock
from ndcgem.simulator.simulation.day_record import AtGate
from ndcgem.simulator.simulation.markets.base import Gates, Market
from ndcgem.simulator.simulation.markets.day_ahead import PowerResult, clear_power, cleared_day
from ndcgem.simulator.simulation.markets.window import ClearedWindow
from ndcgem.simulator.simulation.settlement.charges import joint_charges


class JointMarket(Market):
    charges = joint_charges

    @property
    def gfus_pay_imbalance(self) -> bool:
        return self.settings.rules.deviation_payer == "gfus"

    def day_ahead(self, date: dt.date, clock: Clock) -> Gates:
        yield clock.gate(date, self.settings.gates.power)
        horizon, now = self.horizon(date), clock.hour
        self.look_ahead(date, now)
        gas = self._ask_for_gas(horizon)
        power = self._ask_for_power(horizon, self._heat_rates(gas))
        self.clear(
            date, AtGate(power, gas, self._projected_midnight(now), self._projected_pressure(now))
        )

    def clear(self, date: dt.date, given: AtGate) -> None:
        horizon, hours = self.horizon(date), self.calendar.days[date]
        gas = self._gas_as_foreseen(given.gas, horizon)
        gas = self.pipeline.with_stock(gas, hours, given.pressure)
        offers = self.operator.take_offers(self._heat_rates(gas), len(horizon))
        bids = self._power_as_foreseen(given.power.changed(UNITS, **offers), horizon)

        def cleared(offers: GasBids) -> tuple[PowerResult, GasSchedule]:
            result = clear_power(self, date, bids, offers, given.midnight)
            assert result.clearing.gas is not None
            return result, result.clearing.gas

        if self.terms.has_linear_gas:  # the clearing carries the gas stores' stocks itself
            power, _ = cleared(without_stock_limits(gas))
        else:
            power = cleared_within_stock(offered(gas), cleared)
        schedule, premium = power.clearing.gas, power.clearing.by_scenario.premium
        assert schedule is not None
        today = power.problem.gas.during(slice(len(hours)))
        schedule = replace(schedule, displaced=self.pipeline.displaced(today, schedule))
        day = cleared_day(self, date, power, today, schedule, premium)
        self.cleared[date] = replace(day, at_gate=given) if self.design.wind == "actual" else day

    def _heat_rates(self, gas: GasBids) -> list[BurnBid]:
        """The operator buys the gas, so a GFU bids nothing else."""
        return [BurnBid.plain(gas.lowest_price, full) for full in self.fleet.full_burn]

    def _rights(self, window: ClearedWindow) -> GasRights:
        rights = super()._rights(window)
        if self.settings.rules.spare_capacity == "released":
            return rights
        return replace(rights, held_to=rights.reserved)

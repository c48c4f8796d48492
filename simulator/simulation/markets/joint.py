"""One market for power, gas and pipeline capacity: the paper's ND-CGEM."""

import datetime as dt
from dataclasses import replace

import numpy as np

from ndcgem.agents.messages import BurnBid
from ndcgem.clearing.bids import UNITS, GasBids
from ndcgem.clearing.gas_market.ladder import STEPS, Ladder
from ndcgem.clearing.gas_market.nominations import Orders
from ndcgem.clearing.gas_market.prospects import KEENER
from ndcgem.clearing.gas_market.stores import cleared_within_stock, offered, without_stock_limits
from ndcgem.clearing.real_time.hour import GasRights
from ndcgem.clearing.schedules import GasSchedule
from ndcgem.scenarios.arrays import ELEMENTS, Bools, Floats
from ndcgem.simulator.simulation.clock import Clock
from ndcgem.simulator.simulation.day_record import AtGate, ClearedDay
from ndcgem.simulator.simulation.markets.base import Gates, Market
from ndcgem.simulator.simulation.markets.day_ahead import (
    PowerResult,
    clear_power,
    cleared_day,
    scheduled_prospect,
)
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
        is_nodal = self.settings.rules.gas_settlement == "nodal"
        price = schedule.delivered_price if is_nodal else schedule.gas_price
        schedule = schedule.published(today.demand + schedule.shifted, price)
        prospect = scheduled_prospect(self, power, today, np.zeros(schedule.contracted.shape, bool))
        day = cleared_day(self, date, power, today, schedule, premium, prospect)
        self.cleared[date] = replace(day, at_gate=given) if self.design.wind == "actual" else day

    def _orders(self, day: ClearedDay, known: GasBids, now: int) -> Orders:
        """The operator bids for its plan. Where it booked more than that, and could not count on
        finding the capacity again, it keeps the booking at its day-ahead price."""
        prospect, is_withheld = day.prospect, self.settings.rules.spare_capacity == "withheld"
        is_kept = day.gas.capacity_price.any(axis=ELEMENTS) | day.gas.congested | is_withheld
        volume = np.maximum.reduce(
            [prospect.burn, self._hedged(day, now), day.gas.reserved * is_kept]
        )
        insurance = KEENER * day.gas.delivered_price[self.fleet.gfu_nodes]
        bids = prospect.bids(volume, self.fleet.full_burn[:, None], insurance, known.dearest_price)
        return Orders(bids.total, bids)

    def _after_trading(self, day: ClearedDay, is_open: Bools, now: int) -> ClearedDay:
        """What the operator won is booked. It contracts only for what it means to burn."""
        gas, prospect, (*earlier, before, cycle) = day.gas, day.prospect, day.gas.cycles
        is_worth_it = prospect.further.price >= cycle.price[self.fleet.gfu_nodes]
        meant = self._hedged(day, now) + (prospect.further.size * is_worth_it).sum(axis=STEPS)
        contracted = np.where(is_open, np.minimum(cycle.reserved, meant), cycle.contracted)
        supplied = Ladder(cycle.contract, day.gas_bids.supply_price)
        order = np.argsort(supplied.price, axis=STEPS, kind="stable")
        total = supplied.total - (cycle.contracted - contracted).sum(axis=ELEMENTS)
        contract = np.take_along_axis(
            supplied.ordered().between(0, total).size, order.argsort(STEPS), STEPS
        )
        cycle = replace(cycle, contracted=contracted, contract=contract)
        return replace(day, gas=replace(gas, cycles=(*earlier, before)).followed_by(cycle))

    def _hedged(self, day: ClearedDay, now: int) -> Floats:
        """[GFU, hour]: the plan's burn, and what the scenarios made it contract besides. That fades
        as the hour draws near, and its error becomes known."""
        scheduled, burn = day.by_scenario.scheduled_burn, day.prospect.burn
        unknown = 1 - self.weather.persistence(self.today.date) ** (np.array(day.hours) - now).clip(
            0
        )
        hedge = (
            (day.gas.cycles[0].contracted - scheduled) * unknown * ((burn > 0) | (scheduled <= 0))
        )
        return (burn + hedge).clip(
            day.prospect.least, np.maximum(self.fleet.full_burn[:, None], burn)
        )

    def _heat_rates(self, gas: GasBids) -> list[BurnBid]:
        """The operator buys the gas, so a GFU bids nothing else."""
        return [BurnBid.plain(gas.lowest_price, full) for full in self.fleet.full_burn]

    def _rights(self, window: ClearedWindow) -> GasRights:
        rights = super()._rights(window)
        if self.settings.rules.spare_capacity == "released":
            return rights
        return replace(rights, held_to=rights.reserved)

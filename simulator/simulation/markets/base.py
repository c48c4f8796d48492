"""What the joint and the segregated markets have in common: they ask for bids and tell results."""

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import simpy

from ndcgem.agents.messages import BurnBid
from ndcgem.clearing.bids import UNITS, GasBids, PowerBids
from ndcgem.clearing.gas_market.real_time import PipelineHour
from ndcgem.clearing.real_time.hour import GasRights, Hour, Schedule, Situation
from ndcgem.clearing.resources.stage import Opening
from ndcgem.scenarios.arrays import HOURS, NOW, Floats
from ndcgem.scenarios.surprises import Surprises
from ndcgem.scenarios.system import System
from ndcgem.scenarios.wind import Weather
from ndcgem.simulator.designs import MARKETS
from ndcgem.simulator.simulation.clock import Clock
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay, Projection
from ndcgem.simulator.simulation.markets.feedback import how_bids_fared
from ndcgem.simulator.simulation.markets.surprised import Unfolding, beyond, gas_under, power_under
from ndcgem.simulator.simulation.markets.window import ClearedWindow
from ndcgem.simulator.simulation.participants import Participants
from ndcgem.simulator.simulation.register import Register
from ndcgem.simulator.simulation.row_order import RowOrder
from ndcgem.simulator.simulation.settlement.closing import Charges, Settlement

Gates = Generator[simpy.Event, None, None]


@dataclass(frozen=True)
class Fixed:
    """What is cleared for a round."""

    schedule: Schedule
    rights: GasRights
    surveyed_burn: Floats | None


class Market(ABC):
    charges: ClassVar[Charges]

    def __init__(
        self, name: str, system: System, agents: Participants, weather: Weather, order: RowOrder
    ) -> None:
        self.name, self.design, self.system, self.agents = name, MARKETS[name], system, agents
        self.weather, self.row_order = weather, order
        self.settings, self.calendar = system.case.settings, system.case.calendar
        self.operator, self.pipeline = agents.operator, agents.pipeline
        self.terms, self.fleet = self.operator.terms, self.operator.terms.fleet
        self.register = Register.of(system, order, self.terms, agents.groups)
        self.is_joint = self.design.coupling == "joint"
        self.operator_sees_pipeline = self.is_joint or self.settings.rules.information_sharing
        # Today's, and tomorrow's once its gates have closed.
        self.cleared: dict[dt.date, ClearedDay] = {}
        self.surprises: Surprises | None = None  # today's
        self.values_stocks = True  # what is left in them, as there is a tomorrow

    @property
    def today(self) -> ClearedDay:
        return next(iter(self.cleared.values()))

    @property
    def days(self) -> list[ClearedDay]:
        return list(self.cleared.values())

    @property
    def gfus_pay_imbalance(self) -> bool:
        return True

    @property
    def renomination_hours(self) -> tuple[int, ...]:
        return ()

    @property
    def first_gate_hour(self) -> int:
        return self.settings.gates.power if self.is_joint else min(self.settings.gates)

    @abstractmethod
    def day_ahead(self, date: dt.date, clock: Clock) -> Gates:
        """Take the bids for a day and clear them, gate by gate, into `cleared`."""

    def renominate(self, now: int) -> None:  # noqa: B027
        """A further cycle for the cleared days."""

    def clone(self) -> Self:
        """The market as it stands, to go its own way in a replay."""
        clone = copy(self)
        clone.agents, clone.cleared = self.agents.clone(), dict(self.cleared)
        clone.pipeline, clone.operator = clone.agents.pipeline, clone.agents.operator
        return clone

    def open_hour(self, t: int) -> PipelineHour:
        return self.pipeline.open_hour(self._gas_days(self.today.hours[t]), t)

    def situation(self, t: int, fixed: Fixed, now_mw: Floats, teaches: bool) -> Situation:
        wind_mw, now = fixed.schedule.power.wind_mw.copy(), self.today.hours[t]
        schedule, rights = self.operator.net_of_position(fixed.schedule), fixed.rights
        if known := self._unfolding(now):
            schedule = known.schedule(schedule)
            if self.terms.erring_nodes:
                claims = np.hstack([day.gas.served for day in self._gas_days(now)])
                error = claims[:, t : t + wind_mw.shape[HOURS]] - rights.served
                rights = replace(rights, gas_error=error)
        if self.settings.operator.updates_forecast:
            hours = range(now, now + wind_mw.shape[HOURS])
            wind_mw = self.weather.updated(self.today.date, hours, wind_mw, now_mw)
        wind_mw[:, NOW] = now_mw
        burn = self.operator.expected_burn(fixed.rights.reserved, fixed.surveyed_burn)
        opening = self.terms.opening(*self._as_things_stand(), schedule.power)
        return Situation(schedule, rights, opening, wind_mw, burn, teaches)

    def instruct(self, t: int, hour: Hour) -> Hour:
        now = self.today.hours[t]
        self.operator.note(hour, now, self.today.gas, t)
        self.pipeline.carry_out(hour, t)
        for g in np.flatnonzero(hour.called).tolist():
            start = now + self.fleet.offers[g].unit.start_notice_h
            day = next(day for day in self.cleared.values() if start in day.hours)
            self.cleared[day.date] = day.with_call(g, start)
        self.agents.follow(hour.positions)
        return hour

    def deliver(self, t: int, hour: Hour, *, ends_run: bool) -> Floats:
        """Returns each GFU's imbalance fee."""
        if not self.gfus_pay_imbalance:
            return np.zeros_like(hour.burn)
        return self.pipeline.bill(self.today.gas, t, hour, self.today.hours[t], ends_run=ends_run)

    def end_day(
        self, hours: Sequence[Hour], fees: Sequence[Floats]
    ) -> tuple[ClearedDay, ActualDay]:
        day, met, self.surprises = self.cleared.pop(self.today.date), self.surprises, None
        power, gas = day.power_bids, day.gas_bids
        if met:
            power = power_under(self.register, power, day.hours, met)
            gas = gas_under(self.register, gas, day.hours, beyond(met, day), is_priced=True)
        states = self.pipeline.states_of(hours)
        return day, ActualDay.of(
            hours, fees, states=states, surprises=met, power_bids=power, gas_bids=gas
        )

    def send_statements(self, settlement: Settlement) -> None:
        statements = settlement.statements()
        for agent in self.agents.parties:
            agent.book(statements[agent.name])

    def tell_bidders(self, day: ClearedDay, actual: ActualDay, settlement: Settlement) -> None:
        for kind in self.terms.parties:
            prices = kind.at_members(actual.price)
            for agent, price in zip(self.agents.groups[kind.table], prices, strict=True):
                agent.see_prices(day.hours, price)
        if self.agents.portfolios:
            fared = how_bids_fared(self.terms, day, actual, settlement)
            for portfolio in self.agents.portfolios.values():
                portfolio.learn(day.date, fared)

    def learn(self, day: ClearedDay) -> None:  # noqa: B027
        """Let the participants learn from a settled day."""

    def opening(self) -> Opening:
        """As a day begins."""
        return self.terms.opening(*self._as_things_stand(), self.today.power_bids)

    def _as_things_stand(self) -> Projection:
        return self.agents.unit_states(), self.agents.stocks()

    def gas_bids(self, hours: range) -> GasBids:
        return self._gas_as_foreseen(self._ask_for_gas(hours), hours)

    def power_bids(self, hours: range, burns: Sequence[BurnBid]) -> PowerBids:
        return self._power_as_foreseen(self._ask_for_power(hours, burns), hours)

    def _ask_for_gas(self, hours: range) -> GasBids:
        supplies, loads = (
            a.map("bid", hours) for a in (self.agents.suppliers, self.agents.gas_loads)
        )
        return self.pipeline.take_bids(hours, supplies, loads)

    def _ask_for_power(self, hours: range, burns: Sequence[BurnBid]) -> PowerBids:
        offers = {k.table: self.agents.offers(k.table, hours) for k in self.terms.resources}
        offers[UNITS] |= self.operator.take_offers(burns, len(hours))
        return self.operator.take_bids(hours, offers)

    def _gas_as_foreseen(self, bids: GasBids, hours: range) -> GasBids:
        known = self.foreseen(hours)
        return gas_under(self.register, bids, hours, known, is_priced=False) if known else bids

    def _power_as_foreseen(self, bids: PowerBids, hours: range) -> PowerBids:
        known = self.foreseen(hours)
        return power_under(self.register, bids, hours, known) if known else bids

    def _projected_pressure(self, now: int) -> Floats | None:
        return self.pipeline.project(self._gas_days(now - 1), now)

    def foreseen(self, hours: range) -> Surprises | None:
        """Every market knows what had failed by the first gate, and `foresight` knows all."""
        date, chance = self.calendar.times[hours.start].date(), self.weather.chance
        if self.design.wind == "actual" and (today := self.weather.surprises(date)):
            return chance.foreseen(today, date, hours)
        return chance.known_by(hours.start - 24 + min(self.settings.gates), date, hours)

    def _unfolding(self, now: int) -> Unfolding | None:
        if not self.surprises or self.design.wind == "actual" or now not in self.today.hours:
            return None
        return Unfolding(self.register, self.today, self.surprises, now)

    def _gas_days(self, now: int) -> list[ClearedDay]:
        """The cleared days, as the pipeline sees them in this hour."""
        known = self._unfolding(now)
        return list(map(known.gas_side, self.days)) if known else self.days

    def fixed_for(self, t: int) -> Fixed:
        """The round of today's hour `t` looks ahead into what is cleared."""
        window = ClearedWindow(self.days, t, self.operator.window_h, self.terms)
        return Fixed(window.schedule(), self._rights(window), window.surveyed_burn())

    def _rights(self, window: ClearedWindow) -> GasRights:
        """Who may take what gas."""
        return window.rights(self.operator_sees_pipeline, operator_pays_premium=self.is_joint)

    def horizon(self, date: dt.date) -> range:
        """A day's hours, with as much of the look-ahead as the data covers."""
        hours = self.calendar.days[date]
        lookahead = self.settings.market.lookahead_h
        return range(hours.start, min(hours.stop + lookahead, len(self.calendar.times)))

    def _projected_midnight(self, now: int) -> Projection:
        states, stocks = self._as_things_stand()
        if not self.cleared:
            return states, stocks
        today = self.today
        available, hour = today.power_bids.unit_available, now - today.first_hour
        if known := self._unfolding(now - 1):
            available = available & known.is_working(today.hours)
        states = self.operator.project(states, today.power, today.committed, available, hour)
        return states, self.operator.project_stocks(stocks, today.power_bids, hour)

"""What the joint and the segregated markets have in common: they ask for bids and tell results."""

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Collection, Generator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
import simpy

from ndcgem.agents.messages import BurnBid
from ndcgem.clearing.bids import FARMS, GAS_STORES, GasBids, Hourly, PowerBids
from ndcgem.clearing.gas_market.ladder import STEPS
from ndcgem.clearing.gas_market.nominations import Orders
from ndcgem.clearing.gas_market.prospects import Planned, Prospect, prospect_of
from ndcgem.clearing.gas_market.real_time import PipelineHour
from ndcgem.clearing.gas_market.stores import as_traded, fitted, offered
from ndcgem.clearing.real_time.hour import GasRights, Hour, Schedule, Situation
from ndcgem.clearing.resources.stage import Opening
from ndcgem.clearing.resources.tanks import Tanks
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, NOW, Bools, Floats
from ndcgem.scenarios.surprises import Failure, Surprises
from ndcgem.scenarios.system import System
from ndcgem.scenarios.wind import Weather
from ndcgem.simulator.designs import MARKETS
from ndcgem.simulator.simulation.clock import Clock
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay, Projection
from ndcgem.simulator.simulation.imbalance import departure, deviation_cost
from ndcgem.simulator.simulation.markets.cycles import conditions, is_news, real_time_price
from ndcgem.simulator.simulation.markets.feedback import how_bids_fared
from ndcgem.simulator.simulation.markets.outlook import Outlook
from ndcgem.simulator.simulation.markets.surprised import (
    GAS_NETWORK,
    Unfolding,
    beyond,
    gas_under,
    power_under,
)
from ndcgem.simulator.simulation.markets.window import ClearedWindow
from ndcgem.simulator.simulation.participants import Participants
from ndcgem.simulator.simulation.register import Register
from ndcgem.simulator.simulation.row_order import RowOrder
from ndcgem.simulator.simulation.settlement.closing import Charges, Settlement

Gates = Generator[simpy.Event, None, None]
# Gas that is taken sooner costs a later hour a little more than as much.
_OUTBID = 1.1


@dataclass(frozen=True)
class Fixed:
    """What is cleared for a round."""

    schedule: Schedule
    rights: GasRights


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
        self.clears_within_pipeline = self.is_joint or self.settings.rules.information_sharing
        self.outlook = Outlook(self.register, agents)
        # Of the day whose gates are open: what the outlook adds to the stores' offers, by their
        # tables, their stocks at its start, and what the outlook expects of the GFUs.
        self._valued: dict[str, Hourly] = {}
        self._stocks = agents.stocks()
        self._expected: Prospect | None = None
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
    def learns_from_plain_offers(self) -> bool:
        """Whether GFUs must know what they would have burnt, had all offered plainly."""
        return False

    @property
    def first_gate_hour(self) -> int:
        return self.settings.gates.power if self.is_joint else min(self.settings.gates)

    @abstractmethod
    def day_ahead(self, date: dt.date, clock: Clock) -> Gates:
        """Take the bids for a day and clear them, gate by gate, into `cleared`."""

    @abstractmethod
    def _orders(self, day: ClearedDay, known: GasBids, now: int) -> Orders:
        """For the GFUs, in a later cycle."""

    @abstractmethod
    def _after_trading(self, day: ClearedDay, is_open: Bools, now: int) -> ClearedDay: ...

    def is_unsettled(self, day: ClearedDay) -> Bools:
        """[hour]: whether the gas market gave a GFU other than its plan counted on."""
        return np.zeros(len(day.hours), dtype=bool)

    def news_for_trading(self, t: int, now: int, situation: Situation) -> tuple[Floats, Bools]:
        """The conditions from today's hour `t` on, and the hours that are to be planned anew."""
        power = situation.schedule.power.changed(FARMS, available_mw=situation.wind_mw)
        gas = ClearedWindow(self._gas_days(self.today.hours[t]), t, None, self.terms).gas_bids()
        latest = conditions(self.terms, power, gas)
        is_due = is_news([day.traded_on for day in self.days], latest)
        is_due |= np.hstack([self.is_unsettled(day) for day in self.days])[t:]
        return latest, is_due & self.pipeline.flows(
            range(self.today.hours[t], self.days[-1].hours.stop), now
        )

    def for_trading(self, t: int, situation: Situation) -> Situation:
        """With the offers that GFUs would make if they could trade for whatever they burn."""
        return situation

    def replan_gas(
        self, t: int, situation: Situation, plan: Planned, latest: Floats, is_due: Bools
    ) -> None:
        """The GFUs hear the operator's new plan."""
        lowest = np.hstack([day.gas_bids.lowest_price for day in self.days])[t:]
        prospect, first = (
            prospect_of(self.terms, situation.schedule.power, plan, lowest),
            self.today.hours[t],
        )
        for date, day in self.cleared.items():
            at = np.array(day.hours) - first
            is_new, at = is_due[at.clip(0)] & (at >= 0), at.clip(0)
            own = day.prospect.renewed(
                is_new, prospect.each(partial(np.take, indices=at, axis=HOURS))
            )
            self.cleared[date] = replace(
                day, prospect=own, traded_on=np.where(is_new, latest[:, at], day.traded_on)
            )

    def trade_gas(self, now: int, replanned: Collection[int]) -> None:
        """A later cycle. It opens the calendar's hours that were `replanned`, and those for which a
        nomination has changed."""
        for k, (date, day) in enumerate(self.cleared.items()):
            if not (flows := self.pipeline.flows(day.hours, now)).any():
                continue
            is_open = np.isin(day.hours, list(replanned))
            if self.is_joint and not is_open.any():
                continue
            days = self._gas_days(now)
            orders = self._orders(day, days[k].gas_bids, now)
            if day.gas.nominated is not None:
                change = np.abs(orders.volume - day.gas.nominated) / self.fleet.full_burn[:, None]
                is_open |= flows & (change > 1e-6).any(axis=ELEMENTS)
            if is_open.any():
                gas = self.pipeline.reconfirm(day.gas, days[k], orders, is_open, days, now)
                day = self._after_trading(replace(day, gas=gas), is_open, now)
                self.cleared[date] = replace(day, gas_bids=as_traded(day.gas_bids, day.gas))
                self.operator.reconsider()

    def clone(self) -> Self:
        """The market as it stands, to go its own way in a replay."""
        clone = copy(self)
        clone.agents, clone.cleared = self.agents.clone(), dict(self.cleared)
        clone.pipeline, clone.operator = clone.agents.pipeline, clone.agents.operator
        return clone

    def open_hour(self, t: int) -> PipelineHour:
        return self.pipeline.open_hour(self._gas_days(self.today.hours[t]), t)

    def must_replan(self, t: int) -> bool:
        committed = ClearedWindow(self.days, t, None, self.terms).committed
        return self.operator.must_replan(self.today.hours[t], committed, self._news(t))

    def situation(
        self, t: int, fixed: Fixed, now_mw: Floats, teaches: bool, *, trades: bool = False
    ) -> Situation:
        """Whoever `trades` has the latest forecast, even if the operator's rounds do not."""
        now, schedule, rights = (
            self.today.hours[t],
            self.operator.net_of_position(fixed.schedule),
            fixed.rights,
        )
        hours, wind_mw = (
            range(now, now + len(schedule.power.hours)),
            schedule.power.offers[FARMS]["available_mw"].copy(),
        )
        if known := self._unfolding(now):
            schedule = known.schedule(schedule)
        if known or self.system.case.gas_stores:
            rights = self._as_known(rights, t)
        if plan := self.operator.plan_for(now, schedule.plan.stop):
            schedule = replace(schedule, plan=plan, power=plan.valuing(schedule.power, self.terms))
        if trades or self.settings.operator.replans:
            wind_mw = self.weather.updated(self.today.date, hours, wind_mw, now_mw)
        wind_mw[:, NOW] = now_mw
        opening = self.terms.opening(*self._as_things_stand(), schedule.power)
        return Situation(schedule, rights, opening, wind_mw, teaches)

    def outbid(self, t: int, hour: Hour) -> Self | None:
        """Where pipes store gas, what GFUs hold for later hours keeps gas from this one. This is
        the market without those later volumes that are worth less than the `hour` would pay, if
        any."""
        if self.today.gas_bids.opening is None or self.settings.rules.gas_settlement != "nodal":
            return None
        price = hour.gas_price[self.fleet.gfu_nodes].max(where=hour.shortfall > 0, initial=-np.inf)
        other, now, is_changed = copy(self), self.today.hours[t], False
        other.cleared = {}
        for date, day in self.cleared.items():
            planned, held = day.prospect.planned, day.gas.reserved
            yields = (np.array(day.hours) > now) & (
                _OUTBID * day.gas.cycles[-1].price[self.fleet.gfu_nodes] < price
            )
            kept = np.maximum(
                (planned.size * (_OUTBID * planned.price >= price)).sum(axis=STEPS),
                day.prospect.least,
            )
            kept = np.where(yields, np.minimum(held, kept), held)
            is_changed |= bool((held - kept).sum() > self.pipeline.network.tolerance)
            other.cleared[date] = replace(day, gas=replace(day.gas, booked=kept))
        return other if is_changed else None

    def gas_stores_must_replan(self, t: int, latest: Hour | None) -> bool:
        """As a failure begins, or if load is shed in the `latest` dispatch while one keeps gas for
        later hours."""
        if not self.system.case.gas_stores:
            return False
        if latest is None:
            return any(f.start == self.today.hours[t] or not t for f in self._news(t))
        gas = self._gas_days(self.today.hours[t])[0].gas_bids
        offers = gas.by_seller(gas.hours[t].supply_limit)[gas.suppliers :]
        most = np.minimum(
            gas.stores["most_out"][:, t], gas.store_stock + gas.stores["delivery"][:, t]
        )
        holds_back = (offers < most - self.pipeline.network.tolerance).any()
        return bool(holds_back and latest.shed_mw.sum() > self.fleet.negligible_mw)

    def replan_gas_stores(self, t: int, now_mw: Floats) -> None:
        situation = self.situation(t, self.fixed_for(t, None), now_mw, teaches=False)
        window = ClearedWindow(self._gas_days(now := self.today.hours[t]), t, None, self.terms)
        can_run = self.operator.could_run(window.committed, situation.opening.states)
        claims = window.of(lambda day: day.gas.served)
        plan = self.outlook.gas_stores_anew(situation, window.gas_bids(), claims, can_run)
        for date, day in self.cleared.items():
            stores, hours = dict(day.gas_bids.stores), np.array(day.hours) - now
            for name, ahead in plan.items():
                stores[name] = np.where(hours < 0, stores[name], ahead[:, hours.clip(0)])
            self.cleared[date] = replace(day, gas_bids=replace(day.gas_bids, stores=stores))

    def instruct(self, t: int, hour: Hour) -> Hour:
        now, bids = self.today.hours[t], self.today.gas_bids
        self.operator.note(hour, self.today, t, self._news(t))
        self.pipeline.carry_out(hour, t)
        for g in np.flatnonzero(hour.called).tolist():
            start = now + self.fleet.offers[g].unit.start_notice_h
            day = next(day for day in self.cleared.values() if start in day.hours)
            self.cleared[day.date] = day.with_call(g, start)
        self.agents.follow(hour.positions)
        flows = (
            hour.served[bids.consumers :],
            bids.by_seller(hour.state.injection)[bids.suppliers :],
        )
        for store, injected, withdrawn in zip(self.agents.groups[GAS_STORES], *flows, strict=True):
            store.deliver(now, injected, withdrawn)
        price = real_time_price(self.terms, self.today, t, hour, self.pipeline.network.tolerance)
        return replace(hour, gas_price=price)

    def deliver(self, t: int, hour: Hour) -> Floats:
        """Returns each GFU's imbalance fee."""
        return self.pipeline.bill(self.today, t, hour) * self.gfus_pay_imbalance

    def end_day(
        self, hours: Sequence[Hour], fees: Sequence[Floats]
    ) -> tuple[ClearedDay, ActualDay]:
        day, met, self.surprises = self.cleared.pop(self.today.date), self.surprises, None
        power, gas = day.power_bids, day.gas_bids
        if met:
            power = power_under(self.register, power, day.hours, met)
            gas = gas_under(self.register, gas, day.hours, beyond(met, day), is_priced=True)
        states = self.pipeline.states_of(hours)
        bids: dict[str, Any] = {"power_bids": power, "gas_bids": gas, "deviation_cost": np.zeros(0)}
        actual = ActualDay.of(hours, fees, states=states, surprises=met, **bids)
        cost, self.pipeline.net_take = deviation_cost(
            self.system, day.hours, departure(day, actual), self.pipeline.net_take
        )
        return day, replace(actual, deviation_cost=cost)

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

    def look_ahead(self, date: dt.date, now: int) -> None:
        """Before a day's first gate, the outlook tells the holders of stocks what those are
        worth."""
        horizon, days = self.horizon(date), self.settings.market.outlook_days * self.values_stocks
        stocks, hours = self._projected_midnight(now)[1], self.calendar.days[date]
        ahead = range(
            hours.start, max(min(hours.stop + 24 * days, len(self.calendar.times)), horizon.stop)
        )
        has_later = days and ahead.stop > hours.stop
        self._valued, self._stocks, self._expected = {}, stocks, None
        if self.system.case.gas_stores or (self.terms.limited_stores and has_later):
            known = self.weather.chance.known_by(self._first_gate(hours), date, ahead)
            self._valued, self._expected = self.outlook.values(
                date,
                ahead,
                len(horizon),
                stocks,
                known,
                values_later=bool(days),
                by_hour=not self.is_joint,
            )
        for tank, worth in zip(
            self.agents.groups[Tanks.table],
            self._valued.get(Tanks.table, {}).get("worth", ()),
            strict=False,
        ):
            tank.worth = float(worth[0])

    def expected_prospect(self, date: dt.date) -> Prospect:
        """By the outlook, for the day whose gates are open and its look-ahead."""
        if self._expected is None:
            horizon = self.horizon(date)
            known = self.weather.chance.known_by(
                self._first_gate(self.calendar.days[date]), date, horizon
            )
            _, self._expected = self.outlook.values(
                date, horizon, len(horizon), self._stocks, known, values_later=False, by_hour=True
            )
        assert self._expected is not None
        return self._expected

    def gas_bids(self, hours: range) -> GasBids:
        return offered(self._gas_as_foreseen(self._ask_for_gas(hours), hours))

    def power_bids(self, hours: range, burns: Sequence[BurnBid]) -> PowerBids:
        return self._power_as_foreseen(self._ask_for_power(hours, burns), hours)

    def _ask_for_gas(self, hours: range) -> GasBids:
        bids = self.agents.gas_bids(hours, self._stocks[GAS_STORES])
        return replace(bids, stores=bids.stores | self._values_of(GAS_STORES, hours))

    def _ask_for_power(self, hours: range, burns: Sequence[BurnBid]) -> PowerBids:
        bids = self.agents.power_bids(hours, burns)
        for store in self.terms.stores:
            bids = bids.changed(store.table, **self._values_of(store.table, hours))
            if not self.values_stocks:
                day_h = len(self.calendar.days[self.calendar.times[hours.start].date()])
                last = store.with_no_tomorrow(bids.offers[store.table], day_h)
                bids = bids.changed(store.table, **last)
        return bids

    def _values_of(self, table: str, hours: range) -> Hourly:
        return {name: a[..., : len(hours)] for name, a in self._valued.get(table, {}).items()}

    def _first_gate(self, hours: range) -> int:
        return hours.start - 24 + min(self.settings.gates)

    def _gas_as_foreseen(self, bids: GasBids, hours: range) -> GasBids:
        known = self.foreseen(hours)
        return gas_under(self.register, bids, hours, known, is_priced=False) if known else bids

    def _power_as_foreseen(self, bids: PowerBids, hours: range) -> PowerBids:
        known = self.foreseen(hours)
        return power_under(self.register, bids, hours, known) if known else bids

    def _projected_pressure(self, now: int) -> Floats | None:
        return self.pipeline.project(self._gas_days(now - 1, now), now)

    def foreseen(self, hours: range) -> Surprises | None:
        """Every market knows what had failed by the first gate, and `foresight` knows all."""
        date, chance = self.calendar.times[hours.start].date(), self.weather.chance
        if self.design.wind == "actual" and (today := self.weather.surprises(date)):
            return chance.foreseen(today, date, hours)
        return chance.known_by(self._first_gate(hours), date, hours)

    def _unfolding(self, now: int) -> Unfolding | None:
        if not self.surprises or self.design.wind == "actual" or now not in self.today.hours:
            return None
        return Unfolding(self.register, self.today, self.surprises, now)

    def _news(self, t: int) -> tuple[Failure, ...]:
        known = self._unfolding(self.today.hours[t])
        return known.news if known else ()

    def _gas_days(self, now: int, next_hour: int | None = None) -> list[ClearedDay]:
        """The cleared days, as the pipeline sees them in this hour. Stores offer from their stock
        before the `next_hour`, which by default is this one."""
        known = self._unfolding(now)
        days = list(map(known.gas_side, self.days)) if known else self.days
        stock, now = self.agents.stocks()[GAS_STORES], now if next_hour is None else next_hour
        for k, day in enumerate(days if len(stock) else ()):
            bids, first = replace(day.gas_bids, store_stock=stock), max(now - day.first_hour, 0)
            bids, stock = (
                offered(bids, first, is_under_way=now in day.hours),
                fitted(bids, first)[-1][:, -1],
            )
            served = np.vstack([day.gas.served[: bids.consumers], bids.demand[bids.consumers :]])
            days[k] = replace(day, gas_bids=bids, gas=replace(day.gas, served=served))
        return days

    def fixed_for(self, t: int, length: int | None) -> Fixed:
        """The round of today's hour `t` looks so far ahead, or else through all that is cleared."""
        window = ClearedWindow(self.days, t, length, self.terms)
        return Fixed(window.schedule(), self._rights(window))

    def _rights(self, window: ClearedWindow) -> GasRights:
        """Who may take what gas."""
        return window.rights(operator_pays_premium=self.is_joint)

    def _as_known(self, rights: GasRights, t: int) -> GasRights:
        """With what the loads claim by now, and what the pipeline says that it can carry."""
        days, terms = self._gas_days(self.today.hours[t]), self.terms
        window = ClearedWindow(days, t, rights.served.shape[HOURS], terms)
        if terms.erring_nodes:
            rights = replace(
                rights, gas_error=window.of(lambda day: day.gas.served) - rights.served
            )
        if terms.has_gas_flows:
            is_short = any(failure.table in GAS_NETWORK for failure in self._news(t))
            return replace(
                rights,
                gas=window.gas_bids(),
                assured=rights.reserved * (self.pipeline.firm[:, None] & is_short),
            )
        reads_notices = self.settings.operator.replans or self.system.case.gas_stores
        if not (terms.sees_pipeline and reads_notices and self.system.case.gfus):
            return rights
        notices = [
            self.pipeline.notice(a.gas_bids, b.gas_bids)
            for a, b in zip(self.days, days, strict=True)
        ]
        now = self.today.hours[t]
        renewed = {
            day.first_hour + h - now
            for day, notice in zip(days, notices, strict=True)
            for h in notice
        }
        # The present hour's own limits are learnt from the pipeline as it is tried.
        posted = window.within(
            [[cut for cuts in notice.values() for cut in cuts] for notice in notices]
        )
        kept = [cut for cut in rights.cuts if cut.hour not in renewed]
        return replace(rights, cuts=[*kept, *(cut for cut in posted if cut.hour > NOW)])

    def horizon(self, date: dt.date) -> range:
        """A day's hours, with as much of the look-ahead as the data covers."""
        hours = self.calendar.days[date]
        lookahead = self.settings.market.lookahead_h
        return range(hours.start, min(hours.stop + lookahead, len(self.calendar.times)))

    def _projected_midnight(self, now: int) -> Projection:
        states, stocks = self._as_things_stand()
        if not self.cleared:
            return states, stocks
        today, t = self.today, now - self.today.first_hour
        can_run = today.power_bids.unit_available & ~today.power.gasless
        if known := self._unfolding(now - 1):
            can_run &= known.is_working(today.hours)
        plan = self.operator.plan_for(now, today.hours.stop)
        plan = plan or ClearedWindow([today], t, None, self.terms).as_scheduled()
        before = self.operator.plan_for(now - 1, today.hours.stop) if t else None
        for store in self.terms.limited_stores:
            # It keeps any lead that it has on its plan.
            lead = stocks[store.table] - before.stock[store.table][:, NOW] if before else 0
            stocks[store.table] = (plan.stock[store.table][:, -1] + lead).clip(0, store.size)
        if len(stocks[GAS_STORES]):
            stocks[GAS_STORES] = fitted(self._gas_days(now - 1, now)[0].gas_bids, t)[-1][:, -1]
        return self.operator.project(states, plan, can_run[:, t:]), stocks

"""Today's practice: a gas market and a power market, one after the other, linked by the GFUs."""

import datetime as dt
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np

from ndcgem.agents.messages import Delivery, Nomination, Notice
from ndcgem.clearing.bids import UNITS, GasBids, PowerBids
from ndcgem.clearing.gas_market.stores import as_traded
from ndcgem.clearing.real_time.hour import Hour
from ndcgem.clearing.schedules import Board, GasSchedule
from ndcgem.scenarios.arrays import ELEMENTS, Bools, Floats, stacked
from ndcgem.scenarios.surprises import share_left
from ndcgem.simulator.simulation.clock import Clock
from ndcgem.simulator.simulation.day_record import ClearedDay
from ndcgem.simulator.simulation.markets.base import Gates, Market, Projection
from ndcgem.simulator.simulation.markets.day_ahead import PowerResult, clear_power, cleared_day
from ndcgem.simulator.simulation.markets.survey import recommitted
from ndcgem.simulator.simulation.settlement.charges import segregated_charges


class SegregatedMarkets(Market):
    charges = segregated_charges

    @property
    def renomination_hours(self) -> tuple[int, ...]:
        return self.settings.rules.renomination_hours

    def day_ahead(self, date: dt.date, clock: Clock) -> Gates:
        yield clock.gate(date, self.first_gate_hour)
        bids, board = self._first_posting(date, clock.hour)
        nominations = self._nominations(date, clock.hour, bids, board)
        is_gas_first = self.settings.rules.market_order == "gas-first"
        in_order = self._gas_first if is_gas_first else self._power_first
        yield from in_order(date, clock, bids, nominations, board)

    def cleared_for_experience(self, date: dt.date, clock: Clock) -> Self:
        """A clone that has cleared the day roughly. Its GFUs learn their schedule first, at the
        price of gas without them: blind nominations can fill the pipeline, and the day would then
        teach them nothing true."""
        clone = self.clone()
        clone.operator.clear_roughly()
        bids, board = clone._first_posting(date, clock.hour)
        nothing = np.zeros(len(bids.hours))
        none = [Nomination(nothing, nothing)] * len(clone.agents.gfus)
        for _ in clone._power_first(date, clock, bids, none, board):
            pass  # it waits for no gate
        return clone

    def _first_posting(self, date: dt.date, now: int) -> tuple[GasBids, Board]:
        self.look_ahead(date, now)
        bids = self._with_stock(self.gas_bids(self.calendar.days[date]), date, now)
        return bids, self.pipeline.postings.first(bids)

    def _with_stock(self, bids: GasBids, date: dt.date, now: int) -> GasBids:
        hours = self.calendar.days[date]
        return self.pipeline.with_stock(bids, hours, self._projected_pressure(now))

    def _gas_first(
        self, date: dt.date, clock: Clock, bids: GasBids, wanted: list[Nomination], board: Board
    ) -> Gates:
        gas = self.pipeline.confirm(bids, wanted, board)
        yield clock.gate(date, self.settings.gates.power)
        offers = self._day_ahead_bids(date, bids, gas, clock.hour, nominated=True)
        power = self._clear_on(date, offers, bids, gas, self._projected_midnight(clock.hour))
        uncapped_burn = self._uncapped_burn(date, bids, gas, power)
        self._publish(date, clock.hour, bids, gas, power, uncapped_burn)

    def _power_first(
        self, date: dt.date, clock: Clock, bids: GasBids, wanted: list[Nomination], board: Board
    ) -> Gates:
        """The first nominations get only a quote, for the GFUs to price their offers."""
        quote = self.pipeline.confirm(bids, wanted, board, "quote")
        offers = self._day_ahead_bids(date, bids, quote, clock.hour, nominated=False)
        power = self._clear_on(date, offers, bids, quote, self._projected_midnight(clock.hour))
        yield clock.gate(date, self.settings.gates.gas)
        bids = self._with_stock(bids, date, clock.hour)
        schedule = power.clearing.by_scenario.scheduled_burn
        wanted = self._nominations(date, clock.hour, bids, quote.posted, schedule)
        gas = self.pipeline.confirm(bids, wanted, quote.posted)
        self._publish(date, clock.hour, bids, gas, power, uncapped_burn=None)

    def _publish(
        self,
        date: dt.date,
        now: int,
        bids: GasBids,
        gas: GasSchedule,
        power: PowerResult,
        uncapped_burn: Floats | None,
    ) -> None:
        overtake = power.clearing.by_scenario.burn - gas.contracted
        premium = (overtake * self._premium_at_gfus(bids, gas)).sum(axis=ELEMENTS)
        premium += bids.premium_of(gas.states)
        day = cleared_day(self, date, power, bids, gas, premium)
        day = replace(day, uncapped_burn=uncapped_burn, day_ahead_bids=power.bids)
        self.cleared[date] = self._offered_anew(self._surveyed(day, power), now)

    def renominate(self, now: int) -> None:
        for date, day in self.cleared.items():
            bids, schedule = day.gas_bids, day.by_scenario.scheduled_burn
            wanted = self._nominations(date, now, bids, day.gas.posted, schedule, again=True)
            gas = self.pipeline.reconfirm(day, wanted, self.days, now)
            traded = replace(
                day, gas=gas, gas_bids=bids if gas is day.gas else as_traded(bids, gas)
            )
            self.cleared[date] = self._offered_anew(traded, now)

    def deliver(self, t: int, hour: Hour, *, ends_run: bool) -> Floats:
        fees, day = super().deliver(t, hour, ends_run=ends_run), self.today
        now, wanted, board = day.hours[t], hour.wanted_burn, day.gas.posted
        # One that a trip keeps off would have liked to follow its schedule.
        wanted = np.where(
            (wanted > 0) | hour.on[self.fleet.gfus], wanted, day.by_scenario.scheduled_burn[:, t]
        )
        if day.uncapped_burn is not None:
            wanted = np.where(wanted > 0, wanted, day.uncapped_burn[:, t])
        assert day.gas.nominated is not None
        is_working = self._gfus_working(day.date, now)[:, t]
        for i, gfu in enumerate(self.agents.gfus):
            delivery = Delivery(
                hour=now,
                clock_hour=self.calendar.clock_hour[now],
                net_load_mw=self.system.net_load_mw[now],
                scheduled_burn=day.by_scenario.scheduled_burn[i, t],
                nominated=day.gas.nominated[i, t],
                confirmed=day.gas.contracted[i, t],
                burn=hour.burn[i],
                wanted_burn=wanted[i],
                congested=hour.congested,
                fee=fees[i],
                shortfall=hour.shortfall[i],
                posted_gas=board.before_offers[i, t],
                power_price=hour.price[self.fleet.unit_buses[self.fleet.gfus[i]]],
            )
            gfu.receive(delivery, has_failed=not is_working[i])
        if self.terms.tranches and self.settings.rules.imbalance_netting == "daily":
            self.cleared = {
                date: self._offered_anew(d, now + 1) for date, d in self.cleared.items()
            }
        return fees

    def learn(self, day: ClearedDay) -> None:
        notice = self._notice(day.date, day.hours.stop, day.gas_bids)
        postings = self.pipeline.postings.latest(day.hours, day.gas_bids, day.gas.posted)
        for i, gfu in enumerate(self.agents.gfus):
            gfu.learn(notice, postings[i], day.by_scenario.scheduled_burn[i])

    def _notice(self, date: dt.date, now: int, bids: GasBids) -> Notice:
        hours = self.calendar.days[date]
        return Notice(
            date=date,
            hours=hours,
            clock_hour=self.calendar.clock_hour[hours],
            lead_h=np.array(hours) - now,
            net_load_mw=self.system.net_load_mw[hours],
            gas_price=bids.lowest_price,
        )

    def _nominations(
        self,
        date: dt.date,
        now: int,
        bids: GasBids,
        board: Board,
        schedule: Floats | None = None,
        *,
        again: bool = False,
    ) -> list[Nomination]:
        notice = self._notice(date, now, bids)
        postings = self.pipeline.postings.latest(notice.hours, bids, board)
        wanted = [
            gfu.nominate(
                notice, postings[i], None if schedule is None else schedule[i], again=again
            )
            for i, gfu in enumerate(self.agents.gfus)
        ]
        is_working = self._gfus_working(date, now - 1)
        return [
            replace(n, volume=n.volume * works) for n, works in zip(wanted, is_working, strict=True)
        ]

    def _gfus_working(self, date: dt.date, now: int) -> Bools:
        """[GFU, hour]: but for the failures that are known in this hour."""
        hours = self.calendar.days[date]
        if known := self._unfolding(now):
            return known.is_working(hours)[self.fleet.gfus]
        foreseen = self.foreseen(hours)
        left = share_left(foreseen.failures if foreseen else (), self.system.case, "units", hours)
        return left[self.fleet.gfus] > 0

    def _day_ahead_bids(
        self, date: dt.date, bids: GasBids, gas: GasSchedule, now: int, *, nominated: bool
    ) -> PowerBids:
        hours = self.calendar.days[date]
        told = zip(
            self.agents.gfus, self.pipeline.confirmations(bids, gas, hours, now), strict=True
        )
        today = self.power_bids(
            hours, [gfu.bid_day_ahead(gas, nominated=nominated) for gfu, gas in told]
        )
        return today.then(self._plain_bids(date, gas).during(slice(len(hours), None)))

    def _plain_bids(self, date: dt.date, gas: GasSchedule) -> PowerBids:
        """With all the gas that GFUs need. Past midnight they expect the lowest published price,
        with their node's premium of the day before."""
        horizon = self.horizon(date)
        bids, today = self.gas_bids(horizon), np.arange(len(horizon)) % len(gas.congested)
        price = gas.gas_price[:, today] + (bids.lowest_price - bids.lowest_price[today])
        at_gfus = zip(self.agents.gfus, price[self.fleet.gfu_nodes], strict=True)
        return self.power_bids(horizon, [gfu.bid_plainly(at_node) for gfu, at_node in at_gfus])

    def _clear_on(
        self, date: dt.date, offers: PowerBids, day: GasBids, gas: GasSchedule, midnight: Projection
    ) -> PowerResult:
        bids, hours = self.gas_bids(self.horizon(date)), len(gas.congested)
        if day.closing is not None:
            closing = np.pad(day.closing, (0, len(bids.hours) - hours))
            bids = replace(bids, opening=day.opening, closing=closing)
        served, later = gas.served[:, np.arange(len(bids.hours)) % hours], slice(hours, None)
        if self.clears_within_pipeline and bids.hours[later]:
            served[:, later] = self.pipeline.serve_loads(bids.during(later), gas)
        nothing = np.zeros_like(served)
        settled = replace(bids, demand=served, curtailable=nothing, shiftable=nothing)
        return clear_power(self, date, offers, settled, midnight)

    def _uncapped_burn(
        self, date: dt.date, day: GasBids, gas: GasSchedule, power: PowerResult
    ) -> Floats | None:
        """What GFUs would have been scheduled to burn where their own offers kept them off."""
        bids, offers = power.bids, power.bids.units
        idle = (bids.unit_available & ~power.clearing.power.on)[self.fleet.gfus]
        asks_more = (offers["gas_price"] > offers["plain_price"]) | (offers["no_load"] > 0)
        asks_more |= (offers["tranche_price"] > 0).any(axis=ELEMENTS)
        if not (idle & (asks_more | (bids.max_burn < self.fleet.full_burn[:, None]))).any():
            return None
        midnight = tuple(power.problem.opening.states), dict(power.problem.opening.stocks)
        plain = self._clear_on(date, self._plain_bids(date, gas), day, gas, midnight)
        return plain.clearing.by_scenario.scheduled_burn * idle

    def _premium_at_gfus(self, bids: GasBids, gas: GasSchedule) -> Floats:
        """An auction's price also holds the value of capacity, which is no cost."""
        premium = gas.gas_price[self.fleet.gfu_nodes] - bids.lowest_price
        if self.settings.rules.gas_allocation == "priority":
            return premium
        return np.minimum(premium, (bids.premium_price * (gas.contract > 0)).max(0, initial=0))

    def _surveyed(self, day: ClearedDay, power: PowerResult) -> ClearedDay:
        """An operator that sees the pipeline need not ask."""
        if not self.settings.operator.replans or self.clears_within_pipeline:
            return day
        postings = self.pipeline.postings.latest(day.hours, day.gas_bids, day.gas.posted)
        asked = zip(self.agents.gfus, postings, strict=True)
        answers = stacked([gfu.answer_survey(posted) for gfu, posted in asked], len(day.hours))
        clear = partial(self.operator.clear, network=self.pipeline.network)
        return recommitted(day, power.problem, answers, clear)

    def _offered_anew(self, day: ClearedDay, now: int) -> ClearedDay:
        """Real-time offers, from the calendar's hour `now` on, follow the latest gas cycle."""
        told = self.pipeline.confirmations(day.gas_bids, day.gas, day.hours, now)
        burns = [gfu.bid_real_time(gas) for gfu, gas in zip(self.agents.gfus, told, strict=True)]
        is_past, bids = np.array(day.hours) < now, day.power_bids
        offers: dict[str, Any] = {
            name: np.where(is_past, bids.units[name], offered)
            for name, offered in self.operator.take_offers(burns, len(day.hours)).items()
        }
        return replace(day, power_bids=bids.changed(UNITS, **offers))

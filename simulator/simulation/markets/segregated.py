"""Today's practice: a gas market and a power market, one after the other, linked by the GFUs."""

import datetime as dt
from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np

from ndcgem.agents.messages import Delivery, Notice
from ndcgem.clearing.bids import FARMS, LOADS, UNITS, GasBids, PowerBids
from ndcgem.clearing.gas_market.ladder import Ladder
from ndcgem.clearing.gas_market.nominations import Orders
from ndcgem.clearing.gas_market.prospects import KEENER, Prospect
from ndcgem.clearing.gas_market.quotes import Quotes
from ndcgem.clearing.real_time.hour import Hour, Situation
from ndcgem.clearing.schedules import Board, GasSchedule
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Bools, Floats, Ints, stacked
from ndcgem.scenarios.surprises import share_left
from ndcgem.simulator.simulation.clock import Clock
from ndcgem.simulator.simulation.day_record import ClearedDay
from ndcgem.simulator.simulation.markets import survey
from ndcgem.simulator.simulation.markets.base import Gates, Market, Projection
from ndcgem.simulator.simulation.markets.day_ahead import (
    PowerResult,
    clear_power,
    cleared_day,
    scheduled_prospect,
)
from ndcgem.simulator.simulation.settlement.charges import segregated_charges


class SegregatedMarkets(Market):
    charges = segregated_charges

    @property
    def learns_from_plain_offers(self) -> bool:
        return self.settings.rules.market_order == "gas-first"

    def day_ahead(self, date: dt.date, clock: Clock) -> Gates:
        yield clock.gate(date, self.first_gate_hour)
        is_gas_first = self.settings.rules.market_order == "gas-first"
        in_order = self._gas_first if is_gas_first else self._power_first
        yield from in_order(date, clock, *self._first_posting(date, clock.hour))

    def cleared_for_experience(self, date: dt.date, clock: Clock) -> Self:
        """A clone that has cleared the day roughly. Its GFUs learn their schedule first: blind
        nominations can fill the pipeline, and the day would then teach them nothing true."""
        clone = self.clone()
        clone.operator.clear_roughly()
        for _ in clone._power_first(date, clock, *clone._first_posting(date, clock.hour)):
            pass  # it waits for no gate
        return clone

    def _first_posting(self, date: dt.date, now: int) -> tuple[GasBids, Board]:
        self.look_ahead(date, now)
        bids = self._with_stock(self.gas_bids(self.calendar.days[date]), date, now)
        return bids, self.pipeline.postings.first(bids)

    def _with_stock(self, bids: GasBids, date: dt.date, now: int) -> GasBids:
        hours = self.calendar.days[date]
        return self.pipeline.with_stock(bids, hours, self._projected_pressure(now))

    def _gas_first(self, date: dt.date, clock: Clock, bids: GasBids, board: Board) -> Gates:
        today, quotes = slice(len(bids.hours)), None
        prospect = self._idle(len(bids.hours))
        if self._holds_auctions or self._are_informed:
            quotes = self._quotes(date, bids, board)
            if not quotes.is_flat:
                prospect = self.expected_prospect(date).each(lambda a: a[..., today])
        paid = quotes.price[self.fleet.gfu_nodes, today] if quotes else bids.lowest_price
        orders = self._nominations(date, clock.hour, bids, board, prospect, paid)
        gas = self.pipeline.confirm(bids, orders, board)

        yield clock.gate(date, self.settings.gates.power)
        if quotes and not quotes.is_flat and orders.bids:
            quotes = self._quotes(date, bids, board, orders.bids)
        offers = self._day_ahead_bids(date, bids, quotes, gas, clock.hour)
        power = self._clear_on(date, offers, bids, gas.served, self._projected_midnight(clock.hour))
        uncapped_burn = self._uncapped_burn(date, bids, gas, power)
        prospect = scheduled_prospect(self, power, bids, np.zeros(gas.contracted.shape, dtype=bool))
        self._publish(date, clock.hour, bids, gas, power, prospect, quotes, uncapped_burn)

    def _power_first(self, date: dt.date, clock: Clock, bids: GasBids, board: Board) -> Gates:
        today, quotes = slice(len(bids.hours)), self._quotes(date, bids, board)
        offers = self._day_ahead_bids(date, bids, quotes, None, clock.hour)
        served = np.minimum(board.served, quotes.served[:, today])
        power = self._clear_on(date, offers, bids, served, self._projected_midnight(clock.hour))

        yield clock.gate(date, self.settings.gates.gas)
        bids, schedule = (
            self._with_stock(bids, date, clock.hour),
            power.clearing.by_scenario.scheduled_burn,
        )
        quote, sliver = (
            quotes.by_gfu.each(lambda a: a[..., today]),
            1e-3 * self.fleet.full_burn[:, None],
        )
        paid, more = quote.at(schedule - sliver), quote.at(schedule + sliver)
        # Where more gas was worth more than its quote, something else held the unit back.
        is_all = (quote.total < schedule + sliver) & (
            quote.total < self.fleet.full_burn[:, None] - sliver
        )
        prospect = scheduled_prospect(self, power, bids, is_all, up_to=KEENER * more)
        prospect = prospect.worth_at_least(paid)
        orders = self._nominations(date, clock.hour, bids, board, prospect, more, schedule)
        gas = self.pipeline.confirm(bids, orders, board)
        self._publish(date, clock.hour, bids, gas, power, prospect, quotes, uncapped_burn=None)

    def _quotes(
        self, date: dt.date, day: GasBids, board: Board, given: Ladder | None = None
    ) -> Quotes:
        """For the day and its look-ahead. Each GFU is expected to bid as the outlook suggests, but
        for bids that are `given` already."""
        horizon, hours = self.horizon(date), len(day.hours)
        bids = replace(self.gas_bids(horizon), opening=day.opening)

        def expected() -> Ladder:
            prospect, full = self.expected_prospect(date), self.fleet.full_burn[:, None]
            ladder = prospect.bids(prospect.burn, full, bids.lowest_price, bids.lowest_price)
            if given is None:
                return ladder
            size, price = (
                np.concatenate([vars(given)[n], a[..., hours:]], -1)
                for n, a in vars(ladder).items()
            )
            return Ladder(size, price)

        return self.pipeline.quotes(bids, day, board, expected)

    def _idle(self, hours: int) -> Prospect:
        nothing = np.zeros((len(self.fleet.gfus), hours))
        return Prospect(nothing, nothing, Ladder.flat(nothing, 0), Ladder.flat(nothing, 0))

    @property
    def _holds_auctions(self) -> bool:
        return self.settings.rules.gas_allocation == "auction"

    @property
    def _are_informed(self) -> bool:
        return self.settings.agents.gfu_offers == "informed"

    def _publish(
        self,
        date: dt.date,
        now: int,
        bids: GasBids,
        gas: GasSchedule,
        power: PowerResult,
        prospect: Prospect,
        quotes: Quotes | None,
        uncapped_burn: Floats | None,
    ) -> None:
        overtake = power.clearing.by_scenario.burn - gas.contracted
        premium = (overtake * self._premium_at_gfus(bids, gas)).sum(axis=ELEMENTS)
        premium += bids.premium_of(gas.states)
        if self._holds_auctions:
            gas = replace(gas, displaced=self.pipeline.displaced(bids, gas))
        day = replace(
            cleared_day(self, date, power, bids, gas, premium, prospect),
            uncapped_burn=uncapped_burn,
            day_ahead_bids=power.bids,
            quotes=quotes.by_gfu.each(lambda a: a[..., : len(bids.hours)]) if quotes else None,
        )
        self.cleared[date] = self._offered_anew(self._surveyed(day, power), now)

    def is_unsettled(self, day: ClearedDay) -> Bools:
        gas, prospect, slack = (
            day.gas.contracted,
            day.prospect,
            1e-3 * self.fleet.full_burn[:, None],
        )
        has_more = (gas > prospect.burn + slack) & (prospect.further.total > 0)
        is_short = gas < np.minimum(prospect.burn, day.gas.posted.postings[-1].nominated) - slack
        return (is_short | has_more).sum(axis=ELEMENTS) > 0

    def _orders(self, day: ClearedDay, known: GasBids, now: int) -> Orders:
        price, schedule = (
            day.gas.cycles[-1].price[self.fleet.gfu_nodes],
            day.by_scenario.scheduled_burn,
        )
        return self._nominations(
            day.date, now, known, day.gas.posted, day.prospect, price, schedule, again=True
        )

    def _after_trading(self, day: ClearedDay, is_open: Bools, now: int) -> ClearedDay:
        return self._offered_anew(day, now)

    def deliver(self, t: int, hour: Hour) -> Floats:
        fees, day = super().deliver(t, hour), self.today
        now, wanted, board = day.hours[t], hour.wanted_burn, day.gas.posted
        if self._holds_auctions and not self.learns_from_plain_offers:
            wanted = self._worth_nominating(t, hour)
        # One that a trip keeps off would have liked to follow its schedule.
        is_running = (wanted > 0) | hour.on[self.fleet.gfus]
        wanted = np.where(is_running, wanted, day.by_scenario.scheduled_burn[:, t])
        if day.uncapped_burn is not None:
            wanted = np.where(wanted > 0, wanted, day.uncapped_burn[:, t])
        assert day.gas.nominated is not None
        is_working, posting = self._gfus_working(day.date, now)[:, t], board.postings[-1]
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
                posted_gas=(posting.confirmed[i, t] + posting.spare[i, t]) * board.constrained[t],
                power_price=hour.price[self.fleet.unit_buses[self.fleet.gfus[i]]],
            )
            gfu.receive(delivery, has_failed=not is_working[i])
        if self.terms.tranches and self.settings.market.gas_balancing == "daily":
            off_contract = np.abs(hour.burn - day.gas.contracted[:, t]) / self.fleet.full_burn
            among = np.flatnonzero((off_contract > 1e-6) | (now == day.hours[-1]))
            for date, each in self.cleared.items() if len(among) else ():
                self.cleared[date] = self._offered_anew(each, now + 1, among)
        return fees

    def _worth_nominating(self, t: int, hour: Hour) -> Floats:
        """[GFU]: with hindsight. Gas that it lacked counts only if that was worth more than it
        would have cost. Failures aside, only the forecast's error is a reason to depart from the
        schedule: it must not learn to need what it burnt to avoid a fee."""
        day, nodes = self.today, self.fleet.gfu_nodes
        done, planned = hour.positions, day.power_bids
        error_mw = done[FARMS]["available_mw"].sum() + done[LOADS].mw.sum()
        error_mw += planned.load_mw[:, t].sum() - planned.wind_mw[:, t].sum()
        assert day.quotes
        quote, more = day.quotes.each(lambda a: a[..., t]), hour.burn + 1e-3 * self.fleet.full_burn
        price = np.maximum(day.gas.cycles[-1].price[nodes, t], quote.at(more))
        is_dearer = (hour.gas_price[nodes] > KEENER * price) & (quote.total > more)
        wanted = np.where(is_dearer, hour.wanted_burn, hour.burn)
        if self._news(t):
            return wanted
        scheduled = day.by_scenario.scheduled_burn[:, t]
        return wanted.clip(
            *np.sort([scheduled, scheduled - error_mw * self.fleet.extra_heat], axis=0)
        )

    def learn(self, day: ClearedDay) -> None:
        notice = self._notice(day.date, day.hours.stop, day.gas_bids)
        postings = self.pipeline.postings.latest(day.hours, day.gas_bids, day.gas.posted)
        for i, gfu in enumerate(self.agents.gfus):
            gfu.learn(notice, postings[i], day.prospect.of(i), day.by_scenario.scheduled_burn[i])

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
        prospect: Prospect,
        price: Floats,
        schedule: Floats | None = None,
        *,
        again: bool = False,
    ) -> Orders:
        """`price` is what more gas is expected to cost each GFU."""
        notice, gfus = self._notice(date, now, bids), self.agents.gfus
        postings = self.pipeline.postings.latest(notice.hours, bids, board)
        wanted = [
            gfu.nominate(
                notice,
                postings[i],
                prospect.of(i),
                None if schedule is None else schedule[i],
                again=again,
            )
            for i, gfu in enumerate(gfus)
        ]
        is_working = self._gfus_working(date, now if again else now - 1)
        volume, most, insurance = (
            stacked([getattr(each, name) for each in wanted], len(notice.hours)) * is_working
            for name in ("volume", "most", "insurance")
        )
        if not self._holds_auctions:
            return Orders(volume)
        # Gas that it then leaves is worth no more than a supplier asks.
        insurance += KEENER * np.minimum(price, bids.dearest_supplier)
        ladder = prospect.bids(volume, most, insurance, bids.dearest_price)
        return Orders(ladder.total, ladder)

    def _gfus_working(self, date: dt.date, now: int) -> Bools:
        """[GFU, hour]: but for the failures that are known in this hour."""
        hours = self.calendar.days[date]
        if known := self._unfolding(now):
            return known.is_working(hours)[self.fleet.gfus]
        foreseen = self.foreseen(hours)
        left = share_left(foreseen.failures if foreseen else (), self.system.case, "units", hours)
        return left[self.fleet.gfus] > 0

    def _day_ahead_bids(
        self, date: dt.date, bids: GasBids, quotes: Quotes | None, gas: GasSchedule | None, now: int
    ) -> PowerBids:
        """On the `gas` that is confirmed for the day, if any, and on the quotes."""
        hours, horizon, gfus = self.calendar.days[date], self.horizon(date), self.agents.gfus
        quoted = [quotes and quotes.of(i, n) for i, n in enumerate(self.fleet.gfu_nodes.tolist())]
        if gas is None or (quotes and self._are_informed):
            burns = [gfu.bid_day_ahead(own, None) for gfu, own in zip(gfus, quoted, strict=True)]
            whole = self.power_bids(horizon, burns)
        else:
            whole = self._plain_bids(date, gas)
        if gas is None:
            return whole
        told = zip(gfus, quoted, self.pipeline.confirmations(bids, gas, hours, now), strict=True)
        today = self.power_bids(hours, [gfu.bid_day_ahead(*own) for gfu, *own in told])
        return today.then(whole.during(slice(len(hours), None)))

    def _plain_bids(self, date: dt.date, gas: GasSchedule) -> PowerBids:
        """With all the gas that GFUs need. Past midnight they expect the lowest published price,
        with their node's premium of the day before."""
        horizon = self.horizon(date)
        bids, today = self.gas_bids(horizon), np.arange(len(horizon)) % len(gas.congested)
        price = gas.gas_price[:, today] + (bids.lowest_price - bids.lowest_price[today])
        at_gfus = zip(self.agents.gfus, price[self.fleet.gfu_nodes], strict=True)
        return self.power_bids(horizon, [gfu.bid_plainly(at_node) for gfu, at_node in at_gfus])

    def _clear_on(
        self, date: dt.date, offers: PowerBids, day: GasBids, served: Floats, midnight: Projection
    ) -> PowerResult:
        bids, hours = self.gas_bids(self.horizon(date)), len(day.hours)
        if day.closing is not None:
            closing = np.pad(day.closing, (0, len(bids.hours) - hours))
            bids = replace(bids, opening=day.opening, closing=closing)
        served, later = served[:, np.arange(len(bids.hours)) % hours], slice(hours, None)
        if self.clears_within_pipeline and bids.hours[later]:
            served[:, later] = self.pipeline.serve_loads(bids)[:, later]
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
        plain = self._clear_on(date, self._plain_bids(date, gas), day, gas.served, midnight)
        return plain.clearing.by_scenario.scheduled_burn * idle

    def _premium_at_gfus(self, bids: GasBids, gas: GasSchedule) -> Floats:
        """An auction's price also holds the value of capacity, which is no cost."""
        premium = gas.gas_price[self.fleet.gfu_nodes] - bids.lowest_price
        if not self._holds_auctions:
            return premium
        return np.minimum(premium, (bids.premium_price * (gas.contract > 0)).max(0, initial=0))

    def _surveyed(self, day: ClearedDay, power: PowerResult) -> ClearedDay:
        """An operator that clears within the pipeline's limits need not."""
        if not self.settings.operator.replans or self.clears_within_pipeline:
            return day
        gas = self.pipeline.postings.within_reach(day.gas_bids, day.gas)
        # No round comes before a run's first hours, to give a unit its notice.
        in_time = self.operator.could_run(day.power.on, power.problem.opening.states)
        is_quick = self.operator.is_quick[:, None] & (in_time | bool(self.cleared))
        can_run = (day.power.on | is_quick) & day.power_bids.unit_available
        if not survey.lacks_fuel(power.problem, power.clearing, gas, can_run):
            return day
        clear = partial(self.operator.clear, network=self.pipeline.network)
        return survey.recommitted(day, power.problem, gas, clear)

    def _offered_anew(self, day: ClearedDay, now: int, among: Ints | None = None) -> ClearedDay:
        """Real-time offers, from the calendar's hour `now` on, follow the latest gas cycle and the
        imbalance so far. Only the GFUs `among` these make one, or else all."""
        among = np.arange(len(self.fleet.gfus)) if among is None else among
        ahead, bids, offers = slice(max(now - day.first_hour, 0), None), day.power_bids, {}
        for name, offered in self._gfu_offers(day, now, among, can_trade=False).items():
            offers[name] = bids.units[name].copy()
            offers[name][among, ..., ahead] = offered[..., ahead]
        return replace(day, power_bids=bids.changed(UNITS, **offers))

    def for_trading(self, t: int, situation: Situation) -> Situation:
        now, gfus = self.today.hours[t], np.arange(len(self.fleet.gfus))
        days = [self._gfu_offers(day, now, gfus, can_trade=True) for day in self.days]
        offers = {
            name: np.concatenate([day[name] for day in days], HOURS)[..., t:] for name in days[0]
        }
        schedule = situation.schedule
        return replace(
            situation, schedule=replace(schedule, power=schedule.power.changed(UNITS, **offers))
        )

    def _gfu_offers(
        self, day: ClearedDay, now: int, among: Ints, *, can_trade: bool
    ) -> dict[str, Floats]:
        told = self.pipeline.confirmations(day.gas_bids, day.gas, day.hours, now)
        gfus, quotes = self.agents.gfus, day.quotes
        burns = [
            gfus[i].bid_real_time(quotes and quotes.member(i), told[i], can_trade=can_trade)
            for i in among.tolist()
        ]
        return self.operator.take_offers(burns, len(day.hours), among)

"""A market's days, each from its gates to its settlement.

Two are under way at once, since tomorrow's gates close in the middle of today's real time.
"""

import datetime as dt
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import simpy

from ndcgem.clearing.bids import FARMS
from ndcgem.scenarios.arrays import NOW
from ndcgem.scenarios.errors import UnsolvableError
from ndcgem.simulator.results.tables import Tables
from ndcgem.simulator.simulation.checkpoint import Checkpoint
from ndcgem.simulator.simulation.clock import Clock
from ndcgem.simulator.simulation.markets.base import Market
from ndcgem.simulator.simulation.operating_day import gas_cycle, give_experience, operate
from ndcgem.simulator.simulation.settling import settled

Process = Generator[simpy.Event, None, None]


@dataclass(frozen=True)
class FinishedDay:
    date: dt.date
    tables: Tables
    # As the day began and as it ended: replays start from the one, a resumed run from the other.
    opening: dict[str, Any] | None
    checkpoint: dict[str, Any]


class Timeline:
    def __init__(self, market: Market, dates: Sequence[dt.date], last: dt.date | None) -> None:
        """It goes on after the `last` day that was settled, if there is one."""
        self.market, self._dates = market, dates
        self.remaining = deque(date for date in dates if not last or date > last)
        resumes = last and self.remaining
        now = market.calendar.days[self.remaining[0]].start if resumes else None
        self.clock = Clock(market.calendar, dates, now)
        self._unopened, self._finished = deque(self.remaining), deque[FinishedDay]()
        self._failure: UnsolvableError | None = None
        self._open_next_day()

    def _day(self, date: dt.date) -> Process:
        market, clock = self.market, self.clock

        # The day before: forecasts are published, the participants bid, and the markets clear.
        try:
            if date not in market.cleared:
                if date == self._dates[0]:
                    give_experience(market, clock, date)
                yield from market.day_ahead(date, clock)
        except UnsolvableError as error:
            self._failure = error  # today still runs to its end
            return
        self._open_next_day()
        for hour in range(clock.hour, clock.first_hour):  # later cycles belong to a day's real time
            forecast_mw = market.today.power_bids.offers[FARMS]["available_mw"][:, NOW]
            yield from gas_cycle([market], clock, hour, [forecast_mw])

        yield clock.until(market.calendar.days[date].start)
        midnight, number = market.opening(), self._dates.index(date)
        opening = Checkpoint.before(market, date) if market.settings.wind.replays else None

        wind_mw, market.surprises = market.weather.actual(date), market.weather.surprises(date)
        ((_, day, actual),) = yield from operate([market], [wind_mw], clock, learns=True)

        # Midnight: the day is settled, and the participants learn from it.
        record, settlement = settled(market, day, actual, midnight)
        market.send_statements(settlement)
        market.learn(day)
        market.tell_bidders(day, actual, settlement)

        tables = record.tables(settlement, warm_up=number < market.settings.agents.warm_up_days)
        closing = Checkpoint.after(market, date)
        self._finished.append(FinishedDay(date, tables, opening, closing))

    def _open_next_day(self) -> None:
        if self._unopened:
            self.clock.process(self._day(self._unopened.popleft()))

    def next_day(self) -> FinishedDay:
        while not self._finished:
            if self._failure and self.remaining[0] not in self.market.cleared:
                raise self._failure
            self.clock.step()
        self.remaining.popleft()
        return self._finished.popleft()

    def settled_before_gate(self, date: dt.date | None) -> Iterator[FinishedDay]:
        """Run until a day's first gate is about to close, or else to the end."""
        if date is not None:
            self.run_until(self.clock.gate_hour(date, self.market.first_gate_hour))
        while self._finished or (date is None and self.remaining):
            yield self.next_day()

    def run_until(self, hour: int) -> None:
        while self.clock.peek() < hour:
            self.clock.step()
            if self._failure:
                raise self._failure

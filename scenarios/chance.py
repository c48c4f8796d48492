"""A case's surprises, day by day: those that it gives, and those that the seed draws.

One *cold* error drives all drawn load errors. It is in standard deviations, and positive where the
day is colder than its forecast.
"""

import datetime as dt
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from functools import reduce
from math import ceil
from typing import Self

import numpy as np

from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Floats
from ndcgem.scenarios.calendar import Calendar
from ndcgem.scenarios.conditions import event_hours
from ndcgem.scenarios.streams import after, autoregress, running_shocks, stream
from ndcgem.scenarios.surprises import Failure, Surprises, failure_rates, fallible
from ndcgem.scenarios.system import System

COLD_PERSISTENCE = 0.97  # from hour to hour
_HISTORY_DAYS = 60
# Together these keep a load from turning negative.
_MOST_COLD, _MOST_SPREAD = 4, 0.25


class ChanceModel:
    """Every result depends only on the system, the seed and the day."""

    def __init__(self, system: System, seed: int) -> None:
        case = system.case
        self._system, self._seed, self._settings = system, seed, case.settings.surprises
        self._days, self._dated = case.calendar.days, tuple(_dated_failures(system))
        self._dates = Calendar(case.calendar.times).days  # also where several are cleared as one
        self._drawn: dict[dt.date, list[Failure]] = {}
        self._imposed: dict[dt.date, list[Failure]] = {}
        self._may_fail = sorted(failure_rates(case))
        error_c = self._settings.temperature_error_c
        sizes = [row.mw for row in case.loads]
        # By load, then by gas load: the standard error as a share, and whether it is drawn.
        self._spread = np.r_[
            np.greater(sizes, 0) * error_c * self._settings.load_per_c,
            np.full(len(system.gas_loads), error_c * self._settings.gas_load_per_c),
        ].clip(max=_MOST_SPREAD)[:, None]
        given = [row.actual_profile for rows in (case.loads, system.gas_loads) for row in rows]
        self._is_drawn = np.array([name is None for name in given], dtype=bool)[:, None]
        self.has_surprises = bool(system.unannounced or error_c or self._may_fail)

    def actual(self, day: dt.date) -> Surprises | None:
        if not self.has_surprises:
            return None
        dates = [date for date, hours in self._dates.items() if hours.start in self._days[day]]
        drawn = [failure for date in dates for failure in self._failures_on(date)]
        cold = np.concatenate([self._cold(date) for date in dates])
        return self._surprises(day, cold, [*self._drawn_before(day), *drawn])

    def replays(self, day: dt.date, n: int, *, own_past: bool = False) -> list[Surprises | None]:
        """Each runs on from the actual day before, or else from days that it draws for itself."""
        if not self.has_surprises:
            return [None] * n
        draws, today = stream(self._seed, day, "replayed surprises"), self._days[day]
        if own_past:
            return [self._with_own_past(day, draws) for _ in range(n)]
        before = self._drawn_before(day)
        return [
            self._surprises(day, cold, before + self._drawn_afresh(today, cold, draws))
            for cold in self._cold(day, draws.standard_normal((n, len(today))))
        ]

    def leading_to(self, day: dt.date, met: Surprises) -> Self:
        """With the failures before `day` that a replay of it met."""
        other, first = copy(self), self._days[day].start
        other._imposed = {day: [f for f in met.failures if f.start < first]}
        return other

    def known_by(self, hour: int, day: dt.date, hours: range) -> Surprises | None:
        """Of some hours from the day's first on: the failures that began before `hour`."""
        if not self.has_surprises:
            return None
        failures = self._imposed.get(day, (*self._dated, *self._drawn_before(day)))
        begun = (f for f in failures if f.start < hour and f.stop > hours.start)
        return self._as_surprises(np.zeros((len(self._spread), len(hours))), tuple(begun))

    def foreseen(self, today: Surprises, day: dt.date, hours: range) -> Surprises:
        """`today`, run on through the later `hours`. Those of no whole day go as announced."""
        foreseen = [today]
        for date, later in self._days.items():
            if date > day and later.start in hours and (met := self.actual(date)):
                # What is under way comes from `today`, which may be a replay's.
                begun = tuple(f for f in met.failures if f.start in later)
                foreseen.append(replace(met, failures=begun))
        rest = self._as_surprises(np.zeros((len(self._spread), len(hours))), ())
        return reduce(Surprises.then, [*foreseen, rest]).first(len(hours))

    def spread(self, day: dt.date, hours: range) -> tuple[Floats, Floats]:
        """The standard errors of the loads and the gas loads, as known before the day. A load with
        an actual profile has those of its past, up to two days before."""
        spread, announced = self._spread, _loads(self._system, hours)
        known = (day - dt.timedelta(back) for back in range(2, _HISTORY_DAYS + 2))
        past = [hour for date in known for hour in self._days.get(date, ())]
        if past and not self._is_drawn.all():
            span = range(min(past), max(past) + 1)
            then = _loads(self._system, span)
            errors, sizes = (
                np.linalg.norm(each, axis=HOURS, keepdims=True)
                for each in (_loads(self._system.actual, span) - then, then)
            )
            seen = np.divide(errors, sizes, np.zeros_like(sizes), where=sizes > 0)
            spread = np.where(self._is_drawn, spread, seen.clip(max=_MOST_SPREAD))
        load_mw, gas = np.split(spread * announced.clip(0), [len(self._system.load_mw)])
        return load_mw, gas

    def cold_samples(self, day: dt.date, n: int, unseen_h: int) -> Floats:
        """[sample, hour], for the day's scenarios. The cold is known but for the last `unseen_h`
        hours before the day."""
        shocks = stream(self._seed, day, "cold scenarios").standard_normal(
            (n, len(self._days[day]))
        )
        if self._settings.temperature_error_c:
            seen = self._cold(day - dt.timedelta(1))[:-unseen_h]
            shocks[:, 0] = after(seen, shocks[:, 0], COLD_PERSISTENCE ** (unseen_h + 1))
        return _as_cold(shocks)

    def _cold(self, day: dt.date, other_shocks: Floats | None = None) -> Floats:
        hours = len(self._hours_of(day))
        (shocks,) = running_shocks(self._seed, day, ["cold"], hours)
        if other_shocks is not None:
            shocks = np.hstack([np.tile(shocks[:-hours], (len(other_shocks), 1)), other_shocks])
        return _as_cold(shocks)[..., -hours:]

    def _surprises(self, day: dt.date, cold: Floats, drawn: list[Failure]) -> Surprises:
        hours = self._days[day]
        given = _loads(self._system.actual, hours)
        error = given - _loads(self._system, hours) + given * self._spread * self._is_drawn * cold
        met = (f for f in (*self._dated, *drawn) if f.start < hours.stop and f.stop > hours.start)
        return self._as_surprises(error, tuple(met))

    def _with_own_past(self, day: dt.date, draws: np.random.Generator) -> Surprises:
        today = self._days[day]
        hours = range(today.start - self._settings.repair_h, today.stop)
        cold = _as_cold(draws.standard_normal(len(hours)))
        return self._surprises(day, cold[-len(today) :], self._drawn_afresh(hours, cold, draws))

    def _as_surprises(self, error: Floats, failures: tuple[Failure, ...]) -> Surprises:
        loads = len(self._system.load_mw)
        return Surprises(error[:loads], error[loads:], failures)

    def _hours_of(self, day: dt.date) -> range:
        """Days before the calendar have negative hours."""
        first = next(iter(self._dates))
        start = self._dates[first].start + 24 * (day - first).days
        return self._dates.get(day, range(start, start + 24))

    def _drawn_before(self, day: dt.date) -> list[Failure]:
        """All that may last into the day, whether or not the calendar reaches back to them."""
        days_back = range(ceil(self._settings.repair_h / 23), 0, -1)
        return [f for back in days_back for f in self._failures_on(day - dt.timedelta(back))]

    def _failures_on(self, day: dt.date) -> list[Failure]:
        """Each has a stream of its own, so that a change to one leaves the others' alone."""
        if day not in self._drawn:
            hours = self._hours_of(day)
            streams = (stream(self._seed, day, f"{t} {name}") for t, name, _ in self._may_fail)
            lots = np.reshape([each.random(len(hours)) for each in streams], (-1, len(hours)))
            self._drawn[day] = self._failing(hours, self._cold(day), lots)
        return self._drawn[day]

    def _drawn_afresh(
        self, hours: range, cold: Floats, draws: np.random.Generator
    ) -> list[Failure]:
        return self._failing(hours, cold, draws.random((len(self._may_fail), len(hours))))

    def _failing(self, hours: range, cold: Floats, lots: Floats) -> list[Failure]:
        settings = self._settings
        rate = np.outer([per_year for *_, per_year in self._may_fail], np.ones(len(hours))) / 8760
        if settings.temperature_profile is not None:
            # Days before the calendar were as cold as its first.
            like = [hour if hour >= 0 else hour % 24 for hour in hours]
            profile = self._system.case.profile(settings.temperature_profile)
            forecast_c = profile.take(like, mode="clip")
            frost_c = np.maximum(settings.temperature_error_c * cold - forecast_c, 0)
            rate *= 2 ** np.minimum(frost_c / settings.doubling_c, 30)
        return [
            Failure(*self._may_fail[k][:2], hours[t], hours[t] + settings.repair_h)
            for k, t in np.argwhere(lots < -np.expm1(-rate)).tolist()
        ]


def _as_cold(shocks: Floats) -> Floats:
    return autoregress(shocks, COLD_PERSISTENCE).clip(-_MOST_COLD, _MOST_COLD)


def _loads(system: System, hours: range) -> Floats:
    both = (each[:, hours.start : hours.stop] for each in (system.load_mw, system.gas_demand))
    return np.concatenate(list(both), axis=ELEMENTS)


def _dated_failures(system: System) -> Iterator[Failure]:
    case = system.case
    for event in case.settings.system.events.values():
        if event.unannounced and (
            hours := np.flatnonzero(event_hours(event, case.calendar)).tolist()
        ):
            for table, (name, *_) in fallible(case):
                left = event.supply_scale if table == "gas_suppliers" else 1
                if (left := left * (name not in event.outages)) < 1:
                    yield Failure(table, name, hours[0], hours[-1] + 1, left)

"""Reads what happened in a real market: prices and generation, by the hour, day or month."""

import datetime as dt
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from ndcgem.scenarios.arrays import Floats, Ints
from ndcgem.scenarios.calendar import Calendar
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.dates import DAY
from ndcgem.scenarios.reading.messages import quoted
from ndcgem.scenarios.reading.series_table import Column, SeriesTable, read_series_table
from ndcgem.scenarios.reading.units import POWER, UnitError
from ndcgem.scenarios.series import Hours
from ndcgem.scenarios.settings import Files

Step = Literal["hour", "day", "month"]


@dataclass(frozen=True)
class Observed:
    """Means over periods that lie wholly within a case's calendar. Generation is in MW."""

    step: Step
    first: Ints  # each period's first hour in the calendar
    hours: Ints
    values: Floats


class ObservedFile:
    def __init__(self, path: Path, files: Files, names: Mapping[str, str]) -> None:
        try:
            self._table = read_series_table(path, files, names, long_steps=True)
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None
        self.columns = [column for column in self._table.columns if column.has_numbers]

    def read(self, columns: Mapping[Column, bool], calendar: Calendar) -> dict[Column, Observed]:
        """`columns` says of each whether it is generation. Gaps are left out."""
        table = self._table
        if table.stamps.step >= DAY:
            return {c: _by_period(table, c, calendar, is_mw) for c, is_mw in columns.items()}
        hours, found = Hours(table, list(columns), fill_gaps=False), {}
        place = _places(table, hours.calendar.times, calendar)
        for column, is_mw in columns.items():
            values = hours.with_gaps(column, POWER if is_mw else None)
            kept = np.flatnonzero((place >= 0) & ~np.isnan(values))
            found[column] = Observed("hour", place[kept], np.ones_like(kept), values[kept])
        return found


def _places(table: SeriesTable, times: Collection[dt.datetime], calendar: Calendar) -> Ints:
    """In the calendar, or −1. Where only one of the two has UTC offsets, the clocks must agree."""
    own, has_offsets = calendar.times, next(iter(times)).tzinfo is not None
    if has_offsets != (own[0].tzinfo is not None):
        if has_offsets and not table.files.timezone and not any(t.utcoffset() for t in times):
            raise InputError(
                f"{table.source}: its times are in UTC, and the results' name no zone; "
                "set files.timezone to theirs"
            )
        own, times = (tuple(t.replace(tzinfo=None) for t in each) for each in (own, times))
    hour_of = {_instant(time): hour for hour, time in enumerate(own)}
    return np.array([hour_of.pop(_instant(time), -1) for time in times], dtype=int)


def _instant(time: dt.datetime) -> dt.datetime:
    return time.astimezone(dt.UTC) if time.tzinfo else time


def _by_period(table: SeriesTable, column: Column, calendar: Calendar, is_mw: bool) -> Observed:
    values, stamps, periods = table.values(column), table.stamps, []
    for k, (row, minutes) in enumerate(zip(stamps.rows, stamps.lengths, strict=True)):
        days = [calendar.days.get(row.day + dt.timedelta(n)) for n in range(minutes // DAY)]
        if all(days) and not np.isnan(values[k]):
            hours = [hour for day in days if day for hour in day]
            periods.append((hours[0], len(hours), k))
    first, hours_in, rows = np.array(sorted(periods), dtype=int).reshape(-1, 3).T
    factor = _to_mean_mw(table, column, rows, hours_in) if is_mw else 1
    return Observed(
        "day" if max(stamps.lengths) == DAY else "month", first, hours_in, values[rows] * factor
    )


def _to_mean_mw(table: SeriesTable, column: Column, rows: Ints, hours: Ints) -> Floats:
    try:
        if not (units := table.units(column)):
            raise UnitError("over days or months, it may be energy or mean power")
        return np.array([POWER.factor(units[k], 60 * h) for k, h in zip(rows, hours, strict=True)])
    except UnitError as error:
        raise InputError(
            f"{table.source}, column {quoted(column.header)}: {error}. Give its unit, as with "
            f'--column "{column.header}={column.header} (MWh)"'
        ) from None

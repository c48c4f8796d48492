"""Reads the interval of each row as it is written: on a clock that may change."""

import datetime as dt
import math
import re
from calendar import monthrange
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.dates import (
    DAY,
    Clock,
    clock_part,
    evident_order,
    is_date,
    read_clock,
    read_date,
)
from ndcgem.scenarios.reading.layout import Layout, names_ends, names_starts
from ndcgem.scenarios.reading.messages import MAX_LISTED, abridged, give_up_after_many, quoted
from ndcgem.scenarios.reading.steps import PERIOD_STEPS, period_steps, row_lengths, usual_step
from ndcgem.scenarios.reading.table import Cells, Table
from ndcgem.scenarios.reading.zones import zone_named
from ndcgem.scenarios.settings import Files

T = TypeVar("T")

_UNTIL = re.compile(r" [-–] |(?<=^\d\d:\d\d)[-–](?=\d\d:\d\d$)|/(?=\d{4}-\d\d-\d\dT)")


class Stamp(NamedTuple):
    """The start of a row's interval. Times and lengths are in minutes."""

    day: dt.date
    minute: int
    offset: int | None = None
    repeated: bool = False
    length: int | None = None  # None: one step
    zone: str | None = None  # the name of its clock, where that is not one offset
    second: float = 0  # past its minute, which is the nearest

    @classmethod
    def at(cls, day: dt.date, clock: Clock) -> "Stamp":
        minute = clock.minute
        if minute == DAY and clock.second < 0:
            day, minute = day + dt.timedelta(1), 0
        return cls(day, minute, clock.offset, clock.repeated, None, clock.zone, clock.second)

    @property
    def local(self) -> int:
        """Since the calendar began, on the file's own clock."""
        return self.day.toordinal() * DAY + self.minute


@dataclass(frozen=True)
class Stamps:
    rows: list[Stamp]
    step: int
    written_as_ends: bool = False
    numbered: bool = False  # by hour or period, so perhaps counted through a clock change

    @property
    def lengths(self) -> list[int]:
        return [row.length or self.step for row in self.rows]

    def moved_to_starts(self) -> "Stamps":
        rows = [row._replace(minute=row.minute - (row.length or self.step)) for row in self.rows]
        return replace(self, rows=rows, written_as_ends=True)


def read_stamp(text: str, order: str | None) -> Stamp:
    """A date with its time of day, which spreadsheets leave out at midnight."""
    return Stamp.at(read_date(text, order), read_clock(clock_part(text) or "0"))


def read_stamps(
    table: Table, layout: Layout, files: Files, whole_days: bool = False, long_steps: bool = False
) -> Stamps:
    """With `whole_days`, times from one step after midnight to a midnight are taken for ends. With
    `long_steps`, rows that have only a date are of days, or of months."""
    order = files.date_order or evident_order(table.column(layout.date[0]))
    rows = _with_closing_zones(_each_row(table, lambda row: _stamp(row, layout, order)))
    if long_steps and layout.columns == {*layout.date} and not any(row.minute for row in rows):
        return _days_or_months(rows)
    rows = _with_flags(table, layout, rows)
    offsets = [row.offset for row in rows if row.offset is not None]
    if offsets and max(offsets) - min(offsets) > 120:
        raise InputError(
            f"{table.source}: its UTC offsets differ by more than a clock change; "
            "write an interval with spaces, as 00:00 - 01:00"
        )
    if layout.period is not None:
        return _by_period(table, layout, layout.period, rows)
    numbered = layout.hour is not None
    if any(row.length for row in rows):
        return _stamps(table, rows, numbered)
    ends = _are_ends(table, table.header[layout.main], rows, numbered)
    if ends is None:
        ends = _counted_as_ends(table, layout, rows) or (whole_days and _span_days_as_ends(rows))
    # An end belongs to the distance before it, so ends are starts on a clock run backwards.
    sign = -1 if ends else 1
    stamps = _stamps(table, rows, numbered)
    lengths = row_lengths(sign * row.local for row in rows)
    if set(lengths.values()) != {stamps.step}:
        rows = [row._replace(length=lengths[sign * row.local]) for row in rows]
        stamps = Stamps(rows, math.gcd(60, *lengths.values()), numbered=numbered)
    return stamps.moved_to_starts() if ends else stamps


def _days_or_months(rows: Sequence[Stamp]) -> Stamps:
    are_months = all(row.day.day == 1 for row in rows) and len({row.day for row in rows}) > 1
    days = [monthrange(row.day.year, row.day.month)[1] if are_months else 1 for row in rows]
    return Stamps([row._replace(length=n * DAY) for row, n in zip(rows, days, strict=True)], DAY)


def _each_row(table: Table, read: Callable[[Cells], T]) -> list[T]:
    values, problems = [], []
    for index, row in enumerate(table.rows):
        try:
            values.append(read(row))
        except ValueError as error:
            problems.append(f"{table.place(index)}: {error}")
            if not values and len(problems) > MAX_LISTED:
                break
            give_up_after_many(problems, table.source)
    if problems:
        # Where no time can be read, one message says it all.
        raise InputError(*abridged(problems if values else problems[:1], table.source))
    return values


def _stamp(row: Cells, layout: Layout, order: str | None) -> tuple[Stamp, str]:
    """The row's stamp, and any zone that is written after the end of its interval."""
    start, *ends = _UNTIL.split("-".join(row[index] for index in layout.date), maxsplit=1)
    stamp = read_stamp(start, order)
    if layout.clock is not None or layout.hour is not None:
        text, *ends = _UNTIL.split(row[layout.main], maxsplit=1)
        text += "" if layout.minute is None else ":" + row[layout.minute].zfill(2)
        clock = read_clock(re.sub(r"^H[EB] ?|\.0$", "", text))
        stamp = Stamp.at(stamp.day, clock)
    if layout.zone is not None and stamp.offset is None:
        clock = read_clock("0:00 " + re.sub(r"^(?=\d)", "+", row[layout.zone]))
        stamp = stamp._replace(offset=clock.offset, zone=clock.zone or stamp.zone)
    if layout.utc is not None:
        offset = stamp.local - read_stamp(row[layout.utc], order).local
        if abs(offset) >= DAY:
            raise ValueError("its local and UTC times are a day or more apart")
        stamp = stamp._replace(offset=offset)
    if not (ends := ends if layout.end is None else [row[layout.end]]):
        return stamp, ""
    with_date = re.search(r"\d[-/.]\d+[-/.]\d|[A-Za-z]{3}\W.*\d{4}", ends[0])
    text = (clock_part(ends[0]) or "0") if with_date else ends[0]
    minutes = read_clock(text).minute - stamp.minute
    if (
        with_date
        and is_date(ends[0])
        and abs((read_date(ends[0], order) - stamp.day).days * DAY + minutes) >= DAY - 60
    ):
        raise ValueError("its interval is longer than an hour")
    closing = re.search(r"\((.+)\)$| ([A-Z]{3,4})$", text) if layout.end is None else None
    # Within the hour, because the clock may change between the two.
    stamp = stamp._replace(length=minutes % 60 or 60)
    name = closing[1] or closing[2] if closing else ""
    return stamp, name if zone_named(name) else ""


def _with_closing_zones(rows: Sequence[tuple[Stamp, str]]) -> list[Stamp]:
    """A zone after each interval holds for its start. One after a few marks a clock change."""
    names = {name for _, name in rows}
    if "" in names:
        return [stamp for stamp, _ in rows]
    if len(names) == 1:
        return [stamp._replace(zone=stamp.zone or name) for stamp, name in rows]
    clocks = {name: read_clock(f"0:00 {name}") for name in names}
    return [
        stamp._replace(offset=clocks[name].offset, zone=clocks[name].zone)
        if stamp.offset is None
        else stamp
        for stamp, name in rows
    ]


def _with_flags(table: Table, layout: Layout, rows: list[Stamp]) -> list[Stamp]:
    """A flag marks the second pass through an hour, or else all of summer, and so the first."""
    if layout.repeated is None:
        return rows
    flags = [cell.lower() in ("y", "yes", "true", "1") for cell in table.column(layout.repeated)]
    pairs = list(zip(rows, flags, strict=True))
    marked = [row.minute for row, flag in pairs if flag] or [0]
    marks_summer = max(marked) - min(marked) >= 60
    return [row._replace(repeated=row.repeated or flag != marks_summer) for row, flag in pairs]


def _stamps(table: Table, rows: list[Stamp], numbered: bool) -> Stamps:
    """The step is the usual distance between rows, or what all their lengths share."""
    step = usual_step(row.local for row in rows)
    lengths = {row.length for row in rows if row.length} if step <= 60 else set()
    for each in lengths or [step]:
        if 60 % each:
            raise InputError(
                f"{table.source}: its rows are {each} minutes apart, which does not divide an hour"
            )
    return Stamps(rows, math.gcd(*lengths) or step, numbered=numbered)


def _are_ends(table: Table, name: str, rows: Sequence[Stamp], numbered: bool) -> bool | None:
    """None if neither the words nor the hours tell."""
    if names_ends(name) or all(-1 <= row.second < 0 for row in rows):  # as in 00:59:59
        return True
    if names_starts(name):
        return False
    if re.search(r"(?i)(hour|interval|period)[ -]ending", " ".join(table.titles)):
        return True
    minutes = {row.minute for row in rows}
    if 0 in minutes:
        return None
    if numbered and max(minutes) < DAY:
        raise InputError(
            f"{table.source}: the hours of {quoted(name)} include neither 0 nor 24, so they may "
            "be starts or ends; name the column 'Hour beginning' or 'Hour ending'"
        )
    return max(minutes) >= DAY or None


def _counted_as_ends(table: Table, layout: Layout, rows: Sequence[Stamp]) -> bool:
    """Whether midnight is hour 24 of a count that stands beside the times."""
    if layout.count is None:
        return False
    hours = zip(rows, table.column(layout.count), strict=True)
    return (0, "24") in {(row.minute, cell) for row, cell in hours}


def _span_days_as_ends(rows: Sequence[Stamp]) -> bool:
    times = sorted({row.local for row in rows})
    return (times[0] % DAY, times[-1] % DAY) == (usual_step(times[:6]), 0)


def _by_period(table: Table, layout: Layout, column: int, rows: list[Stamp]) -> Stamps:
    """Periods are counted from 1 through each day, or through each hour if hours are given."""
    periods = _each_row(table, lambda row: _period(row[column]))
    last: dict[dt.date, int] = defaultdict(int)
    for row, period in zip(rows, periods, strict=True):
        last[row.day] = max(last[row.day], period)
    if layout.hour is None:
        steps = period_steps(last)
    else:
        steps = {day: s for s in PERIOD_STEPS if max(periods) * s == 60 for day in last}
        if _are_ends(table, table.header[layout.hour], rows, numbered=True):
            rows = Stamps(rows, 60).moved_to_starts().rows
    if not steps:
        raise InputError(
            f"{table.source}: periods that run to {max(periods)} do not fill "
            f"{'a day' if layout.hour is None else 'an hour'}, so their length is unknown"
        )
    rows = [
        row._replace(minute=row.minute + (period - 1) * steps[row.day], length=steps[row.day])
        for row, period in zip(rows, periods, strict=True)
    ]
    return Stamps(rows, math.gcd(*steps.values()), numbered=True)


def _period(cell: str) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]{0,3}", cell):
        raise ValueError(f"{quoted(cell)} is not a period counted from 1")
    return int(cell)

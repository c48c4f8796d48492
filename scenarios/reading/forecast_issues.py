"""Chooses among the issues of a forecast: the latest that the day-ahead market could know."""

import datetime as dt
import re
from collections.abc import Sequence
from functools import cached_property
from zoneinfo import ZoneInfo

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.dates import evident_order, is_date
from ndcgem.scenarios.reading.layout import Layout, names_issue, names_utc
from ndcgem.scenarios.reading.messages import quoted
from ndcgem.scenarios.reading.stamps import Stamp, Stamps, read_stamp
from ndcgem.scenarios.reading.table import Table
from ndcgem.scenarios.reading.timeline import is_missing
from ndcgem.scenarios.settings import Files

_MEASURED = re.compile(r"actual|outturn|measured|metered|observed|real.?time", re.IGNORECASE)


class Issues:
    """Times are on the case's clock: `files.timezone`, or else that of the file's rows."""

    def __init__(
        self, table: Table, column: int, layout: Layout, stamps: Stamps, files: Files, gate: int
    ) -> None:
        self._table, self.column, self._stamps, self._gate_hour = table, column, stamps, gate
        self._files, self._time_header = files, table.header[layout.main]
        self._zone = ZoneInfo(files.timezone) if files.timezone else None

    @staticmethod
    def column_in(table: Table, layout: Layout) -> int | None:
        named = (i for i, name in enumerate(table.header) if names_issue(name))
        dated = (i for i in named if i not in layout.columns and is_date(table.rows[0][i]))
        return next(dated, None)

    def latest(self, rows: Sequence[int], column: int, name: str, notes: list[str]) -> list[int]:
        """The rows of one series that count, in the order of their issue. All do for what was
        measured, so that its last revision stands."""
        rows = [row for row in rows if not is_missing(self._table.rows[row][column])]
        rows.sort(key=lambda row: self._times[row][1])
        if _MEASURED.search(name) or all(self._times[r][1] >= self._times[r][0] for r in rows):
            notes.append("of what was measured, the last revision is taken")
            return rows
        gate = f"{self._gate_hour:02}:00 on the day before"
        if not (known := [row for row in rows if self._is_known(*self._times[row])]):
            raise InputError(
                f"{self._table.place(rows[0])}: no issue of {quoted(name)} is from before the "
                f"gate, {gate}; --gate-hour sets another"
            )
        notes.append(f"of a forecast, the latest issue by the gate, {gate}, is taken")
        return known

    def _is_known(self, time: dt.datetime, issued: dt.datetime) -> bool:
        return issued <= dt.datetime.combine(
            time.date() - dt.timedelta(1), dt.time(self._gate_hour)
        )

    @cached_property
    def _times(self) -> list[tuple[dt.datetime, dt.datetime]]:
        """By row: when it applies, and when it was issued."""
        table, header = self._table, self._table.header[self.column]
        order = self._files.date_order or evident_order(table.column(self.column))
        times = []
        for row, stamp in enumerate(self._stamps.rows):
            time = _as_time(stamp, self._time_header)
            try:
                issued = _as_time(read_stamp(table.rows[row][self.column], order), header)
            except ValueError as error:
                raise InputError(f"{table.place(row)}, {quoted(header)}: {error}") from None
            if not (zone := self._zone or time.tzinfo) and issued.tzinfo:
                raise InputError(
                    f"{table.place(row)}: {quoted(header)} has a UTC offset and the time has "
                    "none, so the gate cannot be placed; set files.timezone to the local clock"
                )
            times.append((_on_clock(time, zone), _on_clock(issued, zone, time.tzinfo)))
        return times


def _as_time(stamp: Stamp, header: str) -> dt.datetime:
    time = dt.datetime.combine(stamp.day, dt.time()) + dt.timedelta(
        minutes=stamp.minute, seconds=stamp.second
    )
    if stamp.offset is not None:
        return time.replace(tzinfo=dt.timezone(dt.timedelta(minutes=stamp.offset)))
    return time.replace(tzinfo=dt.UTC) if names_utc(header) else time


def _on_clock(
    time: dt.datetime, zone: dt.tzinfo | None, otherwise: dt.tzinfo | None = None
) -> dt.datetime:
    time = time.replace(tzinfo=time.tzinfo or otherwise)
    return time.astimezone(zone).replace(tzinfo=None) if time.tzinfo else time

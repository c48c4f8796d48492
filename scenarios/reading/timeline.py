"""Lays the values of a timed table on an even grid of whole hours."""

import datetime as dt
import re
from bisect import bisect_right
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ndcgem.scenarios.arrays import Bools, Floats, Ints
from ndcgem.scenarios.calendar import Calendar
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.clock import MisplacedError, offset_at, place, to_datetime
from ndcgem.scenarios.reading.limits import MAX_HOURS
from ndcgem.scenarios.reading.messages import abridged, quoted
from ndcgem.scenarios.reading.numbers import NumberFormat
from ndcgem.scenarios.reading.stamps import Stamps
from ndcgem.scenarios.reading.steps import LEAST_RUN, steps_at
from ndcgem.scenarios.reading.table import Table
from ndcgem.scenarios.settings import Files

_MISSING = re.compile(r"|[-–—]+|#?n/?a|n/e|n\.[av]\.|nan|null|none", re.IGNORECASE)
CLOCK_HINT = "if the clock changes there, write UTC offsets or set files.timezone"


@dataclass(frozen=True)
class Timeline:
    """The calendar's hours, each cut into slots of `step` minutes."""

    calendar: Calendar
    step: int
    row_of_slot: Ints  # -1 where the table has no row

    def spread(self, by_row: Floats) -> Floats:
        return np.where(self.row_of_slot >= 0, by_row[self.row_of_slot], np.nan)

    def at_own_step(self, has_value: Bools, *, written_as_ends: bool) -> "Timeline":
        """For a series with a longer step than the table's: each of its rows lasts that step."""
        if has_value.all():
            return self
        order = slice(None, None, -1 if written_as_ends else 1)
        rows = self.row_of_slot[order].copy()
        starts = np.flatnonzero((rows >= 0) & has_value[rows] & (np.diff(rows, prepend=-1) != 0))
        if len(starts) > LEAST_RUN:
            steps = steps_at((starts * self.step).tolist())
            for (minute, step), following in zip(
                steps.items(), [*starts[1:], len(rows)], strict=True
            ):
                if not (60 % step or minute % step):
                    first = minute // self.step
                    rows[first : min(first + step // self.step, following)] = rows[first]
        return replace(self, row_of_slot=rows[order])

    def gaps(self, missing: Bools) -> list[str]:
        """Each run of missing slots, in words."""
        edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2)
        return [
            f"at {self._label(first)}"
            if stop - first == 1
            else f"from {self._label(first)} to {self._label(stop - 1)}"
            for first, stop in edges.tolist()
        ]

    def _label(self, slot: int) -> str:
        hour, minute = divmod(slot * self.step, 60)
        return self.calendar.times[hour].replace(minute=minute).isoformat(" ", "minutes")


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def read_values(table: Table, columns: Collection[int], files: Files) -> dict[str, Floats]:
    """Each column's numbers by row, with NaN where one is missing."""
    cells = (row[index] for row in table.rows for index in columns)
    numbers = NumberFormat.of(cells, table.comma_separated, files.decimal)
    values: dict[str, Floats] = {}
    problems = []
    for index in columns:
        name = table.header[index]
        if not name or name in values:
            fault = f"repeats the name {quoted(name)}" if name else "has values but no name"
            problems.append(f"{table.source}, header: column {index + 1} {fault}")
        values[name], faults = read_column(table, index, numbers)
        problems += faults
    if problems:
        raise InputError(*abridged(problems, table.source))
    return values


def read_column(table: Table, index: int, numbers: NumberFormat) -> tuple[Floats, list[str]]:
    """One column's numbers, and its problems."""
    if numbers.are_plain(column := table.column(index)):
        return np.array(column, dtype=float), []
    values, problems = np.full(len(column), np.nan), []
    for row, cell in enumerate(column):
        try:
            values[row] = numbers.read(cell)
        except ValueError as error:
            if not is_missing(cell):
                problems.append(
                    f"{table.place(row, index)}, {quoted(table.header[index])}: {error}"
                )
    return values, problems


def lay_out(
    table: Table,
    stamps: Stamps,
    zone: dt.tzinfo | None,
    blank: Collection[int] = (),
    shown: dt.tzinfo | None = None,
) -> Timeline:
    """Times without an offset are in `zone`. The calendar is on the `shown` clock, if any."""
    try:
        offsets = [stamp.offset is not None for stamp in stamps.rows]
        if not zone and len(set(offsets)) > 1:
            raise MisplacedError(offsets.index(False), "has no UTC offset, though others do")
        placed = dict(sorted(place(stamps, range(len(stamps.rows)), blank, zone).items()))
        if not placed:
            raise MisplacedError(0, "does not exist")
        return _timeline(placed, stamps, shown or zone)
    except MisplacedError as error:
        time = to_datetime(stamps.rows[error.row].local).isoformat(" ", "minutes")
        hint = f"; {CLOCK_HINT}" if not zone and not all(offsets) else ""
        raise InputError(f"{table.place(error.row)}: the time {time} {error}{hint}") from None


def _timeline(placed: Mapping[int, int], stamps: Stamps, zone: dt.tzinfo | None) -> Timeline:
    instants, step = list(placed), stamps.step

    def offset(instant: int) -> int | None:
        if zone:
            return offset_at(instant, zone)
        # An offset holds from the time that it is written with.
        latest = bisect_right(instants, instant - step * stamps.written_as_ends) - 1
        return stamps.rows[placed[instants[max(latest, 0)]]].offset

    first = instants[0] - (instants[0] + (offset(instants[0]) or 0)) % 60
    hours = (instants[-1] - first) // 60 + 1
    if hours > MAX_HOURS:
        raise MisplacedError(placed[instants[-1]], f"is over {MAX_HOURS:,} hours after the first")
    row_of_slot, taken = np.full(hours * 60 // step, -1), 0
    for instant, row in placed.items():
        slot, rest = divmod(instant - first, step)
        if rest or slot < taken:
            raise MisplacedError(row, f"does not fit the other rows' steps of {step} minutes")
        taken = slot + (stamps.rows[row].length or step) // step
        row_of_slot[slot:taken] = row
    times = (_local(hour, offset(hour)) for hour in range(first, first + 60 * hours, 60))
    return Timeline(Calendar(tuple(times)), step, row_of_slot)


def _local(instant: int, offset: int | None) -> dt.datetime:
    # A fixed offset, because Python compares times of one zone by their clock alone.
    zone = None if offset is None else dt.timezone(dt.timedelta(minutes=offset))
    return to_datetime(instant + (offset or 0), zone)

"""Reads time series as system operators publish them, into hourly means."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.calendar import Calendar
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.clock import USUAL_ZONES, evident_zone
from ndcgem.scenarios.reading.limits import MAX_VALUES
from ndcgem.scenarios.reading.messages import abridged, quoted
from ndcgem.scenarios.reading.series_table import Column, SeriesTable, read_series_table
from ndcgem.scenarios.reading.settings import build_settings
from ndcgem.scenarios.reading.stated_clock import WrittenClock, stated_clock
from ndcgem.scenarios.reading.timeline import CLOCK_HINT, Timeline, lay_out
from ndcgem.scenarios.reading.units import POWER, Measure, UnitError
from ndcgem.scenarios.settings import Files


@dataclass(frozen=True)
class Series:
    """Hourly means by column, and everything that was assumed to get them."""

    calendar: Calendar
    columns: dict[str, Floats]
    assumptions: list[str]


def read_series(
    path: str | Path, *, files: Files, fill_gaps: bool, timezone: str | None = None
) -> Series:
    """Read all of a file's numeric columns, power as MW. `timezone` stands for `files.timezone`.

    Gaps raise InputError unless `fill_gaps` is set, which fills them along straight lines.
    """
    if timezone:
        files = build_settings({}, {"files": dict(files), "files.timezone": timezone}, "").files
    table = read_series_table(Path(path), files, {})
    numeric = [column for column in table.columns if column.has_numbers]
    hours = Hours(table, numeric, fill_gaps)
    means = hours.means({column: table.plain_measure(column) for column in numeric})
    columns = {column.header: values for column, values in means.items()}
    if len(columns) < len(means):
        raise InputError(f"{table.source}, header: two columns have the same name")
    return Series(hours.calendar, columns, [f"{Path(path).name}: {note}" for note in hours.notes])


class Hours:
    """A file's rows laid on whole hours. Only the `used` columns have a say in how."""

    def __init__(self, table: SeriesTable, used: Collection[Column], fill_gaps: bool) -> None:
        self.table, self.fill_gaps, self.notes = table, fill_gaps, list(table.notes)
        blank = table.blank_rows(used or table.columns)
        local = ZoneInfo(table.files.timezone) if table.files.timezone else None
        self.clock = self._clock(local, blank)
        laid = lay_out(table.table, table.stamps, self.clock.zone, blank, shown=local)
        if len(laid.row_of_slot) * sum(each.has_numbers for each in table.columns) > MAX_VALUES:
            raise InputError(
                f"{table.source}: its series, at a step of {laid.step} minutes from its first time "
                f"to its last, are over the limit of {MAX_VALUES:,} values"
            )
        self.timeline = self._whole_hours(laid)
        self.calendar = self.timeline.calendar
        times = self.calendar.times
        if not local and times[0].tzinfo and not any(time.utcoffset() for time in times):
            self.notes.append("days run from midnight UTC; files.timezone gives local days")

    def means(
        self, measures: Mapping[Column, Measure | None], hours: slice = slice(None)
    ) -> dict[Column, Floats]:
        """The columns in these hours, each in its measure, or with none as it stands."""
        timeline, source = self.timeline, self.table.source
        per_hour = 60 // timeline.step
        wanted = np.zeros(len(self.calendar.times), dtype=bool)
        wanted[hours] = True
        wanted, slots = wanted.repeat(per_hour), {}
        notes: list[str] = []
        for column, measure in measures.items():
            slots[column] = self._slots(column, measure, notes)
            if np.isnan(slots[column][wanted]).all():
                raise InputError(f"{source}: {quoted(column.header)} has no value in any hour")
        missing = {column: np.isnan(values) & wanted for column, values in slots.items()}
        absent = (timeline.row_of_slot < 0) & np.any([*missing.values()], axis=0)
        gaps = [f"no row {gap}" for gap in timeline.gaps(absent)]
        for column, lacks in missing.items():
            own = timeline.gaps(lacks & ~absent)
            gaps += [f"{quoted(column.header)} has no value {gap}" for gap in own]
        hints = ["--fill-gaps fills gaps by interpolation"]
        if absent.sum() == per_hour and not self.calendar.times[0].tzinfo:
            hints.append(CLOCK_HINT)
        if gaps and not self.fill_gaps:
            problems = abridged([f"{source}: {gap}" for gap in gaps], source)
            raise InputError(*problems, *(f"{source}: {hint}" for hint in hints))
        self.notes += notes + [f"{gap}; filled by interpolation" for gap in gaps]
        return {column: _hourly_means(each, per_hour)[hours] for column, each in slots.items()}

    def with_gaps(self, column: Column, measure: Measure | None) -> Floats:
        """The column's hourly means, with NaN where any part of an hour is missing."""
        slots = self._slots(column, measure, self.notes)
        return slots.reshape(len(self.calendar.times), -1).mean(axis=1)

    def _slots(self, column: Column, measure: Measure | None, notes: list[str]) -> Floats:
        values, stamps = self.table.values(column), self.table.stamps
        own = self.timeline.at_own_step(~np.isnan(values), written_as_ends=stamps.written_as_ends)
        held = own.step * np.bincount(own.row_of_slot + 1, minlength=len(values) + 1)[1:]
        if (is_longer := held > stamps.lengths).any():
            notes.append(
                f"{quoted(column.header)} has its own step, of {held[is_longer].max()} minutes"
            )
        lengths = np.maximum(held, stamps.lengths).tolist()
        return own.spread(values * self._factor(column, measure, lengths, notes))

    def _factor(
        self, column: Column, measure: Measure | None, lengths: list[int], notes: list[str]
    ) -> Floats | float:
        """What turns each row's value into a mean flow."""
        if measure is None:
            return 1.0
        name = quoted(column.header)
        try:
            units = self.table.units(column)
            if not units:
                if measure is not POWER:
                    notes.append(f"{name} states no unit, and is taken to be in {measure.name}")
                return 1.0
            pairs = zip(units, lengths, strict=True)
            factor = np.array([measure.factor(unit, minutes) for unit, minutes in pairs])
        except UnitError as error:
            raise InputError(
                f"{self.table.source}, column {name}: {error}. Give a unit that it lacks with "
                f'--column "{column.header}=NAME ({measure.name})", take its shape with '
                f'--as-shape, or leave it out with --column "{column.header}="'
            ) from None
        if not np.allclose(factor, 1):
            stated = " and ".join(dict.fromkeys(unit.text for unit in units))
            by = " or ".join(f"{each:.6g}" for each in np.unique(factor))
            notes.append(f"{name} is in {stated}, and is converted to mean {measure.name} (× {by})")
        return factor

    def _clock(self, local: ZoneInfo | None, blank: Collection[int]) -> WrittenClock:
        table, stamps = self.table, self.table.stamps
        clock = stated_clock(table.table, table.layout, stamps, local, blank)
        if clock.stated_as:
            self.notes.append(f"its times are in {clock.stated_as}, read as {clock.zone}")
        if clock.zone or all(row.offset is not None for row in stamps.rows):
            return clock
        likely = [ZoneInfo(table.export.zone)] if table.export.zone else []
        if not (zone := evident_zone(stamps, blank, [*likely, *USUAL_ZONES])):
            return clock
        self.notes.append(
            f"the clock changes as in {zone}, whose UTC offsets are taken; "
            "files.timezone names another zone"
        )
        doubt = (
            f"{table.source}: names no time zone, and several change their clocks as it does, so "
            f"its hours cannot be matched with other files'; set files.timezone to its zone"
        )
        return WrittenClock(zone, doubt=doubt)

    def _whole_hours(self, timeline: Timeline) -> Timeline:
        """Leave out a first or last hour that the file only reaches into."""
        rows = timeline.row_of_slot.reshape(len(timeline.calendar.times), -1)
        hours = slice(int(rows[0, 0] < 0), len(rows) - int(rows[-1, -1] < 0))
        if not (times := timeline.calendar.times[hours]):
            raise InputError(f"{self.table.source}: covers no whole hour")
        if len(times) < len(rows):
            self.notes.append("an incomplete first or last hour is left out")
        return replace(timeline, calendar=Calendar(times), row_of_slot=rows[hours].ravel())


def _hourly_means(slots: Floats, per_hour: int) -> Floats:
    known = np.flatnonzero(~np.isnan(slots))
    return np.interp(np.arange(len(slots)), known, slots[known]).reshape(-1, per_hour).mean(axis=1)

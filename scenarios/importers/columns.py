"""Reads the series' columns on one calendar: strictly those that are used, the rest if they can."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.calendar import FLAT_DAY
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.importers.headers import Role
from ndcgem.scenarios.importers.hours import common_hours, note_on, refuse_doubtful_clocks
from ndcgem.scenarios.importers.matching import Matches
from ndcgem.scenarios.importers.notes import Notes
from ndcgem.scenarios.importers.options import Options
from ndcgem.scenarios.importers.parts import GasPart
from ndcgem.scenarios.importers.readings import Target
from ndcgem.scenarios.reading import series_table
from ndcgem.scenarios.reading.messages import plain, quoted, suggestion
from ndcgem.scenarios.reading.series_table import SeriesTable, read_series_table
from ndcgem.scenarios.reading.units import POWER, Measure, UnitError
from ndcgem.scenarios.series import Hours


@dataclass(frozen=True)
class Column:
    """Hourly means, in the case's units if the column is attached."""

    source: series_table.Column
    values: Floats

    @property
    def header(self) -> str:
        return self.source.header

    def __str__(self) -> str:
        return str(self.source)


def read_columns(
    case: Case, paths: Sequence[Path], gas: GasPart | None, options: Options, notes: Notes
) -> tuple[Case, dict[Target, dict[Role, Column]], list[tuple[Column, str]]]:
    """The case on the common calendar, the columns to attach, and the others with the reason."""
    tables = _read_tables(paths, options, case.settings.gates.power)
    matches = Matches(case, tables)
    spare = [
        roles.pop("forecast")
        for target, roles in matches.attached.items()
        if target.kind != "wind_farms" and len(roles) > 1
    ]
    measures = {
        column: gas.measure if gas and target.kind == "gas_loads" else POWER
        for target, roles in matches.attached.items()
        for column in roles.values()
    }
    files = {
        table.path: Hours(table, [c for c in table.columns if c in measures], options.fill_gaps)
        for table in tables
    }
    refuse_doubtful_clocks(files.values())
    calendars = {} if case.calendar is FLAT_DAY else {case.settings.name: case.calendar}
    calendar, hours = common_hours(
        calendars | {str(path): each.calendar for path, each in files.items()}, notes
    )
    means: dict[series_table.Column, Floats] = {}
    unused = []
    for path, file in files.items():
        table, kept = file.table, hours[str(path)]
        used = {
            column: _measure(table, column, measures[column], options)
            for column in table.columns
            if column in measures
        }
        if used:
            means |= file.means(used, kept)
            if gas and not options.as_shape:
                _note_density(gas, table, used, notes)
        else:
            notes.leave_out("Files of which no column is attached (see --column)", path.name)
        for column in (column for column in table.columns if column not in used):
            why = "Forecasts of load" if column in spare else _why_unused(column, matches, notes)
            if (values := _unused_means(file, column, kept, notes)) is not None:
                unused.append((Column(column, values), why))
        note_on(path, file.notes, notes)
    profiles = {name: values[hours[case.settings.name]] for name, values in case.profiles.items()}
    attached = {
        target: {role: Column(column, means[column]) for role, column in roles.items()}
        for target, roles in matches.attached.items()
    }
    return replace(case, calendar=calendar, profiles=profiles), attached, unused


def _read_tables(paths: Sequence[Path], options: Options, gate_hour: int) -> list[SeriesTable]:
    tables = [
        read_series_table(path, options.files, options.columns, gate_hour)
        for path in dict.fromkeys(paths)
    ]
    headers = [header for table in tables for header in table.header]
    for header in options.columns:
        if plain(header) not in map(plain, headers):
            raise InputError(f"--column: no column {quoted(header)}{suggestion(header, headers)}")
    return tables


def _measure(
    table: SeriesTable, column: series_table.Column, measure: Measure | None, options: Options
) -> Measure | None:
    """A shape needs no unit, unless its rows differ in length and may hold amounts."""
    if not (options.as_shape and measure):
        return measure
    try:
        units = table.units(column)
    except UnitError:
        if len(set(table.stamps.lengths)) > 1:
            return measure
        return None
    if (
        units
        and units[0].of_gas
        and (not measure.of_gas or units[0].dimension not in measure.sizes)
    ):
        return Measure(f"{units[0].text} per hour", {units[0].dimension: units[0].size}, True)
    return measure


def _note_density(
    gas: GasPart, table: SeriesTable, columns: Iterable[series_table.Column], notes: Notes
) -> None:
    for column in columns:
        if gas.density and any(map(gas.needs_density, set(table.units(column)))):
            notes.assume(
                f"Mass and volume convert at {gas.density.kg_per_m3:.5g} kg per m³ at 0 °C and "
                f"1 atm ({gas.density.source})",
                str(column),
            )


def _why_unused(column: series_table.Column, matches: Matches, notes: Notes) -> str:
    if name := matches.doubtful.get(column):
        notes.leave_out(
            f'Columns that may be meant, but are NOT attached (--column "HEADER={name}" does)',
            str(column),
        )
    return "Columns that match nothing (see --column)"


def _unused_means(
    file: Hours, column: series_table.Column, hours: slice, notes: Notes
) -> Floats | None:
    if not column.has_numbers:
        notes.leave_out("Columns that hold no numbers", str(column))
    elif not column.read_as:
        notes.leave_out("Columns with no name", str(column))
    else:
        try:
            return file.means({column: file.table.plain_measure(column)}, hours)[column]
        except InputError:
            notes.leave_out("Unused columns with gaps or unreadable cells", str(column))
    return None

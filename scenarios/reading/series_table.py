"""The columns of a series file, whose values and units are read only when they are asked for."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.dates import is_date
from ndcgem.scenarios.reading.folder import read_table
from ndcgem.scenarios.reading.forecast_issues import Issues
from ndcgem.scenarios.reading.layout import find_layout, header_score
from ndcgem.scenarios.reading.limits import MAX_SERIES
from ndcgem.scenarios.reading.long_form import LongForm, refuse_repeats
from ndcgem.scenarios.reading.messages import abridged, plain, quoted
from ndcgem.scenarios.reading.numbers import NumberFormat, is_number
from ndcgem.scenarios.reading.operators import recognise
from ndcgem.scenarios.reading.stamps import read_stamps
from ndcgem.scenarios.reading.stated_units import unit_in_header, unit_in_titles
from ndcgem.scenarios.reading.table import Cells, Table
from ndcgem.scenarios.reading.timeline import is_missing, read_column
from ndcgem.scenarios.reading.units import (
    POWER,
    Measure,
    Unit,
    UnitError,
    is_unit,
    unit_in_cell,
)
from ndcgem.scenarios.settings import Files

GATE_HOUR = 12
_UNIT_COLUMN = re.compile(
    r"(?:(?P<of>.+?)_?)??(?:units?|uom|einheit)(?:_?(?:of_?measure(?:ment)?|name|code))?"
)


@dataclass(frozen=True)
class Column:
    path: Path
    index: int
    header: str
    read_as: str  # the header, unless the user or the operator's custom gives another name
    renamed: bool  # by the user
    has_numbers: bool

    def __str__(self) -> str:
        name = quoted(self.header) if self.header else f"column {self.index + 1}"
        return f"{name} of {self.path.name}"


def read_series_table(
    path: Path,
    files: Files,
    names: Mapping[str, str],
    gate_hour: int = GATE_HOUR,
    *,
    long_steps: bool = False,
) -> "SeriesTable":
    """`names` holds the user's names for columns, by header. `long_steps` allows rows of days or
    months."""
    table = read_table(path, header_score, files.encoding)
    return SeriesTable(path, table, files, names, gate_hour, long_steps)


class SeriesTable:
    def __init__(
        self,
        path: Path,
        table: Table,
        files: Files,
        names: Mapping[str, str],
        gate_hour: int,
        long_steps: bool,
    ) -> None:
        self._long_steps = long_steps
        self.path, self.source, self.files, self.header = path, table.source, files, table.header
        self.notes: list[str] = []
        self.export = recognise(table.header)
        given = {plain(header): name for header, name in names.items()}
        read_as = [(self.export.read_as | given).get(plain(h), h) for h in table.header]
        for header, name in zip(table.header, read_as, strict=True):
            if name != header and plain(header) not in given:
                self.notes.append(f"as in {self.export.name}, {quoted(header)} is the {name}")
        table, self._unit_row = self._data_rows(table)
        self._find_times(_with_names_of_times(table, read_as, self._unit_row))
        if wide := self._widened(read_as, gate_hour):
            self._find_times(table := wide)
            self.header, self._unit_row = self.header + wide.header, [""] * len(wide.header)
            read_as = [given.get(plain(header), header) for header in wide.header]
        refuse_repeats(self.table, self.stamps)
        self.columns = [
            Column(path, i, h, read_as[i], plain(h) in given, any(map(is_number, table.column(i))))
            for i, h in enumerate(table.header)
            if i not in self.layout.columns and (h or any(table.column(i)))
        ]
        if not any(column.has_numbers for column in self.columns):
            raise InputError(f"{self.source}: no column beside the times holds numbers")
        edge = "end" if self.stamps.written_as_ends else "start"
        kinds = sorted(set(self.stamps.lengths), reverse=True)
        lengths = " or ".join(map(str, kinds)) if len(kinds) < 3 else f"{kinds[-1]} to {kinds[0]}"
        self.notes.append(f"each time is the {edge} of an interval of {lengths} minutes")

    def _find_times(self, table: Table) -> None:
        if len(table.header) > MAX_SERIES:
            raise InputError(f"{self.source}: over the limit of {MAX_SERIES:,} series")
        self.table, self.layout = table, find_layout(table, self._long_steps)
        self.stamps = read_stamps(table, self.layout, self.files, True, self._long_steps)

    def _widened(self, read_as: Cells, gate_hour: int) -> Table | None:
        """None if it has a column for each series already."""
        header = [
            own if i in self.layout.columns else f"{name} ({unit})" if name and unit else name
            for i, (own, name, unit) in enumerate(
                zip(self.table.header, read_as, self._unit_row, strict=True)
            )
        ]
        table, issues = replace(self.table, header=header), None
        if (column := Issues.column_in(table, self.layout)) is not None:
            issues = Issues(table, column, self.layout, self.stamps, self.files, gate_hour)
        form = LongForm(table, self.layout, self.stamps, issues)
        return form.widened(self.notes) if form.is_long else None

    def _data_rows(self, table: Table) -> tuple[Table, Cells]:
        """The rows of data, and the row of units if one stands under the header."""
        units, rows = [""] * len(table.header), list(range(len(table.rows)))
        if rows and not any(is_number(cell) or is_date(cell) for cell in table.rows[0]):
            units = table.rows[rows.pop(0)]
        if table.header[:1] == ["H"]:  # ISO New England marks each row: comment, header, data
            rows = [row for row in rows if table.rows[row][0] not in ("C", "H", "T")]
        name, mark = self.export.unsettled or (None, None)
        for index in (i for i, header in enumerate(table.header) if plain(header) == name):
            settled = [row for row in rows if table.rows[row][index] != mark]
            if len(settled) < len(rows):
                self.notes.append(f"rows marked {mark} have no outturn yet, and are left out")
            rows = settled
        return table.keeping(rows), units

    @cached_property
    def labels(self) -> list[str]:
        """The texts that every row repeats, such as `Demand`."""
        texts = (set(self.table.column(c.index)) for c in self.columns if not c.has_numbers)
        return [text.pop() for text in texts if len(text) == 1]

    def blank_rows(self, columns: Collection[Column]) -> set[int]:
        indices = [column.index for column in columns if column.has_numbers]
        rows = enumerate(self.table.rows)
        return {number for number, row in rows if all(is_missing(row[i]) for i in indices)}

    @cached_property
    def _numbers(self) -> NumberFormat:
        cells = (row[c.index] for row in self.table.rows for c in self.columns if c.has_numbers)
        return NumberFormat.of(cells, self.table.comma_separated, self.files.decimal)

    def values(self, column: Column) -> Floats:
        """By row, with NaN where one is missing."""
        values, problems = read_column(self.table, column.index, self._numbers)
        if problems and len(self._numbers.decimal_marks) > 1:
            # Another column's stray mark must not put this one in doubt.
            cells = self.table.column(column.index)
            own = NumberFormat.of(cells, self.table.comma_separated, self.files.decimal)
            values, problems = read_column(self.table, column.index, own)
        if problems:
            raise InputError(*abridged(problems, self.source))
        return values

    def units(self, column: Column) -> list[Unit]:
        """Each row's unit, or nothing if none is stated. Raises UnitError."""
        given = None
        if column.renamed:
            given = unit_in_header(column.read_as)
        try:
            stated = self._stated_units(column)
        except UnitError:
            if not given:
                raise
            stated = []
        if given and (other := next((unit for unit in stated if unit != given), None)):
            raise UnitError(f"the file says {quoted(other.text)}, not {quoted(given.text)}")
        return stated or ([given] * len(self.table.rows) if given else [])

    def _stated_units(self, column: Column) -> list[Unit]:
        count, under = len(self.table.rows), self._unit_row[column.index]
        own = [unit_in_cell(under)] if under and is_unit(under) else []
        cells = self._unit_cells(column)
        try:
            own += filter(None, [unit_in_header(f"{column.header} ({under})")])
        except UnitError:
            # Brackets that hold no unit are a remark, if the unit is given elsewhere.
            if not own and not (cells and all(map(is_unit, set(cells)))):
                raise
        alone = sum(each.has_numbers for each in self.columns) == 1
        if own and alone:
            own += [unit_in_cell(cell) for cell in set(cells) if is_unit(cell)]
        if under and is_unit(under):
            with suppress(UnitError):
                own += filter(None, [unit_in_header(column.header)])
        if len(set(own)) > 1:
            raise UnitError(f"it is said to be in {' and in '.join({u.text: 0 for u in own})}")
        if own:
            return own[:1] * count
        if cells:
            return list(map(unit_in_cell, cells))
        titled = unit_in_titles(self.table.titles)
        return [titled] * count if titled else []

    def _unit_cells(self, column: Column) -> Cells:
        """From a column such as `unit` or `value-units`."""
        others = {plain(each.header) for each in self.columns if each.has_numbers}
        found: dict[bool, Cells] = {}
        for each in self.columns:
            if each.has_numbers:
                continue
            cells, match = self.table.column(each.index), _UNIT_COLUMN.fullmatch(plain(each.header))
            stated = {cell for cell in cells if not is_missing(cell)}
            of = match["of"] if match else None
            # Under another header, only cells that cannot be flags show a column of units.
            are_units = all(len(cell) > 1 and is_unit(cell) for cell in stated)
            mine = of == plain(column.header)
            general = of not in others and (are_units or (match and not of))
            if stated and (mine or general):
                found.setdefault(mine, [*stated] * len(cells) if len(stated) == 1 else cells)
        return found.get(True) or found.get(False, [])

    def plain_measure(self, column: Column) -> Measure | None:
        """For a column that is not known to be power: MW if its unit says that it is."""
        with suppress(UnitError):
            if (units := self.units(column)) and not any(unit.of_gas for unit in units):
                return POWER
        return None


def _with_names_of_times(table: Table, read_as: Cells, unit_row: Cells) -> Table:
    """A column of times goes by its new name, with whatever stands under it, such as `UTC`."""
    header = list(table.header)
    for index, cell in enumerate(table.rows[0] if table.rows else ()):
        timed = is_date(cell) or re.match(r"\d\d?:\d\d", cell)
        if timed or re.match(r"(?i)(hour|he|period|time|date)\b", read_as[index]):
            under = unit_row[index]
            header[index] = read_as[index] + (f" ({under})" if under else "")
    return replace(table, header=header)

"""Turns a table with a row for each time and series into one with a column for each series."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from functools import cached_property

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.forecast_issues import Issues
from ndcgem.scenarios.reading.layout import Layout
from ndcgem.scenarios.reading.limits import MAX_CELLS
from ndcgem.scenarios.reading.messages import plain, quoted
from ndcgem.scenarios.reading.numbers import is_number
from ndcgem.scenarios.reading.stamps import Stamps
from ndcgem.scenarios.reading.table import Cells, Table
from ndcgem.scenarios.reading.units import is_unit

Label = tuple[str, ...]

# Columns that say what a row is of. In a wide file they never change.
_KEY_COLUMN = re.compile(
    r"(?<!time)(?<!time_)(area|zone|region|country|respondent|authority|ba_code|production_?type"
    r"|type_name|fuel_?type|point_?label|direction_?key|indicator(?<!_indicator))(_?(code|name))?$"
)
# These may hold numbers, and still be no values.
_NUMBERED = re.compile(r"(load_?)?(bus|node|zone|area|region|plant|farm|site)(_?(id|no|number))?")
_IN_WORDS = re.compile(r"(type|fuel|series)_?(name|description)")
_STEP = re.compile(r"PT\d+[MH]")  # a resolution, which may change within a series
_BARE = re.compile(r"values?|quantity|amount|")


class LongForm:
    """A series is told by its labels: its cells in the fewest columns that set the rows apart."""

    def __init__(self, table: Table, layout: Layout, stamps: Stamps, issues: Issues | None) -> None:
        self._table, self._issues = table, issues
        self._times = [(row.local, row.second, row.offset, row.repeated) for row in stamps.rows]
        self._lengths = stamps.lengths
        self._of_time = sorted(layout.columns | (set() if layout.count is None else {layout.count}))
        taken = {*self._of_time, issues.column if issues else None}
        others = [i for i, header in enumerate(table.header) if i not in taken and header]
        is_repeated = _are_repeated(self._times)
        self._values = [
            i
            for i in others
            if any(map(is_number, table.column(i)))
            and not (is_repeated and _NUMBERED.fullmatch(plain(table.header[i])))
        ]
        texts = [i for i in others if i not in self._values]
        self._constant = [i for i in texts if len(set(table.column(i))) == 1]
        varying = [i for i in texts if i not in self._constant]
        self._units = [i for i in varying if all(map(is_unit, set(table.column(i))))]
        self._keys = self._choose_keys([i for i in varying if i not in self._units])
        self._dropped = [i for i in varying if i not in (*self._units, *self._keys)]

    @property
    def is_long(self) -> bool:
        return bool(self._keys or self._has_revisions(self._labels(())))

    def widened(self, notes: list[str]) -> Table:
        table, labels = self._table, self._labels(self._keys)
        rows_of: dict[Label, list[int]] = defaultdict(list)
        for row, label in enumerate(labels):
            rows_of[label].append(row)
        is_revised = self._has_revisions(labels)
        slots = self._slots(labels, self._moments if is_revised else self._times)
        # Where series have different steps, the table takes the shortest.
        by_length = sorted(range(len(slots)), key=self._lengths.__getitem__)
        first = {slots[row]: row for row in reversed(by_length)}
        if len(first) * len(rows_of) * len(self._values) > MAX_CELLS:
            raise InputError(f"{table.source}: its {len(rows_of):,} series are too many to read")
        header, columns = [], []
        for label, rows in rows_of.items():
            for index in self._values:
                header.append(self._name(label, index, rows))
                if self._issues and is_revised:
                    rows_used = self._issues.latest(rows, index, header[-1], notes)
                else:
                    rows_used = rows
                columns.append((index, {slots[row]: row for row in rows_used}))
        used = {slot for _, rows_by_slot in columns for slot in rows_by_slot}
        order = sorted(used, key=first.__getitem__)
        kept, cells, origins = [*self._of_time, *self._constant], [], {}
        for position, slot in enumerate(order):
            cells.append([table.rows[first[slot]][i] for i in kept])
            for index, row_of in columns:
                if (own := row_of.get(slot)) is not None:
                    origins[position, len(cells[-1])] = table.row_numbers[own]
                cells[-1].append("" if own is None else table.rows[own][index])
        self._explain(header, notes)
        return replace(
            table,
            header=[*(table.header[i] for i in kept), *header],
            rows=cells,
            row_numbers=[table.row_numbers[first[slot]] for slot in order],
            cell_row_numbers=origins,
        )

    def _choose_keys(self, candidates: list[int]) -> list[int]:
        header = self._table.header

        def distinct(keys: Sequence[int]) -> int:
            return len(set(zip(self._moments, self._labels(keys), strict=True)))

        def has_labels(index: int) -> bool:
            # Fewer rows of a label are a slip of the pen.
            counts = Counter(cell.casefold() for cell in self._table.column(index) if cell)
            return sum(count > 2 for count in counts.values()) > 1

        keys = [
            i for i in candidates if has_labels(i) and not _STEP.fullmatch(self._table.rows[0][i])
        ]
        if not _are_repeated(self._moments):
            keys = [i for i in keys if _KEY_COLUMN.search(plain(header[i]))]
            return keys[:1]
        # Of a code and its name, a zone keeps the first, and a type or a fuel the words.
        most = distinct(keys)
        for index in sorted(keys, key=lambda i: (bool(_IN_WORDS.search(plain(header[i]))), -i)):
            if distinct(fewer := [i for i in keys if i != index]) == most:
                keys = fewer
        return keys

    @cached_property
    def _moments(self) -> Sequence[Hashable]:
        """Each row's time, with that of its issue."""
        if not self._issues:
            return self._times
        return list(zip(self._times, self._table.column(self._issues.column), strict=True))

    def _labels(self, keys: Sequence[int]) -> list[Label]:
        return [tuple(row[i] for i in keys) for row in self._table.rows]

    def _has_revisions(self, labels: Sequence[Label]) -> bool:
        """Whether a series has several issues for one time, beyond a clock change's repeat."""
        plain_rows, issued = (
            len(set(zip(times, labels, strict=True))) for times in (self._times, self._moments)
        )
        return issued - plain_rows > 4 * len(set(labels))

    def _slots(self, labels: Sequence[Label], moments: Sequence[Hashable]) -> list[Hashable]:
        """The row of the wide table. A clock change gives one time two."""
        seen: Counter[Hashable] = Counter()
        slots: list[Hashable] = []
        for time, *entry in zip(self._times, moments, labels, strict=True):
            slots.append((time, seen[tuple(entry)]))
            seen[tuple(entry)] += 1
        return slots

    def _name(self, label: Label, index: int, rows: Collection[int]) -> str:
        header = self._table.header[index]
        what = "" if label and _BARE.fullmatch(plain(header)) else header
        what = f"({what})" if label and what and is_unit(what) else what
        units = sorted({self._table.rows[row][i] for i in self._units for row in rows})
        name = " ".join(filter(None, (*label, what)))
        if len(units) > 1:
            raise InputError(f"{self._table.source}: {quoted(name)} is in {' and '.join(units)}")
        return f"{name} ({units[0]})" if units else name

    def _explain(self, names: Cells, notes: list[str]) -> None:
        header = self._table.header
        if self._keys:
            keys = " and ".join(quoted(header[i]) for i in self._keys)
            notes.append(f"each {keys} is a column of its own, such as {quoted(names[0])}")
        if self._dropped:
            dropped = ", ".join(quoted(header[i]) for i in self._dropped)
            notes.append(f"no rows are told apart by {dropped}")


def refuse_repeats(table: Table, stamps: Stamps) -> None:
    if _are_repeated([(row.local, row.second, row.offset) for row in stamps.rows]):
        raise InputError(
            f"{table.place(0)}: the file has several rows for most times, and no column that "
            "tells their series or their issue apart"
        )


def _are_repeated(times: Sequence[Hashable]) -> bool:
    """A clock change repeats a few times, and a long form most."""
    return len(set(times)) <= 0.7 * len(times) and len(times) > 8

"""Turns the cells of a table into the rows of a schema class."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Literal, get_args, get_origin

from pydantic import ValidationError

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.limits import MAX_NAMED_ROWS
from ndcgem.scenarios.reading.messages import (
    MAX_LISTED,
    abridged,
    cause,
    give_up_after_many,
    plain,
    quoted,
    suggestion,
)
from ndcgem.scenarios.reading.numbers import NumberFormat
from ndcgem.scenarios.reading.table import HeaderScore, Table
from ndcgem.scenarios.schema import Named, Row
from ndcgem.scenarios.settings import Files

# Spreadsheets save booleans in their own language.
_TRUE = {"true", "yes", "y", "t", "1", "1.0", "wahr", "vrai", "verdadero", "vero", "waar"}
_FALSE = {"false", "no", "n", "f", "0", "0.0", "falsch", "faux", "falso", "onwaar"}


@dataclass(frozen=True)
class Records:
    """The rows that could be read with their row numbers, and the cells of those that could not."""

    rows: list[Any] = field(default_factory=list)
    row_numbers: list[int] = field(default_factory=list)
    refused: list[dict[str, str]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def header_score(model: type[Row]) -> HeaderScore:
    columns = set(model.model_fields)
    return lambda row, _: len(columns.intersection(map(plain, row)))


def read_records(table: Table, model: type[Row], files: Files) -> Records:
    """A bad header raises InputError; bad rows are returned with their problems."""
    if issubclass(model, Named) and len(table.rows) > MAX_NAMED_ROWS:
        raise InputError(f"{table.source}: over the limit of {MAX_NAMED_ROWS:,} rows")
    columns = _columns(table, model)
    kinds = {name: _kind(model.model_fields[name].annotation) for name in columns}
    numeric = [columns[name] for name, kind in kinds.items() if kind is float]
    numbers = NumberFormat.of(
        (row[i] for row in table.rows for i in numeric), table.comma_separated, files.decimal
    )
    records, problems = Records(), []
    for index, row in enumerate(table.rows):
        cells = {name: row[i] for name, i in columns.items() if row[i]}
        values, faults = {}, {}
        for name, cell in cells.items():
            try:
                values[name] = _value(cell, kinds[name], numbers)
            except ValueError as error:
                faults[name] = str(error)
        try:
            record = model(**values)
        except ValidationError as error:
            faults = {str(each["loc"][0]): cause(each) for each in error.errors()} | faults
        if faults:
            records.refused.append(cells)
            problems += [f"{table.place(index)}, {name}: {why}" for name, why in faults.items()]
            give_up_after_many(problems, table.source)
        else:
            records.rows.append(record)
            records.row_numbers.append(table.row_numbers[index])
    records.problems.extend(abridged(problems, table.source))
    return records


def _columns(table: Table, model: type[Row]) -> dict[str, int]:
    fields, names = model.model_fields, [plain(cell) for cell in table.header]
    unknown = [cell for cell in table.header if cell and plain(cell) not in fields]
    problems = [
        f"unknown column {quoted(cell)}{suggestion(cell, fields) if k < MAX_LISTED else ''}"
        for k, cell in enumerate(unknown)
    ]
    problems += [
        f"column {index + 1} has values but no name"
        for index, name in enumerate(names)
        if not name and any(table.column(index))
    ]
    problems += [
        f"column {quoted(n)} appears twice" for n, k in Counter(names).items() if n and k > 1
    ]
    problems += [
        f"the column {name!r} is missing"
        for name, column in fields.items()
        if column.is_required() and name not in names
    ]
    if problems:
        raise InputError(
            *abridged([f"{table.source}, header: {p}" for p in problems], table.source)
        )
    return {name: index for index, name in enumerate(names) if name}


def _kind(annotation: Any) -> object:
    if get_origin(annotation) is Literal:
        return Literal
    types = {annotation, *get_args(annotation)}
    return bool if bool in types else float if types & {int, float} else str


def _value(cell: str, kind: object, numbers: NumberFormat) -> object:
    if kind is float:
        return numbers.read(cell)
    if kind is bool:
        if cell.lower() not in _TRUE | _FALSE:
            raise ValueError(f"should be true or false, not {quoted(cell)}")
        return cell.lower() in _TRUE
    return cell.lower() if kind is Literal else str(cell)

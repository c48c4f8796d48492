"""Tables as CSV. Numbers read back exactly, and no name opens as a formula."""

import io
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ndcgem.scenarios.spreadsheet import escape, unescape
from ndcgem.simulator.results.store.columns import DATE_LENGTH, DayKey


def encode(table: pa.Table) -> bytes:
    """The rows, without a header."""
    safe = _map_text(table, escape)
    try:
        return _rows(safe, "none")
    except pa.ArrowInvalid:  # a name holds a comma, a quote or a line break
        return _rows(safe, "needed")


def decode(part: bytes, schema: pa.Schema) -> pa.Table:
    return _parse(_header(schema) + part, schema)


def join(parts: Iterable[bytes], schema: pa.Schema, file: BinaryIO) -> None:
    file.write(_header(schema))
    file.writelines(parts)


def index(path: Path) -> dict[DayKey, list[range]]:
    """The bytes of each day's rows. It is never saved, so an edited file cannot outdate it."""
    starts: list[tuple[DayKey, int]] = []
    with path.open("rb") as file:
        position, prefix, in_quotes = len(file.readline()), b"\0", False
        for line in file:
            if not line.startswith(prefix) and not in_quotes:
                market, _, rest = line.partition(b",")
                date = rest.lstrip(b'"')[:DATE_LENGTH]
                prefix = line[: len(market) + 1 + rest.startswith(b'"') + DATE_LENGTH]
                starts.append(((_text(market), _text(date)), position))
            if b'"' in line:
                in_quotes ^= line.count(b'"') % 2 == 1
            position += len(line)
    ends = [start for _, start in starts[1:]] + [position]
    spans = defaultdict(list)
    for (key, start), end in zip(starts, ends, strict=False):
        spans[key].append(range(start, end))
    return dict(spans)


def read(path: Path, schema: pa.Schema, spans: Sequence[range] | None = None) -> pa.Table:
    with path.open("rb") as file:
        parts = [file.readline()]
        if spans is None:
            parts.append(file.read())
        for span in spans or ():
            file.seek(span.start)
            parts.append(file.read(len(span)))
    return _parse(b"".join(parts), schema)


def _header(schema: pa.Schema) -> bytes:
    return ",".join(schema.names).encode() + b"\n"


def _parse(text: bytes, schema: pa.Schema) -> pa.Table:
    table = csv.read_csv(
        io.BytesIO(text),
        csv.ReadOptions(use_threads=False),
        csv.ParseOptions(newlines_in_values=True),
        csv.ConvertOptions(column_types=schema, include_columns=schema.names, null_values=[""]),
    )
    return _map_text(table, unescape)


def _rows(table: pa.Table, quoting: str) -> bytes:
    buffer = io.BytesIO()
    csv.write_csv(table, buffer, csv.WriteOptions(include_header=False, quoting_style=quoting))
    return buffer.getvalue()


def _text(cell: bytes) -> str:
    return cell.decode(errors="replace").strip('"')


def _map_text(table: pa.Table, change: Callable[[str], str]) -> pa.Table:
    for position, field in enumerate(table.schema):
        if field.type != pa.string():
            continue
        distinct = table[position].unique()
        before = distinct.to_pylist()
        if (after := [change(text) for text in before]) != before:
            cells = pa.array(after).take(pc.index_in(table[position], distinct))
            table = table.set_column(position, field, cells)
    return table

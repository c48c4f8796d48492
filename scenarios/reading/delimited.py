"""Reads text separated by commas, semicolons, tabs or bars."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.table import (
    HEADER_SEARCH_ROWS,
    HeaderScore,
    NumberedRow,
    Table,
    build_table,
    check_size,
    find_header,
)
from ndcgem.scenarios.reading.text import read_text
from ndcgem.scenarios.spreadsheet import unescape

_DELIMITERS = ",;\t|"
_TOP_CHARACTERS = 1_000_000


def read_delimited(path: Path, score: HeaderScore, code_page: str | None) -> Table:
    source = str(path)
    text = read_text(path, code_page)
    lines = max(text.count("\n"), text.count("\r"))
    check_size(source, lines, max(map(text.count, _DELIMITERS)))
    if declared := re.match(r'"?sep=([^\w"\r\n])"?[,;\t ]*(?=[\r\n])', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda each: _fit(text[:_TOP_CHARACTERS], each, score))
    rows = _rows(text, delimiter, source)
    table = build_table(source, rows, score, comma_separated=delimiter == ",")
    for index, row in enumerate(table.rows):
        if "\n" in "".join(row):
            raise InputError(f"{table.place(index)}: a cell spans lines; is a quote left open?")
    return table


def _fit(text: str, delimiter: str, score: HeaderScore) -> tuple[int, int]:
    """How good a header the delimiter gives, and how wide."""
    top: list[NumberedRow] = []
    with suppress(InputError):
        top.extend(islice(_rows(text, delimiter, ""), HEADER_SEARCH_ROWS))
    best, position = find_header(top, score)
    return best, len(top[position][1]) if top else 0


def _rows(text: str, delimiter: str, source: str) -> Iterator[NumberedRow]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            cells = [unescape(cell.strip()) for cell in row]
            if any(cells):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{source}, row {number}: a cell is too long; is a quote left open?"
        ) from None

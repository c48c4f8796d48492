"""Turns a table into arrays, and reports rows and cells that are missing or out of place."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd

from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.results.tables import TABLES, Tables
from ndcgem.simulator.verify.findings import Findings

Columns = dict[str, Floats]
Key = tuple[str, ...]

_NUMBERED = ("scenario", "iteration", "replay")


def keys_of(table: str, frame: pd.DataFrame) -> list[Key]:
    return list(zip(*(frame[key].tolist() for key in TABLES[table].keys), strict=True))


def label(key: Key, table: str) -> str:
    """A number says little without its column's name."""
    parts = zip(TABLES[table].keys[1:], key, strict=True)
    return (
        " ".join(f"{name} {cell}" if name in _NUMBERED else cell for name, cell in parts) or table
    )


def read_grid(
    found: Findings,
    table: str,
    frame: pd.DataFrame,
    elements: Sequence[Key],
    filled: Mapping[str, Sequence[bool] | bool | None] | None = None,
) -> Columns:
    """Each number column as [element, time], from one row for each.

    `filled` says which elements have a number in a column (None: any may). By default all do.
    """
    shape = (len(elements), len(found.times))
    places = {
        (time, *element): place
        for place, (element, time) in enumerate(product(elements, found.times))
    }
    keys = keys_of(table, frame)
    rows = np.array([places.get(key, -1) for key in keys], dtype=int)
    for row in np.flatnonzero(rows < 0):
        found.add(keys[row][0], label(keys[row][1:], table), f"{table} should have no such row")
    count = np.bincount(rows[rows >= 0], minlength=len(places)).reshape(shape)
    found = found.of([label(element, table) for element in elements])
    found.never(count == 0, f"its row of {table} is missing")
    found.never(count > 1, f"{table} has {{}} rows for it", count)
    columns = {}
    for column in TABLES[table].values:
        if column == "status":
            continue
        cells = np.full(len(places), np.nan)
        cells[rows[rows >= 0]] = frame[column].to_numpy(dtype=float)[rows >= 0]
        columns[column] = cells.reshape(shape)
        wanted = (filled or {}).get(column, True)
        _check_cells(found, f"{table}.{column}", columns[column], count == 1, wanted)
    return columns


def read_sparse(found: Findings, table: str, tables: Tables, elements: Sequence[Key]) -> Floats:
    """The one column of a table that leaves out its zeros."""
    cells, (column,) = np.zeros((len(elements), len(found.times))), TABLES[table].values
    for key, value in zip(keys_of(table, tables[table]), tables[table][column], strict=True):
        if key[0] in found.times and key[1:] in elements and 0 < value < np.inf:
            cells[elements.index(key[1:]), found.times.index(key[0])] += value
        else:
            found.add(key[0], label(key[1:], table), f"{table} should have no such row")
    return cells


def _check_cells(
    found: Findings,
    what: str,
    cells: Floats,
    present: np.ndarray,
    filled: Sequence[bool] | bool | None,
) -> None:
    empty = np.isnan(cells)
    found.never(np.isinf(cells), f"{what} is infinite")
    if filled is not None:
        wanted = np.array(filled, dtype=bool).reshape(-1, 1)
        found.never(present & wanted & empty, f"{what} is empty")
        found.never(~wanted & ~empty, f"{what} is {{}}, but should be empty", cells)

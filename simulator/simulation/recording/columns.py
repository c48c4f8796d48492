"""Arrays and rows as the columns of a result table."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from ndcgem.simulator.results.tables import TABLES
from ndcgem.simulator.simulation.row_order import RowOrder

Columns = dict[str, Any]


def by_hour(labels: Sequence[str], keys: Columns, values: Columns, order: list[int]) -> Columns:
    """Values are [name, hour]. Those that are None are left out."""
    count, hours = len(order), len(labels)
    columns = {"time": [label for label in labels for _ in range(count)]}
    columns |= {key: [names[k] for k in order] * hours for key, names in keys.items()}
    return columns | {
        # + 0 turns -0.0 into 0.0.
        key: np.broadcast_to(array, (count, hours))[order].T.ravel() + 0
        for key, array in values.items()
        if array is not None
    }


def of_named(
    table: str, labels: Sequence[str], rows: Sequence[Any], values: Columns, order: RowOrder
) -> Columns:
    key, names = TABLES[table].keys[1], [row.name for row in rows]
    return by_hour(labels, {key: names}, values, order.of(names, key))


def of_rows(table: str, rows: Iterable[Sequence[object]]) -> Columns:
    return transposed(TABLES[table].columns[1:], list(rows))


def transposed(columns: Sequence[str], rows: Sequence[Sequence[object]]) -> Columns:
    return {column: [row[k] for row in rows] for k, column in enumerate(columns)}


def within_kinds(rows: Sequence[tuple[str, str, str]], order: RowOrder) -> list[int]:
    """The order of rows that end in a kind and a name."""
    found: list[int] = []
    for (_, kind), group in groupby(rows, key=lambda row: row[:2]):
        names, first = [name for _, _, name in group], len(found)
        found += [first + k for k in order.of(names, kind)]
    return found


def stacked_parts(
    table: str, parts: Sequence[tuple[int, Mapping[str, Any]]], hours: int
) -> Columns:
    """Of several groups of rows, each with its number of rows. What one lacks is empty."""
    return {
        column: np.vstack([np.broadcast_to(p.get(column, np.nan), (n, hours)) for n, p in parts])
        for column in TABLES[table].values
    }

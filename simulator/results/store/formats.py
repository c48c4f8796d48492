"""The file formats of the result tables."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa

from ndcgem.simulator.results.store import csv_format, parquet_format
from ndcgem.simulator.results.store.columns import DayKey


@dataclass(frozen=True)
class Format:
    """A module's functions. The module itself would keep results from being pickled."""

    # One day's part of a table.
    encode: Callable[[pa.Table], bytes]
    decode: Callable[[bytes, pa.Schema], pa.Table]
    # Writes the whole table, holding one part at a time.
    join: Callable[[Iterable[bytes], pa.Schema, BinaryIO], None]
    # Where each day's rows lie.
    index: Callable[[Path], dict[DayKey, list[range]]]
    # The rows in those spans, or all of them.
    read: Callable[[Path, pa.Schema, Sequence[range] | None], pa.Table]


FORMATS = {
    name: Format(module.encode, module.decode, module.join, module.index, module.read)
    for name, module in {"csv": csv_format, "parquet": parquet_format}.items()
}

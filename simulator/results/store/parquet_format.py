"""Tables as Parquet, with a row group for each day of each market."""

import io
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from ndcgem.simulator.results.store.columns import DATE_LENGTH, DayKey
from ndcgem.simulator.results.tables import TABLES


def encode(table: pa.Table) -> bytes:
    buffer = io.BytesIO()
    pq.write_table(table, buffer)
    return buffer.getvalue()


def decode(part: bytes, schema: pa.Schema) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(part)).read(schema.names, use_threads=False)


def join(parts: Iterable[bytes], schema: pa.Schema, file: BinaryIO) -> None:
    with pq.ParquetWriter(file, schema, compression="zstd") as writer:
        for part in parts:
            if len(table := decode(part, schema)):
                writer.write_table(table)


def index(path: Path) -> dict[DayKey, list[range]]:
    """The row groups that hold each day's rows."""
    spans = defaultdict(list)
    with pq.ParquetFile(path) as file:
        columns = file.schema_arrow.names[:2]
        for group in range(file.num_row_groups):
            markets, times = file.read_row_group(group, columns, use_threads=False).columns
            dates = {time[:DATE_LENGTH] for time in times.unique().to_pylist()}
            for market in markets.unique().to_pylist():
                for date in dates:
                    spans[market, date].append(range(group, group + 1))
    return dict(spans)


def read(path: Path, schema: pa.Schema, spans: Sequence[range] | None = None) -> pa.Table:
    with pq.ParquetFile(path, metadata=_footer(path, path.stat().st_mtime_ns)) as file:
        groups = range(file.num_row_groups) if spans is None else [span.start for span in spans]
        table = file.read_row_groups(groups, use_threads=False)
    return table.select(schema.names).cast(schema)


@lru_cache(maxsize=len(TABLES))
def _footer(path: Path, modified_ns: int) -> pq.FileMetaData:
    """A year's footer takes longer to read than a day's rows."""
    return pq.read_metadata(path)

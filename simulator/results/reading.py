"""A results folder, opened for reading."""

import datetime as dt
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ndcgem.scenarios.case import Case
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.loading import load_case
from ndcgem.simulator.results.migrations import migrated_run, stored_as
from ndcgem.simulator.results.store.columns import DATE_LENGTH, DayKey, schema_of
from ndcgem.simulator.results.store.folder import read_info
from ndcgem.simulator.results.store.formats import FORMATS
from ndcgem.simulator.results.tables import TABLES, Tables


class StoredResults:
    """The results of `run`, `clear` or `evaluate`. Each table is also an attribute."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder).absolute()
        self.info: dict[str, Any] = migrated_run(read_info(Path(folder)))
        if self.info["state"] not in ("finished", "stopped"):
            can_resume = (self.info["command"], self.info["state"]) == ("run", "running")
            remedy = (
                "`ndcgem run --resume --out FOLDER` goes on with it"
                if can_resume
                else f"repeat `ndcgem {self.info['command']}` with --overwrite"
            )
            raise InputError(
                f"{folder}: its run is still going, or was cut off before it wrote its tables; "
                + remedy
            )
        self._format = FORMATS[self.info["table_format"]]
        self._indexes: dict[tuple[Path, int, int], dict[DayKey, list[range]]] = {}

    @cached_property
    def case(self) -> Case:
        """The case as it was read, with every setting that the run used."""
        return load_case(self.folder / "case")

    @property
    def markets(self) -> tuple[str, ...]:
        return tuple(self.info["markets"])

    @property
    def violations(self) -> tuple[str, ...]:
        """What the checks of each simulated day found. Sound results have none."""
        return tuple(self.info["violations"])

    def table(
        self, name: str, market: str | None = None, date: dt.date | str | None = None
    ) -> pd.DataFrame:
        """A table, or its rows of one market or day. It is empty if the command writes none."""
        if name not in TABLES:
            raise InputError(f"{name}: no such table; choose from {', '.join(TABLES)}")
        if market is not None and market not in self.markets:
            raise InputError(f"{market}: no such market; these have {', '.join(self.markets)}")
        day = None if date is None else str(date).removesuffix(" 00:00:00")
        if day is not None and day not in (days := self.info["days"]):
            raise InputError(f"{day}: no such day; these run from {days[0]} to {days[-1]}")
        if market is None and day is None:
            return self._read(name).to_pandas(use_threads=False)
        rows = self._read(name, lambda key: market in (None, key[0]) and day in (None, key[1]))
        # A file that another program saved again may mix days within one span.
        if market is not None:
            rows = rows.filter(pc.equal(rows[0], market))
        if day is not None:
            rows = rows.filter(pc.starts_with(rows[1], day))
        return rows.to_pandas(use_threads=False)

    def by_day(
        self, names: Iterable[str] | None = None, market: str | None = None
    ) -> Iterator[tuple[str, dt.date, Tables]]:
        """Each market's finished days in order, holding one day's tables at a time."""
        wanted = list(TABLES if names is None else names)
        for each in self.markets if market is None else [market]:
            for day in self.info["days"][: self.info["finished_days"].get(each)]:
                tables = {name: self.table(name, each, day) for name in wanted}
                yield each, dt.date.fromisoformat(day), tables

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in TABLES:
            raise AttributeError(f"Results has no attribute or table {name!r}")
        return self.table(name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *TABLES]

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self.folder)!r})"

    def _read(self, name: str, wanted: Callable[[DayKey], bool] | None = None) -> pa.Table:
        """The spans of the file in which the `wanted` days' rows lie, or all of it."""
        schema = schema_of(name)
        if name not in self.info["tables"]:
            return schema.empty_table()
        stored = stored_as(name, schema, self.info["format"])
        path = self.folder / f"{stored.file}.{self.info['table_format']}"
        try:
            spans = None if wanted is None else self._spans(path, wanted)
            return stored.migrated(self._format.read(path, stored.schema(schema), spans), schema)
        except FileNotFoundError:
            raise InputError(f"{path}: is missing") from None
        except (OSError, KeyError, pa.ArrowException) as error:
            raise InputError(f"{path}: cannot be read: {error}") from None

    def _spans(self, path: Path, wanted: Callable[[DayKey], bool]) -> list[range]:
        status = path.stat()
        version = (path, status.st_mtime_ns, status.st_size)
        if version not in self._indexes:
            self._indexes[version] = self._format.index(path)
        index = self._indexes[version]
        spans = {span for key in filter(wanted, index) for span in index[key]}
        return sorted(spans, key=lambda span: span.start)


def other_days(results: StoredResults, name: str, expected: Collection[DayKey]) -> set[DayKey]:
    """The markets and dates, besides these, of which a table has rows."""
    rows = results._read(name, lambda key: key not in expected)
    keys = zip(rows[0].to_pylist(), rows[1].to_pylist(), strict=True)
    return {(market, time[:DATE_LENGTH]) for market, time in keys}.difference(expected)

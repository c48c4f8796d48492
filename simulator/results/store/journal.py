"""The finished days of one market, kept until the whole run is assembled."""

import datetime as dt
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.interrupts import interrupts_deferred
from ndcgem.scenarios.syncing import make_folder
from ndcgem.simulator.results.store.columns import to_arrow
from ndcgem.simulator.results.store.files import atomic, read_versioned, write_versioned, writing
from ndcgem.simulator.results.store.formats import FORMATS
from ndcgem.simulator.results.tables import Tables

UNFINISHED = "unfinished"


@dataclass(frozen=True)
class DayRecord:
    """A finished day, ready for the disk or the network."""

    date: str
    parts: dict[str, bytes]
    checkpoint: dict[str, Any] | None
    violations: tuple[str, ...]

    @classmethod
    def of(
        cls,
        date: dt.date,
        tables: Tables,
        table_format: str,
        checkpoint: dict[str, Any] | None = None,
        violations: Sequence[str] = (),
    ) -> Self:
        encode = FORMATS[table_format].encode
        parts = {name: encode(to_arrow(name, frame)) for name, frame in tables.items()}
        return cls(date.isoformat(), parts, checkpoint, tuple(violations))


@dataclass(frozen=True)
class Progress:
    """`checkpoint` is the model's state after the last of `days`."""

    days: list[str] = field(default_factory=list)
    tables: list[str] = field(default_factory=list)
    violations: list[str] = field(default_factory=list)
    checkpoint: dict[str, Any] | None = None


@dataclass(frozen=True)
class Journal:
    results: Path
    market: str

    @property
    def folder(self) -> Path:
        return self.results / UNFINISHED / self.market

    def progress(self) -> Progress:
        path = self.folder / "checkpoint.json"
        return Progress(**read_versioned(path)["progress"]) if path.exists() else Progress()

    def saved_days(self) -> int:
        """Cheap enough to poll. It may run one day ahead of `progress`."""
        return sum(1 for _ in self.folder.glob("[0-9]*.zip"))

    def append(self, day: DayRecord) -> None:
        """The day counts once the checkpoint names it; until then a resumed run repeats it."""
        before = self.progress()
        after = Progress(
            [*before.days, day.date],
            sorted({*before.tables, *day.parts}),
            [*before.violations, *day.violations],
            day.checkpoint,
        )
        with writing(self.results), interrupts_deferred():
            if not before.days:
                make_folder(self.folder.parent)
                make_folder(self.folder)
            _pack(self._path(day.date), day.parts)
            write_versioned(self.folder / "checkpoint.json", {"progress": vars(after)}, None)

    def parts(self, table: str) -> Iterator[bytes]:
        for date in self.progress().days:
            try:
                with interrupts_deferred():
                    parts = _unpack(self._path(date), table)
            except (zipfile.BadZipFile, FileNotFoundError):
                raise InputError(
                    f"{self._path(date)}: is damaged or missing; delete {self.folder} "
                    "and resume, to run that market again"
                ) from None
            yield from parts

    def _path(self, date: str) -> Path:
        return self.folder / f"{date}.zip"


# An archive's finaliser would swallow Ctrl-C, so none outlives these functions.
def _pack(path: Path, parts: dict[str, bytes]) -> None:
    with atomic(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)


def _unpack(path: Path, table: str) -> list[bytes]:
    with zipfile.ZipFile(path) as archive:
        return [archive.read(table)] if table in archive.namelist() else []

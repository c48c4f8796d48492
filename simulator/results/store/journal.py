"""The finished days of one market, kept until the whole run is assembled."""

import datetime as dt
import hashlib
import json
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.interrupts import interrupts_deferred
from ndcgem.scenarios.syncing import make_folder
from ndcgem.simulator.results.migrations import stored_as
from ndcgem.simulator.results.store.columns import schema_of, to_arrow
from ndcgem.simulator.results.store.files import (
    RESULTS_FORMAT,
    atomic,
    read_versioned,
    remove_own,
    write_versioned,
    writing,
)
from ndcgem.simulator.results.store.formats import FORMATS
from ndcgem.simulator.results.store.records import CHECKPOINT
from ndcgem.simulator.results.tables import Tables

UNFINISHED = "unfinished"
_DAYS = "[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9].zip"
_UNMARKED_FORMAT = 2  # whose columns format 1 had too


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
        path = self.folder / CHECKPOINT
        if not path.exists():
            return Progress()
        try:
            saved = read_versioned(path)
        except InputError as error:
            raise self._with_remedy(str(error)) from None
        progress = Progress(**saved["progress"])
        if "sha256" in saved and saved["sha256"] != self._digest(progress):
            raise self.damaged("it is not as it was written")
        return progress

    def check(self, days: Sequence[str]) -> Progress:
        """Before a run of these days goes on, as it would else meet any damage at its end."""
        progress = self.progress()
        if progress.days != days[: len(progress.days)]:
            raise self.damaged("its days are not the run's")
        if 0 < len(progress.days) < len(days) and not progress.checkpoint:
            raise self.damaged("it holds no state to go on from")
        for date in progress.days:
            self._read(date, None)
        return progress

    def damaged(self, cause: str) -> InputError:
        return self._with_remedy(f"{self.folder / CHECKPOINT}: is damaged: {cause}")

    def saved_days(self) -> int:
        """Cheap enough to poll. It may run one day ahead of `progress`."""
        return sum(1 for _ in self.folder.glob(_DAYS))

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
            saved = {"sha256": self._digest(after), "progress": vars(after)}
            write_versioned(self.folder / CHECKPOINT, saved, None)

    def parts(self, table: str, table_format: str, days: Sequence[str]) -> Iterator[bytes]:
        """With today's columns, whichever release saved them."""
        form, today = FORMATS[table_format], schema_of(table)
        for date in days:
            written_in, parts = self._read(date, table)
            stored = stored_as(table, today, written_in)
            for part in parts:
                if stored.columns == today.names:
                    yield part
                else:
                    rows = form.decode(part, stored.schema(today))
                    yield form.encode(stored.migrated(rows, today))

    def remove(self) -> None:
        days = [path.name for path in self.folder.glob(_DAYS)]
        remove_own(self.folder, [CHECKPOINT, *days])
        remove_own(self.folder.parent, ())

    def _read(self, date: str, table: str | None) -> tuple[int, list[bytes]]:
        try:
            with interrupts_deferred():
                return _unpack(self._path(date), table)
        except (zipfile.BadZipFile, OSError, EOFError, RuntimeError, ValueError):
            raise self._with_remedy(f"{self._path(date)}: is damaged or missing") from None

    def _with_remedy(self, problem: str) -> InputError:
        return InputError(
            f"{problem}. To run {self.market} again from its first day, delete "
            f"{self.folder / CHECKPOINT} and then resume"
        )

    def _digest(self, progress: Progress) -> str:
        return hashlib.sha256(json.dumps([self.market, vars(progress)]).encode()).hexdigest()

    def _path(self, date: str) -> Path:
        return self.folder / f"{date}.zip"


# An archive's finaliser would swallow Ctrl-C, so none outlives these functions.
def _pack(path: Path, parts: dict[str, bytes]) -> None:
    with atomic(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.comment = str(RESULTS_FORMAT).encode()
        for name, part in parts.items():
            archive.writestr(name, part)


def _unpack(path: Path, table: str | None) -> tuple[int, list[bytes]]:
    """Its format, and the part of one table or of all."""
    with zipfile.ZipFile(path) as archive:
        members = [each for each in archive.infolist() if table in (None, each.filename)]
        if any(each.compress_type != zipfile.ZIP_STORED for each in members):
            raise zipfile.BadZipFile  # none was written so, and it could unpack to any size
        return int(archive.comment or _UNMARKED_FORMAT), [archive.read(each) for each in members]

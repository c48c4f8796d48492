"""Choosing an output folder, and keeping other runs out of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import locket

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.syncing import make_folder
from ndcgem.simulator.results.store.files import is_partial, remove_own, writing

# Never removed: a run that opened it just before would lock a file that no other run can see.
LOCK = ".ndcgem-lock"
# Files are replaced by renaming, which follows no link.
_WRITTEN_THROUGH = (LOCK, "case", "unfinished", "unfinished/*", "runs", "runs/seed*")


def fresh_folder(stem: str = "results") -> Path:
    """The first of `results`, `results-2`, ... that does not exist."""
    names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    return next(Path(name) for name in names if not Path(name).exists())


def latest_folder(record: str, stem: str = "results") -> Path | None:
    """Of the folders that `fresh_folder` names, the one whose `record` file changed last."""
    records = [*Path().glob(f"{stem}/{record}"), *Path().glob(f"{stem}-[0-9]*/{record}")]
    return max(records, key=lambda path: path.stat().st_mtime_ns).parent if records else None


@contextmanager
def claim(folder: Path, record: str, *, reuse: bool) -> Iterator[None]:
    """With `reuse`, the folder may hold earlier results, which the file `record` marks."""
    with writing(folder):
        _refuse_if_taken(folder, record, reuse)
    with locked(folder):
        yield


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder's lock, which the system frees if the process dies."""
    with writing(folder):
        _refuse_links(folder)
        make_folder(folder)
        lock = locket.lock_file(str(folder.resolve() / LOCK), timeout=0)
        try:
            lock.acquire()
        except locket.LockError:
            raise InputError(f"{folder}: another run is writing to this folder") from None
    try:
        with writing(folder):
            remove_own(folder, ())
        yield
    finally:
        lock.release()


def _refuse_links(folder: Path) -> None:
    for pattern in _WRITTEN_THROUGH:
        # A glob with no wildcard would pass over a link that leads nowhere.
        for path in folder.glob(pattern) if "*" in pattern else [folder / pattern]:
            if path.is_symlink():
                raise InputError(
                    f"{path}: is a link, and nothing is written outside {folder}; remove it, "
                    "or put what it leads to in its place"
                )


def _refuse_if_taken(folder: Path, record: str, reuse: bool) -> None:
    if not folder.exists():
        return
    if not folder.is_dir():
        raise InputError(f"{folder}: is a file, not a folder")
    names = {path.name for path in folder.iterdir() if not is_partial(path)} - {LOCK}
    if names and record not in names:
        raise InputError(
            f"{folder}: is not empty and has no {record}, so it is left alone; "
            "choose a new or empty folder"
        )
    if names and not reuse:
        raise InputError(
            f"{folder}: already holds results; choose another folder, or pass --overwrite to "
            "replace them (an unfinished run or study goes on with --resume)"
        )

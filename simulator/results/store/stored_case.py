"""The copy of the case in a results folder, beside which the user may keep files of their own."""

import hashlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from ndcgem.scenarios.assembly import TABLE_NAMES
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.folder import find_tables
from ndcgem.scenarios.reading.text import read_bytes
from ndcgem.scenarios.syncing import make_folder, sync_folder
from ndcgem.scenarios.writer import write_case
from ndcgem.simulator.results.store.files import atomic, remove_own

CASE = "case"
_FILES = (*(f"{table}.csv" for table in TABLE_NAMES), "case.toml")


def store_case(case: Case, results: Path) -> None:
    """File by file over any earlier copy, which may be the very case that is being run."""
    folder = results / CASE
    with TemporaryDirectory() as scratch:
        write_case(case, scratch, every_setting=True)
        written = [name for name in _FILES if Path(scratch, name).exists()]
        remove_own(folder, set(_FILES).difference(written))
        make_folder(folder)
        for name in written:
            with atomic(folder / name) as file:
                file.write(Path(scratch, name).read_bytes())
    sync_folder(folder)


def remove_case(results: Path) -> None:
    remove_own(results / CASE, _FILES)


def fingerprints(results: Path) -> dict[str, str]:
    """Of the files' text, which no migration touches. Git may change the ends of their lines."""
    paths = (results / CASE / name for name in _FILES)
    return {
        path.name: hashlib.sha256(b"\n".join(read_bytes(path).splitlines())).hexdigest()
        for path in paths
        if path.exists()
    }


def edited_files(results: Path, recorded: Mapping[str, str]) -> Iterator[str]:
    found = fingerprints(results)
    for name in _FILES:
        if recorded.get(name) != found.get(name):
            how = "removed" if name not in found else "edited" if name in recorded else "added"
            yield f"{results / CASE / name}: was {how} after the run began"


def refuse_stray_tables(results: Path) -> None:
    """A table or a workbook of the user's would be read as a part of the case."""
    folder, strays = results / CASE, []
    for path in sorted(folder.iterdir()) if folder.is_dir() else ():
        problems: list[str] = []
        if path.name not in _FILES and (
            find_tables([path], TABLE_NAMES, None, problems) or problems
        ):
            strays.append(path)
    if strays:
        advice = "would be read as a part of the stored case; move it, or begin its name with _"
        raise InputError(*(f"{path}: {advice}" for path in strays))

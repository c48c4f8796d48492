"""Files that are either whole or absent, whenever the process dies or the power fails."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from pydantic_core import from_json

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.text import read_bytes
from ndcgem.scenarios.syncing import sync_file, sync_folder
from ndcgem.simulator.results.store.records import check_record

RESULTS_FORMAT = 3
_MOST_BYTES, _MOST_PARTS = 100_000_000, 2_000_000  # of a record
_PARTIAL = re.compile(r"\..+\.\d+\.partial")


@contextmanager
def atomic(path: Path) -> Iterator[BinaryIO]:
    """Write beside `path`, then put the finished file in its place."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.unlink(missing_ok=True)  # it could be a link
        with partial.open("wb") as file:
            yield file
            sync_file(file)
        partial.replace(path)
        sync_folder(path.parent)
    finally:
        partial.unlink(missing_ok=True)


def is_partial(path: Path) -> bool:
    """Whether `atomic` left it behind."""
    return bool(_PARTIAL.fullmatch(path.name))


def remove_own(folder: Path, names: Iterable[str]) -> None:
    """These files and any left half written, and then the folder unless it holds others."""
    if not folder.is_dir():
        return
    for path in [*(folder / name for name in names), *filter(is_partial, folder.iterdir())]:
        path.unlink(missing_ok=True)
    # Or a power cut could bring old files back under a new record.
    sync_folder(folder)
    if not any(folder.iterdir()):
        folder.rmdir()
        sync_folder(folder.parent)


def write_json(path: Path, data: object) -> None:
    with atomic(path) as file:
        file.write(_as_json(data, 2))


def write_versioned(path: Path, data: Mapping[str, object], indent: int | None = 2) -> None:
    text = _as_json({"format": RESULTS_FORMAT, **data}, indent)
    _refuse_too_large(text, path)  # or it would replace one that can be read
    with atomic(path) as file:
        file.write(text)


def read_versioned(path: Path) -> dict[str, Any]:
    _refuse_too_large(text := read_bytes(path, _MOST_BYTES), path)
    try:
        data = from_json(text)  # which refuses deep nesting
    except ValueError as error:
        raise InputError(f"{path}: is damaged: {error}") from None
    if not isinstance(data, dict) or type(data.get("format")) is not int or data["format"] < 1:
        raise InputError(f"{path}: was not written by ndcgem")
    if data["format"] > RESULTS_FORMAT:
        raise InputError(
            f"{path}: has format {data['format']}, but this version of ndcgem reads formats up "
            f"to {RESULTS_FORMAT}; upgrade ndcgem"
        )
    check_record(path, data)
    return data


def _as_json(data: object, indent: int | None) -> bytes:
    return f"{json.dumps(data, indent=indent, ensure_ascii=False)}\n".encode()


def _refuse_too_large(text: bytes, path: Path) -> None:
    """In memory, a key or a list takes far more than its few bytes."""
    if len(text) > _MOST_BYTES or sum(map(text.count, (b"[", b"{", b":"))) > _MOST_PARTS:
        raise InputError(
            f"{path}: over the limit of {_MOST_BYTES // 10**6} MB, or of {_MOST_PARTS:,} keys, "
            "lists and objects"
        )


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Turn a full disk or a missing permission into a message."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror or error}") from None

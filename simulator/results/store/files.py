"""Files that are either whole or absent, whenever the process dies or the power fails."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.syncing import sync_file, sync_folder

RESULTS_FORMAT = 3
PARTIAL = ".partial"


@contextmanager
def atomic(path: Path) -> Iterator[BinaryIO]:
    """Write beside `path`, then put the finished file in its place."""
    partial = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL}")
    try:
        with partial.open("wb") as file:
            yield file
            sync_file(file)
        partial.replace(path)
        sync_folder(path.parent)
    finally:
        partial.unlink(missing_ok=True)


def write_json(path: Path, data: object, indent: int | None = 2) -> None:
    text = json.dumps(data, indent=indent, ensure_ascii=False)
    with atomic(path) as file:
        file.write(f"{text}\n".encode())


def write_versioned(path: Path, data: Mapping[str, object], indent: int | None = 2) -> None:
    write_json(path, {"format": RESULTS_FORMAT, **data}, indent)


def read_versioned(path: Path) -> dict[str, Any]:
    try:
        data = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path}: is damaged: {error}") from None
    if not isinstance(data, dict) or not isinstance(data.get("format"), int):
        raise InputError(f"{path}: was not written by ndcgem")
    if data["format"] > RESULTS_FORMAT:
        raise InputError(
            f"{path}: has format {data['format']}, but this version of ndcgem reads formats up "
            f"to {RESULTS_FORMAT}; upgrade ndcgem"
        )
    return data


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Turn a full disk or a missing permission into a message."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror or error}") from None

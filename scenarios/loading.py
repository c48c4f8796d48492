"""Loads a case from a folder, a workbook or a built-in name, and picks its days."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ndcgem.scenarios.assembly import assemble_case
from ndcgem.scenarios.builtin import DEFAULT_CASE, NAMES, builtin_case, written_settings
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.checks import Origins, check_case
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading import workbook
from ndcgem.scenarios.reading.settings import (
    build_settings,
    parse_override,
    read_toml,
)

__all__ = ["load_case", "parse_override", "select_days"]


def load_case(
    source: str | Path = DEFAULT_CASE,
    overrides: Mapping[str, object] | None = None,
    *,
    seed: int = 0,
    start: dt.date | None = None,
    days: int = 1,
) -> Case:
    """Read and check a case. InputError lists all its problems.

    `overrides` are settings by dotted key. `seed`, `start` and `days` only tell a built-in case
    what weather to generate. A case folder of the same name is preferred to a built-in case.
    """
    path, overrides = Path(source), overrides or {}
    try:
        if source in NAMES and not (path.is_dir() and _settings_file(path)):
            case = builtin_case(str(source), seed=seed, start=start, days=days)
            origins = Origins(f"the built-in case {source}", overrides)
            return _overridden(case, written_settings(str(source)), origins)
        return _read_case(path, overrides)
    except OSError as error:
        raise InputError(f"{source}: cannot be read: {error.strerror}") from None


def _overridden(case: Case, values: Mapping[str, object], origins: Origins) -> Case:
    case = replace(case, settings=build_settings(values, origins.overrides, origins.settings_file))
    if problems := check_case(case, origins):
        raise InputError(*problems)
    return case


def _read_case(path: Path, overrides: Mapping[str, object]) -> Case:
    if not path.exists():
        raise InputError(f"{path}: no such folder, workbook or built-in case ({', '.join(NAMES)})")
    folder = path if path.is_dir() else path.parent
    settings_file = _settings_file(folder)
    if path != folder and path.suffix.lower() in workbook.SUFFIXES:
        paths = [path]
    elif path not in (folder, settings_file):
        raise InputError(f"{path}: a case is a folder or an .xlsx workbook")
    elif not settings_file:
        raise InputError(f"{path}: has no case.toml; `ndcgem new` writes a case to start from")
    else:
        paths = sorted(folder.iterdir())
    values = read_toml(settings_file) if settings_file else {"name": path.stem}
    origins = Origins(str(settings_file or path), overrides)
    return assemble_case(paths, values, origins)


def _settings_file(folder: Path) -> Path | None:
    return max(
        (path for path in folder.iterdir() if path.name.lower() == "case.toml"), default=None
    )


def select_days(case: Case, start: dt.date | None, days: int | None) -> list[dt.date]:
    """`days` whole days from `start`. By default, from the first and to the last."""
    whole = list(case.calendar.days)
    span = f"its whole days are {whole[0]} to {whole[-1]}"
    if start is not None and start not in whole:
        raise InputError(f"{start} is not a whole day of the case; {span}")
    chosen = whole[whole.index(start) :] if start else whole
    if days is not None and days < 1:
        raise InputError(f"the number of days must be at least 1, not {days}")
    if days is not None and days > len(chosen):
        raise InputError(f"the case does not have {days} days from {chosen[0]}; {span}")
    return chosen[:days]

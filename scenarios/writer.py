"""Writes a case as a folder that reads back exactly."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from ndcgem.scenarios import schema
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.migrations import CASE_FORMAT
from ndcgem.scenarios.presets import PRESETS
from ndcgem.scenarios.settings import Settings
from ndcgem.scenarios.spreadsheet import escape
from ndcgem.scenarios.syncing import make_folder, sync_file, sync_folder

Rows = Iterable[Sequence[object]]


def write_case(case: Case, folder: str | Path, *, every_setting: bool = False) -> None:
    """Write into a new or empty folder. `every_setting` also writes those at their defaults."""
    folder = Path(folder)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: already exists; choose a new or empty folder")
    try:
        make_folder(folder)
        for name, rows in _tables(case):
            with (folder / f"{name}.csv").open("x", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows(map(_cell, row) for row in rows)
                sync_file(file)
        sync_folder(folder)
        # Last, so that a folder left half written is not taken for a case.
        with (folder / "case.toml").open("x", encoding="utf-8") as file:
            tomlkit.dump(_settings(case.settings, every_setting), file)
            sync_file(file)
        sync_folder(folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None


def _settings(settings: Settings, every_setting: bool) -> dict[str, Any]:
    values = settings.model_dump(exclude_defaults=not every_setting, exclude_none=True)
    if not every_setting:
        for name, defaults in PRESETS[settings.preset].items():
            section = getattr(settings, name)
            others = {k: v for k, v in values.get(name, {}).items() if k not in defaults}
            own = {k: getattr(section, k) for k in defaults if getattr(section, k) != defaults[k]}
            values[name] = others | own
    head = {"format": CASE_FORMAT, "preset": settings.preset}
    return head | {k: value for k, value in values.items() if value != {}}


def _tables(case: Case) -> Iterator[tuple[str, Rows]]:
    for name in schema.TABLES:
        if rows := getattr(case, name):
            yield name, _table(rows)
    columns = (values.tolist() for values in case.profiles.values())
    yield "profiles", [["time", *case.profiles], *zip(case.calendar.labels, *columns, strict=True)]
    if case.wind_scenarios:
        yield "wind_scenarios", _wind_scenarios(case)


def _table(rows: Sequence[schema.Row]) -> Rows:
    columns = [
        column
        for column, field in type(rows[0]).model_fields.items()
        if any(getattr(row, column) != field.default for row in rows)
    ]
    return [columns, *([getattr(row, column) for column in columns] for row in rows)]


def _wind_scenarios(case: Case) -> Rows:
    yield list(schema.ScenarioPoint.model_fields)
    for day, winds in case.wind_scenarios.items():
        first = case.calendar.days[day].start
        for (scenario, farm, hour), mw in np.ndenumerate(winds.mw):
            if case.wind_farms[farm].kind == "wind":
                time, probability = case.calendar.labels[first + hour], winds.probability[scenario]
                yield [time, scenario + 1, probability, case.wind_farms[farm].name, mw]


def _cell(value: object) -> str:
    match value:
        case None:
            return ""
        case str():
            return escape(value)
        case bool():
            return str(value).lower()
        case float():
            return repr(float(value)).removesuffix(".0")
    return str(value)

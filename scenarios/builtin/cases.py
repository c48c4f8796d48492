"""Join a built-in case's packaged tables to as much weather as a run needs."""

import datetime as dt
from pathlib import Path
from typing import Any

from ndcgem.scenarios import schema
from ndcgem.scenarios.builtin import new_england
from ndcgem.scenarios.builtin.climate import (
    FIRST_DAY,
    storm_profiles,
    winter_calendar,
    winter_profiles,
)
from ndcgem.scenarios.calendar import Calendar
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.folder import read_table
from ndcgem.scenarios.reading.rows import header_score, read_records
from ndcgem.scenarios.reading.settings import read_toml
from ndcgem.scenarios.settings import Settings

DEFAULT_CASE = "winter-today"
# Each name's folders. A later one's files replace an earlier one's.
_FOLDERS = {
    DEFAULT_CASE: ("winter", DEFAULT_CASE),
    "winter": ("winter",),
    "storm": ("winter", DEFAULT_CASE, "storm"),
    "example": ("example",),
    "new-england": ("new-england",),
}
NAMES = tuple(_FOLDERS)

LEAST_DAYS = 28
MOST_YEARS = 33  # so that its results can be read back
LOOKAHEAD_DAYS = 2  # so that the last day asked for clears as it would in a longer run


def builtin_case(name: str, *, seed: int = 0, start: dt.date | None = None, days: int = 1) -> Case:
    """The case from its first day on. Asking for more days never changes the earlier ones."""
    if name not in NAMES:
        raise InputError(f"{name}: not a built-in case; there are {', '.join(NAMES)}")
    if name == "new-england":
        midnight = dt.datetime.combine(new_england.FIRST_DAY, dt.time())
        calendar, weather = Calendar.hourly(midnight, 24 * new_england.DAYS), new_england.profiles
    else:
        calendar = _endless_calendar(name, start or FIRST_DAY, days)
        weather = storm_profiles if name == "storm" else winter_profiles
    settings = Settings.model_validate(written_settings(name))
    files = {path.stem: path for folder in _folders(name) for path in folder.glob("*.csv")}
    tables = {table: _read_rows(path, settings) for table, path in files.items()}
    return Case(settings, calendar, weather(calendar, seed), **tables)


def _endless_calendar(name: str, start: dt.date, days: int) -> Calendar:
    if start < FIRST_DAY:
        raise InputError(f"{name}: {start} is before this built-in case's first day, {FIRST_DAY}")
    length = (start - FIRST_DAY).days + days
    if length > 365.25 * MOST_YEARS:
        raise InputError(
            f"{name}: its weather begins {FIRST_DAY} and ends after {MOST_YEARS} years"
        )
    return winter_calendar(max(length + LOOKAHEAD_DAYS, LEAST_DAYS))


def written_settings(name: str) -> dict[str, Any]:
    """Without its preset's values, which an override of `preset` must be free to change."""
    return read_toml(_folders(name)[-1] / "case.toml")


def _folders(name: str) -> list[Path]:
    return [Path(__file__).parent / folder for folder in _FOLDERS[name]]


def _read_rows(path: Path, settings: Settings) -> Any:
    model = schema.TABLES[path.stem]
    records = read_records(read_table(path, header_score(model), None), model, settings.files)
    if records.problems:
        raise InputError(*records.problems)
    return tuple(records.rows)

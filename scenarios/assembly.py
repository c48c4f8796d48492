"""Puts a case together from its files, going on after a problem to find the others."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ndcgem.scenarios import schema
from ndcgem.scenarios.calendar import FLAT_DAY
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.checks import Origins, check_case
from ndcgem.scenarios.checks.names import referred_table
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.migrations import migrated, with_migrated_rows
from ndcgem.scenarios.reading import layout
from ndcgem.scenarios.reading.folder import TableReader, find_tables
from ndcgem.scenarios.reading.messages import collecting, plain
from ndcgem.scenarios.reading.profiles import read_profiles
from ndcgem.scenarios.reading.rows import header_score, read_records
from ndcgem.scenarios.reading.settings import build_settings
from ndcgem.scenarios.reading.wind_scenarios import read_wind_scenarios
from ndcgem.scenarios.settings import Files, Settings

TABLE_NAMES = (*schema.TABLES, "profiles", "wind_scenarios")


def assemble_case(paths: Iterable[Path], values: Mapping[str, Any], origins: Origins) -> Case:
    """`values` are those of `case.toml`, of any format. Raises InputError with every problem."""
    problems: list[str] = []
    settings = _settings(migrated(values, origins.settings_file), origins, problems)
    readers = find_tables(paths, TABLE_NAMES, settings.files.encoding, problems)
    if not readers and problems:
        raise InputError(*problems)
    tables: dict[str, Any] = {}
    origins.unread_tables.update(readers)
    for name in filter(readers.__contains__, schema.TABLES):
        with collecting(problems):
            tables[name] = _rows(name, readers[name], settings.files, origins, problems)
    case = with_migrated_rows(Case(settings, FLAT_DAY, **tables), values, origins.settings_file)
    if "profiles" in readers:
        with collecting(problems):
            case = _with_profiles(case, readers["profiles"], origins)
    unread = origins.unread_tables | {table for table, _ in origins.unread_names}
    if "wind_scenarios" in readers and not unread & {"profiles", "wind_farms"}:
        with collecting(problems):
            table = readers["wind_scenarios"](header_score(schema.ScenarioPoint))
            case = replace(case, wind_scenarios=read_wind_scenarios(table, case))
    if problems := problems + check_case(case, origins):
        raise InputError(*problems)
    return case


def _settings(values: Mapping[str, Any], origins: Origins, problems: list[str]) -> Settings:
    """The settings, or where they are refused, enough of them to read the tables."""
    with collecting(problems):
        return build_settings(values, origins.overrides, origins.settings_file)
    overrides = {k: v for k, v in origins.overrides.items() if k.partition(".")[0] == "files"}
    with suppress(InputError):
        return build_settings({"files": values.get("files", {})}, overrides, "")
    return Settings()


def _rows(
    name: str, reader: TableReader, files: Files, origins: Origins, problems: list[str]
) -> tuple[schema.Row, ...]:
    table = reader(header_score(schema.TABLES[name]))
    records = read_records(table, schema.TABLES[name], files)
    problems += records.problems
    origins.unread_tables.remove(name)
    origins.unread_names.update((name, r.get("name", r.get("unit", ""))) for r in records.refused)
    origins.sources[name], origins.row_numbers[name] = table.source, records.row_numbers
    return tuple(records.rows)


def _with_profiles(case: Case, reader: TableReader, origins: Origins) -> Case:
    table = reader(layout.header_score)
    calendar, columns, row_numbers = read_profiles(table, case.settings.files)
    origins.unread_tables.remove("profiles")
    origins.sources["profiles"], origins.row_numbers["profiles"] = table.source, row_numbers
    # A header may differ in letter case from the name by which the tables call it.
    used = dict.fromkeys(_profile_references(case))
    wanted = {plain(name): name for name in used if name not in columns}
    spellings = [plain(name) for name in columns]
    profiles = {
        name if name in used or spellings.count(key) > 1 else wanted.get(key, name): values
        for key, (name, values) in zip(spellings, columns.items(), strict=True)
    }
    return replace(case, calendar=calendar, profiles=profiles)


def _profile_references(case: Case) -> list[str]:
    return [
        name
        for table in schema.TABLES
        for row in getattr(case, table)
        for column, name in row
        if name and referred_table(column) == "profiles"
    ]

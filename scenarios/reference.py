"""Writes the pages of settings and tables: `python -m ndcgem.scenarios.reference docs`."""

import inspect
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import tomlkit
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from ndcgem.scenarios import schema
from ndcgem.scenarios.presets import PRESETS
from ndcgem.scenarios.section import Section
from ndcgem.scenarios.settings import Settings

_NOTE = "<!-- Written by `python -m ndcgem.scenarios.reference docs`. Edit the schema instead. -->"
_WORDS = {bool: "true or false", int: "whole number", float: "number", str: "text"}
_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}

_SETTINGS = """# Settings

Each key can be given in `case.toml`, or as `--set section.key=value`. All are optional unless
marked. [Cases](cases.md#settings) shows how to write them. Some defaults differ under
the [preset](cases.md#presets) `paper`.
"""
_TABLES = """# Tables

The tables of a [case](cases.md). A column with a default can be left out, and so can its cells.
Power is in MW. Gas, absolute pressure and money are in the units that `case.toml` names, and gas
flows are per hour.

## `profiles`

The column `time` is the start of each hour. Every other column is a profile, which other tables
name. Its hours are the [calendar](cases.md#the-calendar) of the case.
"""


def pages() -> dict[str, str]:
    tables = schema.TABLES | {"wind_scenarios": schema.ScenarioPoint}
    columns = (_part(f"`{name}`", "Column", row, row.model_fields) for name, row in tables.items())
    return {
        "settings.md": "\n".join([_NOTE, _SETTINGS, *_sections(Settings, "")]),
        "tables.md": "\n".join([_NOTE, _TABLES, *columns]),
    }


def _sections(section: type[Section], path: str) -> Iterator[str]:
    keys, inner = {}, {}
    for name, field in section.model_fields.items():
        named = get_origin(field.annotation) is dict
        kind = get_args(field.annotation)[1] if named else field.annotation
        if isinstance(kind, type) and issubclass(kind, Section):
            inner[f"{path}.{name}{'.NAME' * named}".lstrip(".")] = kind
        else:
            keys[name] = field
    yield _part(f"`[{path}]`" if path else "Top level", "Key", section, keys)
    for name, kind in inner.items():
        yield from _sections(kind, name)


def _part(title: str, noun: str, model: type[BaseModel], fields: Mapping[str, FieldInfo]) -> str:
    rows = "".join(
        f"| `{name}` | {_values(field.annotation, field.metadata)} | {_default(field)}"
        f"{_of_paper(title, name)} | {field.description} |\n"
        for name, field in fields.items()
    )
    head = f"| {noun} | Values | Default | Meaning |\n|---|---|---|---|"
    return f"## {title}\n\n{inspect.getdoc(model)}\n\n{head}\n{rows}"


def _values(kind: Any, constraints: list[Any]) -> str:
    origin, parts = get_origin(kind), [part for part in get_args(kind) if part is not type(None)]
    if origin is Annotated:
        field = FieldInfo.from_annotation(kind)
        return _values(field.annotation, field.metadata)
    if origin is Literal:
        return ", ".join(f"`{part}`" for part in parts)
    if origin is tuple:
        return f"list: {_values(parts[0], [])}"
    if origin is dict:
        return f"by name: {_values(parts[1], [])}"
    if parts:
        return " or ".join(_values(part, constraints) for part in parts)
    bounds = [
        f"{sign} {getattr(constraint, name):g}"
        for name, sign in _BOUNDS.items()
        for constraint in constraints
        if hasattr(constraint, name)
    ]
    return f"{_WORDS.get(kind, kind.__name__)} {' and '.join(bounds)}".strip()


def _of_paper(title: str, name: str) -> str:
    value = PRESETS["paper"].get(title.strip("`[]"), {}).get(name)
    return "" if value is None else f"; paper: `{tomlkit.item(value).as_string()}`"


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default in (None, (), {}):
        return "none"
    if isinstance(field.default, dict):
        return ", ".join(f"`{key} = {value}`" for key, value in field.default.items())
    return f"`{tomlkit.item(field.default).as_string()}`"


if __name__ == "__main__":
    for page, text in pages().items():
        Path(sys.argv[1], page).write_text(text, encoding="utf-8")

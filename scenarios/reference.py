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
_WORDS = {bool: "true/false", int: "whole", float: "", str: "text"}
# The page of tables describes these once.
_COMMON = ("name", "owner", "from_bus", "to_bus", "from_node", "to_node")
_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}

_SETTINGS = """# Settings

Each key can be given in `case.toml`, or as `--set section.key=value`. All are optional unless
marked. [Cases](cases.md#settings) shows how to write them. Some defaults differ under
the [preset](cases.md#presets) `paper`. A value is a number, unless it says otherwise.
"""
_TABLES = """# Tables

The tables of a [case](cases.md). A column with a default can be left out, and so can its cells.
Power is in MW. Gas, absolute pressure and money are in the units that `case.toml` names, and gas
flows are per hour. A value is a number, unless it says otherwise.

A `name` is unique. An `owner` groups participants, and is by default their own name. Flow is
positive from `from_bus` or `from_node`.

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
    common = [name for name in fields if name in _COMMON and noun == "Column"]
    rows = "".join(
        f"| `{name}` | {_values(field.annotation, field.metadata) or 'number'} | {_default(field)}"
        f"{_of_paper(title, name)} | {field.description} |\n"
        for name, field in fields.items()
        if name not in common
    )
    has = f" It has {', '.join(f'`{name}`' for name in common)}." * bool(common)
    head = f"\n| {noun} | Values | Default | Meaning |\n|---|---|---|---|\n" * bool(rows)
    return f"## {title}\n\n{inspect.getdoc(model)}{has}\n{head}{rows}"


def _values(kind: Any, constraints: list[Any]) -> str:
    origin, parts = get_origin(kind), [part for part in get_args(kind) if part is not type(None)]
    if origin is Annotated:
        field = FieldInfo.from_annotation(kind)
        return _values(field.annotation, field.metadata)
    if origin is Literal:
        return ", ".join(f"`{part}`" for part in parts)
    if origin is tuple:
        return f"list: {_values(parts[0], []) or 'number'}"
    if origin is dict:
        return f"by name: {_values(parts[1], [])}"
    if parts:
        return " or ".join(_values(part, constraints) for part in parts)
    bounds = [
        f"{sign}{getattr(constraint, name):g}"
        for name, sign in _BOUNDS.items()
        for constraint in constraints
        if hasattr(constraint, name)
    ]
    return f"{_WORDS.get(kind, kind.__name__)} {', '.join(bounds)}".strip()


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

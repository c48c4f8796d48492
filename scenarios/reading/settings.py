"""Reads `case.toml` and lays the overrides over it."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.migrations import migrated
from ndcgem.scenarios.reading.limits import MAX_SETTINGS_BYTES, MAX_TOML_DEPTH, MAX_TOML_WORD
from ndcgem.scenarios.reading.messages import MAX_LISTED, abridged, cause, quoted, suggestion
from ndcgem.scenarios.reading.text import read_marked_up
from ndcgem.scenarios.section import Section
from ndcgem.scenarios.settings import Settings

Key = tuple[str, ...]

# One that is left open matches too, so that no text is scanned twice.
_STRING_OR_COMMENT = re.compile(
    r'''"""(?:[^\\"]|\\.|"(?!""))*+"{0,5}|"(?:[^\\"\n]|\\.)*+"?'''
    r"""|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*'?|#[^\n]*""",
    re.DOTALL,
)


def read_toml(path: Path) -> dict[str, Any]:
    text = read_marked_up(path, None, MAX_SETTINGS_BYTES)
    try:
        return _parse(re.sub("\r\n?", "\n", text), str(path))
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None


def _parse(text: str, source: str) -> dict[str, Any]:
    """tomllib recurses on brackets, and its memory grows with the square of a key's dots."""
    bare = _STRING_OR_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    depth = 0
    for number, line in enumerate(bare.split("\n"), start=1):
        if max(map(len, re.split(r"\W", line))) > MAX_TOML_WORD:
            raise InputError(
                f"{source}, line {number}: a number or key is over {MAX_TOML_WORD:,} long"
            )
        steps = (1 if bracket in "[{" else -1 for bracket in re.findall(r"[][{}]", line))
        depths = list(accumulate(steps, initial=depth))
        dots = (part.count(".") for part in re.split("[=,]", line))
        _check_depth(max(*depths, *dots), f"{source}, line {number}")
        depth = depths[-1]
    return tomllib.loads(text)


def _check_depth(depth: int, place: str) -> None:
    if depth > MAX_TOML_DEPTH:
        raise InputError(f"{place}: over the limit of {MAX_TOML_DEPTH} levels of dots or brackets")


def parse_override(text: str) -> tuple[str, object]:
    """Split `section.key=value`. The value is read as TOML, or else taken as text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise InputError(f"override {quoted(text)}: write it as section.key=value")
    try:
        [parsed] = _parse(f"value = {value}", f"override {quoted(key)}").values()
    except ValueError:
        return key, value
    return key, parsed


def build_settings(
    values: Mapping[str, Any], overrides: Mapping[str, object], source: str
) -> Settings:
    """Overrides are of the newest format, unless they say otherwise themselves."""
    changes: dict[str, Any] = {}
    for key, value in overrides.items():
        _check_depth(len(_split(key)) - 1, f"override {quoted(key)}")
        for part in reversed(_split(key)):
            value = {part: value}
        changes = _merge(changes, value)
    try:
        return Settings.model_validate(_merge(values, migrated(changes, "override")))
    except ValidationError as error:
        problems = [_problem(each, overrides, source) for each in error.errors()[:MAX_LISTED]]
        unworded = [""] * (error.error_count() - len(problems))
        raise InputError(*abridged(problems + unworded, source)) from None


def setting_place(key: Key, overrides: Mapping[str, object], source: str) -> str:
    """Where a setting was given: in an override of it or of a part of it, or else in the file."""
    name = ".".join(key)
    given = [k for k in overrides if all(a == b for a, b in zip(_split(k), key, strict=False))]
    if not given:
        return f"{source}, {name}" if key else source
    return f"override {name}" if given == [name] else f"override {', '.join(given)} with {source}"


def _split(key: str) -> Key:
    """A name that holds a dot is written in quotes, as in TOML."""
    parts = re.findall(r'"([^"]*)"|([^.]+)', key)
    return tuple(in_quotes or bare.strip() for in_quotes, bare in parts) or (key,)


def _merge(base: object, change: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(change, Mapping)):
        return change
    return {**base, **{key: _merge(base.get(key), value) for key, value in change.items()}}


def _problem(error: ErrorDetails, overrides: Mapping[str, object], source: str) -> str:
    key = tuple(part for part in error["loc"] if isinstance(part, str))
    place = setting_place(key, overrides, source)
    if error["type"] == "extra_forbidden":
        return f"{place}: unknown setting{_hint(key)}"
    if error["type"] in ("model_type", "dict_type"):
        return f"{place}: is a section, so it needs keys, not {quoted(error['input'])}"
    if error["type"] == "missing":
        return f"{setting_place(key[:-1], overrides, source)}: {'.'.join(key)} needs a value"
    return f"{place}: {cause(error)}"


def _hint(key: Key) -> str:
    """The same key in another section, or else the nearest key of this one."""
    for section in Settings.model_fields:
        if key[-1] in _keys([section]):
            return f"; did you mean '{section}.{key[-1]}'?"
    if key[-1] in Settings.model_fields:
        return "; it belongs at the top, above the first section"
    return suggestion(key[-1], _keys(key[:-1]))


def _keys(section: Sequence[str]) -> list[str]:
    kind: Any = Settings
    for part in section:
        kind = get_args(kind)[-1] if get_args(kind) else kind.model_fields[part].annotation
    return list(kind.model_fields) if isinstance(kind, type) and issubclass(kind, Section) else []

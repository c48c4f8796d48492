"""A study's TOML file."""

import datetime as dt
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from ndcgem.scenarios.builtin import DEFAULT_CASE, NAMES
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.messages import abridged, quoted
from ndcgem.scenarios.reading.settings import read_toml
from ndcgem.scenarios.section import flatten
from ndcgem.simulator.arguments import LIMITS, no_such
from ndcgem.simulator.designs import MARKETS
from ndcgem.simulator.results.study import as_text, dimensions
from ndcgem.simulator.runs.plan import DEFAULT_MARKETS

_REPLAYS = "wind.replays"
_LONGEST_NAME = 60
# docs/commands.md states these. Each variant is compared with every other.
_MOST_VARIANTS, _MOST_COMBINATIONS, _MOST_RUNS = 200, 10_000, 100_000
_Seed = Annotated[int, Field(strict=True, ge=0, le=LIMITS["seed"][1])]


class Definition(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    case: str = DEFAULT_CASE
    start: dt.date | None = None
    days: Annotated[int, Field(strict=True, ge=1)] | None = None
    markets: list[str] = Field(default=list(DEFAULT_MARKETS), max_length=len(MARKETS))
    seeds: list[_Seed] = Field(default=[0], min_length=1, fail_fast=True)
    replays: Annotated[int, Field(strict=True, ge=0)] | None = None
    fixed: dict[str, Any] = Field(default={}, alias="set")
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}
    variants: dict[str, dict[str, Any]] = {}

    @field_validator("fixed", "sweep", mode="before")
    @classmethod
    def _dotted(cls, table: object) -> object:
        """TOML reads `wind.scenarios = 10`, without quotes, as a table within a table."""
        return flatten(table) if isinstance(table, dict) else table

    @field_validator("variants", mode="before")
    @classmethod
    def _each_dotted(cls, tables: object) -> object:
        if not isinstance(tables, dict):
            return tables
        return {name: flatten(t) if isinstance(t, dict) else t for name, t in tables.items()}

    @property
    def dimensions(self) -> dict[str, list[Any]]:
        return dimensions({"variants": self.variants, "sweep": self.sweep})


def read_definition(file: Path, default_case: str = DEFAULT_CASE) -> Definition:
    try:
        definition = Definition.model_validate({"case": default_case} | read_toml(file))
        problems = [*_too_large(definition)] or [
            *_repetitions(definition),
            *_bad_variants(definition),
        ]
    except ValidationError as error:
        problems = [_explain(found) for found in error.errors()]
    if problems:
        raise InputError(*abridged([f"{file}: {problem}" for problem in problems], str(file)))
    replays = {} if definition.replays is None else {_REPLAYS: definition.replays}
    case = _locate(definition.case, file.parent)
    return definition.model_copy(update={"case": case, "fixed": definition.fixed | replays})


def _locate(case: str, beside: Path) -> str:
    is_builtin = case in NAMES and not (beside / case / "case.toml").exists()
    return case if is_builtin else str(beside / case)


def _explain(error: Mapping[str, Any]) -> str:
    place = " ".join(str(part) for part in error["loc"] if isinstance(part, str))
    if error["type"] == "extra_forbidden":
        keys = [field.alias or name for name, field in Definition.model_fields.items()]
        return no_such("key", place, keys)
    if error["type"] == "dict_type" and error["loc"][0] == "variants":
        return f"{place}: write each variant as a table [variants.NAME], with its settings below"
    return f"{place}: {error['msg']}, but is {quoted(error['input'])}"


def _too_large(definition: Definition) -> Iterator[str]:
    combinations = math.prod(map(len, definition.sweep.values())) * (len(definition.variants) or 1)
    for count, most, what in (
        (len(definition.variants), _MOST_VARIANTS, "variants"),
        (combinations, _MOST_COMBINATIONS, "combinations of variants and swept values"),
        (combinations * len(definition.seeds), _MOST_RUNS, "combinations times seeds"),
    ):
        if count > most:
            yield f"a study may have at most {most:,} {what}; split it into several"
            return


def canonical(value: object) -> object:
    """`2` and `2.0` are one value."""
    if isinstance(value, list):
        return [canonical(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _repetitions(definition: Definition) -> Iterator[str]:
    if definition.replays is not None and _REPLAYS in {**definition.fixed, **definition.sweep}:
        yield f"replays and {_REPLAYS} are one setting; give only one"
    for key, values in {"seeds": definition.seeds, **definition.sweep}.items():
        counts = Counter(as_text([canonical(value)]) for value in values)
        yield from (f"{key}: {text[1:-1]} is listed twice" for text, n in counts.items() if n > 1)
        if key in definition.fixed:
            yield f"{key} is in both [set] and [sweep]"


def _bad_variants(definition: Definition) -> Iterator[str]:
    for name, settings in definition.variants.items():
        if not (0 < len(name) <= _LONGEST_NAME and name.isprintable() and name == name.strip()):
            yield (
                f"variant {name!r}: a name needs 1 to {_LONGEST_NAME} printable characters, "
                "with no space at either end"
            )
        for key in (key for key, value in settings.items() if value != {}):
            for swept in definition.sweep:
                if f"{key}.".startswith(f"{swept}.") or swept.startswith(f"{key}."):
                    yield f"variant {name!r}: {key} is also in [sweep]; give it in only one"

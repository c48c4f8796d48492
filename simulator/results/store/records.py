"""What `run.json`, `study.json` and a checkpoint must hold, since they may be anyone's.

Whatever becomes part of a path is held to a pattern, so that no record leads outside its folder.
"""

import datetime as dt
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.messages import cause, quoted
from ndcgem.simulator.designs import MARKETS

RUN, STUDY, CHECKPOINT = "run.json", "study.json", "checkpoint.json"
RUN_FOLDER = r"seed\d+(_[\w.-]*_[0-9a-f]{8})?"  # of a study


def _known_market(name: str) -> str:
    if name not in MARKETS:
        raise ValueError(f"no such market: {quoted(name)}")
    return name


def _plain_date(text: str) -> str:
    if dt.date.fromisoformat(text).isoformat() != text:
        raise ValueError(f"{quoted(text)} is not a date like 2026-01-05")
    return text


def _distinct(names: list[str]) -> list[str]:
    if len(set(names)) < len(names):
        raise ValueError("one of them is listed twice")
    return names


# Or a file of a million wrong items would make a million errors.
_FIRST_FAULT = Field(fail_fast=True)
_Count = Annotated[int, Field(ge=0)]
_Texts = Annotated[list[str], _FIRST_FAULT]
_Market = Annotated[str, AfterValidator(_known_market)]
_Markets = Annotated[list[_Market], _FIRST_FAULT, Field(min_length=1), AfterValidator(_distinct)]
_Date = Annotated[str, AfterValidator(_plain_date)]
_Days = Annotated[list[_Date], _FIRST_FAULT, Field(min_length=1), AfterValidator(_distinct)]
_Tables = Annotated[list[Annotated[str, Field(pattern=r"^\w+$")]], _FIRST_FAULT]
_TableFormat = Literal["csv", "parquet"]


class _Shape(BaseModel):
    model_config = ConfigDict(strict=True)


class _Versions(_Shape):
    ndcgem: str


class _Units(_Shape):
    currency: str
    gas: str


class _RunUnits(_Units):
    pressure: str


class _EarlierFormat(_Shape):
    format: Annotated[int, Field(ge=1)]
    finished_days: dict[str, _Count]


class _Record(_Shape):
    state: Literal["starting", "running", "stopped", "finished"]
    versions: _Versions
    markets: _Markets
    days: _Days

    def _require(self, *keys: str) -> Self:
        """Those that are written at the end."""
        missing = [key for key in keys if key not in self.model_fields_set]
        if missing and self.state in ("stopped", "finished"):
            raise ValueError(f"it has no `{missing[0]}`")
        return self


class _Run(_Record):
    command: Literal["run", "clear", "evaluate"]
    seed: _Count
    samples: _Count | None
    table_format: _TableFormat
    units: _RunUnits
    strategies: dict[str, str]
    overrides: dict[str, Any]
    settings: dict[str, Any]
    case_files: dict[str, str] = {}
    resumed_with: Annotated[list[_Versions], _FIRST_FAULT] = []
    earlier_formats: Annotated[list[_EarlierFormat], _FIRST_FAULT] = []
    tables: _Tables = []
    finished_days: dict[str, _Count] = {}
    violations: _Texts = []
    failures: _Texts = []

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        return self._require("tables", "finished_days", "violations", "failures")


class _StudyRun(_Shape):
    folder: Annotated[str, Field(pattern=f"^runs/{RUN_FOLDER}$")]
    label: str
    failures: _Texts
    violations: _Texts


class _Study(_Record):
    name: str
    seeds: Annotated[list[_Count], _FIRST_FAULT, Field(min_length=1)]
    table_format: _TableFormat = "csv"
    units: _Units
    set: dict[str, Any]
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]]
    variants: dict[str, dict[str, Any]] = {}
    runs: Annotated[list[_StudyRun], _FIRST_FAULT] = []

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        return self._require("runs")


class _Progress(_Shape):
    model_config = ConfigDict(extra="forbid")

    days: _Days
    tables: _Tables
    violations: _Texts
    checkpoint: dict[str, Any] | None


class _Checkpoint(_Shape):
    progress: _Progress


_SHAPES: dict[str, type[_Shape]] = {RUN: _Run, STUDY: _Study, CHECKPOINT: _Checkpoint}


def check_record(path: Path, data: dict[str, Any]) -> None:
    try:
        _SHAPES[path.name].model_validate(data)
    except ValidationError as error:
        first = error.errors(include_url=False)[0]
        key = ".".join(map(str, first["loc"]))
        if first["type"] == "missing":
            raise InputError(f"{path}: is damaged: it has no `{key}`") from None
        fault = "should be an object" if first["type"] == "model_type" else cause(first)
        raise InputError(f"{path}: is damaged: {key}{': ' * bool(key)}{fault}") from None

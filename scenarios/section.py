"""The base of every section of `case.toml`: what it forgives in a value, and what it refuses."""

import datetime as dt
from collections.abc import Mapping
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationInfo, field_validator


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _as_typed(cls, value: object, info: ValidationInfo) -> object:
        """Accept what is natural to type after `--set`."""
        kind = cls.model_fields[info.field_name or ""].annotation
        kinds = {kind, *get_args(kind)}
        if isinstance(value, bool) and kinds & {int, float}:
            raise ValueError("should be a number, not true or false")
        if isinstance(value, str):
            if get_origin(kind) is tuple:
                return [part.strip() for part in value.split(",") if part.strip()]
            if not value and type(None) in kinds:
                return None
            if any(get_origin(each) is Literal for each in kinds):
                return value.strip().lower()
        return [value] if get_origin(kind) is tuple and isinstance(value, int | float) else value


def _day_or_hour(value: object) -> dt.date:
    """Pydantic alone would turn a day into its midnight, and a number into a time in 1970."""
    if isinstance(value, dt.date):
        return value
    try:
        if isinstance(value, str):
            return (dt.datetime if len(value) > len("2026-01-05") else dt.date).fromisoformat(value)
    except ValueError:
        pass
    raise ValueError(f"should be like 2026-01-05 or 2026-01-05T18:00:00, not {value!r}")


DayOrHour = Annotated[dt.datetime | dt.date, BeforeValidator(_day_or_hour)]


def flatten(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """By dotted key."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        nested = isinstance(value, dict) and value
        flat |= flatten(value, f"{prefix}{key}.") if nested else {prefix + key: value}
    return flat

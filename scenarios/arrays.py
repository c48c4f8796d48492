"""Array types, and the names of their axes.

Arrays are [scenario, element, hour], less the axes that they do not need. An element is a unit, a
bus, a load and so on. The types are annotated so that dataclasses which hold them save as JSON.
"""

import base64
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import PlainSerializer, PlainValidator

# Axes. Elements and hours are counted from the end, so they hold with or without scenarios.
SCENARIOS, ELEMENTS, HOURS = 0, -2, -1
# Places on them: the day-ahead scenario, and the hour that a real-time round carries out.
FORECAST, NOW = 0, 0


# Larger arrays are saved as bytes, since their digits would take longer than the day itself.
_MOST_LISTED = 2000


def _to_json(array: NDArray[Any]) -> dict[str, Any]:
    # The shape is kept apart because nested lists lose it when an axis is empty.
    if array.size > _MOST_LISTED:
        packed = base64.b64encode(array.astype("<f8").tobytes()).decode()
        return {"shape": list(array.shape), "doubles": packed}
    return {"shape": list(array.shape), "values": array.ravel().tolist()}


def _from_json(saved: dict[str, Any], dtype: type) -> NDArray[Any]:
    values = (
        np.frombuffer(base64.b64decode(saved["doubles"]), "<f8")
        if "doubles" in saved
        else saved["values"]
    )
    return np.array(values, dtype=dtype).reshape(saved["shape"])


_SAVE = PlainSerializer(_to_json)

Floats = Annotated[NDArray[np.float64], PlainValidator(partial(_from_json, dtype=float)), _SAVE]
Ints = Annotated[NDArray[np.int64], PlainValidator(partial(_from_json, dtype=int)), _SAVE]
Bools = Annotated[NDArray[np.bool_], PlainValidator(partial(_from_json, dtype=bool)), _SAVE]


# Of floats or of flags, whichever it was.
Array = Annotated[
    NDArray[Any],
    PlainValidator(lambda saved: _from_json(saved, bool if saved["is_flags"] else float)),
    PlainSerializer(lambda array: _to_json(array) | {"is_flags": array.dtype == bool}),
]


def sum_by(groups: Ints, values: Floats, count: int) -> Floats:
    """Sum the first axis of `values` into `count` groups, such as buses or gas nodes."""
    total = np.zeros((count, *values.shape[1:]))
    np.add.at(total, groups, values)
    return total


def stacked(series: Sequence[Floats | Bools], hours: int) -> Floats:
    """[series, hour], even where there are no series."""
    return np.array(series, dtype=float).reshape(-1, hours)


def indices(position: Mapping[Any, int], names: Iterable[object]) -> Ints:
    return np.array([position[name] for name in names], dtype=int)


def evenly(granted: Floats, wanted: Floats, kinds: Sequence[ArrayLike]) -> Floats:
    """Claims that agree in all `kinds` pool what they were granted, and share it pro rata."""
    features = [np.broadcast_to(kind, wanted.shape).ravel() + 0.0 for kind in (*kinds, wanted > 0)]
    groups: dict[tuple[float, ...], int] = {}
    keys = zip(*(feature.tolist() for feature in features), strict=True)
    group = np.array([groups.setdefault(key, len(groups)) for key in keys], int).reshape(
        wanted.shape
    )
    asked, got = (np.bincount(group.ravel(), of.ravel())[group] for of in (wanted, granted))
    return np.divide(wanted * got, asked, granted.astype(float), where=wanted > 0)

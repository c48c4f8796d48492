"""The arguments that the commands, the functions and the model share, and their checks."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numpy as np

from ndcgem.scenarios.builtin import DEFAULT_CASE
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.loading import load_case
from ndcgem.scenarios.settings import Solver
from ndcgem.simulator.designs import MARKETS

_MOST_DAYS = 12_000  # so that the stored case stays within the hours that can be read
# The least and the most of each count. docs/commands.md states them.
LIMITS = {
    "days": (1, _MOST_DAYS),
    "deviations": (0, _MOST_DAYS),
    "samples": (1, 100_000),
    "seed": (0, 2**128 - 1),
    "workers": (1, 1024),
}

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def checked_case(
    source: str | Path | None,
    settings: Mapping[str, object] | None,
    seed: int,
    start: dt.date | None,
    days: int,
) -> Case:
    source = DEFAULT_CASE if source is None else source
    case = load_case(source, settings, seed=seed, start=start, days=days)
    check_solver_name(solver := case.settings.solver)
    if solver.method != "extensive" and solver.name != Solver().name:
        raise InputError(f"solver.name is {solver.name}, which needs `--method extensive`")
    return case


def check_solver_name(solver: Solver) -> None:
    if solver.name != Solver().name:
        from ndcgem.clearing.day_ahead.extensive_form import check_name  # Pyomo is slow to import

        check_name(solver.name)


def problems(markets: Sequence[str], *, days: object, seed: object) -> list[str]:
    found = [
        no_such("market", str(name), list(MARKETS)) for name in markets if name not in [*MARKETS]
    ]
    found += [f"market `{name}` is named twice" for name in MARKETS if markets.count(name) > 1]
    found += [] if markets else [f"name at least one market of {', '.join(MARKETS)}"]
    return found + count_problems("days", days) + count_problems("seed", seed)


def no_such(kind: str, name: str, valid: Sequence[str]) -> str:
    if nearest := get_close_matches(name, valid, n=1):
        return f"no such {kind}: `{name}`; did you mean `{nearest[0]}`?"
    return f"no such {kind}: `{name}`; choose from {', '.join(valid)}"


def count_problems(name: str, value: object) -> list[str]:
    least, most = LIMITS[name]
    if value is None:
        return []
    if type(value) is not int or value < least:
        return [f"{name} must be a whole number of at least {least}, not {value!r}"]
    return [f"{name} must be at most {most:,}"] if value > most else []


def as_date(value: dt.date | str | None) -> dt.date | None:
    try:
        # A datetime at midnight, such as a pandas Timestamp, is a date too.
        return (
            None if value is None else dt.date.fromisoformat(str(value).removesuffix(" 00:00:00"))
        )
    except ValueError:
        raise InputError(f"{value!r} is not a date like 2026-01-05") from None


def with_plain_arguments(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """NumPy's values become the plain ones that the checks and JSON take."""

    @wraps(function)
    def converting(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        return function(*_plain(args), **_plain(kwargs))

    return converting


def _plain(value: object) -> Any:
    match value:
        case np.datetime64() if isinstance(value.item(), int):  # finer than a datetime
            return value.astype("datetime64[us]").item()
        case np.floating():
            # By its digits, so that a float32 of 0.1 is 0.1 and not 0.10000000149.
            return float(str(value))
        case np.generic():
            return value.item()
        case np.ndarray():
            return _plain(list(value) if value.ndim else value[()])
        case Mapping():
            return {_plain(key): _plain(each) for key, each in value.items()}
        case list():
            return [_plain(each) for each in value]
        case tuple():
            return tuple(_plain(each) for each in value)
    return value

"""What the user asked for, and the checked plan that it becomes."""

import datetime as dt
import platform
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from pydantic_core import to_jsonable_python

from ndcgem.scenarios.builtin import DEFAULT_CASE, NAMES
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.loading import select_days
from ndcgem.simulator import arguments
from ndcgem.simulator.arguments import checked_case, count_problems, no_such
from ndcgem.simulator.designs import MARKETS
from ndcgem.simulator.plugins import Classes, Plugins, allowed_modules, load_classes
from ndcgem.simulator.results.store.formats import FORMATS

Command = Literal["run", "clear", "evaluate"]

DEFAULT_MARKETS = ("joint", "segregated")
_ALWAYS_AS_ONE, _MOST_SCENARIO_DAYS = 7, 1000
_PACKAGES = ("ndcgem", "highspy", "casadi", "pyomo", "mesa", "simpy", "numpy", "scipy", "pandas")


@dataclass(frozen=True)
class Request:
    """`None` leaves a choice to its default, or to the run that is resumed."""

    command: Command
    case: str | Path | None = None
    start: dt.date | None = None
    days: int | None = None
    markets: str | Sequence[str] | None = None
    seed: int | None = None
    table_format: str | None = None
    settings: Mapping[str, object] = field(default_factory=dict)
    strategies: Mapping[str, type] | None = None
    samples: int | None = None
    # The modules that may be imported. `settings` add none, as they may come from a file.
    plugins: Plugins = None


@dataclass(frozen=True)
class Plan:
    """All that a worker needs: it reads no file."""

    command: Command
    source: str
    case: Case
    overrides: Mapping[str, object]
    days: tuple[dt.date, ...]
    markets: tuple[str, ...]
    seed: int
    table_format: str
    samples: int | None
    classes: Classes

    def info(self) -> dict[str, object]:
        """The part of `run.json` that is known from the start."""
        settings = self.case.settings
        return {
            "command": self.command,
            "versions": versions(),
            "case": self.source,
            "markets": list(self.markets),
            "days": [day.isoformat() for day in self.days],
            "seed": self.seed,
            "samples": self.samples,
            "table_format": self.table_format,
            "units": {
                "power": "MW",
                "currency": settings.currency,
                "gas": settings.gas_unit,
                "pressure": settings.pressure_unit,
            },
            "strategies": {name: cls.__name__ for name, cls in self.classes.items()},
            "overrides": to_jsonable_python(self.overrides, fallback=float),
            "settings": settings.model_dump(mode="json"),
        }


@cache
def versions() -> dict[str, str]:
    return {name: version(name) for name in _PACKAGES} | {"python": platform.python_version()}


def make_plan(request: Request) -> Plan:
    markets = _names(DEFAULT_MARKETS if request.markets is None else request.markets)
    table_format = request.table_format or "csv"
    if problems := _problems(request, markets, table_format):
        raise InputError(*problems)
    source, seed = DEFAULT_CASE if request.case is None else request.case, request.seed or 0
    load = partial(checked_case, source, request.settings, seed, request.start)
    case = load(request.days or 1)
    wanted = request.days or case.settings.run_days
    if source in NAMES and not request.days:
        case = load(wanted)  # a built-in case makes as much weather as is asked for
    classes = load_classes(case.settings, request.strategies, allowed_modules(request.plugins))
    days = select_days(case, request.start, request.days)[:wanted]
    if request.command == "run" and (warm_up := case.settings.agents.warm_up_days) >= len(days):
        raise InputError(
            f"agents.warm_up_days is {warm_up}, which leaves none of the run's {len(days)} days "
            "in the totals; run more days"
        )
    if request.command == "clear":
        _refuse_too_long(case, days, markets[0])
        case.as_one_day(days)  # its refusal comes before any results are replaced
    return Plan(
        request.command,
        str(source),
        case,
        dict(request.settings),
        tuple(days),
        markets,
        seed,
        table_format,
        request.samples,
        classes,
    )


def _refuse_too_long(case: Case, days: Sequence[dt.date], market: str) -> None:
    """Days that are cleared as one problem are all held in memory, with every scenario."""
    scenarios = 1
    if MARKETS[market].wind == "scenarios":
        if own := case.wind_scenarios.get(days[0]):
            scenarios = len(own.probability)
        elif case.settings.surprises.temperature_error_c or any(
            farm.kind == "wind" for farm in case.wind_farms
        ):
            scenarios = case.settings.wind.scenarios
    if len(days) > (most := max(_ALWAYS_AS_ONE, _MOST_SCENARIO_DAYS // scenarios)):
        raise InputError(
            f"with {scenarios} scenarios, days must be at most {most} to be cleared as one; "
            "use fewer of either, or `run`"
        )


def _names(markets: str | Sequence[str]) -> tuple[str, ...]:
    if isinstance(markets, str):
        return tuple(markets.replace(",", " ").split())
    return tuple(markets)


def _problems(request: Request, markets: Sequence[str], table_format: str) -> list[str]:
    return [
        *arguments.problems(markets, days=request.days, seed=request.seed),
        *count_problems("samples", request.samples),
        *([] if table_format in FORMATS else [no_such("format", table_format, list(FORMATS))]),
    ]

"""The Mesa model: one market design on one case, a day at a step."""

import datetime as dt
import inspect
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import mesa

from ndcgem.scenarios.case import Case
from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.loading import select_days
from ndcgem.scenarios.wind import Weather
from ndcgem.simulator import arguments
from ndcgem.simulator.designs import MARKETS
from ndcgem.simulator.plugins import Plugins, allowed_modules, load_classes
from ndcgem.simulator.results.tables import TABLES, Tables
from ndcgem.simulator.simulation.checkpoint import Checkpoint
from ndcgem.simulator.simulation.markets.joint import JointMarket
from ndcgem.simulator.simulation.markets.segregated import SegregatedMarkets
from ndcgem.simulator.simulation.participants import Participants
from ndcgem.simulator.simulation.row_order import RowOrder
from ndcgem.simulator.simulation.timeline import FinishedDay, Timeline

_AGENT_VARIABLES = ("name", "role", "profit", "energy", "gas", "fees")
_Init = TypeVar("_Init", bound=Callable[..., None])


class _HidingSeed(dict[str, inspect.Parameter]):
    def __contains__(self, name: object) -> bool:
        return name != "seed" and super().__contains__(name)


class _BatchSignature(inspect.Signature):
    @property
    def parameters(self) -> Any:
        return _HidingSeed(super().parameters)


def _keeping_its_seed_in_batches(init: _Init) -> _Init:
    """Mesa 3.5's `batch_run` overwrites `seed` if it finds one in the signature, and else `rng`."""
    parameters = list(inspect.signature(init).parameters.values())
    vars(init)["__signature__"] = _BatchSignature(parameters)
    return init


class Model(mesa.Model):
    """Each `step` settles one day. docs/python.md lists the members that are public."""

    @_keeping_its_seed_in_batches
    @arguments.with_plain_arguments
    def __init__(
        self,
        case: str | Path | Case | None = None,
        market: str = "joint",
        seed: int | None = None,
        settings: Mapping[str, object] | None = None,
        *,
        start: dt.date | str | None = None,
        days: int | None = None,
        strategies: Mapping[str, type] | None = None,
        plugins: Plugins = None,
        rng: int | None = None,
        _checkpoint: dict[str, Any] | None = None,
    ) -> None:
        if seed is not None and rng is not None:
            raise InputError("seed and rng are one argument; give only one")
        seed = rng if seed is None else seed
        if problems := arguments.problems([market], days=days, seed=seed):
            raise InputError(*problems)
        seed, start, design = seed or 0, arguments.as_date(start), MARKETS[market]
        super().__init__(rng=seed)
        if not isinstance(case, Case):
            case = arguments.checked_case(case, settings, seed, start, days or 1)
        elif settings:
            raise InputError("settings need the case's name or folder, not a case already read")
        classes = load_classes(case.settings, strategies, allowed_modules(plugins, settings))
        saved = None if _checkpoint is None else Checkpoint.read(_checkpoint, case)
        order = RowOrder(apply_conditions(case))
        system = apply_conditions(case.in_name_order())
        agents = Participants.of(self, system, market, seed, classes)
        kind = JointMarket if design.coupling == "joint" else SegregatedMarkets
        opened = kind(market, system, agents, Weather(system, seed), order)
        if saved:
            saved.restore(opened)
        settled = saved.settled if saved else None
        self._timeline = Timeline(opened, select_days(case, start, days), settled)
        self._latest: FinishedDay | None = None
        self.running = bool(self._timeline.remaining)
        reporters: dict[str, Any] = {n: partial(_total, n) for n in TABLES["summary"].columns}
        if rng is not None:
            reporters["seed"] = lambda _: seed
        self.datacollector = mesa.DataCollector(
            model_reporters=reporters,
            agent_reporters={name: name for name in _AGENT_VARIABLES},
        )

    def step(self) -> None:
        if self.running:
            self._latest = self._timeline.next_day()
            self.running = bool(self._timeline.remaining)
            self._collect()

    @property
    def tables(self) -> Tables:
        """The latest settled day's rows of each result table."""
        return self._latest.tables if self._latest else {}

    def _collect(self) -> None:
        # Mesa 3.3's `batch_run` counts from 0, and would give each day the day before's agents.
        self.steps -= 1
        self.datacollector.collect(self)
        self.steps += 1


def _total(column: str, model: Model) -> object:
    return model.tables["summary"][column].item() if model.tables else None

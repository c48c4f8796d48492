"""The Mesa model: one market design on one case, a day at a step."""

import datetime as dt
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import mesa

from ndcgem.scenarios.case import Case
from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.loading import select_days
from ndcgem.scenarios.wind import Weather
from ndcgem.simulator import arguments
from ndcgem.simulator.designs import MARKETS
from ndcgem.simulator.processes import importing_from_here
from ndcgem.simulator.results.tables import TABLES, Tables
from ndcgem.simulator.simulation.checkpoint import Checkpoint
from ndcgem.simulator.simulation.markets.joint import JointMarket
from ndcgem.simulator.simulation.markets.segregated import SegregatedMarkets
from ndcgem.simulator.simulation.participants import Participants
from ndcgem.simulator.simulation.row_order import RowOrder
from ndcgem.simulator.simulation.timeline import FinishedDay, Timeline

_AGENT_VARIABLES = ("name", "role", "profit", "energy", "gas", "fees")


class Model(mesa.Model):
    """Each `step` settles one day. docs/python.md lists the members that are public."""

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
        _checkpoint: dict[str, Any] | None = None,
    ) -> None:
        if problems := arguments.problems([market], days=days, seed=seed):
            raise InputError(*problems)
        seed, start, design = seed or 0, arguments.as_date(start), MARKETS[market]
        super().__init__(rng=seed)
        with importing_from_here():
            if not isinstance(case, Case):
                case = arguments.checked_case(case, settings, strategies, seed, start, days or 1)
            elif settings:
                raise InputError("settings need the case's name or folder, not a case already read")
            saved = None if _checkpoint is None else Checkpoint.read(_checkpoint, case)
            order = RowOrder(apply_conditions(case))
            system = apply_conditions(case.in_name_order())
            agents = Participants(self, system, seed, strategies, joint=design.coupling == "joint")
        kind = JointMarket if design.coupling == "joint" else SegregatedMarkets
        opened = kind(market, system, agents, Weather(system, seed), order)
        if saved:
            saved.restore(opened)
        settled = saved.settled if saved else None
        self._timeline = Timeline(opened, select_days(case, start, days), settled)
        self._latest: FinishedDay | None = None
        self.running = bool(self._timeline.remaining)
        self.datacollector = mesa.DataCollector(
            model_reporters={name: partial(_total, name) for name in TABLES["summary"].columns},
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

"""All that a run carries over midnight, as JSON data."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

from pydantic import TypeAdapter
from pydantic_core import PydanticSerializationError

from ndcgem.agents.portfolio import Books
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.errors import InputError
from ndcgem.simulator.simulation.day_record import ClearedDay
from ndcgem.simulator.simulation.markets.base import Market
from ndcgem.simulator.simulation.migrations import CHECKPOINT_FORMAT, migrated


@dataclass(frozen=True)
class Checkpoint:
    """There is no random state to keep: every stream is derived from the seed and the date."""

    settled: dt.date
    agents: dict[str, dict[str, dict[str, Any]]]  # what each carries, by its group and its name
    tomorrow: ClearedDay | None
    portfolios: dict[str, Books] = field(default_factory=dict)
    format: int = CHECKPOINT_FORMAT

    @staticmethod
    def before(market: Market, date: dt.date) -> dict[str, Any]:
        return Checkpoint.after(market, date - dt.timedelta(days=1))

    @staticmethod
    def after(market: Market, settled: dt.date) -> dict[str, Any]:
        try:
            agents = {
                table: {agent.name: agent.save() for agent in group if agent.carries}
                for table, group in market.agents.groups.items()
            }
        except PydanticSerializationError as error:
            raise InputError(
                f"a strategy's or a rule's memory must be JSON data: {error}"
            ) from error
        tomorrow = market.cleared.get(settled + dt.timedelta(days=1))
        portfolios = {key: portfolio.books for key, portfolio in market.agents.portfolios.items()}
        checkpoint = Checkpoint(settled, agents, tomorrow, portfolios)
        try:
            return _ADAPTER.dump_python(checkpoint, mode="json")
        except PydanticSerializationError as error:
            raise InputError(f"a bidder's memory must be JSON data: {error}") from error

    @staticmethod
    def read(saved: dict[str, Any], case: Case) -> "Checkpoint":
        with _refusing_damage():
            return _ADAPTER.validate_python(migrated(saved, case))

    def restore(self, market: Market) -> None:
        with _refusing_damage():
            for table, group in market.agents.groups.items():
                for agent in group:
                    agent.restore(self.agents.get(table, {}).get(agent.name, {}))
            for key, portfolio in market.agents.portfolios.items():
                portfolio.books = deepcopy(self.portfolios[key])
        if self.tomorrow:
            market.cleared[self.tomorrow.date] = self.tomorrow


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"the checkpoint is damaged: {error}") from error


_ADAPTER = TypeAdapter(Checkpoint)

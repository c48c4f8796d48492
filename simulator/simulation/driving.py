"""How `run`, `clear` and `evaluate` drive the model."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from ndcgem.scenarios.case import Case
from ndcgem.scenarios.errors import InputError, UnsolvableError
from ndcgem.scenarios.wind import Draw
from ndcgem.simulator.results.tables import Tables
from ndcgem.simulator.simulation.checkpoint import Checkpoint
from ndcgem.simulator.simulation.markets.base import Market
from ndcgem.simulator.simulation.opening import (
    Strategies,
    cleared_alone,
    opened,
    settled_days,
    timeline_of,
)
from ndcgem.simulator.simulation.recording.dates import by_date
from ndcgem.simulator.simulation.recording.tables import Record
from ndcgem.simulator.simulation.replays.batches import Map, Replayer
from ndcgem.simulator.simulation.replays.tables import replay_tables
from ndcgem.simulator.simulation.timeline import FinishedDay

T = TypeVar("T")


def simulate(
    case: Case,
    market: str,
    days: Sequence[dt.date],
    seed: int,
    *,
    strategies: Strategies = None,
    checkpoint: dict[str, Any] | None = None,
    spread: Map = map,
) -> Iterator[FinishedDay]:
    """Each day as it is settled. From a day's checkpoint, the rest follow as if unbroken.

    Days of warm-up count for nothing, and are not replayed. Where `spread` has other processes, a
    day waits for its replays while the next is simulated.
    """
    replayer, settings = Replayer(case, market, days, seed, strategies), case.settings
    with opened(case, market, days, seed, strategies, checkpoint) as model:

        def with_replays(day: FinishedDay) -> Callable[[], FinishedDay]:
            if not day.opening or days.index(day.date) < settings.agents.warm_up_days:
                return lambda: day
            actual, count = timeline_of(model).market, settings.wind.replays
            draws = actual.weather.replays(day.date, count)
            replays = _replaying(replayer, actual, day.date, day.opening, draws, spread)
            return lambda: replace(day, tables=day.tables | replays())

        begun = map(with_replays, settled_days(model))
        for finish in begun if spread is map else _one_behind(begun):
            yield finish()


def _one_behind(begun: Iterator[T]) -> Iterator[T]:
    """Each once the next has begun, or has failed to."""
    held: list[T] = []
    try:
        for latest in begun:
            yield from held
            held = [latest]
    except (InputError, UnsolvableError):
        yield from held
        raise
    yield from held


def clear_days(
    case: Case, market: str, days: Sequence[dt.date], seed: int, *, strategies: Strategies = None
) -> dict[dt.date, Tables]:
    """As one problem."""
    with cleared_alone(
        case.as_one_day(days), market, days[0], seed, strategies, is_last=True
    ) as cleared:
        return dict(by_date(Record(cleared, cleared.today).tables(), cleared.today))


def evaluate_day(
    case: Case,
    market: str,
    day: dt.date,
    seed: int,
    samples: int,
    *,
    strategies: Strategies = None,
    spread: Map = map,
) -> Tables:
    replayer = Replayer(case, market, [day], seed, strategies)
    with cleared_alone(case, market, day, seed, strategies, is_last=False) as cleared:
        opening = Checkpoint.before(cleared, day)
        draws = cleared.weather.replays(day, samples, own_past=True)
        replays = _replaying(replayer, cleared, day, opening, draws, spread)()
        return Record(cleared, cleared.today).tables() | replays


def _replaying(
    replayer: Replayer,
    market: Market,
    date: dt.date,
    opening: dict[str, Any],
    draws: Sequence[Draw],
    spread: Map,
) -> Callable[[], Tables]:
    collect = replayer.begin(opening, draws, spread, waits=len(replayer.days) == 1)
    return lambda: replay_tables(market, date, draws, collect())

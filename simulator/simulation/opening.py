"""A model opened for one piece of work and released after it, and the way to its insides."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from ndcgem.scenarios.case import Case
from ndcgem.scenarios.errors import InputError
from ndcgem.simulator.designs import MARKETS
from ndcgem.simulator.simulation.markets.base import Market
from ndcgem.simulator.simulation.model import Model
from ndcgem.simulator.simulation.timeline import FinishedDay, Timeline

Strategies = Mapping[str, type] | None


@contextmanager
def opened(
    case: Case,
    market: str,
    days: Sequence[dt.date],
    seed: int,
    strategies: Strategies = None,
    checkpoint: dict[str, Any] | None = None,
) -> Iterator[Model]:
    period: dict[str, Any] = {"start": days[0], "days": len(days)}
    model = Model(case, market, seed, **period, strategies=strategies, _checkpoint=checkpoint)
    try:
        yield model
    finally:
        # Mesa before 3.4.2 keeps every model for ever, so a study must empty them.
        model.remove_all_agents()
        model.__dict__.clear()


def timeline_of(model: Model) -> Timeline:
    """No member of the model, since those are public."""
    return model._timeline


def settled_days(model: Model) -> Iterator[FinishedDay]:
    while model.running:
        model.step()
        assert model._latest is not None
        yield model._latest


@contextmanager
def cleared_alone(
    case: Case, market: str, day: dt.date, seed: int, strategies: Strategies, *, is_last: bool
) -> Iterator[Market]:
    """The market as a day begins, cleared from the case's initial state so that all start alike.

    Segregated GFUs first learn on the `agents.warm_up_days` before it. If the day `is_last`,
    what it leaves in the stores is worth nothing.
    """
    with opened(case, market, [day], seed, strategies) as model:
        timeline = model._timeline
        timeline.market.values_stocks = not is_last
        if case.settings.agents.warm_up_days and MARKETS[market].coupling == "segregated":
            with opened(case, market, _warm_up_days(case, day), seed, strategies) as warm_up:
                past = warm_up._timeline
                past.run_until(past.clock.gate_hour(day, past.market.first_gate_hour))
                pairs = zip(timeline.market.agents.gfus, past.market.agents.gfus, strict=True)
                for gfu, experienced in pairs:
                    gfu.take_lessons_of(experienced)
        timeline.run_until(timeline.clock.first_hour)
        yield timeline.market


def _warm_up_days(case: Case, day: dt.date) -> list[dt.date]:
    count = case.settings.agents.warm_up_days
    earlier = [date for date in case.calendar.days if 0 < (day - date).days <= count]
    if len(earlier) < count:
        raise InputError(
            f"agents.warm_up_days is {count}, but the case has {len(earlier)} days before "
            f"{day}; choose a later date"
        )
    return earlier

"""One cleared day on several draws, hour by hour together, so that the paths share their work."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from ndcgem.clearing.real_time.hour import Hour
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.wind import Draw
from ndcgem.simulator.simulation.clock import Clock
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay
from ndcgem.simulator.simulation.markets.base import Market
from ndcgem.simulator.simulation.markets.segregated import SegregatedMarkets
from ndcgem.simulator.simulation.markets.surprised import loses_gas

Path = tuple[Market, ClearedDay, ActualDay]


def run_side_by_side(
    market: Market,
    clock: Clock,
    draws: Sequence[Draw],
    *,
    exact: bool,
    for_history: bool = False,
) -> list[Path]:
    """Each draw gets a twin of the market, which has cleared this day and no later one.

    The shortcut for linepack lets the pipeline plan a path's whole day with hindsight. Where gas
    is lost without notice that hides much of the shortage, so such a draw takes no shortcut.
    """
    day = market.today
    is_packed = day.gas_bids.opening is not None
    is_exact = [exact or (is_packed and loses_gas(draw.surprises, day)) for draw in draws]
    paths = {
        kind: iter(_run(market, clock, its, exact=kind, for_history=for_history))
        for kind in (False, True)
        if (its := [draw for draw, one in zip(draws, is_exact, strict=True) if one == kind])
    }
    return [next(paths[kind]) for kind in is_exact]


def _run(
    market: Market, clock: Clock, draws: Sequence[Draw], *, exact: bool, for_history: bool
) -> list[Path]:
    market, day = market.twin(), market.today
    errors = [draw.surprises.gas_error for draw in draws if draw.surprises]
    most_error = np.max(errors, axis=0).clip(0) if errors else None
    market.pipeline.prepare_twins(day, most_error, exact=exact)
    twins = [market.twin() for _ in draws]
    for twin, draw in zip(twins, draws, strict=True):
        twin.surprises = draw.surprises
    hours: list[list[Hour]] = [[] for _ in twins]
    fees: list[list[Floats]] = [[] for _ in twins]
    cycles = [now for now in day.hours if clock.clock_hour(now) in market.renomination_hours]
    for t, now in enumerate(day.hours):
        teaches = for_history or now < max(cycles, default=now)
        if now in cycles:
            for twin in twins:
                twin.renominate(now)
        # Until they renominate or call a unit, the twins hold one and the same day.
        holders = {id(twin.today): twin for twin in twins}
        fixed = {held: twin.fixed_for(t) for held, twin in holders.items()}
        paths = [
            twin.situation(t, fixed[id(twin.today)], draw.wind_mw[:, t], teaches)
            for twin, draw in zip(twins, draws, strict=True)
        ]
        pipelines = [twin.open_hour(t) for twin in twins]
        for k, hour in enumerate(market.operator.dispatch(pipelines, paths, exact=exact)):
            hours[k].append(twins[k].instruct(t, hour))
            fees[k].append(twins[k].deliver(t, hour, ends_run=now + 1 == clock.end))
    return [(twin, *twin.end_day(hours[k], fees[k])) for k, twin in enumerate(twins)]


def rehearse(market: Market, clock: Clock, date: dt.date) -> None:
    """Give segregated GFUs a history: their first day, on winds that its forecast allows."""
    count, gfus = market.settings.agents.experience_days, market.agents.gfus
    if not isinstance(market, SegregatedMarkets) or not count:
        return
    if not gfus or any(len(gfu.history) for gfu in gfus):
        return
    novices, draws = market.rehearsed(date, clock), market.weather.rehearsals(date, count)
    paths = run_side_by_side(novices, clock, draws, exact=False, for_history=True)
    for gfu, *twins in zip(gfus, *(twin.agents.gfus for twin, *_ in paths), strict=True):
        gfu.add_hours_of(twins)

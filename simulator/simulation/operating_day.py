"""A cleared day in real time, hour by hour. The actual day is one path, and replays are many, which
go together so that they share their work."""

import datetime as dt
from collections.abc import Generator, Sequence

import numpy as np
import simpy

from ndcgem.clearing.real_time.hour import Hour, Situation
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.wind import Draw
from ndcgem.simulator.simulation.clock import Clock
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay
from ndcgem.simulator.simulation.markets.base import Gates, Market
from ndcgem.simulator.simulation.markets.segregated import SegregatedMarkets
from ndcgem.simulator.simulation.markets.surprised import loses_gas

Path = tuple[Market, ClearedDay, ActualDay]

# Where in its hour each thing happens. Gates close on the hour.
_RENOMINATION, _DISPATCH = 0.25, 0.5


def gas_cycle(markets: Sequence[Market], clock: Clock, now: int, now_mw: Sequence[Floats]) -> Gates:
    """If the calendar's hour `now` has one. Where there is news, the operator first looks ahead."""
    first = markets[0]
    if clock.clock_hour(now) not in first.settings.rules.renomination_hours:
        return
    yield clock.until(now + _RENOMINATION)
    if not (first.system.case.gas_nodes and first.pipeline.flows(first.days[-1].hours, now).any()):
        return
    t, paths = max(now - first.today.first_hour, 0), range(len(markets))
    situations = _situations(markets, paths, t, None, now_mw, teaches=False, trades=True)
    news = [market.news_for_trading(t, now, situations[k]) for k, market in enumerate(markets)]
    among = [k for k in paths if news[k][1].any() and len(first.fleet.gfus)]
    pipelines = [markets[k].open_hour(t) for k in among]
    for k, plan in zip(
        among,
        first.operator.look_ahead(
            pipelines, [markets[k].for_trading(t, situations[k]) for k in among]
        ),
        strict=True,
    ):
        markets[k].replan_gas(t, situations[k], plan, *news[k])
    for market, (_, is_due) in zip(markets, news, strict=True):
        market.trade_gas(now, (first.today.hours[t] + np.flatnonzero(is_due)).tolist())


def _situations(
    markets: Sequence[Market],
    among: Sequence[int],
    t: int,
    length: int | None,
    now_mw: Sequence[Floats],
    **why: bool,
) -> list[Situation]:
    # Until they trade or call a unit, the paths hold one and the same day.
    holders = {id(markets[k].today): markets[k] for k in among}
    fixed = {held: market.fixed_for(t, length) for held, market in holders.items()}
    return [markets[k].situation(t, fixed[id(markets[k].today)], now_mw[k], **why) for k in among]


def operate(
    markets: Sequence[Market], winds: Sequence[Floats], clock: Clock, *, learns: bool
) -> Generator[simpy.Event, None, list[Path]]:
    """Each market on its own wind and surprises.

    Unless someone `learns` from the day, nothing is worked out for GFUs after their last cycle.
    """
    first = markets[0]
    hours: list[list[Hour]] = [[] for _ in markets]
    fees: list[list[Floats]] = [[] for _ in markets]
    cycle_hours = first.settings.rules.renomination_hours
    cycles = [now for now in first.today.hours if clock.clock_hour(now) in cycle_hours]
    for t, now in enumerate(first.today.hours):
        now_mw = [wind_mw[:, t] for wind_mw in winds]
        yield from gas_cycle(markets, clock, now, now_mw)

        # The wind blows, the operator dispatches, and the pipeline delivers and bills.
        yield clock.until(now + _DISPATCH)
        teaches = first.learns_from_plain_offers and (learns or now < max(cycles, default=now))
        for k, hour in enumerate(_round(markets, t, now_mw, teaches)):
            hours[k].append(markets[k].instruct(t, hour))
            fees[k].append(markets[k].deliver(t, hour))
    return [(market, *market.end_day(hours[k], fees[k])) for k, market in enumerate(markets)]


def _round(
    markets: Sequence[Market], t: int, now_mw: Sequence[Floats], teaches: bool
) -> list[Hour]:
    """It looks a few hours ahead. Where the operator plans again, it is run over all that are
    cleared, and so it is after gas stores have. It is run again where it outbids later gas."""
    operator, paths, hours = markets[0].operator, range(len(markets)), dict[int, Hour]()

    def dispatch(
        among: Sequence[int], length: int | None, markets: Sequence[Market] = markets
    ) -> list[Situation]:
        situations = _situations(markets, among, t, length, now_mw, teaches=teaches)
        pipelines = [markets[k].open_hour(t) for k in among]
        hours.update(zip(among, operator.dispatch(pipelines, situations), strict=True))
        return situations

    def replan_gas_stores() -> list[int]:
        among = [k for k in paths if markets[k].gas_stores_must_replan(t, hours.get(k))]
        for k in among:
            markets[k].replan_gas_stores(t, now_mw[k])
        return among

    replan_gas_stores()
    short = [k for k in paths if not markets[k].must_replan(t)]
    tried = zip(short, dispatch(short, operator.window_h), strict=True)
    stands = {k for k, situation in tried if not operator.leaves_plan(situation, hours[k])}
    dispatch([k for k in paths if k not in stands], None)
    dispatch(replan_gas_stores(), None)
    outbid = {k: other for k in paths if (other := markets[k].outbid(t, hours[k]))}
    for length in (operator.window_h, None):
        among = [
            k
            for k in outbid
            if (len(hours[k].plan.shed_mw) > operator.window_h) == (length is None)
        ]
        dispatch(among, length, [outbid.get(k, markets[k]) for k in paths])
    return [hours[k] for k in paths]


def takes_shortcuts(market: Market, draw: Draw, exact: bool) -> bool:
    """That for linepack lets the pipeline plan a path's whole day with hindsight. Where gas is lost
    without notice, that would hide much of the shortage, and it knows of no store's stock. A linear
    network needs none."""
    day, has_stores = market.today, bool(market.system.case.gas_stores)
    is_hidden = day.gas_bids.opening is not None and (has_stores or loses_gas(draw.surprises, day))
    return not (exact or is_hidden or market.terms.has_linear_gas)


def on_other_draws(
    market: Market, clock: Clock, draws: Sequence[Draw], *, exact: bool, learns: bool = False
) -> list[Path]:
    """Each draw gets a copy of the market, which has cleared this day and no later one."""
    is_exact = [not takes_shortcuts(market, draw, exact) for draw in draws]
    paths = {
        kind: iter(_together(market, clock, alike, exact=kind, learns=learns))
        for kind in (False, True)
        if (alike := [draw for draw, one in zip(draws, is_exact, strict=True) if one == kind])
    }
    return [next(paths[kind]) for kind in is_exact]


def _together(
    market: Market, clock: Clock, draws: Sequence[Draw], *, exact: bool, learns: bool
) -> list[Path]:
    market, day = market.clone(), market.today
    errors = [draw.surprises.gas_error for draw in draws if draw.surprises]
    most_error = np.max(errors, axis=0).clip(0) if errors else None
    market.pipeline.prepare_replays(day, most_error, exact=exact)
    copies = [market.clone() for _ in draws]
    for copy, draw in zip(copies, draws, strict=True):
        copy.surprises = draw.surprises
    steps = operate(copies, [draw.wind_mw for draw in draws], clock, learns=learns)
    while True:  # nothing else happens meanwhile, so there is no need to wait
        try:
            next(steps)
        except StopIteration as stop:
            return stop.value


def give_experience(market: Market, clock: Clock, date: dt.date) -> None:
    """Give segregated GFUs a history: their first day, on winds that its forecast allows."""
    count, gfus = market.settings.agents.experience_days, market.agents.gfus
    if not isinstance(market, SegregatedMarkets) or not count:
        return
    if not gfus or any(len(gfu.history) for gfu in gfus):
        return
    novices, draws = (
        market.cleared_for_experience(date, clock),
        market.weather.experience_winds(date, count),
    )
    distinct = {draw.key: draw for draw in draws}
    paths = on_other_draws(novices, clock, [*distinct.values()], exact=False, learns=True)
    learnt = {key: copy.agents.gfus for key, (copy, *_) in zip(distinct, paths, strict=True)}
    for gfu, *copies in zip(gfus, *(learnt[draw.key] for draw in draws), strict=True):
        gfu.add_hours_of(copies)

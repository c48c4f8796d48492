"""What `check` can tell of a case's stocks: which of them the outlook empties."""

from dataclasses import replace

import numpy as np

from ndcgem.clearing.bids import GAS_STORES
from ndcgem.clearing.outlook.values import solved
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.schema import OwnTank
from ndcgem.scenarios.settings import Chance
from ndcgem.simulator.simulation.opening import Strategies, opened, timeline_of

_WINDOW_H, _MOST_H = 7 * 24, 366 * 24
# One that can be filled in so many hours is meant to be emptied.
_CYCLING_H = 48
_EMPTY = 1e-6  # of its size


def stocks_running_out(case: Case, strategies: Strategies = None) -> list[str]:
    """On the forecast, a week at a time, for up to a year."""
    if not (watched := _watched(case)):
        return []
    case = replace(case, settings=case.settings.model_copy(update={"surprises": Chance()}))
    calendar, days, found = case.calendar, list(case.calendar.days), dict[str, str]()
    first, last = calendar.days[days[0]].start, calendar.days[days[-1]].stop
    with opened(case, "joint", days, 0, strategies) as model:
        market = timeline_of(model).market
        stocks = market.agents.stocks()
        for start in range(first, min(last, first + _MOST_H), _WINDOW_H):
            ahead = range(start, min(start + _WINDOW_H, last))
            forecast = market.outlook.forecast(calendar.times[start].date(), ahead, stocks, None)
            steps, step_of = solved(market.outlook.planner, forecast, [1, len(ahead)])
            for table in (table for table, held in stocks.items() if len(held)):
                levels = steps.solution.forecast[f"{table}.stock"][:, : step_of[-1] + 1].clip(0)
                stocks[table] = levels[:, -1]
                for row, level in zip(getattr(case, table), levels, strict=True):
                    empty = np.flatnonzero(level <= _EMPTY * watched.get((table, row.name), -1))
                    if empty.size:
                        hour = start + np.flatnonzero(step_of == empty[0])[-1]
                        found.setdefault(row.name, str(calendar.times[hour].date()))
    return [f"On the forecast, {name!r} runs out by {date}." for name, date in found.items()]


def _watched(case: Case) -> dict[tuple[str, str], float]:
    """By their tables and names: the opening stocks of those that are slow to refill."""

    def hourly(size: float, profile: str | None) -> float:
        return size * float(case.profile(profile).mean())

    stocks = [
        *(
            (
                ("tanks", t.name),
                t.opening,
                hourly(t.delivery, t.delivery_profile) / (24 if isinstance(t, OwnTank) else 1),
            )
            for t in case.tanks
        ),
        *(
            (
                (GAS_STORES, s.name),
                s.opening,
                s.max_injection + hourly(s.delivery, s.delivery_profile),
            )
            for s in case.gas_stores
        ),
        *(
            (
                ("reservoirs", r.name),
                r.initial_mwh,
                r.pump_mw + hourly(r.inflow_mw, r.inflow_profile),
            )
            for r in case.reservoirs
        ),
    ]
    return {key: held for key, held, gain in stocks if _CYCLING_H * gain < held < np.inf}

"""What `check` can tell of a case's power system before anything is cleared."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from ndcgem.agents.messages import BurnBid
from ndcgem.clearing.bids import FARMS, RESERVES
from ndcgem.clearing.diagnosis.best_dispatch import best_dispatch
from ndcgem.scenarios.arrays import ELEMENTS
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.settings import Chance
from ndcgem.scenarios.system import System
from ndcgem.simulator.results.explanations import sentences
from ndcgem.simulator.results.tables import TABLES
from ndcgem.simulator.simulation.opening import Strategies, opened, timeline_of
from ndcgem.simulator.simulation.recording.causes import Row, cause_rows

_MOST_DAYS = 14


def foreseen_losses(case: Case, strategies: Strategies = None) -> list[str]:
    """Losses on the forecast that no commitment avoids. An hour without any dispatch raises."""
    if not case.buses:
        return []
    rows: list[Row] = []
    case = replace(case, settings=case.settings.model_copy(update={"surprises": Chance()}))
    with opened(case, "joint", list(case.calendar.days), 0, strategies) as model:
        market = timeline_of(model).market
        system, terms, days = market.system, market.terms, _hardest_days(market.system)
        for date in days:
            hours = case.calendar.days[date]
            free = np.zeros(len(hours))
            bids = market.agents.power_bids(
                hours, [BurnBid.plain(free, b) for b in terms.fleet.full_burn]
            )
            power = bids.changed(FARMS, available_mw=system.wind_forecast_mw[:, hours])
            if not case.reserves:  # spare wind could hold all the wind's own reserve
                needed_mw = case.settings.market.reserve_load_share * power.sheddable_mw
                power = power.changed(RESERVES, needed_mw=needed_mw[None])
            dispatch = best_dispatch(terms, power)
            # Wind costs nothing here, so its use says nothing.
            found = cause_rows(system.case, terms, power, "check", dispatch)
            rows += [row for row in found if row[2] != "wind_curtailed"]
    tried = "" if len(days) == len(case.calendar.days) else f" in the {len(days)} hardest days"
    causes = pd.DataFrame(rows, columns=TABLES["causes"].columns[1:])
    is_reserve = causes["kind"] == "reserve_missing"
    holders = "" if case.reserves else " in deterministic markets"
    return [
        f"Expect{where}{tried} at least {text}"
        for where, rows in (("", ~is_reserve), (holders, is_reserve))
        for text in sentences(causes[rows])
    ]


def _hardest_days(system: System) -> list[dt.date]:
    """The first day of each set of outages, then by turns the highest and the lowest loads."""
    days = system.case.calendar.days
    load = system.load_mw.sum(axis=ELEMENTS)
    net_load = load - system.wind_forecast_mw.sum(axis=ELEMENTS)
    by_outage: dict[object, dt.date] = {}
    for date, hours in days.items():
        for t in hours:
            by_outage.setdefault((system.lines_out[t], system.unit_available[:, t].tobytes()), date)
    highest = sorted(days, key=lambda date: -net_load[days[date]].max())
    lowest = sorted(days, key=lambda date: load[days[date]].min())
    by_turns = [date for pair in zip(highest, lowest, strict=True) for date in pair]
    chosen = dict.fromkeys([*by_turns[:2], *by_outage.values(), *by_turns])
    return sorted(list(chosen)[:_MOST_DAYS])

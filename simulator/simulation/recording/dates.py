"""The tables of several days that were cleared as one, date by date."""

import datetime as dt
from collections.abc import Iterator

import numpy as np

from ndcgem.simulator.results.store.columns import DATE_LENGTH
from ndcgem.simulator.results.tables import Tables
from ndcgem.simulator.simulation.costs import unserved
from ndcgem.simulator.simulation.day_record import ClearedDay

# They share these by their costs, and the first date has those that count the solver's work.
_SHARED = ["objective", "lower_bound"]
_WORK = ["gas_iterations", "gas_cuts", "seconds"]


def by_date(tables: Tables, day: ClearedDay) -> Iterator[tuple[dt.date, Tables]]:
    dates = np.array([label[:DATE_LENGTH] for label in day.power_bids.hours])
    cost, curtailed = day.hourly_cost, unserved(day.gas_bids, day.gas, day.gas.served)
    assert cost is not None
    weight = np.abs(cost) if cost.any() else np.ones_like(cost)
    for date in dict.fromkeys(dates.tolist()):
        on_date, summary = dates == date, tables["summary"].copy()
        summary[_SHARED] *= weight[on_date].sum() / weight.sum()
        summary[_WORK] *= int(on_date[0])
        totals = {
            "expected_cost": cost[on_date].sum(),
            "gas_curtailed": curtailed[:, on_date].sum(),
        }
        rows = {
            name: frame[frame.iloc[:, 1].astype(str).str.startswith(date)].reset_index(drop=True)
            for name, frame in tables.items()
        }
        yield dt.date.fromisoformat(date), rows | {"summary": summary.assign(date=date, **totals)}

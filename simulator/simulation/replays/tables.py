"""A day's replays as rows."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ndcgem.scenarios.wind import Draw
from ndcgem.simulator.results.tables import TABLES, Tables
from ndcgem.simulator.simulation.markets.base import Market
from ndcgem.simulator.simulation.replays.real_time import Replayed


def replay_tables(
    market: Market, date: dt.date, draws: Sequence[Draw], replays: Sequence[Replayed]
) -> Tables:
    who, labels = market.register, market.calendar.labels
    by_number = sorted(zip(draws, replays, strict=True), key=lambda pair: pair[0].number)
    numbers, done = [str(draw.number) for draw, _ in by_number], [one for _, one in by_number]
    parties = who.order.of(who.names, "party")
    price, hours = np.array([one.price for one in done]), market.calendar.days[date]
    low, high = np.quantile(price, [0.05, 0.95], axis=0)
    contents: dict[str, dict[str, Any]] = {
        "replays": {
            "replay": numbers,
            "stratum": [draw.stratum for draw, _ in by_number],
            "status": [one.status for one in done],
            **{name: [one.totals[name] for one in done] for name in done[0].totals},
        },
        "replay_accounts": {
            "replay": np.repeat(numbers, len(parties)),
            "party": [who.names[k] for k in parties] * len(done),
            "role": [who.roles[k] for k in parties] * len(done),
            **{
                name: np.concatenate([one.by_party[name][parties] for one in done])
                for name in done[0].by_party
            },
        },
        "replay_prices": {
            "time": labels[hours.start : hours.stop],
            **{"mean": price.mean(axis=0), "p05": low, "p95": high},
        },
    }
    keys = {"market": market.name, "date": date.isoformat()}
    return {
        name: pd.DataFrame(keys | columns)[TABLES[name].columns]
        for name, columns in contents.items()
    }

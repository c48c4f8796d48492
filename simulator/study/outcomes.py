"""What a study keeps of each run while it builds its tables."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import pandas as pd

from ndcgem.simulator.results.breakdown import GROUP_NAMES, GROUPS
from ndcgem.simulator.results.reading import StoredResults
from ndcgem.simulator.study.grid import Run
from ndcgem.simulator.study.replayed import Replayed


@dataclass(frozen=True)
class Outcome:
    """`days` has the counted rows of `summary`, for each market that finished every day. They
    and the replays also have a column of profits for each group.

    `winds` has a digest of each wind farm's actual wind, and `forecasts` of its forecast.
    """

    run: Run
    days: dict[str, pd.DataFrame]
    winds: tuple[bytes, ...]
    failures: list[str]
    violations: list[str]
    replays: dict[str, Replayed] = field(default_factory=dict)
    forecasts: tuple[bytes, ...] = ()
    has_bidders: bool = False

    @classmethod
    def read(cls, run: Run, study: Path, several_seeds: bool) -> Self:
        results = StoredResults(study / run.folder)
        days = {
            str(market): _with_profits(
                rows[rows["warm_up"] != 1], results.table("accounts", str(market))
            )
            for market, rows in results.table("summary").groupby("market")
            if len(rows) == len(results.info["days"])
        }
        winds = _winds(results, next(iter(days))) if days and several_seeds else ()
        replays = {
            market: Replayed.of(rows, _replays(results, market))
            for market, rows in days.items()
            if "replays" in results.info["tables"]
        }
        forecasts = _forecasts(results) if replays and several_seeds else ()
        failures, violations = results.info["failures"], results.info["violations"]
        has_bidders = bool(days) and results.case.has_bidders
        return cls(run, days, winds, failures, violations, replays, forecasts, has_bidders)

    def replay_count(self, market: str) -> int:
        return self.replays[market].count if market in self.replays else 0


def _replays(results: StoredResults, market: str) -> pd.DataFrame:
    return _with_profits(results.table("replays", market), results.table("replay_accounts", market))


def _with_profits(totals: pd.DataFrame, accounts: pd.DataFrame) -> pd.DataFrame:
    keys = [key for key in ("market", "date", "replay") if key in totals]
    groups = accounts.assign(group=accounts["role"].map(GROUPS)).groupby([*keys, "group"])
    profits = groups["profit"].sum().unstack(fill_value=0)
    return totals.join(profits.reindex(columns=GROUP_NAMES, fill_value=0), on=keys)


def _forecasts(results: StoredResults) -> tuple[bytes, ...]:
    return tuple(
        hashlib.sha256(results.case.profiles[farm.forecast_profile].tobytes()).digest()
        for farm in results.case.wind_farms
        if farm.kind == "wind"
    )


def _winds(results: StoredResults, market: str) -> tuple[bytes, ...]:
    wind = results.table("dispatch", market).groupby("name")["available_mw"]
    return tuple(
        hashlib.sha256(wind.get_group(farm.name).to_numpy().tobytes()).digest()
        for farm in results.case.wind_farms
        if farm.kind == "wind"
    )

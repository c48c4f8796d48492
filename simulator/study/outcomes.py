"""What a study keeps of each run while it builds its tables."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.results.comparison import Comparison
from ndcgem.simulator.results.draws import Draws
from ndcgem.simulator.results.reading import StoredResults
from ndcgem.simulator.study.grid import Run


@dataclass(frozen=True)
class Outcome:
    """The draws are of the markets that finished every day, and include each group's profit.

    `winds` has a digest of each wind farm's actual wind, and `forecasts` of its forecast.
    """

    run: Run
    actual: Mapping[str, Draws]
    replayed: Mapping[str, Draws] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    violations: list[str] = field(default_factory=list)
    has_bidders: bool = False
    winds: tuple[bytes, ...] = ()
    forecasts: tuple[bytes, ...] = ()
    worst_72h_mwh: Mapping[str, float] = field(default_factory=dict)  # by market

    @classmethod
    def read(cls, run: Run, study: Path, several_seeds: bool) -> Self:
        results = StoredResults(study / run.folder)
        summary, info = results.table("summary"), results.info
        finished = summary.groupby("market")["date"].transform("size") == len(info["days"])
        days = summary[finished & (summary["warm_up"] != 1)]
        actual, replayed = (
            _with_profits(Comparison.of(results, replayed=replayed, days=days))
            for replayed in (False, True)
        )
        has_bidders = bool(actual) and results.case.has_bidders
        worst = {market: _most_shed(results, market, draws) for market, draws in actual.items()}
        found = info["failures"], info["violations"]
        outcome = cls(run, actual, replayed, *found, has_bidders, worst_72h_mwh=worst)
        if not (actual and several_seeds):
            return outcome
        farms = [farm for farm in results.case.wind_farms if farm.kind == "wind"]
        wind = results.table("dispatch", next(iter(actual))).groupby("name")["available_mw"]
        return replace(
            outcome,
            winds=_digests(wind.get_group(farm.name).to_numpy() for farm in farms),
            forecasts=_digests(results.case.profiles[farm.forecast_profile] for farm in farms),
        )

    def replay_count(self, market: str) -> int:
        return self.replayed[market].count if market in self.replayed else 0


def _with_profits(totals: Comparison) -> dict[str, Draws]:
    profits = totals.by_group("profit").draws if totals else {}
    return {
        market: replace(draws, outcomes={**draws.outcomes, **profits[market].outcomes})
        for market, draws in totals.draws.items()
    }


def _most_shed(results: StoredResults, market: str, draws: Draws) -> float:
    """In any 72 hours of the counted days."""
    buses = results.table("power_prices", market)
    buses = buses[buses["time"].str[:10].isin(draws.days.index)]
    hourly = buses.groupby("time", sort=False)["rt_shed_mw"].sum()
    return float(hourly.rolling(72, min_periods=1).sum().to_numpy().max(initial=0))


def _digests(series: Iterable[Floats]) -> tuple[bytes, ...]:
    return tuple(hashlib.sha256(values.tobytes()).digest() for values in series)

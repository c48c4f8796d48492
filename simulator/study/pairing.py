"""One paired difference, from the replays if all its sides share them, or from the actual days."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.results.breakdown import GROUP_NAMES
from ndcgem.simulator.results.statistics import Estimate, mean_of_runs, total_of_replays
from ndcgem.simulator.results.study import COVERS
from ndcgem.simulator.results.verdicts import gap_in_money, judge
from ndcgem.simulator.study.outcomes import Outcome

COLUMNS = (
    *("outcome", "seeds", "days", "difference", "low", "high", "basis", "degrees_of_freedom"),
    *("solver_gap", "unproven_days", "verdict", "days_needed", "note"),
)
REPLAY_COLUMNS = ("replays", "covers", "other_days_low", "other_days_high")

_UNPAIRED = (
    "Runs with different numbers of replays are not paired by them, so they are compared on the "
    "actual days."
)
_ONE_HISTORY = (
    "Bidders that learn can settle very differently from one run to the next, and these intervals "
    "do not allow for that. Compare several seeds in study.csv."
)

Row = dict[str, Any]
Seeds = Sequence[Outcome]  # the runs of one combination
Side = tuple[Seeds, str]  # and one of their markets


def compare(plus: Sequence[Side], minus: Sequence[Side], outcomes: Sequence[str]) -> Iterator[Row]:
    """The sum of `plus` less the sum of `minus`, over the seeds and days that all finished."""
    markets = [market for _, market in (*plus, *minus)]
    runs = [
        seed
        for seed in zip(*(seeds for seeds, _ in (*plus, *minus)), strict=True)
        if all(market in run.days for run, market in zip(seed, markets, strict=True))
    ]
    if runs:
        yield from _Pairing(runs, markets, len(plus)).rows(outcomes)


@dataclass(frozen=True)
class _Pairing:
    runs: Sequence[Sequence[Outcome]]  # [seed, side]
    markets: Sequence[str]  # [side]
    added: int  # this many sides are added, and the others taken away

    def rows(self, outcomes: Sequence[str]) -> Iterator[Row]:
        counts = {run.replay_count(market) for seed in self.runs for run, market in self._of(seed)}
        replays = max(counts) if len(counts) == 1 else 0
        days = [self._shared_days(seed, bool(replays)) for seed in self.runs]
        length = len(days[0][0])
        gaps = np.array([[gap_in_money(rows) for rows in seed] for seed in days])
        # Each cost may be too high by its gap, and none too low.
        gap_per_day = float(np.maximum(*self._sums(gaps)).mean()) / length
        unproven = sum((rows["status"] != "optimal").sum() for seed in days for rows in seed)
        cost = np.abs(self._values("realised_cost", days, replayed=False)).mean()
        has_bidders = any(run.has_bidders for run in self.runs[0])
        for outcome in outcomes:
            values = self._values(outcome, days, bool(replays))
            differences = np.subtract(*self._sums(values))
            estimate, row = (self._of_replays if replays else self._of_days)(differences)
            # The gap says nothing about any outcome but the cost.
            gap = gap_per_day if outcome == "realised_cost" else None
            # A profit of nothing still carries the rounding of the payments behind it.
            scale = cost if outcome in GROUP_NAMES else np.abs(values).mean()
            notes = [_UNPAIRED * (len(counts) > 1), estimate.why_no_interval]
            if has_bidders and estimate.degrees_of_freedom and estimate.basis != "seeds":
                notes.append(_ONE_HISTORY)
            yield row | {
                "outcome": outcome,
                "seeds": len(days),
                "days": length,
                "difference": estimate.mean,
                "low": estimate.low,
                "high": estimate.high,
                "basis": estimate.basis,
                "degrees_of_freedom": estimate.degrees_of_freedom,
                "solver_gap": gap,
                "unproven_days": unproven,
                "verdict": judge(estimate.mean, estimate, scale, gap or 0),
                "note": " ".join(filter(None, notes)),
                "replays": replays,
                "covers": COVERS[estimate.basis],
            }

    def _of_days(self, differences: Floats) -> tuple[Estimate, Row]:
        own = any(_differ([run.winds for run in side]) for side in zip(*self.runs, strict=True))
        estimate = mean_of_runs(differences, independent_seeds=own)
        return estimate, {"days_needed": estimate.needed}

    def _of_replays(self, differences: Floats) -> tuple[Estimate, Row]:
        """From [seed, day, stratum]. Each day of each seed has its own draws."""
        days = differences.reshape(-1, differences.shape[-1])
        # Replays average the actual wind away, so only other forecasts make other days.
        own = any(_differ([run.forecasts for run in side]) for side in zip(*self.runs, strict=True))
        other = mean_of_runs(differences.mean(axis=-1), independent_seeds=own)
        return total_of_replays(days / len(days)), {
            "days_needed": other.needed,
            "other_days_low": other.low,
            "other_days_high": other.high,
        }

    def _values(self, outcome: str, days: list[list[pd.DataFrame]], replayed: bool) -> Floats:
        """[seed, side, day], and with replays [seed, side, day, stratum]."""
        if not replayed:
            return np.array([[rows[outcome] for rows in seed] for seed in days])
        dates = days[0][0]["date"]
        return np.array(
            [[run.replays[m].grid(outcome, dates) for run, m in self._of(s)] for s in self.runs]
        )

    def _shared_days(self, seed: Sequence[Outcome], replayed: bool) -> list[pd.DataFrame]:
        """They differ where the warm-up does."""
        sides = [run.replays[m].days if replayed else run.days[m] for run, m in self._of(seed)]
        dates = reduce(set.intersection, (set(rows["date"]) for rows in sides))
        return [rows[rows["date"].isin(dates)] for rows in sides]

    def _of(self, seed: Sequence[Outcome]) -> Iterator[tuple[Outcome, str]]:
        return zip(seed, self.markets, strict=True)

    def _sums(self, values: Floats) -> tuple[Floats, Floats]:
        return values[:, : self.added].sum(axis=1), values[:, self.added :].sum(axis=1)


def _differ(seeds: Sequence[tuple[bytes, ...]]) -> bool:
    """Whether the digest of every farm changes with the seed."""
    farms = list(zip(*seeds, strict=True))
    return bool(farms) and all(len(set(digests)) == len(seeds) for digests in farms)

"""A study's ladders: a saving or a cost at each variant, and the step from the one before."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import pandas as pd

from ndcgem.simulator.results.comparison import COST
from ndcgem.simulator.results.study import SAVING, VARIANT, StudyResults, daily_levels
from ndcgem.simulator.results.sweeps import Sweep, holding, sweeps


@dataclass(frozen=True)
class Ladder:
    """Of the saving of `market` against `baseline`; in a study of one market, of its cost.

    Both tables have a row for each variant, in order, with the columns of `differences`. A row is
    empty where runs failed, and so is the first step. Costs have only the column `difference`.
    """

    market: str
    baseline: str | None
    held: dict[str, Any]
    rungs: pd.DataFrame
    steps: pd.DataFrame

    @property
    def measure(self) -> str:
        return "Saving" if self.baseline else "Cost"

    @property
    def caution(self) -> str:
        """A sentence, or nothing if each step leads from its rung to the next."""
        levels = self.rungs["difference"].astype(float)
        apart = (levels.diff() - self.steps["difference"].astype(float)).abs()
        return (
            "Read the changes, and do not subtract one variant's figure from another's: the "
            "variants differ in their replays, counted days or finished seeds."
        ) * bool((apart > 1e-6 * max(1, levels.abs().max())).any())

    @property
    def title(self) -> str:
        held = ", ".join(f"{setting} = {value}" for setting, value in self.held.items())
        against = f" against {self.baseline}" if self.baseline else ""
        return f"{self.measure} of {self.market}{against}" + f", with {held}" * bool(held)


def ladders(study: StudyResults) -> Iterator[Ladder]:
    if len(study.info["variants"]) < 2:
        return
    for sweep in takewhile(lambda sweep: sweep.setting == VARIANT, sweeps(study)):
        baseline = sweep.baseline
        for market in (market for market in sweep.markets if market != baseline):
            rungs = _negated(_by_variant(sweep, sweep.differences, market, COST))
            steps = _by_variant(sweep, sweep.steps, market, SAVING)
            yield Ladder(market, baseline, sweep.held, rungs, steps)
        if len(sweep.markets) == 1:
            costs = daily_levels(sweep.totals, COST, ["value"]).reindex(sweep.values)
            steps = _by_variant(sweep, sweep.steps, baseline, COST)
            yield Ladder(baseline, None, sweep.held, costs.to_frame("difference"), steps)


def _by_variant(sweep: Sweep, table: pd.DataFrame, market: str, outcome: str) -> pd.DataFrame:
    rows = holding(table, {"market": market, "outcome": outcome})
    return rows.set_index("value").reindex(sweep.values)


def _negated(rows: pd.DataFrame) -> pd.DataFrame:
    opposite = {"difference": "difference", "low": "high", "high": "low"}
    opposite |= {"other_days_low": "other_days_high", "other_days_high": "other_days_low"}
    return rows.assign(**{new: -rows[old] for new, old in opposite.items() if old in rows})

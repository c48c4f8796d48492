"""A study's ladders: a saving or a cost at each variant, and the step from the one before."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import pandas as pd

from ndcgem.simulator.results.comparison import baseline_of
from ndcgem.simulator.results.study import (
    SAVING,
    VARIANT,
    StudyResults,
    daily_levels,
    holding,
    written_values,
)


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
    grid, markets = written_values(study.info), study.info["markets"]
    names, baseline = grid.pop(VARIANT, []), baseline_of(markets)
    if len(names) < 2:
        return
    totals, differences, steps = study.totals, study.differences, steps_of(study.variants, names)
    savings = _negated(holding(differences, {"baseline": baseline, "outcome": "realised_cost"}))

    def by_variant(table: pd.DataFrame, keys: Mapping[str, Any]) -> pd.DataFrame:
        return holding(table, keys).set_index(VARIANT).reindex(names)

    for combination in product(*grid.values()):
        held = dict(zip(grid, combination, strict=True))
        for market in (market for market in markets if market != baseline):
            keys = held | {"market": market}
            changes = by_variant(steps, keys | {"outcome": SAVING})
            yield Ladder(market, baseline, held, by_variant(savings, keys), changes)
        if len(markets) == 1:
            costs = daily_levels(holding(totals, held), "realised_cost", [VARIANT])
            changes = by_variant(steps, held | {"outcome": "realised_cost"})
            yield Ladder(baseline, None, held, costs.reindex(names).to_frame("difference"), changes)


def steps_of(variants: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """The rows of `variants` that compare a variant with the one before it."""
    before = {later: earlier for earlier, later in pairwise(names)}
    return variants[variants["against"].to_numpy() == variants[VARIANT].map(before).to_numpy()]


def _negated(rows: pd.DataFrame) -> pd.DataFrame:
    opposite = {"difference": "difference", "low": "high", "high": "low"}
    opposite |= {"other_days_low": "other_days_high", "other_days_high": "other_days_low"}
    return rows.assign(**{new: -rows[old] for new, old in opposite.items() if old in rows})

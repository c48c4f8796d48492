"""A study, cut along its variants or one swept setting at a time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import pandas as pd

from ndcgem.simulator.results.comparison import baseline_of
from ndcgem.simulator.results.study import VARIANT, StudyResults, are_numbers, as_text, dimensions


@dataclass(frozen=True)
class Sweep:
    """One setting's values, with the others `held`. Each table's column `value` is one of them."""

    setting: str
    values: list[Any]
    held: dict[str, Any]
    markets: list[str]
    totals: pd.DataFrame
    differences: pd.DataFrame  # against the baseline
    effects: pd.DataFrame  # against the first value
    steps: pd.DataFrame  # of variants, against the one before

    @property
    def baseline(self) -> str:
        return baseline_of(self.markets)


def sweeps(study: StudyResults) -> Iterator[Sweep]:
    """Those along the variants come first."""
    markets = study.info["markets"]
    grid = {  # as the tables hold them
        key: values if are_numbers(values) else [as_text(value) for value in values]
        for key, values in dimensions(study.info).items()
    }
    steps, before = study.variants, {b: a for a, b in pairwise(grid.get(VARIANT, []))}
    steps = steps[steps["against"].to_numpy() == steps[VARIANT].map(before).to_numpy()]
    totals, differences, effects = study.totals, study.differences, study.effects
    differences = differences[differences["baseline"] == baseline_of(markets)]
    if not grid:
        tables = (table.assign(value="as set") for table in (totals, differences, effects, steps))
        yield Sweep("", ["as set"], {}, markets, *tables)
    for setting, values in grid.items():
        others = {other: grid[other] for other in grid if other != setting}
        own_effects = effects[effects["setting"] == setting]
        own_steps = steps if setting == VARIANT else steps[:0]
        for combination in product(*others.values()):
            held = dict(zip(others, combination, strict=True))
            tables = (
                holding(table, held).rename(columns={setting: "value"})
                for table in (totals, differences, own_effects, own_steps)
            )
            yield Sweep(setting, values, held, markets, *tables)


def holding(table: pd.DataFrame, held: Mapping[str, Any]) -> pd.DataFrame:
    for column, value in held.items():
        table = table[table[column] == value]
    return table

"""What stood after each of the gas market's cycles, by the table `gas_cycles`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.results.tables import TABLES
from ndcgem.simulator.verify.findings import Findings
from ndcgem.simulator.verify.reading import Columns, keys_of

_CARRIED_ON = ("confirmed", "price", "booked", "injection")
_MOST = 1000


@dataclass(frozen=True)
class Cycles:
    """Each column as [cycle, party, hour]. The parties are the gas loads, the GFUs and the
    sellers."""

    cells: Columns
    loads: slice
    gfus: slice
    sellers: slice

    @classmethod
    def read(
        cls,
        found: Findings,
        frame: pd.DataFrame,
        groups: Sequence[Sequence[str]],
        unlisted: Columns,
    ) -> Self:
        """An hour that has no rows is as `unlisted`."""
        parties = {name: k for k, name in enumerate(name for group in groups for name in group)}
        hours, columns = (
            {time: t for t, time in enumerate(found.times)},
            [*TABLES["gas_cycles"].values],
        )
        keys, values = keys_of("gas_cycles", frame), frame[columns].to_numpy(float)
        numbers = [int(cycle) - 1 if cycle.isdecimal() else -1 for _, cycle, _ in keys]
        count = 1 + max((k for k in numbers if k < _MOST), default=0)
        cells = np.full((len(columns), max(count, 1), len(parties), len(hours)), np.nan)
        for (time, cycle, party), k, row in zip(keys, numbers, values, strict=True):
            at = k, parties.get(party, -1), hours.get(time, -1)
            is_new = min(at) >= 0 and k < count and np.isnan(cells[0][at])
            if is_new and np.isfinite(row[:2]).all():
                cells[:, *at] = row
            else:
                found.add(time, f"cycle {cycle} {party}", "gas_cycles should have no such row")
        has_row = np.isfinite(cells[0])
        is_listed = has_row.any(axis=1, keepdims=True)
        is_listed[0] |= is_listed.any(axis=0)
        found.of([*parties]).never((is_listed & ~has_row).any(axis=0), "its gas_cycles are missing")
        named = dict(zip(columns, cells, strict=True))
        for name in _CARRIED_ON:
            for k, before in enumerate([unlisted[name], *named[name][:-1]]):
                named[name][k] = np.where(has_row[k], named[name][k], before)
        ends = np.cumsum([len(group) for group in groups]).tolist()
        return cls(named, *map(slice, [0, *ends], ends))

    def of(self, parties: slice, column: str = "confirmed") -> Floats:
        return self.cells[column][:, parties]

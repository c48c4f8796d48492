"""How a day departs from what was announced, wind aside: loads' errors, and failures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self, get_args

import numpy as np

from ndcgem.scenarios.arrays import HOURS, Floats
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.schema import Named

Fallible = Literal[
    "units",
    "lines",
    "gas_suppliers",
    "compressors",
    "pipes",
    "wind_farms",
    "batteries",
    "reservoirs",
    "gas_stores",
]
FALLIBLE: tuple[Fallible, ...] = get_args(Fallible)
STORES: tuple[Fallible, ...] = ("batteries", "reservoirs", "gas_stores")


def rows_of(case: Case, table: str) -> tuple[Named, ...]:
    return case.lines + case.dc_lines if table == "lines" else getattr(case, table)


def fallible(case: Case) -> Iterator[tuple[Fallible, list[str]]]:
    """All that can fail, with the keys that may give its rate. The first is its name."""
    for table in FALLIBLE:
        for row in rows_of(case, table):
            fuel = getattr(row, "fuel", None) or (getattr(row, "gas_node", None) and "gas")
            yield table, [row.name, *([fuel] if fuel else []), table]


def failure_rates(case: Case) -> Iterator[tuple[Fallible, str, float]]:
    """Per year, of all that has one."""
    rates = case.settings.surprises.failures_per_year
    for table, keys in fallible(case):
        if rate := next((rates[key] for key in keys if key in rates), 0):
            yield table, keys[0], rate


@dataclass(frozen=True)
class Failure:
    """Once it has begun, its end is known too. Hours are the calendar's."""

    table: Fallible
    name: str
    start: int
    stop: int
    left: float = 0  # a supplier may keep a share of its limit


@dataclass(frozen=True)
class Surprises:
    """Errors are actual less announced, as [load, hour]. A failure may reach beyond their hours."""

    load_error_mw: Floats
    gas_error: Floats
    failures: tuple[Failure, ...]

    @property
    def key(self) -> object:
        return self.load_error_mw.tobytes(), self.gas_error.tobytes(), self.failures

    def first(self, hours: int) -> Self:
        load_mw, gas = self.load_error_mw[:, :hours], self.gas_error[:, :hours]
        return replace(self, load_error_mw=load_mw, gas_error=gas)

    def then(self, later: "Surprises") -> "Surprises":
        return Surprises(
            np.concatenate([self.load_error_mw, later.load_error_mw], axis=HOURS),
            np.concatenate([self.gas_error, later.gas_error], axis=HOURS),
            tuple(dict.fromkeys(self.failures + later.failures)),
        )


def share_left(failures: Sequence[Failure], case: Case, table: str, hours: range) -> Floats:
    """[row, hour]."""
    rows = rows_of(case, table)
    left = np.ones((len(rows), len(hours)))
    for failure in failures:
        if failure.table == table:
            row = next(k for k, row in enumerate(rows) if row.name == failure.name)
            start, stop = (max(hour - hours.start, 0) for hour in (failure.start, failure.stop))
            left[row, start:stop] *= failure.left
    return left

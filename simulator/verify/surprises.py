"""The system as each stage met it, by the table `surprises`, and that table against the case."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.schema import Named
from ndcgem.scenarios.surprises import FALLIBLE, fallible, rows_of
from ndcgem.scenarios.system import System
from ndcgem.simulator.verify.findings import Findings, names
from ndcgem.simulator.verify.reading import Columns, keys_of
from ndcgem.simulator.verify.tolerances import rounding


@dataclass(frozen=True)
class Met:
    """By stage and kind, [row, hour]. NaN is as announced."""

    announced: System
    hours: range
    cells: dict[str, Columns]

    @classmethod
    def read(
        cls, found: Findings, system: System, hours: range, frame: pd.DataFrame, real_time: bool
    ) -> Self:
        known = {kind: names(rows) for kind, rows in _rows(system).items()}
        cells = {
            stage: {kind: np.full((len(rows), len(hours)), np.nan) for kind, rows in known.items()}
            for stage in ("da", "rt")
        }
        rows = zip(keys_of("surprises", frame), frame["da"], frame["rt"], strict=True)
        for (time, kind, name), da, rt in rows:
            is_filled = np.isfinite(da) and np.isfinite(rt) == real_time
            if is_filled and time in found.times and name in known.get(kind, ()):
                at = known[kind].index(name), found.times.index(time)
                cells["da"][kind][at], cells["rt"][kind][at] = da, rt
            else:
                found.add(time, f"{kind} {name}", "surprises should have no such row")
        return cls(system, hours, cells)

    def system(self, stage: str) -> System:
        system, cells, today = self.announced, self.cells[stage], self._today
        if all(np.isnan(each).all() for each in cells.values()):
            return system
        load_mw, gas_demand = system.load_mw.copy(), system.gas_demand.copy()
        for whole, kind in ((load_mw, "loads"), (gas_demand, "gas_loads")):
            whole[:, today] = np.where(np.isnan(cells[kind]), whole[:, today], cells[kind])
        available, limit = system.unit_available.copy(), system.supply_limit.copy()
        available[:, today] &= cells["units"] != 0
        limit[:, today] *= np.nan_to_num(cells["gas_suppliers"], nan=1)
        pipe_share, wind_mw = system.pipe_share.copy(), system.wind_forecast_mw.copy()
        in_service = {table: hourly.copy() for table, hourly in system.in_service.items()}
        sizes: dict[str, np.ndarray] = {"pipes": pipe_share, "wind_farms": wind_mw, **in_service}
        for kind, size in sizes.items():
            size[:, today] *= cells[kind] != 0
        return replace(
            system,
            pipe_share=pipe_share,
            wind_forecast_mw=wind_mw,
            in_service=in_service,
            load_mw=load_mw,
            gas_demand=gas_demand,
            unit_available=available,
            supply_limit=limit,
            lines_out=self._out(system.lines_out, stage, "lines"),
            compressors_out=self._out(system.compressors_out, stage, "compressors"),
        )

    def check(self, found: Findings, *, foresees: bool, real_time: bool) -> None:
        """What is not drawn must be the case's, and no market may know what it could not."""
        announced, case, rows = self.announced, self.announced.case, _rows(self.announced)
        chance, truth = case.settings.surprises, _sizes(announced.actual, self._today)
        da, rt = (_sizes(self.system(stage), self._today) for stage in ("da", "rt"))
        came = rt if real_time else da if foresees else None
        rates = chance.failures_per_year
        may_fail = {(t, keys[0]) for t, keys in fallible(case) if any(map(rates.get, keys))}
        for kind, forecast in _sizes(announced, self._today).items():
            about, within = found.of(names(rows[kind])), float(rounding(forecast))
            if kind in FALLIBLE:
                is_drawn = [(kind, row.name) in may_fail for row in rows[kind]]
            else:
                has_errors = bool(chance.temperature_error_c)
                is_drawn = [has_errors and not vars(row)["actual_profile"] for row in rows[kind]]
            given = np.where(np.reshape(is_drawn, (-1, 1)), np.nan, truth[kind])
            if came:
                about.equal("what came", came[kind], "the case's", given, within)
            if foresees:
                about.equal("what was foreseen", da[kind], "what came", (came or da)[kind], within)
            elif kind not in FALLIBLE:
                about.equal("what was expected", da[kind], "its forecast", forecast, within)
            else:
                lasts = np.logical_and.accumulate(da[kind] < forecast, axis=1) | (forecast == 0)
                is_new = (da[kind] < forecast) & ~lasts & (forecast > 0).all(axis=1, keepdims=True)
                about.never(is_new, "its failure was known before it began")

    @property
    def _today(self) -> slice:
        return slice(self.hours.start, self.hours.stop)

    def _out(
        self, out: Sequence[frozenset[str]], stage: str, kind: str
    ) -> tuple[frozenset[str], ...]:
        known, hourly = np.array(names(_rows(self.announced)[kind])), list(out)
        for hour, left in zip(self.hours, self.cells[stage][kind].T, strict=True):
            hourly[hour] |= frozenset(known[left == 0].tolist())
        return tuple(hourly)


def _rows(system: System) -> dict[str, Sequence[Named]]:
    loads = {"loads": system.case.loads, "gas_loads": system.gas_loads, "served": system.gas_loads}
    return {**loads, **{table: rows_of(system.case, table) for table in FALLIBLE}}


def _sizes(system: System, today: slice) -> Columns:
    def in_service(kind: str, out: Sequence[frozenset[str]]) -> Floats:
        hourly = [[row.name not in hour for hour in out[today]] for row in _rows(system)[kind]]
        return np.array(hourly, dtype=float).reshape(-1, len(out[today]))

    return {
        "loads": system.load_mw[:, today],
        "gas_loads": system.gas_demand[:, today],
        "units": system.unit_available[:, today].astype(float),
        "gas_suppliers": system.supply_limit[:, today],
        "lines": in_service("lines", system.lines_out),
        "compressors": in_service("compressors", system.compressors_out),
        "pipes": system.pipe_share[:, today],
        **{table: hourly[:, today].astype(float) for table, hourly in system.in_service.items()},
    }

"""The series of a run that an observed column can be held against."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.messages import plain, quoted, suggestion
from ndcgem.scenarios.reading.series_table import Column
from ndcgem.simulator.results.price_weights import load_weights, mean_price, purchase_weights
from ndcgem.simulator.results.reading import StoredResults

_PRICES = {
    "da_price": r"(da|dam|day_?ahead)_?(price|lmp)|(price|lmp)_?(da|dam|day_?ahead)",
    "rt_price": r"(rt|rtm|real_?time)_?(price|lmp)|(price|lmp)_?(rt|rtm|real_?time)",
    "gas_price": r"(delivered_|gas_|delivered_gas_)price",
}
_BESIDE_FUEL = re.compile(r"^(natural|generation)_|(_(generation|output|[kmg]wh?))+$")
_UNIT = re.compile(r"\s*[(\[].*[)\]]\s*$")
NAMES = "da_price, rt_price and gas_price, each with or without :PLACE, and the fuels"


@dataclass(frozen=True)
class Subject:
    kind: str  # one of the prices, or "generation"
    of: str = ""  # a bus, a gas node or a fuel

    def __str__(self) -> str:
        return f"{self.kind}:{self.of}" if self.of else self.kind


class Simulated:
    def __init__(self, results: StoredResults) -> None:
        self._results, self._case = results, results.case
        self._mix = results.table("fuel_mix")
        self.fuels = list(self._mix["fuel"].unique())

    def subject_of(self, column: Column) -> Subject | None:
        """None for a column that is of something else."""
        name, _, place = (part.strip() for part in _UNIT.sub("", column.read_as).partition(":"))
        for kind, pattern in _PRICES.items():
            if re.fullmatch(pattern, plain(name)):
                rows = self._case.gas_nodes if kind == "gas_price" else self._case.buses
                places = [row.name for row in rows]
                if place and place not in places:
                    what = "gas node" if kind == "gas_price" else "bus"
                    raise InputError(
                        f"{column}: no {what} {quoted(place)}{suggestion(place, places)}"
                    )
                return Subject(kind, place)
        fuels = {plain(fuel): fuel for fuel in self.fuels}
        fuel = fuels.get(plain(name)) or fuels.get(_BESIDE_FUEL.sub("", plain(name)))
        return Subject("generation", fuel) if fuel else None

    def unit_of(self, subject: Subject) -> str:
        settings = self._case.settings
        per = settings.gas_unit if subject.kind == "gas_price" else "MWh"
        return "MW" if subject.kind == "generation" else f"{settings.currency}/{per}"

    def hourly(self, subject: Subject) -> pd.DataFrame:
        """[hour of the calendar, market]. It is NaN in hours that were not simulated, or
        warm-up."""
        if subject.kind == "generation":
            rows = self._mix.assign(mwh=self._mix["mwh"] * (self._mix["fuel"] == subject.of))
            values = rows.groupby(["time", "market"])["mwh"].sum(min_count=1)
        elif subject.kind == "gas_price":
            values = self._gas_price(subject)
        else:
            values = self._power_price(subject)
        table = values.unstack().reindex(self._case.calendar.labels, columns=self._results.markets)
        summary = self._results.table("summary")
        table.loc[table.index.str[:10].isin(summary.loc[summary["warm_up"] > 0, "date"])] = np.nan
        return table.reset_index(drop=True)

    def _power_price(self, subject: Subject) -> pd.Series:
        """At a bus, or else weighted by the forecast load."""
        case, rows = self._case, self._results.table("power_prices")
        weight = (rows["bus"] == subject.of).astype(float)
        if not subject.of:
            weight += load_weights(case, apply_conditions(case).load_mw, rows)
        return mean_price(rows, subject.kind, weight, rows["time"])

    def _gas_price(self, subject: Subject) -> pd.Series:
        """At a node, or else weighted by what GFUs bought."""
        rows = self._results.table("gas_prices")
        weight = (rows["node"] == subject.of).astype(float)
        if not subject.of:
            weight += purchase_weights(self._case, self._results.table("gfu_gas"), rows)
        return mean_price(rows, "delivered_price", weight, rows["time"])

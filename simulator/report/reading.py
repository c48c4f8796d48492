"""A run and its days, arranged for drawing."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.system import System
from ndcgem.simulator.report.outcomes import outcomes
from ndcgem.simulator.report.placement import place
from ndcgem.simulator.results import remarks
from ndcgem.simulator.results.comparison import COST, Comparison, baseline_of
from ndcgem.simulator.results.draws import unproven
from ndcgem.simulator.results.price_weights import load_weights, mean_price, purchase_weights
from ndcgem.simulator.results.reading import StoredResults
from ndcgem.simulator.results.tables import TABLES

# A gas flow below this share of the system's is the gas solver's rounding.
_GAS_NOISE = 1e-6


class Run:
    """What all days of a results folder share."""

    def __init__(self, results: StoredResults) -> None:
        self.results, self.case, self.markets = results, results.case, results.markets
        self.command: str = results.info["command"]
        self.baseline = baseline_of(self.markets)
        settings = self.case.settings
        self.money, self.gas = settings.currency, settings.gas_unit
        self.gas_flow, self.pressure = f"{settings.gas_unit}/h", settings.pressure_unit
        self.gfus = [gfu.name for gfu in self.case.gfus]
        self.gas_arcs = {
            "pipe_flow": self.case.pipes,
            "valve_flow": self.case.valves,
            "regulator_flow": self.case.regulators,
            "compressor_flow": self.case.compressors,
        }

    @cached_property
    def summary(self) -> pd.DataFrame:
        return self.results.table("summary")

    @cached_property
    def dates(self) -> list[str]:
        """The days that any market finished."""
        return sorted(set(self.summary["date"]))

    @cached_property
    def costs(self) -> pd.DataFrame:
        """As [date, market]."""
        return self.summary.pivot(index="date", columns="market", values=COST)

    @cached_property
    def days(self) -> list[str]:
        """The dates that totals count."""
        return self.actual.days

    @cached_property
    def actual(self) -> Comparison:
        return Comparison.of(self.results, replayed=False)

    @cached_property
    def replayed(self) -> Comparison:
        return Comparison.of(self.results, replayed=True)

    @property
    def cited(self) -> Comparison:
        """What the answer rests on: the replays, if there are any."""
        return self.replayed or self.actual

    @cached_property
    def unproven(self) -> pd.DataFrame:
        return remarks.unproven_clearings(self.results, self.days)

    @cached_property
    def accounts(self) -> pd.DataFrame:
        """Of the days that totals count."""
        accounts = self.actual.accounts()
        return accounts[accounts["date"].isin(self.days)]

    @cached_property
    def profits(self) -> Comparison | None:
        """By group: of the accounts that the answer rests on, if any were kept."""
        accounts = self.cited.accounts() if self.cited else pd.DataFrame()
        if accounts.empty or set(accounts["role"]) == {"gfu"}:
            return None
        return self.cited.by_group("profit")

    def daily_prices(self, column: str) -> pd.DataFrame:
        """[date, market]: of power, weighted by the forecast load."""
        rows = self.results.table("power_prices")
        return self._daily_mean(rows, column, load_weights(self.case, self.system.load_mw, rows))

    def daily_gas_prices(self) -> pd.DataFrame:
        """[date, market]: delivered, weighted by what GFUs bought."""
        rows = self.results.table("gas_prices")
        weight = purchase_weights(self.case, self.results.table("gfu_gas"), rows)
        return self._daily_mean(rows, "delivered_price", weight)

    def _daily_mean(self, rows: pd.DataFrame, column: str, weight: Floats) -> pd.DataFrame:
        return self._on_days(mean_price(rows, column, weight, rows["time"].str[:10]))

    def by_day(self, rows: pd.DataFrame, column: str, how: str = "sum") -> pd.DataFrame:
        """[date, market]: of an hourly table, on the days that totals count."""
        return self._on_days(rows.groupby([rows["time"].str[:10], "market"])[column].agg(how))

    def _on_days(self, daily: pd.Series) -> pd.DataFrame:
        return daily.unstack().reindex(self.days, columns=list(self.markets))

    def labels(self, *columns: str) -> dict[str, str]:
        """Of those outcomes that the case has parties for."""
        named, case = outcomes(self.results.info["units"]), self.case
        parties: dict[str, object] = {
            **dict.fromkeys(("load_shed_mwh", "loss_hours", "loss_days"), case.loads),
            "gas_curtailed": self.system.gas_loads,
            "gas_shortfall": self.gfus,
            "gfu_fees": self.gfus,
            "emissions_t": case.units,
        }
        return {column: named[column].label for column in columns if parties.get(column, True)}

    @cached_property
    def system(self) -> System:
        return apply_conditions(self.case)

    @cached_property
    def gas_noise(self) -> float:
        full_burn = sum(self.case.curves[name].per_hour.max() for name in self.gfus)
        return _GAS_NOISE * (full_burn + np.abs(self.system.gas_demand).sum(axis=0).max())

    @cached_property
    def money_noise(self) -> float:
        """An expected amount below this is a solver's rounding."""
        return 1e-8 * float(self.cited.totals[COST].abs().max())

    @cached_property
    def gas_places(self) -> dict[str, complex]:
        arcs = [(arc.from_node, arc.to_node) for kind in self.gas_arcs.values() for arc in kind]
        return place([node.name for node in self.case.gas_nodes], arcs)

    @cached_property
    def bus_places(self) -> dict[str, complex]:
        lines = [(line.from_bus, line.to_bus) for line in (*self.case.lines, *self.case.dc_lines)]
        return place([bus.name for bus in self.case.buses], lines)

    @cached_property
    def telling_dates(self) -> list[str]:
        """Counted days first, by how much the markets' costs differ; with one market, by cost."""
        least = self.costs.min(axis=1) if len(self.markets) > 1 else 0
        spread, counted = (self.costs.max(axis=1) - least).fillna(0), set(self.days)
        return sorted(self.dates, key=lambda date: (date not in counted, -spread[date]))


class Day:
    """One day of the markets that finished it. Each table is read when first needed."""

    def __init__(self, run: Run, date: str) -> None:
        self.run, self.date = run, date
        self.summary = run.summary[run.summary["date"] == date].set_index("market")
        self.markets = [market for market in run.markets if market in self.summary.index]
        self.unproven = unproven(self.summary.reset_index()).assign(replays=0)
        self.real_time = run.command == "run"
        self.stages = ["real-time", "day-ahead"] if self.real_time else ["day-ahead"]
        calendar = run.case.calendar
        self.hours = calendar.days[dt.date.fromisoformat(date)]
        self._times = pd.Index(calendar.labels[self.hours.start : self.hours.stop])
        # The hour that a clock change repeats keeps its UTC offset.
        repeats = Counter(time[11:16] for time in self._times)
        self.labels = [t[11:] if repeats[t[11:16]] > 1 else t[11:16] for t in self._times]
        self._tables: dict[str, tuple[dict[Any, Any], dict[str, Floats]]] = {}

    def series(self, table: str, column: str, market: str, *key: str) -> Floats:
        """The hours of the row with this key."""
        rows, columns = self._read(table)
        return columns[column][rows[(market, *key) if key else market]]

    def grid(self, table: str, column: str, market: str, names: Sequence[str], *key: str) -> Floats:
        """[name, hour]. `key` is what stands between the time and the name."""
        rows = [self.series(table, column, market, *key, name) for name in names]
        return np.reshape(rows, (len(names), len(self.hours)))

    def by_name(self, table: str, column: str, market: str) -> dict[str, Floats]:
        """The hours of each of a market's rows."""
        rows, columns = self._read(table)
        return {key[1]: columns[column][at] for key, at in rows.items() if key[0] == market}

    def has(self, table: str, market: str) -> bool:
        return any(key[0] == market for key in self._read(table)[0])

    def summed(self, table: str, column: str, market: str) -> Floats:
        """[hour], over all of a market's rows. Empty cells count for nothing."""
        rows, columns = self._read(table)
        return np.nansum([columns[column][at] for key, at in rows.items() if key[0] == market], 0)

    def scenarios(self, market: str, kind: str, names: Sequence[str]) -> tuple[Floats, Floats]:
        """The probabilities, and the sum over `names` as [scenario, hour], forecast first."""
        keys, _ = self._read("scenarios")
        numbers = sorted((k[1] for k in keys if k[0] == market and k[2] == "wind"), key=int)
        probability = [
            self.series("scenarios", "probability", market, s, "wind", "all")[0] for s in numbers
        ]
        sums = [self.grid("scenarios", "value", market, names, s, kind).sum(0) for s in numbers]
        return np.array(probability), np.array(sums)

    def curtailed(self, market: str) -> Floats:
        """[gas load, hour]."""
        names = [load.name for load in self.run.system.gas_loads]
        demand, shifted, served = (
            self.grid("gas_demand", column, market, names)
            for column in ("demand", "shifted", "served")
        )
        return self.without_noise(demand + shifted - served)

    def lacked(self, market: str, gfus: Sequence[str]) -> Floats:
        """[GFU, hour]: the gas that it was denied, or priced out of. Older runs lack the second."""
        denied, priced_out = (
            self.grid("gfu_gas", column, market, gfus) for column in ("shortfall", "priced_out")
        )
        return self.without_noise(denied + np.nan_to_num(priced_out))

    def without_noise(self, gas: Floats) -> Floats:
        return np.where(np.abs(gas) <= self.run.gas_noise, 0, gas)

    def table(self, name: str) -> pd.DataFrame:
        return self.run.results.table(name, date=self.date)

    def _read(self, name: str) -> tuple[dict[Any, Any], dict[str, Floats]]:
        if name not in self._tables:
            frame = self.table(name)
            frame = frame.iloc[np.argsort(self._times.get_indexer(frame["time"]), kind="stable")]
            rows = frame.groupby(["market", *TABLES[name].keys[1:]], sort=False).indices
            self._tables[name] = rows, {c: frame[c].to_numpy() for c in TABLES[name].values}
        return self._tables[name]

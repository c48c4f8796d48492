"""`Results.figures`: the report's charts as Plotly figures."""

import datetime as dt
from collections.abc import Callable
from typing import TYPE_CHECKING

import plotly.graph_objects as go

from ndcgem.scenarios.errors import InputError
from ndcgem.simulator.report.charts import costs, gas, gfus, payments, power, region, stores
from ndcgem.simulator.report.charts.gas_network import gas_network
from ndcgem.simulator.report.charts.parts import HEIGHT, TEMPLATE, Chart, Spec, at_hour, plain
from ndcgem.simulator.report.charts.power_network import power_network
from ndcgem.simulator.report.pages.cautions import unproven_mark
from ndcgem.simulator.report.reading import Day, Run
from ndcgem.simulator.results.comparison import baseline_of
from ndcgem.simulator.results.reading import StoredResults

Date = dt.date | str | None


class Figures:
    """Without `date` a figure shows the day on which the report opens; without `unit`, all GFUs."""

    def __init__(self, results: StoredResults) -> None:
        self._run = Run(results)

    def cost(self) -> go.Figure:
        """Each market's cost, by day or by wind sample. With replays, it is their mean."""
        return self._of_run(costs.cost)

    def saving(self) -> go.Figure:
        """The baseline's cost less each other market's, by day or by wind sample."""
        return self._of_run(costs.saving)

    def gains(self) -> go.Figure:
        """Each group's change in profit against the baseline."""
        return self._of_run(payments.gains)

    def gfu_statements(self) -> go.Figure:
        """What GFUs received and paid."""
        return self._of_run(payments.gfu_statements)

    def wind(self, date: Date = None) -> go.Figure:
        """The forecast, its scenarios and the actual wind."""
        return self._of_day(power.wind, date)

    def dispatch(self, date: Date = None) -> go.Figure:
        """The day's energy, by kind of equipment."""
        return self._of_day(power.dispatch, date)

    def commitment(self, date: Date = None) -> go.Figure:
        """The hours in which each GFU is on; in a case without GFUs, each unit."""
        return self._of_day(power.commitment, date)

    def prices(self, date: Date = None) -> go.Figure:
        """Day-ahead and real-time electricity prices, weighted by load."""
        return self._of_day(power.prices, date)

    def gas_load(self, date: Date = None) -> go.Figure:
        """The demand of the gas loads."""
        return self._of_day(gas.gas_load, date)

    def curtailment(self, date: Date = None) -> go.Figure:
        """Gas load that was not served."""
        return self._of_day(gas.curtailment, date)

    def deviation(self, date: Date = None) -> go.Figure:
        """Gas taken less gas contracted, across the scenarios and in real time."""
        return self._of_day(gas.deviation, date)

    def linepack(self, date: Date = None) -> go.Figure:
        """What the pipes gain or give in each hour, beside all GFUs' burn."""
        return self._of_day(gas.linepack, date)

    def surprises(self, date: Date = None) -> go.Figure:
        """Load beyond its forecast, and failed capacity."""
        return self._of_day(power.surprises, date)

    def convergence(self, date: Date = None) -> go.Figure:
        """Booked gas that the network could not carry, in each Benders round."""
        return self._of_day(gas.convergence, date)

    def burn(self, date: Date = None, *, unit: str | None = None) -> go.Figure:
        """Hourly burn, across the scenarios and in real time."""
        return self._of_gfus(gfus.burn, date, unit)

    def daily_burn(self, date: Date = None, *, unit: str | None = None) -> go.Figure:
        """The day's burn in each scenario, sorted."""
        return self._of_gfus(gfus.daily_burn, date, unit)

    def shortfall(self, date: Date = None, *, unit: str | None = None) -> go.Figure:
        """Burn that was denied, by hour or by wind sample."""
        return self._of_gfus(gfus.shortfall, date, unit)

    def booking(self, date: Date = None, *, unit: str | None = None) -> go.Figure:
        """Booked or confirmed capacity, beside a segregated market's greatest need."""
        return self._of_gfus(gfus.booking, date, unit)

    def capacity_price(self, date: Date = None, *, unit: str | None = None) -> go.Figure:
        """A joint market's price of pipeline capacity."""
        return self._of_gfus(gfus.capacity_price, date, unit)

    def gas_network(
        self, date: Date = None, *, hour: int, market: str | None = None, stage: str | None = None
    ) -> go.Figure:
        """Pressures, flows, prices and limits, `hour` hours after midnight."""
        return self._of_network(gas_network, date, hour, market, stage)

    def power_network(
        self, date: Date = None, *, hour: int, market: str | None = None, stage: str | None = None
    ) -> go.Figure:
        """Prices, flows and limits, `hour` hours after midnight."""
        return self._of_network(power_network, date, hour, market, stage)

    if TYPE_CHECKING:  # more methods are added below

        def __getattr__(self, name: str) -> Callable[..., go.Figure]: ...

    def _of_run(self, chart: Chart) -> go.Figure:
        return self._figure(chart, chart.draw(self._run), None)

    def _of_day(self, chart: Chart, date: Date) -> go.Figure:
        day = self._day(date)
        return self._figure(chart, chart.draw(day), day)

    def _of_gfus(self, chart: Chart, date: Date, unit: str | None) -> go.Figure:
        day = self._day(date)
        units = self._run.gfus if unit is None else [_one_of("GFU", unit, self._run.gfus)]
        spec = chart.draw(day, units) if units else None
        return self._figure(chart, spec, day, unit or "all GFUs")

    def _of_network(
        self, chart: Chart, date: Date, hour: int, market: str | None, stage: str | None
    ) -> go.Figure:
        day = self._day(date)
        market = _one_of("market", market or baseline_of(day.markets), day.markets)
        stage = _one_of("stage", stage or day.stages[0], day.stages)
        if hour not in range(len(day.hours)):
            raise InputError(f"hour must be from 0 to {len(day.hours) - 1}, not {hour!r}")
        spec = at_hour(chart.draw(day, market, stage), int(hour))
        return self._figure(chart, spec, day, day.labels[int(hour)], market, stage)

    def _day(self, date: Date) -> Day:
        dates = self._run.dates
        if not dates:
            raise InputError(f"{self._run.results.folder}: no day was finished")
        wanted = str(date or self._run.telling_dates[0]).removesuffix(" 00:00:00")
        if wanted not in dates:
            raise InputError(f"{wanted}: no such day; these run from {dates[0]} to {dates[-1]}")
        return Day(self._run, wanted)

    def _figure(self, chart: Chart, spec: Spec | None, day: Day | None, *of: str) -> go.Figure:
        if spec is None:
            raise InputError(
                f"{chart.name}: these results have nothing to show; docs/report.md says which "
                "commands and cases have each figure"
            )
        title = plain(", ".join([chart.title, *([day.date] if day else []), *of]))
        unproven = day.unproven if day else self._run.unproven
        if self._run.command != "evaluate":  # whose costs are those of replays
            unproven = unproven[unproven["replays"] == 0]
        caution = unproven_mark(unproven)
        layout = {
            "template": TEMPLATE,
            "title": {"text": title, "subtitle": {"text": caution}},
            "margin": {"t": 70},
            "height": spec["layout"].get("height", HEIGHT) + 80,
        }
        return go.Figure(spec["data"], spec["layout"] | layout)


def _method(chart: Chart) -> Callable[[Figures, Date], go.Figure]:
    def draw(self: Figures, date: Date = None) -> go.Figure:
        return self._of_day(chart, date)

    draw.__name__, draw.__doc__ = chart.name, chart.about
    return draw


_OF_REGION = (
    region.fuel_mix,
    region.days_left,
    region.gas_prices,
    region.pipe_flows,
    region.pipe_rents,
)
for _chart in (*stores.stock_charts(), *_OF_REGION):
    setattr(Figures, _chart.name, _method(_chart))


def _one_of(kind: str, name: str, valid: list[str]) -> str:
    if name not in valid:
        raise InputError(f"{name}: no such {kind}; these results have {', '.join(valid) or 'none'}")
    return name

"""A day's wind, dispatch, commitment and electricity prices."""

import numpy as np
import pandas as pd

from ndcgem.scenarios import schema
from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.designs import MARKETS
from ndcgem.simulator.report.charts import parts
from ndcgem.simulator.report.charts.parts import GREY, INK, Spec, chart
from ndcgem.simulator.report.reading import Day


@chart(
    "Wind forecast and scenarios",
    "A day ahead, nobody knows the wind. The markets plan for each grey scenario.",
)
def wind(day: Day) -> Spec | None:
    farms = [farm.name for farm in day.run.case.wind_farms]
    if not farms:
        return None
    market = max(day.markets, key=lambda market: MARKETS[market].wind == "scenarios")
    traces: list[Spec] = []
    if MARKETS[market].wind == "scenarios":
        _, (_, *scenarios) = day.scenarios(market, "wind", ["all"])
        style = {"name": "scenarios", "legendgroup": "scenarios", "hoverinfo": "skip"}
        style |= {"mode": "lines"}
        traces += [
            style | {"line": {"color": GREY, "width": 0.6}, "showlegend": k == 0, "y": mw}
            for k, mw in enumerate(scenarios)
        ]
    forecast = day.run.system.wind_forecast_mw[:, day.hours].sum(axis=0)
    traces.append(
        {"y": forecast, "name": "forecast", "mode": "lines", "line": {"color": INK, "dash": "dash"}}
    )
    if day.real_time:
        actual = day.grid("dispatch", "available_mw", market, farms).sum(axis=0)
        traces.append({"y": actual, "name": "actual", "line": {"color": INK, "width": 3}})
    return parts.by_hour(day.labels, traces, "Wind (MW)")


@chart(
    "Surprises",
    "Load beyond its forecast, and the capacity of the units that have failed. Every market meets "
    "the same.",
)
def surprises(day: Day) -> Spec | None:
    rows = day.run.results.table("surprises", day.markets[0], day.date)
    if not day.real_time or not rows["kind"].isin(["loads", "units"]).any():
        return None
    system, case = day.run.system, day.run.case
    hour = {case.calendar.labels[hour]: t for t, hour in enumerate(day.hours)}
    forecast = dict(
        zip([load.name for load in case.loads], system.load_mw[:, day.hours], strict=True)
    )
    more_mw, failed_mw = np.zeros((2, len(hour)))
    for time, kind, name, came in rows[["time", "kind", "name", "rt"]].itertuples(index=False):
        if kind == "loads":
            more_mw[hour[time]] += came - forecast[name][hour[time]]
        if kind == "units":
            failed_mw[hour[time]] += max(case.curves[name].mw[-1], 0)
    traces: list[Spec] = [
        {"type": "bar", "y": failed_mw, "name": "failed units", "marker": {"color": GREY}},
        {"y": more_mw, "name": "load beyond forecast", "line": {"color": INK, "width": 3}},
    ]
    return parts.by_hour(day.labels, traces, "Power (MW)")


@chart("Dispatch", "What each kind of equipment made in the day; left of zero, what it took.")
def dispatch(day: Day) -> Spec | None:
    rows = day.table("dispatch")
    if rows.empty:
        return None
    kinds = {
        row.name: table.replace("_", " ")
        for table, kind in schema.TABLES.items()
        if issubclass(kind, schema.Owned)
        for row in getattr(day.run.case, table)
    }
    if day.run.gfus:
        kinds = {name: "other " * (kind == "units") + kind for name, kind in kinds.items()}
        kinds |= dict.fromkeys(day.run.gfus, "gas-fired units")
    mw = rows["rt_mw" if day.real_time else "da_mw"]
    parts_mw = pd.DataFrame({"made": mw.clip(lower=0), "took": mw.clip(upper=0)})
    traces = []
    for kind, of_kind in parts_mw.groupby(rows["name"].map(kinds), sort=False):
        mwh = of_kind.groupby(rows["market"]).sum().loc[day.markets].to_numpy()
        traces.append(
            {"type": "bar", "orientation": "h", "name": kind, "x": mwh.T.ravel()}
            | {"y": day.markets * 2, "hovertemplate": "%{x:,.4~r} MWh"}
        )
    x = parts.axis(f"{'Actual' if day.real_time else 'Scheduled'} energy (MWh)", zeroline=True)
    y = {"type": "category", "autorange": "reversed", "showgrid": False}
    return parts.figure(traces, x, y, barmode="relative", colorway=parts.COLOURS)


@chart(
    "Commitment",
    "Filled: the unit was told a day ahead to run. Hollow: it was started on the day.",
)
def commitment(day: Day) -> Spec | None:
    names = day.run.gfus or [unit.name for unit in day.run.case.units]
    if not names:
        return None
    traces = []
    for position, market in enumerate(day.markets):
        offset = 0.8 * ((position + 0.5) / len(day.markets) - 0.5)
        planned = day.grid("dispatch", "da_on", market, names) == 1
        started = (day.grid("dispatch", "rt_on", market, names) == 1) & ~planned
        for on, hollow in ((planned, False), (started, True)):
            units, hours = np.nonzero(on)
            traces.append(
                {
                    "x": [day.labels[hour] for hour in hours],
                    "y": units + offset,
                    "name": f"{market}, started late" if hollow else market,
                    "mode": "markers",
                    "marker": parts.marker(market, hollow=hollow, size=9),
                    "hoverinfo": "x+name",
                }
            )
    hours_axis = parts.axis("Hour beginning", type="category", categoryarray=day.labels, dtick=4)
    units_axis = parts.axis(
        "Unit",
        tickvals=list(range(len(names))),
        ticktext=[parts.plain(name) for name in names],
        range=[len(names) - 0.5, -0.5],
        zeroline=False,
    )
    return parts.figure(
        traces,
        hours_axis | {"range": [-1, len(day.labels)]},
        units_axis,
        height=max(parts.HEIGHT, 100 + len(names) * (6 + 10 * len(day.markets))),
    )


@chart(
    "Electricity prices",
    "Averaged over the buses by their load. A band, if any, holds nine in ten wind samples.",
)
def prices(day: Day) -> Spec | None:
    if not day.run.case.loads:
        return None
    traces = []
    for market in day.markets:
        if day.run.command == "evaluate":
            low, mean, high = (
                day.series("replay_prices", c, market) for c in ("p05", "mean", "p95")
            )
            traces += [*parts.band(market, low, high), parts.line(market, mean, "real time")]
        if day.real_time:
            traces.append(parts.line(market, _paid_by_loads(day, market, "rt_price"), "real time"))
        day_ahead = _paid_by_loads(day, market, "da_price")
        traces.append(parts.line(market, day_ahead, "day ahead", planned=True))
    return parts.by_hour(day.labels, traces, f"Price ({day.run.money}/MWh)")


def _paid_by_loads(day: Day, market: str, column: str) -> Floats:
    price = day.grid("power_prices", column, market, [load.bus for load in day.run.case.loads])
    load_mw = np.maximum(day.run.system.load_mw[:, day.hours], 0)
    return np.average(price, axis=0, weights=np.where(load_mw.any(axis=0), load_mw, 1))

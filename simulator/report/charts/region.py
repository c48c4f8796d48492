"""What an analyst of a region looks at: fuels, stocks, the delivered price of gas, and pipes."""

from collections.abc import Mapping

import numpy as np

from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.report.charts import parts
from ndcgem.simulator.report.charts.parts import Spec, chart
from ndcgem.simulator.report.markets import LOOKS
from ndcgem.simulator.report.reading import Day
from ndcgem.simulator.results.tables import TABLES

# By market, then by the name of a row.
Series = Mapping[str, Mapping[str, Floats]]

_MOST_LINES = 6
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")


@chart("Generation by fuel", "Below zero: what batteries and pumps take.")
def fuel_mix(day: Day) -> Spec | None:
    mwh = {market: day.by_name("fuel_mix", "mwh", market) for market in day.markets}
    return (
        parts.stacked_panels(day.labels, mwh, "Hour beginning", "MW") if any(mwh.values()) else None
    )


@chart(
    "How long the stocks would last",
    "At their full rate, with nothing coming in. Of many, those that fall most are shown.",
)
def days_left(day: Day) -> Spec | None:
    tables = [name for name, table in TABLES.items() if "days_left" in table.values]
    days = {
        market: {
            name: left
            for table in tables
            for name, left in day.by_name(table, "days_left", market).items()
            if np.isfinite(left).all()
        }
        for market in day.markets
    }
    fall = {
        name: float(left[0] - left[-1]) for each in days.values() for name, left in each.items()
    }
    return _lines(day, days, fall, "Days")


@chart(
    "Delivered price of gas",
    "A day ahead, with its transport. Of many nodes, the dearest and the cheapest are shown.",
)
def gas_prices(day: Day) -> Spec | None:
    prices = {m: day.by_name("gas_prices", "delivered_price", m) for m in day.markets}
    mean = {node: float(price.mean()) for node, price in prices[day.markets[0]].items()}
    rank = mean | {min(mean, key=mean.__getitem__): np.inf} if mean else mean
    return _lines(day, prices, rank, f"Price ({day.run.money}/{day.run.gas})")


@chart("Flows in the pipes", "Of many, those that earn most, and then the largest, are shown.")
def pipe_flows(day: Day) -> Spec | None:
    column = "rt_flow" if day.real_time else "da_flow"
    flows = {market: day.by_name("pipe_flows", column, market) for market in day.markets}
    rank = {
        pipe: max(rents) + 1e-9 * float(np.abs(flows[day.markets[0]][pipe]).sum())
        for pipe, rents in _rents(day).items()
    }
    return _lines(day, flows, rank, f"Gas ({day.run.gas_flow})")


@chart("Rent of the pipes", "The day's flow times the rise in the price along a pipe.")
def pipe_rents(day: Day) -> Spec | None:
    if not (rents := _rents(day)):
        return None
    pipes = sorted(rents, key=lambda pipe: -max(rents[pipe]))[:_MOST_LINES]
    traces = [
        {"type": "bar", "name": market, "marker": {"color": LOOKS[market].colour}}
        | {"x": list(map(parts.plain, pipes)), "y": [round(rents[pipe][k], 2) for pipe in pipes]}
        for k, market in enumerate(day.markets)
    ]
    axes = parts.axis("Pipe", type="category"), parts.axis(f"Rent ({day.run.money})")
    return parts.figure(traces, *axes, if_zero="No pipe was full")


def _rents(day: Day) -> dict[str, list[float]]:
    """By pipe, in each market."""
    rents = [day.by_name("pipe_flows", "rent", market) for market in day.markets]
    return {pipe: [float(np.nansum(each[pipe])) for each in rents] for pipe in rents[0]}


def _lines(day: Day, series: Series, rank: Mapping[str, float], axis: str) -> Spec | None:
    """A colour for each of the names that rank highest, and a dash for each market."""
    names = sorted(rank, key=lambda name: -rank[name])[:_MOST_LINES]
    traces = [
        {"y": of_market[name], "mode": "lines", "line": {"color": colour, "dash": dash}}
        | {"name": parts.plain(f"{name}, {market}" if len(series) > 1 else name)}
        for name, colour in zip(names, parts.COLOURS, strict=False)
        for (market, of_market), dash in zip(series.items(), _DASHES, strict=False)
    ]
    return parts.by_hour(day.labels, traces, axis) if traces else None

"""A study's outcomes against a swept setting."""

from typing import Any

import pandas as pd

from ndcgem.simulator.report.charts import parts
from ndcgem.simulator.report.charts.parts import Spec, chart
from ndcgem.simulator.report.markets import LOOKS
from ndcgem.simulator.report.outcomes import Outcome
from ndcgem.simulator.results.study import all_replayed, are_numbers, coverage_of, daily_levels
from ndcgem.simulator.results.sweeps import Sweep


@chart("Level", "Mean of the days and seeds.")
def level(sweep: Sweep, outcome: Outcome) -> Spec:
    means = daily_levels(sweep.totals, outcome.column, ["market", "value"])
    traces = [_points(sweep, market, means[market]) for market in sweep.markets]
    y = parts.axis(f"{outcome.unit} a day", hoverformat=",.7~r")
    source = "From the replays." if all_replayed(sweep.totals) else "From the actual days."
    return _against(sweep, traces, y, meta=source * ("replays" in sweep.totals))


@chart("Between the markets", "Each market less the baseline, with any 95% intervals.")
def difference(sweep: Sweep, outcome: Outcome) -> Spec | None:
    return _paired(sweep, outcome, sweep.differences, f"Less {sweep.baseline}")


@chart("Effect of the setting", "Each value less the first, with any 95% intervals.")
def effect(sweep: Sweep, outcome: Outcome) -> Spec | None:
    return _paired(sweep, outcome, sweep.effects, "Change")


@chart("Step by step", "Each variant less the one before, with any 95% intervals.")
def step(sweep: Sweep, outcome: Outcome) -> Spec | None:
    return _paired(sweep, outcome, sweep.steps, "Change")


def error_bars(rows: pd.DataFrame, colour: str) -> Spec:
    return {
        "symmetric": False,
        "array": (rows["high"] - rows["difference"]).to_numpy(dtype=float),
        "arrayminus": (rows["difference"] - rows["low"]).to_numpy(dtype=float),
        "color": colour,
        "thickness": 1.2,
    }


def _paired(sweep: Sweep, outcome: Outcome, table: pd.DataFrame, title: str) -> Spec | None:
    traces, table = [], table[table["outcome"] == outcome.column]
    for market, rows in table.groupby("market", sort=False):
        rows = rows.set_index("value").reindex(_ordered(sweep))
        bars = error_bars(rows, LOOKS[str(market)].colour)
        points = _points(sweep, str(market), rows["difference"])
        traces.append(points | {"mode": "markers", "error_y": bars})
    y = parts.axis(f"{title} ({outcome.unit} a day)", rangemode="tozero")
    layout = {"scattermode": "group", "scattergap": 0.85, "meta": " ".join(coverage_of(table))}
    return _against(sweep, traces, y, **layout) if traces else None


def _points(sweep: Sweep, market: str, values: pd.Series) -> Spec:
    """Only numbers have anything between them for a line to show."""
    ordered, numeric = _ordered(sweep), are_numbers(sweep.values)
    return parts.line(market, values.reindex(ordered).to_numpy(dtype=float)) | {
        "x": ordered if numeric else list(range(len(ordered))),
        "mode": "lines+markers" if numeric else "markers",
        "marker": parts.marker(market, size=9),
    }


def _against(sweep: Sweep, traces: list[Spec], y: Spec, **layout: Any) -> Spec:
    ticks = traces[0]["x"]
    margin = 0.15 * (ticks[-1] - ticks[0]) or 1
    x = parts.axis(sweep.setting, tickvals=ticks, range=[ticks[0] - margin, ticks[-1] + margin])
    if not are_numbers(sweep.values):
        x["ticktext"] = [parts.plain(value) for value in sweep.values]
    return parts.figure(traces, x, y, height=300, **layout)


def _ordered(sweep: Sweep) -> list[object]:
    return sorted(sweep.values) if are_numbers(sweep.values) else sweep.values

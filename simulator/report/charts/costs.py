"""Costs over a run's days, or over the replays of `evaluate`."""

import pandas as pd

from ndcgem.simulator.report.charts import parts
from ndcgem.simulator.report.charts.parts import Spec, chart
from ndcgem.simulator.report.reading import Run
from ndcgem.simulator.results.comparison import COST


@chart("Cost", "The real cost of gas and electricity together, without transfers.")
def cost(run: Run) -> Spec | None:
    return _draw(run, None)


@chart("Saving", "Above zero, a market cost less than its baseline on the same weather.")
def saving(run: Run) -> Spec | None:
    return _draw(run, run.baseline) if len(run.markets) > 1 else None


def _draw(run: Run, baseline: str | None) -> Spec | None:
    if run.command == "clear" or not run.days:
        return None
    sampled = run.command == "evaluate"
    draws = (run.replayed if sampled else run.actual).draws
    values = pd.DataFrame({market: draws[market].outcomes[COST].ravel() for market in draws})
    y = parts.axis(f"Cost ({run.money}/day)", hoverformat=",.7~r")
    if baseline:
        values = values.rsub(values[baseline], axis=0).drop(columns=baseline)
        y = parts.axis(f"Saving against {baseline} ({run.money}/day)", rangemode="tozero")
    if sampled:
        traces = [parts.ranked(market, values[market].to_numpy()) for market in values]
        return parts.figure(traces, parts.axis("Share of the wind samples (%)"), y)
    traces = [parts.line(m, values[m].to_numpy()) | {"x": run.days} for m in values]
    x = parts.axis("Day", type="category", nticks=5)
    return parts.figure(traces, x, y, hovermode="x unified")

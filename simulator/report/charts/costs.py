"""Costs over a run's days, or over the replays of `evaluate`."""

import pandas as pd

from ndcgem.simulator.report.charts import parts
from ndcgem.simulator.report.charts.parts import Spec, chart
from ndcgem.simulator.report.reading import Run
from ndcgem.simulator.results.comparison import COST


@chart("Cost", "Of gas and electricity together, without transfers.")
def cost(run: Run) -> Spec | None:
    return _draw(run, None)


@chart(
    "Saving",
    "Above zero, a market cost less than its baseline on the same weather. With replays, it is "
    "their mean.",
)
def saving(run: Run) -> Spec | None:
    return _draw(run, run.baseline) if len(run.markets) > 1 else None


def _draw(run: Run, baseline: str | None) -> Spec | None:
    if run.command == "clear" or not run.days:
        return None
    sampled = run.command == "evaluate"
    costs = {market: draws.outcomes[COST] for market, draws in run.cited.draws.items()}
    values = pd.DataFrame(
        {m: each.ravel() if sampled else each.mean(axis=1) for m, each in costs.items()}
    )
    y = parts.axis(f"Cost ({run.money}/day)", hoverformat=",.7~r")
    if baseline:
        values = values.rsub(values[baseline], axis=0).drop(columns=baseline)
        y = parts.axis(f"Saving ({run.money}/day)", rangemode="tozero")
    if sampled:
        traces = [parts.ranked(market, values[market].to_numpy()) for market in values]
        return parts.figure(traces, parts.axis("Share of the wind samples (%)"), y)
    spec = parts.by_day(run.days, [parts.line(m, values[m].to_numpy()) for m in values], "")
    return spec | {"layout": spec["layout"] | {"yaxis": y, "height": 300}}

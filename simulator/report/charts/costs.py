"""Costs over a run's days, or over `evaluate`'s samples."""

from ndcgem.simulator.report.charts import parts
from ndcgem.simulator.report.charts.parts import Spec, chart
from ndcgem.simulator.report.reading import Run
from ndcgem.simulator.results.verdicts import baseline_of


@chart("Cost", "The real cost of gas and electricity together, without transfers.")
def cost(run: Run) -> Spec | None:
    return _draw(run, None)


@chart("Saving", "Above zero, a market cost less than its baseline on the same weather.")
def saving(run: Run) -> Spec | None:
    return _draw(run, baseline_of(run.markets)) if len(run.markets) > 1 else None


def _draw(run: Run, baseline: str | None) -> Spec | None:
    if run.command == "clear" or not run.comparison.days:
        return None
    sampled = run.command == "evaluate"
    values = run.costs
    if sampled:
        values = run.results.table("replays").pivot_table("realised_cost", "replay", "market")
    values = values[list(run.markets)]
    y = parts.axis(f"Cost ({run.money}/day)", hoverformat=",.7~r")
    if baseline:
        values = values.rsub(values[baseline], axis=0).drop(columns=baseline)
        y = parts.axis(f"Saving against {baseline} ({run.money}/day)", rangemode="tozero")
    if sampled:
        traces = [parts.ranked(market, values[market].to_numpy()) for market in values]
        return parts.figure(traces, parts.axis("Share of the wind samples (%)"), y)
    days = list(run.comparison.days)
    traces = [parts.line(m, values.loc[days, m].to_numpy()) | {"x": days} for m in values]
    x = parts.axis("Day", type="category", nticks=5)
    return parts.figure(traces, x, y, hovermode="x unified")

"""A scored run beside what was observed."""

from functools import partial

import numpy as np
import pandas as pd

from ndcgem.simulator.report.charts import parts
from ndcgem.simulator.report.charts.parts import Chart, Spec
from ndcgem.simulator.report.pages.tables import Row, Table
from ndcgem.simulator.report.wording import capitalised, number
from ndcgem.simulator.results.scores import scores_of

_TITLES = {
    "da_price": "day-ahead price",
    "rt_price": "real-time price",
    "gas_price": "delivered gas price",
    "generation": "generation",
}
_COLUMNS = {"observed": "Observed", "simulated": "Simulated", "bias": "Bias", "error": "Error"}
_OBSERVED = {"name": "observed", "mode": "lines", "line": {"color": parts.INK, "width": 1.5}}


def score_tables(pairs: pd.DataFrame) -> list[Table]:
    note = "Means over the periods that both have. The error is the mean absolute one."
    tables = []
    for market, scores in scores_of(pairs).groupby("market", sort=False) if len(pairs) else ():
        rows = [
            Row(
                f"{_title(each['series'])} by {each['step']}, {each['unit']}",
                [
                    f"{each['periods']:,}",
                    *(number(each[column], each["observed"]) for column in _COLUMNS),
                    number(each["r2"], 1),
                ],
            )
            for each in scores.to_dict("records")
        ]
        tables.append(
            Table(f"Scores of {market}", ["Periods", *_COLUMNS.values(), "R²"], rows, note)
        )
    return tables


def score_charts(pairs: pd.DataFrame) -> list[Chart]:
    """For each series its course, at its longest step, and its duration curve, at its shortest."""
    charts = []
    for k, (series, rows) in enumerate(pairs.groupby("series", sort=False)):
        by_step = [of for _, of in rows.groupby("step", sort=False)]
        finest, coarsest = by_step[0], by_step[-1]
        title, step = _title(str(series)), coarsest["step"].iloc[0]
        charts.append(Chart(f"course_{k}", title, f"By {step}.", partial(_course, coarsest)))
        if step != "month":
            about = f"Its {finest['step'].iloc[0]}s, from the highest to the lowest."
            charts.append(
                Chart(f"duration_{k}", f"{title}: duration", about, partial(_duration, finest))
            )
    return charts


def _title(series: str) -> str:
    kind, _, of = series.partition(":")
    place = f" {'from' if kind == 'generation' else 'at'} {of}" * bool(of)
    return capitalised(_TITLES.get(kind, kind)) + place


def _course(rows: pd.DataFrame) -> Spec:
    seen = rows.drop_duplicates("time")
    dots = {"mode": "lines+markers", "marker": {"size": 4}}
    traces = [_OBSERVED | dots | {"x": seen["time"].tolist(), "y": seen["observed"].to_numpy()}]
    for market, own in rows.groupby("market", sort=False):
        line = parts.line(str(market), own["simulated"].to_numpy()) | {"x": own["time"].tolist()}
        traces.append(line | {"marker": parts.marker(str(market), size=4)})
    y = parts.axis(rows["unit"].iloc[0], rangemode="tozero")
    return parts.figure(traces, parts.axis("", type="date"), y, hovermode="x unified")


def _duration(rows: pd.DataFrame) -> Spec:
    def falling(values: pd.Series) -> Spec:
        share = 100 * (np.arange(len(values)) + 0.5) / len(values)
        return {"x": share, "y": np.sort(values.to_numpy())[::-1], "mode": "lines"}

    traces = [_OBSERVED | falling(rows.drop_duplicates("time")["observed"])]
    for market, own in rows.groupby("market", sort=False):
        traces.append(parts.line(str(market), np.zeros(0)) | falling(own["simulated"]))
    x = parts.axis(f"Share of the {rows['step'].iloc[0]}s (%)")
    return parts.figure(traces, x, parts.axis(rows["unit"].iloc[0], rangemode="tozero"))

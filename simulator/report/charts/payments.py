"""Who gains and who pays, and what GFUs live on."""

import pandas as pd

from ndcgem.simulator.report.charts import parts
from ndcgem.simulator.report.charts.parts import Spec, chart
from ndcgem.simulator.report.markets import LOOKS
from ndcgem.simulator.report.reading import Run
from ndcgem.simulator.results.tables import LEDGER_ITEMS

_MOST_GFUS = 4  # that are shown one by one
_LINES = {
    "Energy": ["da_energy", "rt_energy"],
    "Reserve, performance": ["reserve", "performance"],
    "Make-whole": ["make_whole"],
    "Gas and pipeline": ["gas", "gas_capacity", "gas_rights", "firm_transport"],
    "Fees": ["gas_deviation", "non_delivery"],
}
_HEIGHT = 300


@chart("Who gains and who pays", "Each group's change in profit. They sum to the saving.")
def gains(run: Run) -> Spec | None:
    if not run.profits or not run.cited.others:
        return None
    profits = run.profits.totals
    change = (profits - profits.loc[run.baseline]).drop(index=run.baseline)
    change = change.loc[:, profits.any()]
    traces = [
        _bars(values, str(market), LOOKS[str(market)].colour)
        for market, values in change.iterrows()
    ]
    return _figure(traces, f"Gain against {run.baseline} ({run.money})", showlegend=len(traces) > 1)


@chart("The gas-fired units' statements", "Received and paid, on the days as they came.")
def gfu_statements(run: Run) -> Spec | None:
    accounts = run.accounts[run.accounts["role"] == "gfu"]
    if accounts.empty:
        return None
    unit = accounts["party"] if len(run.gfus) <= _MOST_GFUS else f"All {len(run.gfus)}"
    totals = accounts.assign(unit=unit).groupby(["unit", "market"], sort=False)
    sums = totals[[*LEDGER_ITEMS, "profit"]].sum().sort_index(level="unit", sort_remaining=False)
    sums.index = pd.Index([parts.plain(f"{unit}, {market}") for unit, market in sums.index])
    lines = pd.DataFrame({name: sums[items].sum(axis=1) for name, items in _LINES.items()})
    lines["Other costs"] = sums["profit"] - lines.sum(axis=1)
    traces = [
        _bars(lines[name], name, colour)
        for name, colour in zip(lines, parts.COLOURS[2:], strict=False)
        if lines[name].abs().max() > run.money_noise
    ]
    profit = {"type": "scatter", "mode": "markers", "marker": {"color": parts.INK, "size": 9}}
    traces.append(_bars(sums["profit"], "Profit", parts.INK) | profit)
    return _figure(traces, run.money, barmode="relative")


def _bars(values: pd.Series, name: str, colour: str) -> Spec:
    bars = {"type": "bar", "orientation": "h", "name": name, "marker": {"color": colour}}
    return bars | {"x": values.to_numpy(), "y": values.index.tolist()}


def _figure(traces: list[Spec], x_title: str, **layout: object) -> Spec:
    x = parts.axis(x_title, zeroline=True, showgrid=True, exponentformat="SI", hoverformat=",.4~r")
    y = parts.axis("", type="category", autorange="reversed", showgrid=False)
    height = max(_HEIGHT, 110 + 22 * len(traces[0]["y"]))
    return {"data": traces, "layout": {"xaxis": x, "yaxis": y, "height": height, **layout}}

"""The system over a run's days, as they came."""

import pandas as pd

from ndcgem.scenarios.system import LEAST_LOSS_MW
from ndcgem.simulator.report.charts import parts
from ndcgem.simulator.report.charts.parts import Chart, Spec, chart
from ndcgem.simulator.report.reading import Run
from ndcgem.simulator.results.tables import TABLES, Stock


@chart("Power prices", "Each day's mean, weighted by load.")
def daily_prices(run: Run) -> Spec | None:
    if not run.case.loads:
        return None
    traces = _lines(run.daily_prices("da_price"), "day ahead", planned=True)
    traces += _lines(run.daily_prices("rt_price"), "real time")
    return parts.by_day(run.days, traces, f"Price ({run.money}/MWh)")


@chart("Gas prices", "Each day's mean for what GFUs bought a day ahead, with its transport.")
def daily_gas_prices(run: Run) -> Spec | None:
    if not (run.gfus and run.results.table("gas_prices")["delivered_price"].count()):
        return None
    traces = _lines(run.daily_gas_prices())
    return parts.by_day(run.days, traces, f"Price ({run.money}/{run.gas})")


@chart("Generation by fuel", "Each day's mean. Below zero: what batteries and pumps take.")
def daily_fuel_mix(run: Run) -> Spec | None:
    fuels = {
        str(f): run.by_day(rows, "mwh", "mean")
        for f, rows in run.results.table("fuel_mix").groupby("fuel")
    }
    mw = {m: {fuel: daily[m].to_numpy() for fuel, daily in fuels.items()} for m in run.markets}
    return parts.stacked_panels(run.days, mw, "Day", "MW") if fuels else None


@chart("Lost load", "Power load that was shed.")
def daily_lost_load(run: Run) -> Spec | None:
    mwh = run.summary.pivot(index="date", columns="market", values="load_shed_mwh").loc[run.days]
    return (
        parts.by_day(run.days, _lines(mwh), "MWh") if (mwh > LEAST_LOSS_MW).any(axis=None) else None
    )


def _of_stock(table: str, stock: Stock) -> Chart:
    def draw(run: Run) -> Spec | None:
        rows = run.results.table(table)
        if not rows[stock.rt].count():
            return None
        hourly = rows.groupby(["time", "market"], as_index=False)[stock.rt].sum()
        traces = _lines(run.by_day(hourly, stock.rt, "last"))
        return parts.by_day(run.days, traces, stock.axis.format(gas=run.gas))

    return Chart(f"daily_{stock.figure}", stock.title, "At each day's end.", draw)


def _lines(daily: pd.DataFrame, what: str = "", *, planned: bool = False) -> list[Spec]:
    return [
        parts.line(str(m), values.to_numpy(), what, planned=planned) for m, values in daily.items()
    ]


STORY = (
    daily_prices,
    daily_gas_prices,
    daily_fuel_mix,
    *(
        _of_stock(name, t.stock)
        for name, t in TABLES.items()
        if t.stock and "days_left" in t.values
    ),
    daily_lost_load,
)

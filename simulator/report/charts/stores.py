"""A day's stocks: a chart for each table that declares one."""

from ndcgem.simulator.report.charts import parts
from ndcgem.simulator.report.charts.parts import Chart, Spec
from ndcgem.simulator.report.reading import Day
from ndcgem.simulator.results.tables import TABLES, Stock


def stock_charts() -> list[Chart]:
    return [_chart(name, table.stock) for name, table in TABLES.items() if table.stock]


def _chart(table: str, stock: Stock) -> Chart:
    def draw(day: Day) -> Spec | None:
        stages = {"real time": stock.rt if day.real_time else None, "day ahead": stock.da}
        traces = [
            parts.line(market, day.summed(table, column, market), stage, planned=column == stock.da)
            for market in day.markets
            for stage, column in stages.items()
            if column and day.has(table, market)
        ]
        axis = stock.axis.format(gas=day.run.gas)
        return parts.by_hour(day.labels, traces, axis) if traces else None

    return Chart(stock.figure, stock.title, stock.about, draw)

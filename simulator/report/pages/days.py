"""Each day's charts, packed apart so that the page opens only the day that it shows."""

from collections.abc import Sequence

import numpy as np

from ndcgem.simulator.report.charts import gas, gfus, power, region, stores
from ndcgem.simulator.report.charts.gas_network import gas_network
from ndcgem.simulator.report.charts.parts import Chart, Spec
from ndcgem.simulator.report.charts.power_network import power_network
from ndcgem.simulator.report.pages.cautions import unproven
from ndcgem.simulator.report.pages.packing import pack
from ndcgem.simulator.report.reading import Day, Run

DAY_CHARTS = (
    power.wind,
    power.surprises,
    power.dispatch,
    region.fuel_mix,
    power.commitment,
    power.prices,
    region.gas_prices,
    region.pipe_flows,
    region.pipe_rents,
    gas.gas_load,
    gas.curtailment,
    gas.deviation,
    gas.linepack,
    *stores.stock_charts(),
    region.days_left,
    gas.convergence,
)
GFU_CHARTS = (gfus.burn, gfus.daily_burn, gfus.shortfall, gfus.booking, gfus.capacity_price)
NETWORKS = (gas_network, power_network)

# With Plotly and the tables, a page stays under 15 MB.
MOST_BYTES = 12_500_000
_DIGITS = 3


def pack_days(run: Run) -> dict[str, str]:
    """By date. If not all fit, those in which the markets differ most."""
    packed: dict[str, str] = {}
    room = MOST_BYTES
    for date in run.telling_dates:
        content = pack(_content(Day(run, date)), _DIGITS)
        room -= len(content)
        if packed and room < 0:
            break
        packed[date] = content
    return dict(sorted(packed.items()))


def gfu_choices(run: Run) -> list[tuple[str, list[str]]]:
    """Each choice's label and its units."""
    together = [("All together", run.gfus)] if len(run.gfus) > 1 else []
    return together + [(name, [name]) for name in run.gfus]


def _content(day: Day) -> dict[str, object]:
    warm_up = ["This is a warm-up day, which the totals leave out."]
    return {
        "cautions": unproven(day.unproven) + warm_up * bool(day.summary["warm_up"].any()),
        "hours": day.labels,
        "tightest_hour": _tightest_hour(day),
        "charts": _draw(DAY_CHARTS, day),
        "gfus": [_draw(GFU_CHARTS, day, units) for _, units in gfu_choices(day.run)],
        "networks": {
            market: {stage: _draw(NETWORKS, day, market, stage) for stage in day.stages}
            for market in day.markets
        },
    }


def _draw(charts: Sequence[Chart], *arguments: object) -> dict[str, Spec | None]:
    return {chart.name: chart.draw(*arguments) for chart in charts}


def _tightest_hour(day: Day) -> int:
    """When most gas was denied; on a day when none was, the peak of the load."""
    denied = sum(
        day.curtailed(market).sum(axis=0) + np.nansum(day.lacked(market, day.run.gfus), 0)
        for market in day.markets
    )
    system = day.run.system
    load = system.load_mw if day.run.case.loads else system.gas_demand
    return int(np.argmax(denied if np.any(denied) else load[:, day.hours].sum(axis=0)))

"""A day's gas of one GFU, or of several together."""

from collections.abc import Sequence

from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.designs import MARKETS
from ndcgem.simulator.report.charts import parts
from ndcgem.simulator.report.charts.parts import Spec, chart
from ndcgem.simulator.report.reading import Day


@chart("Gas burnt", "The band spans the wind scenarios: a GFU cannot know what it will need.")
def burn(day: Day, units: Sequence[str]) -> Spec:
    traces = []
    for market in day.markets:
        traces += parts.spread(market, *day.scenarios(market, "burn", units))
        if day.real_time:
            traces.append(parts.line(market, _total(day, market, "rt_burn", units), "actual"))
    return parts.by_hour(day.labels, traces, f"Gas ({day.run.gas_flow})", "No gas was burnt")


@chart(
    "The day's gas, by scenario", "From the least to the most. A steep line is a risky contract."
)
def daily_burn(day: Day, units: Sequence[str]) -> Spec:
    traces = []
    for market in day.markets:
        probability, hourly = day.scenarios(market, "burn", units)
        traces.append(parts.ranked(market, hourly.sum(axis=1), probability))
    return parts.figure(
        traces,
        parts.axis("Cumulative probability (%)"),
        parts.axis(f"Gas ({day.run.gas})", rangemode="tozero"),
    )


@chart("Gas shortfall", "Gas that was wanted for power, and was denied or priced out.")
def shortfall(day: Day, units: Sequence[str]) -> Spec | None:
    none = "No shortfall"
    if day.real_time:
        traces = [parts.line(m, day.lacked(m, units).sum(axis=0)) for m in day.markets]
        return parts.by_hour(day.labels, traces, f"Gas ({day.run.gas_flow})", none)
    samples = day.table("replay_accounts")
    if samples.empty:
        return None
    totals = samples[samples["party"].isin(units)].groupby(["market", "replay"])["shortfall"].sum()
    return parts.figure(
        [parts.ranked(m, day.without_noise(totals[m].to_numpy())) for m in day.markets],
        parts.axis("Share of the wind samples (%)"),
        parts.axis(f"Gas in the day ({day.run.gas})", rangemode="tozero"),
        if_zero=none,
    )


@chart(
    "Pipeline capacity held",
    "A joint market books room for its hungriest scenario. A segregated GFU holds what the "
    "pipeline confirmed, whatever the power market may ask of it.",
)
def booking(day: Day, units: Sequence[str]) -> Spec:
    traces = []
    for market in day.markets:
        if MARKETS[market].coupling == "joint":
            traces.append(parts.line(market, _total(day, market, "booked", units), "booked"))
        else:
            most = day.scenarios(market, "burn", units)[1].max(axis=0)
            traces.append(parts.line(market, _total(day, market, "contracted", units), "confirmed"))
            traces.append(parts.line(market, most, "greatest need", planned=True))
    return parts.by_hour(day.labels, traces, f"Gas ({day.run.gas_flow})", "None was held")


@chart(
    "Price of pipeline capacity",
    "It is zero unless the pipeline is full. For several GFUs, the highest is shown.",
)
def capacity_price(day: Day, units: Sequence[str]) -> Spec | None:
    traces = [
        parts.line(market, day.grid("gfu_gas", "capacity_price", market, units).max(axis=0))
        for market in day.markets
        if MARKETS[market].coupling == "joint"
    ]
    title = f"Price ({day.run.money}/{day.run.gas})"
    return parts.by_hour(day.labels, traces, title, "Zero all day") if traces else None


def _total(day: Day, market: str, column: str, units: Sequence[str]) -> Floats:
    return day.without_noise(day.grid("gfu_gas", column, market, units).sum(axis=0))

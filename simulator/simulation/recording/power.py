"""The tables of the grid and its equipment."""

from collections import defaultdict

import numpy as np

from ndcgem.clearing.resources.thermal.units import Units
from ndcgem.scenarios.arrays import Floats, stacked
from ndcgem.simulator.results.tables import TABLES
from ndcgem.simulator.simulation.recording.causes import cause_rows, happened, scheduled
from ndcgem.simulator.simulation.recording.columns import Columns, by_hour, of_rows, stacked_parts
from ndcgem.simulator.simulation.recording.day import Day


def power_prices(day: Day) -> Columns:
    power = day.cleared.power
    return day.hourly(
        "power_prices",
        day.case.buses,
        {
            "da_price": power.price,
            "forecast_price": power.forecast_price,
            "da_shed_mw": power.shed_mw,
            "da_spill_mw": power.spill_mw,
        },
        lambda rt: {
            "rt_price": rt.price,
            "rt_shed_mw": rt.shed_mw,
            "rt_spill_mw": rt.spill_mw,
            "rt_marginal_price": rt.marginal_price if day.market.terms.prices_hull else None,
        },
    )


def line_flows(day: Day) -> Columns:
    lines, scheduled_mw = day.case.lines + day.case.dc_lines, day.cleared.power.line_mw
    return day.hourly(
        "line_flows", lines, {"da_mw": scheduled_mw}, lambda rt: {"rt_mw": rt.line_mw}
    )


def equipment(table: str, day: Day) -> Columns:
    """A table to which the kinds of equipment add their members."""
    market, names, parts = day.market, list[str](), []
    for kind in market.terms.resources:
        part: Columns = {}
        for stage, dispatched in day.stages.items():
            part |= kind.columns(stage, dispatched.positions[kind.table]).get(table, {})
        if part:
            if day.emissions_t is not None:
                part["emissions_t"] = day.emissions_t[market.register.of_kind[kind.table]]
            names += [row.name for row in kind.rows]
            parts.append((len(kind), part))
    if not parts:
        return of_rows(table, ())
    keys, values = TABLES[table].keys[1:], stacked_parts(table, parts, len(day.labels))
    order = market.row_order.of(names, keys[0] if keys else "party")
    return by_hour(day.labels, dict.fromkeys(keys, names), values, order)


def fuel_mix(day: Day) -> Columns:
    terms, done = day.market.terms, day.actual or day.cleared.power
    mwh: dict[str, Floats] = defaultdict(lambda: np.zeros(len(day.labels)))
    for kind in terms.resources:
        for fuel, mw in zip(kind.fuels(), done.positions[kind.table].mw, strict=False):
            mwh[fuel] += mw
    # A GFU's output is split as its fuel is.
    gfus, fuels = terms.fleet.gfus, terms.kind(Units).fuels()
    gas = day.actual.burn if day.actual else day.cleared.by_scenario.scheduled_burn
    for g, burn, oil in zip(gfus, gas, terms.tank_burn.burn(done.positions)[gfus], strict=True):
        if day.case.units[g].name in day.case.tank_of:
            from_oil = done.output_mw[g] * np.divide(
                oil, oil + burn.clip(0), np.zeros_like(oil), where=oil > 0
            )
            mwh[fuels[g]] -= from_oil
            mwh["oil"] += from_oil
    names = sorted(mwh)
    values = {"mwh": stacked([mwh[fuel] for fuel in names], len(day.labels))}
    return by_hour(day.labels, {"fuel": names}, values, list(range(len(names))))


def causes(day: Day) -> Columns:
    terms, cleared, actual = day.market.terms, day.cleared, day.actual
    rows = list(cause_rows(day.case, terms, cleared.power_bids, "da", scheduled(terms, cleared)))
    if actual:
        rows += cause_rows(
            day.case, terms, actual.power_bids, "rt", happened(terms, cleared, actual)
        )
    hour = {label: t for t, label in enumerate(day.labels)}
    return of_rows("causes", sorted(rows, key=lambda row: hour[row[0]]))

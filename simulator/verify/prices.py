"""Electricity prices against the dispatch: the optimality conditions that the tables can show."""

import numpy as np

from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.verify.day import Day, column
from ndcgem.simulator.verify.limits import (
    available_mw,
    greatest_mw,
    is_free,
    least_mw,
    switching_mw,
)
from ndcgem.simulator.verify.power import lines_in_service, offered_wind_mw

# Nearer to a limit than this, a price may be that of either side of it.
_CLEAR_MW = 0.05


def check_prices(day: Day) -> None:
    for stage in day.stages:
        _check_lost_load(day, stage)
        _check_wind(day, stage)
        _check_lines(day, stage)
        _check_units(day, stage)


def _check_lost_load(day: Day, stage: str) -> None:
    found, what, within = day.about(day.case.buses), day.marginal_price(stage), day.within.price
    price, lost_load = day.buses[what], day.case.settings.market.value_of_lost_load
    least = np.where(day.buses[f"{stage}_shed_mw"] > _CLEAR_MW, lost_load, -lost_load)
    most = np.where(day.buses[f"{stage}_spill_mw"] > _CLEAR_MW, -lost_load, lost_load)
    found.at_least(what, price, "the saving from less shed or more spill", least, within)
    found.at_most(what, price, "the cost of more shed or less spill", most, within)


def _check_wind(day: Day, stage: str) -> None:
    farms, mw = day.case.wind_farms, day.farms[f"{stage}_mw"]
    is_known = stage == "rt" or day.design.wind == "actual"
    available = day.farms["available_mw"] if is_known else offered_wind_mw(day)
    found, price = day.about(farms), day.buses[day.marginal_price(stage)][day.buses_of(farms)]
    margin = price - day.bids_of(farms)[0] - column(farms, "cost_per_mwh")
    margin += day.worth_to(farms, "mwh")
    if stage == "da" and day.design.wind == "forecast":  # it may be held back as reserve
        available = available * (1 - day.case.settings.market.reserve_wind_share)
    found.never(
        (mw < available - _CLEAR_MW) & (margin > day.within.price),
        f"{stage}_mw leaves wind unused at a {stage}_price of {{}}",
        price,
    )
    found.never(
        (mw > _CLEAR_MW) & (margin < -day.within.price),
        f"{stage}_mw uses wind at a {stage}_price of {{}}",
        price,
    )


def _check_lines(day: Day, stage: str) -> None:
    lines, price = day.case.lines, day.buses[day.marginal_price(stage)]
    flow, in_service = (
        day.lines[f"{stage}_mw"][: len(lines)],
        lines_in_service(day, stage)[: len(lines)],
    )
    congested = (np.abs(flow) > column(lines, "limit_mw") - _CLEAR_MW).any(axis=0)
    start, end = (price[day.buses_of(lines, bus)] for bus in ("from_bus", "to_bus"))
    day.about(lines).never(
        in_service & ~congested & (np.abs(start - end) > day.within.price),
        f"{stage}_price is {{}} at one end and {{}} at the other, but no line is at its limit",
        *(start, end),
    )


def _check_units(day: Day, stage: str) -> None:
    """Of units whose offer is in the case, and whose ramp cannot tie one hour to another."""
    units, mw, what = day.case.units, day.units[f"{stage}_mw"], day.marginal_price(stage)
    least, most = least_mw(day), greatest_mw(day)
    free = (day.units[f"{stage}_on"] == 1) & (column(units, "burns_money") == 1)
    free &= is_free(day, stage)
    can_rise = free & (mw < np.minimum(available_mw(day), day.bids_of(units)[1] * most) - _CLEAR_MW)
    for limit in ("startup_mw", "shutdown_mw"):
        can_rise &= np.abs(mw - switching_mw(day, limit)) > _CLEAR_MW
    can_fall = free & (mw > least + _CLEAR_MW)
    lost_load = day.case.settings.market.value_of_lost_load
    last = np.where(can_fall, _offer(day, mw - _CLEAR_MW).clip(max=lost_load), np.nan)
    following = np.where(can_rise, _offer(day, mw + _CLEAR_MW), np.nan)
    found, price = day.about(units), day.buses[what][day.buses_of(units)]
    found.at_least(what, price, "its last MW's offer", last, day.within.price)
    found.at_most(what, price, "its next MW's offer", following, day.within.price)


def _offer(day: Day, mw: Floats) -> Floats:
    """Per MWh at this output, with its mark-up."""
    return day.slopes(mw) * day.cost_factor + day.cost_besides(mw) + day.bids_of(day.case.units)[0]

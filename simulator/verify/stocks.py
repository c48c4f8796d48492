"""Batteries and tanks of backup fuel: from hour to hour, and what a change of charge is worth."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.case import Case
from ndcgem.simulator.results.store.columns import DATE_LENGTH
from ndcgem.simulator.verify.day import Day, column


@dataclass(frozen=True)
class Stocks:
    """As a day begins. Arrays are [battery, 1], or [GFU, 1] for the tanks. NaN is unknown."""

    charge_mwh: Floats
    tank: Floats

    @classmethod
    def initial(cls, case: Case) -> Self:
        return cls(column(case.batteries, "initial_mwh"), column(case.gfus, "backup_stock"))

    @classmethod
    def unknown(cls, case: Case) -> Self:
        return cls(*(np.full_like(cells, np.nan) for cells in vars(cls.initial(case)).values()))


def check_stocks(day: Day, stage: str, midnight: Stocks) -> None:
    _check_batteries(day, stage, midnight.charge_mwh)
    gfus, burn, within = day.case.gfus, day.backup[f"{stage}_burn"], day.within.gas
    found, size = day.about(gfus), column(gfus, "backup_stock")
    found.not_negative(f"its {stage} backup fuel", burn, within)
    filled = np.fmin(midnight.tank + column(gfus, "backup_refill"), size)
    midnights = np.unique([time[:DATE_LENGTH] for time in found.times], return_inverse=True)[1]
    so_far = filled + column(gfus, "backup_refill") * midnights
    found.at_most(
        f"its {stage} backup fuel so far", burn.cumsum(axis=1), "its tank", so_far, within
    )
    if stage == "rt":
        left = np.where(np.isfinite(size), day.backup["rt_stock"], np.nan)
        before = np.hstack([np.where(np.isnan(midnight.tank), np.nan, filled), left[:, :-1]])
        found.equal("rt_stock", left, "what its burn leaves", before - burn, within)


def stocks_after(day: Day) -> Stocks:
    has_tank = np.isfinite(column(day.case.gfus, "backup_stock"))
    tank = np.where(has_tank, day.backup["rt_stock"][:, -1:], np.inf)
    return Stocks(day.batteries["rt_mwh"][:, -1:], tank)


def charge_credit(day: Day) -> Floats:
    """[battery, hour]: what it would cost to put back what each gained."""
    mw, efficiency = day.batteries["rt_mw"], column(day.case.batteries, "efficiency")
    if not mw.size:
        return mw
    return -np.where(mw < 0, mw, mw / efficiency) * _off_peak_price(day)


def _off_peak_price(day: Day) -> float:
    """Of the median day, on the merit order of whole units."""
    system, case = day.system, day.case
    troughs = [hours[np.argmin(system.net_load_mw[hours])] for hours in case.calendar.days.values()]
    prices = []
    for t in troughs:
        blocks = []
        for unit, is_available in zip(case.units, system.unit_available[:, t], strict=True):
            mw, fuel = case.curves[unit.name].mw[-1], case.curves[unit.name].per_hour[-1]
            if is_available and mw > 0:
                fuel *= 1 if unit.gas_node is None else system.lowest_gas_price[t]
                blocks.append(((fuel + unit.cost_per_hour) / mw + unit.cost_per_mwh, mw))
        price, left_mw = 0.0, system.net_load_mw[t]
        for cost, mw in sorted(blocks):
            if left_mw > 0 and cost < case.settings.market.value_of_lost_load:
                price, left_mw = max(cost, 0), left_mw - mw
        prices.append(price)
    return float(np.quantile(prices, 0.5, method="lower"))


def _check_batteries(day: Day, stage: str, opening_mwh: Floats) -> None:
    """The net output alone must explain the charge, so none takes and gives at once."""
    rows, within = day.case.batteries, day.within.mw
    found, power_mw = day.about(rows), column(rows, "power_mw")
    mw, mwh = day.batteries[f"{stage}_mw"], day.batteries[f"{stage}_mwh"]
    found.at_most(f"{stage}_mw", mw, "its offer", power_mw * day.bids_of(rows)[1], within)
    found.at_most("its charging", -mw, "its power", power_mw, within)
    found.not_negative(f"{stage}_mwh", mwh, within)
    found.at_most(f"{stage}_mwh", mwh, "its energy", column(rows, "energy_mwh"), within)
    gained = np.where(mw < 0, column(rows, "efficiency"), 1) * -mw
    before = np.hstack([opening_mwh, mwh[:, :-1]])
    found.equal(f"{stage}_mwh", mwh, "what its output leaves", before + gained, within)

"""Stores and tanks: from hour to hour, and what a change in a store is worth."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.case import Case
from ndcgem.simulator.results.store.columns import DATE_LENGTH
from ndcgem.simulator.verify.day import Day, column
from ndcgem.simulator.verify.stores import KINDS


@dataclass(frozen=True)
class Stocks:
    """As a day begins. Arrays are [member, 1], or [GFU, 1] for the tanks. NaN is unknown."""

    stored_mwh: dict[str, Floats]  # by kind
    tank: Floats

    @classmethod
    def initial(cls, case: Case) -> Self:
        stored_mwh = {table: column(getattr(case, table), "initial_mwh") for table in KINDS}
        return cls(stored_mwh, column(case.gfus, "backup_stock"))

    @classmethod
    def unknown(cls, case: Case) -> Self:
        known = cls.initial(case)
        stored_mwh = {table: mwh * np.nan for table, mwh in known.stored_mwh.items()}
        return cls(stored_mwh, known.tank * np.nan)

    def before(self, day: Day, table: str, stage: str) -> Floats:
        """Each hour."""
        return np.hstack([self.stored_mwh[table], day.stores[table][f"{stage}_mwh"][:, :-1]])


def check_stocks(day: Day, stage: str, midnight: Stocks) -> None:
    for table, kind in KINDS.items():
        rows, within, what = getattr(day.case, table), day.within.mw, f"{stage}_mwh"
        found, mwh = day.about(rows), day.stores[table][what]
        offered_mw = column(rows, "power_mw") * day.bids_of(rows)[1]
        mw = day.stores[table][f"{stage}_mw"]
        found.at_most(f"{stage}_mw", mw, "its offer", offered_mw, within)
        found.not_negative(what, mwh, within)
        found.at_most(what, mwh, "its energy", column(rows, "energy_mwh"), within)
        left_mwh = kind.carry_over(day, stage, midnight.before(day, table, stage))
        found.equal(what, mwh, "what its output leaves", left_mwh, within)
    _check_tanks(day, stage, midnight)


def _check_tanks(day: Day, stage: str, midnight: Stocks) -> None:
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
    return Stocks({table: day.stores[table]["rt_mwh"][:, -1:] for table in KINDS}, tank)


def stock_credit(day: Day, midnight: Stocks) -> Floats:
    """[store, hour]: what it would cost to put back what each gained."""
    before_mwh = np.vstack([midnight.before(day, table, "rt") for table in KINDS])
    gained_mwh = (day.of_stores("rt_mwh") - before_mwh) / column(day.store_rows, "efficiency")
    return gained_mwh * _off_peak_price(day) if gained_mwh.size else gained_mwh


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

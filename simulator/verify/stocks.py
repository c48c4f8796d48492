"""Stores and tanks: from hour to hour, and what a change in a store is worth."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ndcgem.scenarios.arrays import Floats, sum_by
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.schema import Named
from ndcgem.simulator.results.store.columns import DATE_LENGTH
from ndcgem.simulator.verify.day import Day, column
from ndcgem.simulator.verify.reading import Columns
from ndcgem.simulator.verify.stores import KINDS
from ndcgem.simulator.verify.tolerances import rounding


@dataclass(frozen=True)
class Stocks:
    """As a day begins. Arrays are [member, 1]. NaN is unknown."""

    stored_mwh: dict[str, Floats]  # by kind
    tanks: Floats
    gas_stores: Floats

    @classmethod
    def initial(cls, case: Case) -> Self:
        stored_mwh = {table: column(getattr(case, table), "initial_mwh") for table in KINDS}
        return cls(stored_mwh, column(case.tanks, "opening"), column(case.gas_stores, "opening"))

    def cycled(self, day: Day) -> Self:
        """For hours that are cleared as the last, in which a cyclic store opens as it closes."""
        stored_mwh = {
            table: np.where(
                column(getattr(day.case, table), "cyclic"), day.stores[table]["da_mwh"][:, -1:], mwh
            )
            for table, mwh in self.stored_mwh.items()
        }
        return replace(self, stored_mwh=stored_mwh)

    @classmethod
    def unknown(cls, case: Case) -> Self:
        known = cls.initial(case)
        stored_mwh = {table: mwh * np.nan for table, mwh in known.stored_mwh.items()}
        return cls(stored_mwh, known.tanks * np.nan, known.gas_stores * np.nan)

    def before(self, day: Day, table: str, stage: str) -> Floats:
        """Each hour."""
        return np.hstack([self.stored_mwh[table], day.stores[table][f"{stage}_mwh"][:, :-1]])


def check_stocks(day: Day, stage: str, midnight: Stocks) -> None:
    for table, kind in KINDS.items():
        rows, within, what = getattr(day.case, table), day.within.mw, f"{stage}_mwh"
        found, mwh = day.about(rows), day.stores[table][what]
        offered_mw = column(rows, "power_mw") * day.bids_of(rows)[1] * day.in_service(stage, table)
        mw = day.stores[table][f"{stage}_mw"]
        found.at_most(f"{stage}_mw", mw, "its offer", offered_mw, within)
        found.not_negative(what, mwh, within)
        found.at_most(what, mwh, "its energy", column(rows, "energy_mwh"), within)
        left_mwh = kind.carry_over(day, stage, midnight.before(day, table, stage))
        found.equal(what, mwh, "what its output leaves", left_mwh, within)
        _check_days_left(day, stage, rows, day.stores[table], mwh, column(rows, "power_mw"))
    _check_tanks(day, stage, midnight)
    _check_gas_stores(day, stage, midnight)


def _check_tanks(day: Day, stage: str, midnight: Stocks) -> None:
    case, tanks, what = day.case, day.case.tanks, f"{stage}_stock"
    of_users = np.array([*case.tank_of.values()], dtype=int)
    burn = day.backup[f"{stage}_burn"][day.has_tank.ravel()]
    full_burn = np.reshape([case.curves[name].per_hour[-1] for name in case.tank_of], (-1, 1))
    drawn, rate = (sum_by(of_users, each, len(tanks)) for each in (burn, full_burn))
    within = day.within.gas + 1e-6 * float(rate.max(initial=0))
    day.about(case.tank_users).not_negative(f"its {stage} backup fuel", burn, within)
    found, stock, size = day.about(tanks), day.tanks[what], column(tanks, "capacity")
    before, comes = (
        np.hstack([midnight.tanks, stock[:, :-1]]),
        day.hourly(tanks, "delivery", "delivery_profile"),
    )
    # A unit's own tank is filled at midnight, before anything is burnt.
    is_own = np.arange(len(tanks))[:, None] >= len(case.fuel_tanks)
    dates = np.array([time[:DATE_LENGTH] for time in found.times])
    is_midnight = dates != np.r_[[""], dates[:-1]]
    left = np.where(is_own, np.minimum(before + comes * is_midnight, size), before + comes) - drawn
    found.not_negative(what, stock, within)
    found.equal(what, stock, "what its burn leaves", np.minimum(left, size), within)
    found.at_most(what, stock, "its capacity", size, within)
    _check_days_left(day, stage, tanks, day.tanks, stock, rate)
    if stage == "rt":
        told, share = day.backup["rt_stock"][day.has_tank.ravel()], full_burn / rate[of_users]
        day.about(case.tank_users).equal(
            what, told, "its share of its tank", share * stock[of_users], within
        )


def _check_gas_stores(day: Day, stage: str, midnight: Stocks) -> None:
    rows, cells, within = day.case.gas_stores, day.gas_stores, day.within.delivery
    found, in_service = day.about(rows), day.in_service(stage, "gas_stores")
    given, taken, stock = (
        cells[f"{stage}_{name}"] for name in ("withdrawal", "injection", "stock")
    )
    sold = day.suppliers["rt_flow"] if stage == "rt" else day.cycles.of(day.cycles.sellers)[0]
    sold = sold[len(day.case.gas_suppliers) :]
    found.equal(f"{stage}_withdrawal", given, "what it sold", sold, rounding(sold))
    found.not_negative(f"{stage}_injection", taken, within)
    found.at_most(
        f"{stage}_injection", taken, "its limit", column(rows, "max_injection") * in_service, within
    )
    left = (
        np.hstack([midnight.gas_stores, stock[:, :-1]])
        + day.hourly(rows, "delivery", "delivery_profile")
        + taken
        - given
    )
    size = column(rows, "capacity")
    # A contract under uncertainty is no plan of flows, and nor is one that linepack evens out.
    if stage == "rt" or not (day.storage.any() or (day.joint and day.design.wind == "scenarios")):
        found.equal(f"{stage}_stock", stock, "what its flows leave", np.minimum(left, size), within)
    found.not_negative(f"{stage}_stock", stock, 0)
    found.at_most(f"{stage}_stock", stock, "its capacity", size, 0)
    _check_days_left(day, stage, rows, cells, stock, column(rows, "max_withdrawal"))


def _check_days_left(
    day: Day, stage: str, rows: Sequence[Named], cells: Columns, stock: Floats, rate: Floats
) -> None:
    if stage == day.stages[-1] and "days_left" in cells:
        lasts = stock / np.where(rate > 0, 24 * rate, np.nan)
        day.about(rows).equal(
            "days_left", cells["days_left"], "its stock's", lasts, rounding(lasts, 1)
        )


def stocks_after(day: Day) -> Stocks:
    stored_mwh = {table: day.stores[table]["rt_mwh"][:, -1:] for table in KINDS}
    return Stocks(stored_mwh, day.tanks["rt_stock"][:, -1:], day.gas_stores["rt_stock"][:, -1:])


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
                cost = (
                    fuel * system.curve_price(unit)[t] + unit.cost_per_hour
                ) / mw + unit.cost_per_mwh
                blocks.append((cost, mw * case.profile(unit.availability_profile)[t]))
        price, left_mw = 0.0, system.net_load_mw[t]
        for cost, mw in sorted(blocks):
            if min(left_mw, mw) > 0 and cost < case.settings.market.value_of_lost_load:
                price, left_mw = max(cost, 0), left_mw - mw
        prices.append(price)
    return float(np.quantile(prices, 0.5, method="lower"))

"""The day's cost and the other physical totals of `summary`."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.verify.day import Day, column
from ndcgem.simulator.verify.history import History
from ndcgem.simulator.verify.stocks import Stocks, stock_credit
from ndcgem.simulator.verify.tolerances import rounding


@dataclass(frozen=True)
class Costs:
    """Arrays are [element, hour]."""

    switching: Floats  # unit; NaN where the hour before is unknown
    fuel: Floats  # unit
    farms: Floats
    stores: Floats  # what each gave costs this, less what it gained is worth
    gas: Floats  # seller of gas
    stored_gas: Floats  # [hour]
    deviation: Floats  # [hour]
    curtailment: Floats  # gas load
    emissions_t: Floats  # unit
    counted_on: Floats  # unit: what its offer took the rules to pay

    @classmethod
    def of(cls, day: Day, before: History, stocks: Stocks, deviation: Floats) -> Self:
        rules, system = day.case.settings.rules, day.system
        on, mw, flow = day.units["rt_on"], day.units["rt_mw"], day.suppliers["rt_flow"]
        running, backup = day.on_curves(mw) * on, day.backup["rt_burn"]
        factors, change = system.emissions, before.change(on)
        fuel = running + before.start_fuel(day.case, on)
        least, most = (_switching_cost(day, change, h) for h in (before.least_h, before.most_h))
        packed, price = day.linepack["real_time"]["packing"].sum(axis=0), day.seller_price
        injected = np.pad(
            day.gas_stores["rt_injection"], ((len(day.case.gas_suppliers), 0), (0, 0))
        )
        made, burnt, kept = (day.worth_to(day.case.units, n) for n in ("mwh", "fuel", "stock"))
        worth = system.refilling(day.today(system.supply_price)) if system.refilling else 0
        return cls(
            switching=np.where(least == most, least, np.nan),
            fuel=running * day.cost_factor
            + day.tank_price * backup
            + column(day.case.units, "cost_per_mwh") * mw * on
            + column(day.case.units, "cost_per_hour") * on,
            farms=column(day.case.wind_farms, "cost_per_mwh") * day.farms["rt_mw"],
            stores=column(day.store_rows, "cost_per_mwh") * _released_mw(day)
            - stock_credit(day, stocks),
            gas=price * (flow - injected),
            stored_gas=packed * worth,
            deviation=deviation,
            curtailment=column(system.gas_loads, "curtailment_cost") * day.curtailed
            + rules.gas_shift_cost * day.moved_out,
            emissions_t=factors.per_mwh[:, None] * mw.clip(0)
            + np.where(factors.per_fuel[:, None] > 0, factors.per_fuel[:, None] * fuel, 0)
            + factors.per_backup[:, None] * backup,
            counted_on=made * mw.clip(0) + np.where(burnt, burnt * fuel, 0) - kept * backup,
        )


def _released_mw(day: Day) -> Floats:
    """[store, hour]. A reservoir gives its minimum even while it pumps."""
    by_kind = (cells["rt_mw"] + cells.get("rt_pump_mw", 0) for cells in day.stores.values())
    return np.vstack([*by_kind]).clip(0)


def check_costs(day: Day, costs: Costs) -> None:
    shed, spill = day.buses["rt_shed_mw"], day.buses["rt_spill_mw"]
    parts = {
        "fuel_cost": np.vstack([costs.fuel, costs.farms, costs.stores]),
        "gas_cost": np.vstack([costs.gas, -costs.stored_gas]),
        "deviation_cost": costs.deviation,
        "lost_load_cost": day.case.settings.market.value_of_lost_load * (shed + spill),
        "curtailment_cost": costs.curtailment,
    }
    within = rounding(*parts.values(), costs.switching, day.least_money)
    for name, cost in parts.items():
        check_total(day, name, cost.sum(), within)
    _check_start_cost(day, costs.switching, float(within))
    total = sum(day.summary[name] for name in ("start_cost", *parts))
    check_total(day, "realised_cost", total, within)
    others = len(day.case.sellers) - len(day.case.units)
    emitted_t, told_t = np.pad(costs.emissions_t, ((0, others), (0, 0))), day.sellers["emissions_t"]
    found = day.about(day.case.sellers)
    found.equal("emissions_t", told_t, "that of its output", emitted_t, rounding(emitted_t))
    check_total(day, "emissions_t", costs.emissions_t.sum(), rounding(costs.emissions_t))


def check_quantities(day: Day) -> None:
    check_total(day, "load_shed_mwh", day.buses["rt_shed_mw"].sum(), day.within.mw)
    lacked = day.gfus["shortfall"].sum() + np.nansum(day.gfus["priced_out"])
    check_total(day, "gas_shortfall", lacked, day.within.gas)
    check_total(day, "trips", day.units["tripped"].sum(), 0)


def check_total(day: Day, name: str, expected: float, within: Floats | float) -> None:
    day.totals.equal(name, day.summary[name], "the tables' sum", expected, within)


def _switching_cost(day: Day, change: Floats, off_h: Floats | float) -> Floats:
    units = day.case.units
    start, stop = (column(units, name) for name in ("startup_cost", "shutdown_cost"))
    for kind in ("warm", "cold"):
        cost = column(units, f"{kind}_start_cost", np.nan)
        start = np.where((off_h >= column(units, f"{kind}_start_h")) & (cost >= 0), cost, start)
    start = start + column(units, "startup_fuel") * day.cost_factor
    return np.maximum(start * change, -stop * change)


def _check_start_cost(day: Day, switching: Floats, within: float) -> None:
    """Where the day before is unknown, any unit may have started or stopped at midnight."""
    least = np.nansum(switching)
    dearest = _switching_cost(day, 2 * day.units["rt_on"] - 1, np.inf)
    most = least + dearest[np.isnan(switching)].sum()
    cost = day.summary["start_cost"]
    check_total(day, "start_cost", np.clip(cost, least, most), within)

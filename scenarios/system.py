"""A case under its conditions: the announced size of everything, hour by hour."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from statistics import median_low

import numpy as np

from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Bools, Floats, Ints
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.emissions import Emissions
from ndcgem.scenarios.schema import GasLoad, OwnTank, Unit

# Less than this, shed or missing from the reserve, is what a limit that is just met leaves.
LEAST_LOSS_MW = 0.02


@dataclass(frozen=True)
class System:
    """Arrays are [row of the case's table, hour of its calendar].

    `gas_loads` replaces the case's table, which `system.low_priority_share` may have split anew.
    """

    case: Case
    gas_loads: tuple[GasLoad, ...]
    load_mw: Floats
    wind_capacity_mw: Floats
    wind_forecast_mw: Floats
    gas_demand: Floats
    supply_limit: Floats
    supply_price: Floats
    unit_available: Bools
    in_service: dict[str, Bools]  # of the stores, by their tables
    pipe_share: Floats  # of its capacity; zero for any pipe that is out
    lines_out: tuple[frozenset[str], ...]  # [hour]: names of AC and DC lines
    compressors_out: tuple[frozenset[str], ...]  # [hour]
    emissions: Emissions
    refilling: Callable[[Floats], Floats] | None = None  # linepack's worth, by suppliers' prices
    unannounced: "System | None" = None

    @property
    def actual(self) -> "System":
        """With the actual profiles and the unannounced events, but nothing that is drawn."""
        return self.unannounced or self

    @cached_property
    def lowest_gas_price(self) -> Floats:
        """[hour]: among the suppliers that have gas, and the gas stores."""
        has_gas = np.vstack([self.supply_limit > 0, np.ones(self.store_price.shape, dtype=bool)])
        return lowest_price(self.seller_price, has_gas)

    @cached_property
    def store_price(self) -> Floats:
        return self.case.series((row.price, row.price_profile) for row in self.case.gas_stores)

    @cached_property
    def seller_price(self) -> Floats:
        """Of gas: the suppliers', then the stores'."""
        return np.vstack([self.supply_price, self.store_price])

    @cached_property
    def tank_price(self) -> Floats:
        return self.case.series((tank.price, tank.price_profile) for tank in self.case.tanks)

    @cached_property
    def tank_delivery(self) -> Floats:
        case = self.case
        is_midnight = np.diff([time.toordinal() for time in case.calendar.times], prepend=0) > 0
        delivery = case.series((tank.delivery, tank.delivery_profile) for tank in case.tanks)
        delivery[[isinstance(tank, OwnTank) for tank in case.tanks]] *= is_midnight
        return delivery

    def curve_price(self, unit: Unit) -> Floats:
        """[hour]: what a unit of its curve costs, with gas at the lowest price."""
        if unit.gas_node is not None:
            return self.lowest_gas_price
        if unit.tank is not None:
            return self.tank_price[self.case.tank_of[unit.name]]
        return self.case.profile(unit.cost_profile)

    @cached_property
    def off_peak_price(self) -> float:
        """What it ordinarily costs to put back a MWh: the merit order's price at the median day's
        lowest net load. It follows from the case alone, so no market can move it."""
        case, lost_load = self.case, self.case.settings.market.value_of_lost_load
        hours = [day[self.net_load_mw[day].argmin()] for day in case.calendar.days.values()]
        cost, most_mw = np.zeros((2, len(case.units), len(hours)))
        for g, unit in enumerate(case.units):
            if (mw := case.curves[unit.name].mw[-1]) > 0:
                fuel_price = self.curve_price(unit)[hours]
                running = fuel_price * case.curves[unit.name].per_hour[-1] + unit.cost_per_hour
                cost[g] = running / mw + unit.cost_per_mwh
                share = (
                    case.profile(unit.availability_profile)[hours] * self.unit_available[g, hours]
                )
                most_mw[g] = mw * share * (cost[g] < lost_load)
        order = np.argsort(cost, axis=ELEMENTS)
        cost, most_mw = (np.take_along_axis(each, order, ELEMENTS) for each in (cost, most_mw))
        runs = (most_mw > 0) & (most_mw.cumsum(axis=ELEMENTS) - most_mw < self.net_load_mw[hours])
        return float(median_low(cost.max(axis=ELEMENTS, where=runs, initial=0)))

    @cached_property
    def balancing_period(self) -> Ints:
        """[hour]: a number that all hours share whose gas is netted together."""
        settings, times = self.case.settings, self.case.calendar.times
        if settings.market.gas_balancing == "hourly":
            return np.arange(len(times))
        start = dt.timedelta(hours=settings.rules.gas_day_start_hour)
        return np.array([(time - start).toordinal() for time in times])

    @cached_property
    def ends_balancing(self) -> Bools:
        """[hour]: whether it is the last of its period."""
        return np.diff(self.balancing_period, append=-1) != 0

    @cached_property
    def net_load_mw(self) -> Floats:
        """[hour]: the load less the wind forecast."""
        return self.load_mw.sum(axis=ELEMENTS) - self.wind_forecast_mw.sum(axis=ELEMENTS)


def lowest_price(price: Floats, has_gas: Bools) -> Floats:
    """[hour]. Where no supplier has gas, it is the dearest's."""
    if not price.size:
        return np.zeros(price.shape[HOURS])
    return np.where(has_gas, price, price.max(axis=ELEMENTS)).min(axis=ELEMENTS)

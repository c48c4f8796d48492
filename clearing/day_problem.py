"""One day-ahead clearing, as it is put to the solver."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, starmap

import numpy as np

from ndcgem.clearing.bids import FARMS, GasBids, PowerBids
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.resources.farms import Farms
from ndcgem.clearing.resources.stage import Opening
from ndcgem.clearing.resources.virtual import VirtualTrades
from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import ELEMENTS, FORECAST, HOURS, SCENARIOS, Bools, Floats, Ints
from ndcgem.scenarios.case import WindScenarios

MANY_UNITS = 30
_SLIGHT = 0.08  # of the load


@dataclass(frozen=True)
class DayProblem:
    """Its hours run on past midnight. That look-ahead is cleared like the day, unpublished."""

    terms: Terms
    power: PowerBids
    gas: GasBids
    day_hours: int
    opening: Opening  # at midnight
    scenarios: WindScenarios | None  # None clears the offered wind alone
    day_ahead_weight: float
    sees_pipeline: bool = True  # its limits
    joint: bool = True  # it buys the gas too
    committed: Bools | None = None  # [unit, hour of the day]: by an earlier clearing
    # What a scenario's `cold` multiplies: the standard errors by bus, and by gas load.
    spread: tuple[Floats, Floats] | None = None
    known_cuts: tuple[Cut, ...] = ()
    gas_days: tuple[int, ...] = ()  # by the hour, where the balance is daily
    # If not, power is spilled only where some is injected. That halves a large grid's columns.
    spills_anywhere: bool = True

    @property
    def hours(self) -> int:
        return len(self.power.hours)

    @property
    def balancing_periods(self) -> list[range]:
        """No contract runs past midnight."""
        is_new = np.diff(self.gas_days) != 0 if self.terms.balances_daily else np.ones(self.hours)
        ends = {
            0,
            self.day_hours,
            self.hours,
            *(1 + np.flatnonzero(is_new[: self.hours - 1])).tolist(),
        }
        return list(starmap(range, pairwise(sorted(ends))))

    @property
    def has_virtual_trades(self) -> bool:
        return self.terms.kind(VirtualTrades).trades(self.power)

    @property
    def ties_hours(self) -> bool:
        """Through a stock or a daily balance."""
        if any(store.ties_hours for store in self.terms.stores):
            return True
        if self.carries_gas_stocks:
            return True
        has_fees = self.terms.overtake_fee or self.terms.undertake_fee
        has_linepack = self.sees_pipeline and self.gas.opening is not None
        return bool(has_linepack or (self.terms.balances_daily and has_fees))

    @property
    def has_gas_flows(self) -> bool:
        """Whether the pipeline is in the model itself, and needs no cuts."""
        return self.sees_pipeline and self.terms.has_linear_gas

    @property
    def carries_gas_stocks(self) -> bool:
        return self.has_gas_flows and self.joint and bool(len(self.gas.store_stock))

    @cached_property
    def has_scenario_flows(self) -> bool:
        """Whether it matters where each scenario's gas comes from, beyond what is booked."""
        has_costs = self.joint and self.gas.has_premium
        return self.has_gas_flows and (has_costs or self.carries_gas_stocks or self.has_gas_errors)

    @property
    def is_linear(self) -> bool:
        return self.terms.has_linear_gas or not self.gas.node_count

    @cached_property
    def is_nearly_certain(self) -> bool:
        """Its scenarios differ so little, beside so many units, that their mean may tell the
        commitment."""
        spread_mw = np.ptp(self.uncertain_mw.sum(axis=ELEMENTS), axis=SCENARIOS).mean()
        is_slight = spread_mw < _SLIGHT * self.power.load_mw.sum(axis=ELEMENTS).mean()
        return bool(is_slight and self.has_many_units)

    @property
    def has_many_units(self) -> bool:
        """And no pressures, so that its relaxation is all but whole."""
        is_large = len(self.terms.fleet.offers) >= MANY_UNITS
        return is_large and self.is_linear and not self.has_virtual_trades

    @cached_property
    def is_plain_commitment(self) -> bool:
        """With one wind, one load and no pressures, there is nothing to decompose."""
        is_certain = not self.load_errors and (self.wind_mw == self.wind_mw[FORECAST]).all()
        return bool(is_certain and self.is_linear and not self.has_virtual_trades)

    @property
    def may_spill(self) -> Bools:
        """[bus]."""
        grid = self.terms.grid
        is_forced = grid.forces_flows or self.has_virtual_trades or self.spread is not None
        if self.spills_anywhere or is_forced:
            return np.ones(len(grid.buses), dtype=bool)
        injects: Bools = self.terms.most_mw(self.power).sum(axis=HOURS) > 0
        injects[[grid.buses[b] for k in grid.dc_lines for b in (k.from_bus, k.to_bus)]] = True
        injects[self.terms.fleet.unit_buses] = True
        injects[self.terms.kind(Farms).buses] = True  # a scenario may have wind
        return injects

    def without_lookahead(self) -> "DayProblem":
        day, spread = slice(self.day_hours), self.spread
        return replace(
            self,
            power=self.power.during(day),
            gas=self.gas.during(day),
            scenarios=self.scenarios and self.scenarios.first(self.day_hours),
            spread=spread and (spread[0][:, day], spread[1][:, day]),
            known_cuts=tuple(cut for cut in self.known_cuts if cut.hours.stop <= self.day_hours),
        )

    def in_order_of_wind(self) -> tuple["DayProblem", Ints]:
        """The same problem with its scenarios sorted, and the place that each has in it."""
        if self.scenarios is None:
            return self, np.zeros(1, dtype=int)
        order = np.lexsort([self.scenarios.probability, *self.scenarios.rows.T])
        return replace(self, scenarios=self.scenarios[order]), np.r_[
            FORECAST, 1 + np.argsort(order)
        ]

    @cached_property
    def probability(self) -> Floats:
        """[scenario]. Scenario 0 is the day-ahead one."""
        if self.scenarios is None:
            return np.ones(1)
        return np.r_[0.0, self.scenarios.probability]

    @cached_property
    def weight(self) -> Floats:
        """[scenario]: the objective is the expected cost + ρ · cost(forecast) (paper, 1)."""
        return np.r_[self.probability[FORECAST] + self.day_ahead_weight, self.probability[1:]]

    @cached_property
    def load_errors(self) -> tuple[Floats, Floats] | None:
        """[scenario, bus, hour] and [scenario, gas load, hour]."""
        if self.spread is None or self.scenarios is None or self.scenarios.cold is None:
            return None
        cold = np.pad(self.scenarios.cold, ((1, 0), (0, 0)))[:, None]
        return cold * self.spread[0], cold * self.spread[1]

    @cached_property
    def has_gas_errors(self) -> bool:
        return bool(self.sees_pipeline and self.load_errors and self.load_errors[1].any())

    @cached_property
    def uncertain_mw(self) -> Floats:
        """[scenario, source, hour]: what tells the scenarios apart."""
        if self.load_errors is None:
            return self.wind_mw
        less_load_mw = -self.load_errors[0].sum(axis=ELEMENTS, keepdims=True)
        return np.concatenate([self.wind_mw, less_load_mw], axis=ELEMENTS)

    @cached_property
    def wind_mw(self) -> Floats:
        """[scenario, farm, hour]."""
        offered = self.power.wind_mw[None]
        if self.scenarios is None:
            return offered
        return np.concatenate([offered, self.scenarios.mw * self.power.offers[FARMS]["working"]])

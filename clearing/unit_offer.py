"""A unit's limits and curves, which stand for a whole run."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ndcgem.clearing.bids import UnderRules
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.case import Curve
from ndcgem.scenarios.schema import Unit
from ndcgem.scenarios.system import System


@dataclass(frozen=True, eq=False)
class UnitOffer:
    """The curves share their points, among them any at 0 MW."""

    unit: Unit
    cost: Curve  # money per hour, network gas and tanks aside
    burn: Curve  # network gas per hour
    fuel: Curve  # as the case gives it
    start_fuel_cost: float = 0  # of its `startup_fuel`, where that is money

    @classmethod
    def of(cls, system: System, row: int) -> Self:
        """At its true cost."""
        unit = system.case.units[row]
        curve = system.case.curves[unit.name].with_point_at_zero()
        nothing = Curve(curve.mw, np.zeros_like(curve.mw))
        cost, burn = (
            curve if unit.burns_money else nothing,
            nothing if unit.gas_node is None else curve,
        )
        upkeep = unit.cost_per_hour + unit.cost_per_mwh * curve.mw
        cost = Curve(curve.mw, cost.per_hour + upkeep)
        start_fuel_cost = unit.startup_fuel * unit.burns_money
        return cls(unit, cost, burn, curve, start_fuel_cost)

    @cached_property
    def min_mw(self) -> float:
        return float(self.cost.mw[0])

    @cached_property
    def max_mw(self) -> float:
        return float(self.cost.mw[-1])

    @cached_property
    def range_mw(self) -> float:
        return self.max_mw - self.min_mw

    @cached_property
    def ramp_up_mw(self) -> float:
        return min(self.unit.ramp_mw or np.inf, self.range_mw)

    @cached_property
    def ramp_down_mw(self) -> float:
        return min(self.unit.ramp_down_mw or self.ramp_up_mw, self.range_mw)

    @property
    def slower_ramp_mw(self) -> float:
        return min(self.ramp_up_mw, self.ramp_down_mw)

    @cached_property
    def startup_mw(self) -> float:
        return self._within_limits(self.unit.startup_mw)

    @cached_property
    def shutdown_mw(self) -> float:
        return self._within_limits(self.unit.shutdown_mw)

    @cached_property
    def startup_floor_mw(self) -> float:
        """How far above its minimum a schedule has it start."""
        return self._above_minimum(self.unit.startup_min_mw, self.startup_mw)

    @cached_property
    def shutdown_floor_mw(self) -> float:
        return self._above_minimum(self.unit.shutdown_min_mw, self.shutdown_mw)

    @cached_property
    def switching_floor_mw(self) -> float:
        """The least output next to a start or a stop: a unit that consumes draws one ramp."""
        return max(self._within_limits(0) - self.slower_ramp_mw, self.min_mw)

    @property
    def idles_for_nothing(self) -> bool:
        """Whether it can do anything while on that it could by starting and stopping, as
        cheaply."""
        unit, rates = self.unit, (self.cost.per_hour[0], self.fuel.per_hour[0], self.min_mw)
        switching = unit.startup_cost, unit.startup_fuel, unit.shutdown_cost, *unit.cooling
        floors = self.startup_floor_mw, self.shutdown_floor_mw
        is_nimble = self.slower_ramp_mw >= self.range_mw and max(unit.min_up_h, unit.min_down_h) < 2
        return is_nimble and not any((*rates, *switching, *floors))

    @property
    def heat_rate(self) -> float:
        """Fuel per MWh at full output."""
        return float(self.fuel.per_hour[-1]) / max(self.max_mw, 1e-3)

    def dearest_mwh(self, fuel_price: Floats, told: UnderRules) -> Floats:
        """What its last MWh costs, at this price of a unit of its curve. A unit with one output has
        only its mean cost."""
        cost, fuel = (
            curve.slopes[-1] if self.range_mw else curve.per_hour[-1] / (self.max_mw or 1)
            for curve in (self.cost, self.fuel)
        )
        beyond = fuel_price - self.unit.burns_money - told.fuel
        return cost + fuel * beyond - told.mwh * (self.max_mw > 0)

    def _above_minimum(self, mw: float | None, most_mw: float) -> float:
        return 0 if mw is None else max(min(mw, most_mw) - self.min_mw, 0)

    def _within_limits(self, mw: float | None) -> float:
        """By default, the output nearest zero."""
        return min(max(mw or 0, self.min_mw), self.max_mw)

"""What a market is cleared on. Arrays are [participant, hour] unless they say otherwise."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from ndcgem.clearing.gas.state import GasHour, GasState
from ndcgem.clearing.grid import Grid
from ndcgem.clearing.stores import Stores
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Bools, Floats, Ints, sum_by
from ndcgem.scenarios.case import Curve
from ndcgem.scenarios.refilling import linepack_price
from ndcgem.scenarios.schema import Unit
from ndcgem.scenarios.system import lowest_price

_HOURLY_GAS = ("supply_price", "load_value", "demand", "forgone", "curtailable", "shiftable")


@dataclass(frozen=True, eq=False)
class UnitOffer:
    """A unit's limits and curves. The two curves share their points, among them any at 0 MW."""

    unit: Unit
    cost: Curve  # money per hour, network gas aside
    burn: Curve  # network gas per hour
    start_fuel_cost: float = 0  # of its `startup_fuel`, network gas aside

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
    def heat_rate(self) -> float:
        """Gas per MWh at full output."""
        return float(self.burn.per_hour[-1]) / max(self.max_mw, 1e-3)

    def dearest_mwh(self, gas_price: Floats) -> Floats:
        """What its last MWh costs. A unit with one output has only its mean cost."""
        cost, burn = (
            curve.slopes[-1] if self.range_mw else curve.per_hour[-1] / (self.max_mw or 1)
            for curve in (self.cost, self.burn)
        )
        return cost + burn * gas_price

    def _above_minimum(self, mw: float | None, most_mw: float) -> float:
        return 0 if mw is None else max(min(mw, most_mw) - self.min_mw, 0)

    def _within_limits(self, mw: float | None) -> float:
        """By default, the output nearest zero."""
        return min(max(mw or 0, self.min_mw), self.max_mw)


@dataclass(frozen=True, eq=False)
class Fleet:
    """The units' offers, which stand for a whole run, and where the wind farms are."""

    offers: tuple[UnitOffer, ...]
    unit_buses: Ints
    farm_buses: Ints
    gfus: Ints  # positions in `offers`
    gfu_nodes: Ints
    strategic: Ints  # the units that may withhold output
    stores: Stores
    farm_cost: Floats  # [farm]: per MWh

    @cached_property
    def gfu_offers(self) -> tuple[UnitOffer, ...]:
        return tuple(self.offers[g] for g in self.gfus)

    @cached_property
    def first_segment(self) -> list[int]:
        """Where each unit's segments begin among all, and at last their number."""
        return list(accumulate((len(offer.cost.mw) - 1 for offer in self.offers), initial=0))

    @cached_property
    def consumers(self) -> Ints:
        """The positions in `offers` of the units that can draw power."""
        return np.flatnonzero([offer.min_mw < 0 for offer in self.offers])

    @cached_property
    def like_units(self) -> list[list[int]]:
        """Groups of one size, with the same minimum times, whatever they cost."""
        groups = defaultdict(list)
        for g, offer in enumerate(self.offers):
            times = offer.unit.min_up_h, offer.unit.min_down_h
            groups[offer.min_mw, offer.max_mw, times].append(g)
        return [group for group in groups.values() if len(group) > 1]

    @cached_property
    def dust_mw(self) -> float:
        """Large against the solvers' noise, small against any segment of a curve."""
        capacity_mw = sum(np.abs(offer.cost.mw).max() for offer in self.offers)
        return float(np.clip(1e-5 * capacity_mw, 1e-4, 0.02))

    @cached_property
    def min_burn(self) -> Floats:
        return np.array([offer.burn.per_hour[0] for offer in self.gfu_offers])

    @cached_property
    def full_burn(self) -> Floats:
        return np.array([offer.burn.per_hour[-1] for offer in self.gfu_offers])

    @cached_property
    def start_burn(self) -> Floats:
        return np.array([offer.unit.startup_fuel for offer in self.gfu_offers], dtype=float)

    @property
    def heat_rate(self) -> Floats:
        return self.stores.heat_rate

    @cached_property
    def cooling(self) -> list[tuple[int, int, float]]:
        """Each step in a start's cost: the unit, the hours off from which it holds, its size."""
        steps = ((g, *step) for g, offer in enumerate(self.offers) for step in offer.unit.cooling)
        return [(g, hours, cost) for g, hours, cost in steps if cost]

    def least_gas(self, max_burn: Floats, at_hand: Floats) -> Floats:
        """[GFU, hour]: what each needs from the network to stay on. Backup fuel makes up its
        minimum burn where `max_burn` does not, for as long as it lasts."""
        lacking = np.maximum(self.min_burn[:, None] - max_burn, 0)
        beyond_tank = np.maximum(lacking.cumsum(axis=HOURS) - at_hand[:, None], 0)
        lasts = np.minimum(max_burn, self.min_burn[:, None]) + np.minimum(beyond_tank, lacking)
        return np.where(at_hand[:, None] > 0, lasts, self.min_burn[:, None])


@dataclass(frozen=True)
class PowerBids:
    """The power side of a market. Its hours may run on past the day, as a look-ahead."""

    hours: tuple[str, ...]
    lines_out: tuple[frozenset[str], ...]
    load_mw: Floats  # [bus, hour]
    sheddable_mw: Floats  # [bus, hour]: the positive loads
    wind_mw: Floats  # offered a day ahead
    reserve_mw: Floats  # [bus, hour]: what its loads and wind call for
    unit_available: Bools
    unit_failed: Bools  # why it is not. A unit that fails does not ramp down first
    gas_price: Floats  # what a GFU's offer puts on a unit of burn
    max_burn: Floats  # the most that a GFU offers to burn
    # What it asks besides: for running at its minimum, and per MWh of each tranche above that.
    no_load: Floats
    tranche_mw: Floats  # [GFU, tranche, hour]
    tranche_price: Floats
    plain_price: Floats  # its `gas_price` if it asked nothing besides
    markup: Floats  # [unit, hour]: per MWh of all its output
    offered_mw: Floats  # [unit, hour]. Output beyond it is to be had at `withheld_price` more
    withheld_price: Floats
    wind_price: Floats
    # [buy then sell, hour]: the virtual trader's limits.
    virtual_mw: Floats
    virtual_price: Floats
    # [store, hour]. A tank's intake is its delivery.
    most_intake_mw: Floats
    most_release_mw: Floats
    release_price: Floats

    @property
    def is_plain(self) -> bool:
        asks_more = self.no_load.any() or self.tranche_price.any()
        return not asks_more and np.array_equal(self.gas_price, self.plain_price)

    def during(self, hours: slice) -> "PowerBids":
        return PowerBids(
            self.hours[hours],
            self.lines_out[hours],
            *(array[..., hours] for array in self._arrays()),
        )

    def then(self, later: "PowerBids") -> "PowerBids":
        return PowerBids(
            self.hours + later.hours,
            self.lines_out + later.lines_out,
            *(
                np.concatenate(both, HOURS)
                for both in zip(self._arrays(), later._arrays(), strict=True)
            ),
        )

    def _arrays(self) -> list[Any]:
        return [getattr(self, field.name) for field in fields(self)[2:]]


@dataclass(frozen=True)
class GasBids:
    """The gas side of a market."""

    hours: tuple[GasHour, ...]
    node_count: int
    supply_price: Floats
    load_nodes: Ints  # [load]
    high_priority: Bools  # [load]
    load_value: Floats
    demand: Floats
    forgone: Floats  # what it wants and does not bid for
    curtailable: Floats
    shiftable: Floats
    # With linepack: the pressures before its first hour, and the stock due at each hour's end.
    opening: Floats | None = None
    closing: Floats | None = None
    refilling_supplier: int | None = None  # whose offer the stock is worth

    @cached_property
    def lowest_price(self) -> Floats:
        """[hour]: among the suppliers that have gas."""
        return lowest_price(self.supply_price, np.array([h.offers_gas for h in self.hours]).T)

    @cached_property
    def premium_price(self) -> Floats:
        """[supplier, hour]: how much dearer it is than the cheapest."""
        return np.maximum(self.supply_price - self.lowest_price, 0)

    @cached_property
    def stock_premium(self) -> Floats:
        """[hour]: how much more than the lowest offer a unit of linepack is worth."""
        worth = linepack_price(self.supply_price, self.refilling_supplier)
        return (worth - self.lowest_price) * (self.refilling_supplier is not None)

    @property
    def has_premium(self) -> bool:
        return bool(self.premium_price.any() or self.stock_premium.any())

    def premium_of(self, states: Sequence[GasState]) -> Floats:
        """[hour]: what the gas that they deliver costs above the lowest offer."""
        injection = np.transpose([state.injection for state in states])
        stored = self.stock_premium * [state.packed for state in states]
        return (self.premium_price * injection).sum(axis=ELEMENTS) - stored

    @property
    def would_buy(self) -> Bools:
        """[load, hour]: at the lowest offer. A negative load always takes part."""
        return (self.load_value >= self.lowest_price) | (self.demand < 0)

    def during(self, hours: slice) -> "GasBids":
        """With linepack, the `opening` stays as it is."""
        arrays = {name: getattr(self, name)[:, hours] for name in _HOURLY_GAS}
        closing = None if self.closing is None else self.closing[hours]
        return replace(self, hours=self.hours[hours], **arrays, closing=closing)

    def then(self, later: "GasBids") -> "GasBids":
        arrays: dict[str, Any] = {
            name: np.concatenate([getattr(self, name), getattr(later, name)], HOURS)
            for name in (*_HOURLY_GAS, *["closing"] * (self.closing is not None))
        }
        return replace(self, hours=self.hours + later.hours, **arrays)

    def by_node(self, nodes: Ints, flow: Floats) -> Floats:
        return sum_by(nodes, flow, self.node_count)


@dataclass(frozen=True)
class Scales:
    """The gas that makes a MWh, and the money in which a MWh costs about 30."""

    gas: float
    money: float

    @classmethod
    def of(cls, fleet: Fleet, gas_demand: Floats, gas_price: Floats) -> "Scales":
        per_mwh = _typical(fleet.heat_rate, _typical(gas_demand, 100) / 100)
        costs = [offer.cost.per_hour[-1] / (offer.max_mw or 1) for offer in fleet.offers]
        return cls(per_mwh, _typical(np.r_[costs, gas_price * per_mwh] / 30, 1))


def _typical(sizes: Floats, otherwise: float) -> float:
    # A power of two scales without rounding.
    sizes = sizes[sizes > 0]
    return float(2 ** np.round(np.log2(np.median(sizes) if sizes.size else otherwise)))


@dataclass(frozen=True, eq=False)
class Terms:
    """What every clearing of one market shares."""

    fleet: Fleet
    grid: Grid
    scales: Scales
    value_of_lost_load: float
    # Zero where the operator does not see them.
    overtake_fee: float = 0
    undertake_fee: float = 0
    balances_daily: bool = False  # so that those fall on the day's net
    shift_cost: float = 0
    tranches: int = 0  # in each GFU's offer
    has_markups: bool = False
    trader_shares: Floats | None = None  # [bus]: how a virtual trade is spread
    # The gas loads' nodes, if they may take other than their forecast.
    erring_nodes: tuple[int, ...] = ()

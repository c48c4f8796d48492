"""What a market is cleared on. Arrays are [participant, hour] unless they say otherwise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ndcgem.clearing.gas.state import GasHour, GasState
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Array, Bools, Floats, Ints, sum_by
from ndcgem.scenarios.system import lowest_price

_HOURLY_GAS = (
    "supply_price",
    "load_value",
    "demand",
    "forgone",
    "curtailable",
    "shiftable",
    "closing",
    "stock_price",
)


Hourly = dict[str, Array]  # by name. The hours are on the last axis
# The kinds of equipment that the markets themselves must know.
UNITS, FARMS, LOADS = "units", "wind_farms", "loads"
GAS_STORES = "gas_stores"
# The operator's own bids: `needed_mw` as [product, bus, hour], and whether an hour's is `released`.
RESERVES = "reserves"


class UnderRules(NamedTuple):
    """What a seller has been told that it gains under the market's rules, per unit of each."""

    mwh: Floats
    fuel: Floats
    stock: Floats
    lost_mwh: Floats
    scarce_mwh: Floats

    @classmethod
    def nothing(cls, hours: range) -> "UnderRules":
        return cls(*np.zeros((len(cls._fields), len(hours))))


@dataclass(frozen=True)
class PowerBids:
    """The power side of a market. Its hours may run on past the day, as a look-ahead."""

    hours: tuple[str, ...]
    lines_out: tuple[frozenset[str], ...]
    offers: dict[str, Hourly]  # by the kinds' tables. Each kind says what its own mean

    @property
    def load_mw(self) -> Floats:
        """[bus, hour]."""
        return self.offers[LOADS]["load_mw"]

    @property
    def sheddable_mw(self) -> Floats:
        """[bus, hour]: the positive loads."""
        return self.offers[LOADS]["sheddable_mw"]

    @property
    def wind_mw(self) -> Floats:
        return self.offers[FARMS]["available_mw"] * self.offers[FARMS]["working"]

    @property
    def units(self) -> Hourly:
        return self.offers[UNITS]

    @property
    def unit_available(self) -> Bools:
        return self.units["available"]

    @property
    def max_burn(self) -> Floats:
        return self.units["max_burn"]

    @cached_property
    def is_plain(self) -> bool:
        """Whether GFUs ask only for their gas."""
        units = self.units
        asks_more = units["no_load"].any() or units["tranche_price"].any()
        return not asks_more and np.array_equal(units["gas_price"], units["plain_price"])

    @cached_property
    def made_plain(self) -> "PowerBids":
        nothing = {name: np.zeros_like(self.units[name]) for name in ("no_load", "tranche_price")}
        return self.changed(UNITS, gas_price=self.units["plain_price"], **nothing)

    def under_rules(self, table: str) -> UnderRules:
        return UnderRules(*self.offers[table]["under_rules"].swapaxes(0, 1))

    def changed(self, table: str, **offers: Array) -> "PowerBids":
        changed = self.offers | {table: self.offers[table] | offers}
        return PowerBids(self.hours, self.lines_out, changed)

    def during(self, hours: slice) -> "PowerBids":
        offers = {
            table: {name: array[..., hours] for name, array in hourly.items()}
            for table, hourly in self.offers.items()
        }
        return PowerBids(self.hours[hours], self.lines_out[hours], offers)

    def then(self, later: "PowerBids") -> "PowerBids":
        offers = {
            table: {
                name: np.concatenate([array, later.offers[table][name]], HOURS)
                for name, array in hourly.items()
            }
            for table, hourly in self.offers.items()
        }
        return PowerBids(self.hours + later.hours, self.lines_out + later.lines_out, offers)


@dataclass(frozen=True)
class GasBids:
    """The gas side of a market.

    A gas store has a row after the loads, to buy, and two after the suppliers: one for what it
    plans to sell, and after all of those, one for more. `gas_market/stores.py` fills them from
    `stores`.
    """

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
    stores: Hourly
    store_stock: Floats  # [store]: before its first hour
    # With linepack: the pressures before its first hour, and the stock due at each hour's end.
    opening: Floats | None = None
    closing: Floats | None = None
    stock_price: Floats | None = None  # [hour]: what linepack is worth at these offers

    @cached_property
    def lowest_price(self) -> Floats:
        """[hour]: among the suppliers that have gas, and the stores' own prices."""
        has_gas = np.array([hour.offers_gas for hour in self.hours]).T[: self.suppliers]
        return lowest_price(
            self.seller_price, np.vstack([has_gas, np.ones_like(self.stores["price"], bool)])
        )

    @cached_property
    def dearest_price(self) -> Floats:
        """[hour]: among the offers."""
        return self._dearest(slice(None))

    @cached_property
    def dearest_supplier(self) -> Floats:
        """[hour]: the same, stores aside."""
        return self._dearest(slice(self.suppliers))

    def _dearest(self, among: slice) -> Floats:
        on_offer = (self.premium_price * (self.supply_limit > 0))[among]
        return self.lowest_price + on_offer.max(axis=ELEMENTS, initial=0)

    @property
    def suppliers(self) -> int:
        return len(self.supply_price) - 2 * len(self.store_stock)

    @property
    def consumers(self) -> int:
        """How many of the loads are no stores."""
        return len(self.load_nodes) - len(self.store_stock)

    @property
    def supply_limit(self) -> Floats:
        return np.array([hour.supply_limit for hour in self.hours]).T

    @property
    def seller_price(self) -> Floats:
        """The suppliers' offers, then the stores' own prices."""
        return np.vstack([self.supply_price[: self.suppliers], self.stores["price"]])

    def by_seller(self, supplied: Floats) -> Floats:
        """With each store's two rows added up."""
        if not (stores := len(self.store_stock)):
            return supplied
        return np.concatenate(
            [supplied[: -2 * stores], supplied[-2 * stores : -stores] + supplied[-stores:]]
        )

    @cached_property
    def premium_price(self) -> Floats:
        """[supplier, hour]: how much dearer it is than the cheapest."""
        return np.maximum(self.supply_price - self.lowest_price, 0)

    @cached_property
    def stock_premium(self) -> Floats:
        """[hour]: how much more than the lowest offer a unit of linepack is worth."""
        worth = self.lowest_price if self.stock_price is None else self.stock_price
        return worth - self.lowest_price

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

    @property
    def _hourly(self) -> dict[str, Any]:
        arrays = {name: getattr(self, name) for name in _HOURLY_GAS}
        return {name: array for name, array in arrays.items() if array is not None}

    def during(self, hours: slice) -> "GasBids":
        """The `opening` and the `store_stock` stay as they are."""
        arrays = {name: array[..., hours] for name, array in self._hourly.items()}
        stores = {name: array[..., hours] for name, array in self.stores.items()}
        return replace(self, hours=self.hours[hours], **arrays, stores=stores)

    def then(self, later: "GasBids") -> "GasBids":
        arrays: dict[str, Any] = {
            name: np.concatenate([array, getattr(later, name)], HOURS)
            for name, array in self._hourly.items()
        }
        stores = {n: np.concatenate([a, later.stores[n]], HOURS) for n, a in self.stores.items()}
        return replace(self, hours=self.hours + later.hours, stores=stores, **arrays)

    def by_node(self, nodes: Ints, flow: Floats) -> Floats:
        return sum_by(nodes, flow, self.node_count)

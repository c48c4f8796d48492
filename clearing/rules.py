"""The figures that every clearing of one market goes by."""

from dataclasses import dataclass

import numpy as np

from ndcgem.clearing.reserve import Product
from ndcgem.scenarios.arrays import Floats


@dataclass(frozen=True)
class Scales:
    """The gas that makes a MWh, and the money in which a MWh costs about 30."""

    gas: float
    money: float

    @property
    def of_gas(self) -> float:
        """The money scale, per unit of gas."""
        return self.money / self.gas

    def of_unit(self, unit: str) -> float:
        return self.of_gas if unit == "gas" else self.money

    @classmethod
    def of(cls, heat_rate: Floats, cost: Floats, gas_demand: Floats, gas_price: Floats) -> "Scales":
        """`cost` is each unit's per MWh, network gas aside."""
        per_mwh = _typical(heat_rate, _typical(gas_demand, 100) / 100)
        return cls(per_mwh, _typical(np.r_[cost, gas_price * per_mwh] / 30, 1))


@dataclass(frozen=True, eq=False, kw_only=True)
class ClearingRules:
    scales: Scales
    value_of_lost_load: float
    dearest_offer: float  # per MWh
    # Zero where the operator does not see them.
    overtake_fee: float = 0
    undertake_fee: float = 0
    balances_daily: bool = False  # so that those fall on the gas day's net
    shift_cost: float = 0
    prices_forecast: bool = False  # alone, in place of all scenarios
    prices_hull: bool = False  # with the commitment relaxed
    products: tuple[Product, ...] = ()  # of reserve
    tranches: int = 0  # in each GFU's offer
    # The gas loads' nodes, if they may take other than their forecast.
    erring_nodes: tuple[int, ...] = ()

    @property
    def real_time_products(self) -> tuple[Product, ...]:
        """All or none, so that each keeps its place."""
        return self.products * any(product.is_held_in_real_time for product in self.products)

    def capped(self, markup: Floats, cost: Floats) -> Floats:
        """An offer at cost stands, even above the cap."""
        dearest = self.dearest_offer
        return markup.clip(-dearest - cost.clip(0), np.maximum(dearest - cost, 0))


def _typical(sizes: Floats, otherwise: float) -> float:
    # A power of two scales without rounding.
    sizes = sizes[sizes > 0]
    return float(2 ** np.round(np.log2(np.median(sizes) if sizes.size else otherwise)))

"""Reserve products, and what a market awards of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from ndcgem.scenarios.arrays import HOURS, Floats
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.schema import FORECAST_ERROR, LARGEST_LOSS
from ndcgem.scenarios.surprises import failure_rates

# Shortage prices, as shares of the value of lost load.
_OF_LARGEST_LOSS, _OF_FORECAST_ERROR = 0.1, 0.5


@dataclass(frozen=True)
class Product:
    name: str
    minutes: float
    shortage_price: float
    # A forecast's error is known in real time, so what covers it is released by then.
    covers: Literal["requirement", "largest loss", "forecast error"] = "requirement"
    standby: tuple[int, ...] = ()  # the units that can hold it while they are off
    fallible: tuple[int, ...] = ()  # the units whose loss it covers

    @property
    def is_held_in_real_time(self) -> bool:
        return self.covers != "forecast error"

    @property
    def shares_ramp(self) -> bool:
        """With the rise in a unit's own output, as both take the whole hour."""
        return self.minutes >= 60 and self.is_held_in_real_time


def products_of(case: Case, notice_h: Floats, *, on_forecast: bool) -> tuple[Product, ...]:
    """`notice_h` is what each unit needs for a start in real time."""
    market, lost_load = case.settings.market, case.settings.market.value_of_lost_load

    def starting_within(minutes: float) -> tuple[int, ...]:
        return tuple(np.flatnonzero(60 * notice_h < minutes).tolist())

    products = [
        Product(
            row.name,
            row.minutes,
            row.shortage_price,
            standby=() if row.spinning else starting_within(row.minutes),
        )
        for row in case.reserves
    ]
    failing = {name for table, name, _ in failure_rates(case) if table == "units"}
    if failing and not products and case.settings.preset != "paper":
        fallible = tuple(g for g, unit in enumerate(case.units) if unit.name in failing)
        price = _OF_LARGEST_LOSS * lost_load
        products.append(
            Product(LARGEST_LOSS, 60, price, "largest loss", starting_within(60), fallible)
        )
    if on_forecast and (market.reserve_load_share or market.reserve_wind_share):
        products.append(
            Product(FORECAST_ERROR, 60, _OF_FORECAST_ERROR * lost_load, "forecast error")
        )
    return tuple(products) * bool(case.buses)


@dataclass(frozen=True)
class Awards:
    """Arrays are [product, holder or bus, hour]."""

    mw: Floats  # by holder
    missing_mw: Floats  # at the first bus of each island
    price: Floats  # by bus

    @classmethod
    def joined(cls, hours: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([vars(h)[n] for h in hours], HOURS) for n in vars(hours[0])))

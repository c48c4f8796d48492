"""The imbalance tariff: what a GFU pays for burning other than its contract."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.settings import Settings


@dataclass(frozen=True)
class Imbalance:
    """The hours that are billed together."""

    hours: int = 0
    burn: float = 0
    contracted: float = 0
    price_sum: float = 0
    billed: float = 0  # at midnight, on account


@dataclass(frozen=True)
class Tariff:
    settings: Settings

    def bill(
        self,
        earlier: Imbalance,
        burn: float,
        contracted: float,
        price: float,
        *,
        congested: bool,
        ends_period: bool,
        ends_day: bool,
        undelivered: float = 0,
    ) -> tuple[float, Imbalance]:
        """An hour's fee, and the imbalance that stays open. A period that runs over midnight is
        billed as it stands then, and at its end for the rest."""
        rules = self.settings.rules
        penalty = rules.congestion_penalty * max(burn - contracted, 0) if congested else 0
        period = Imbalance(
            earlier.hours + 1,
            earlier.burn + burn,
            earlier.contracted + contracted - undelivered,
            earlier.price_sum + price,
            earlier.billed,
        )
        if not (ends_period or ends_day):
            return penalty, period
        fee = rules.imbalance_scale * self._fee(period)
        return penalty + fee - period.billed, Imbalance() if ends_period else replace(
            period, billed=fee
        )

    def marginal_fees(self, price: float, congested_share: float) -> tuple[float, float]:
        """What a large overtake and a large undertake cost, per unit."""
        rules = self.settings.rules
        over, under = (
            rules.imbalance_scale * self._rates(short, price)[-1] for short in (True, False)
        )
        return over + congested_share * rules.congestion_penalty, under

    @property
    def edges(self) -> Floats:
        """The imbalances at which the fee's slope changes, as shares of the contract."""
        rules = self.settings.rules
        bands = np.array(rules.imbalance_bands if rules.imbalance_tariff == "tiered" else ())
        return np.r_[-bands[::-1], 0, bands]

    def slope(self, imbalance: Floats, contracted: Floats, price: Floats) -> Floats:
        """What one more unit of burn adds to the fee. `imbalance` is [any, hour]."""
        under, over = (self._rates(short, price) for short in (False, True))
        rates = np.array([*(-rate for rate in under[::-1]), *over]).reshape(len(self.edges) + 1, -1)
        tier = (imbalance > np.outer(self.edges, contracted)[:, None]).sum(axis=0)
        hourly = np.broadcast_to(rates, (len(rates), len(price)))
        return self.settings.rules.imbalance_scale * np.take_along_axis(hourly, tier, axis=0)

    def _fee(self, period: Imbalance) -> float:
        imbalance = period.burn - period.contracted
        rates = self._rates(imbalance > 0, period.price_sum / period.hours)
        bands = self.settings.rules.imbalance_bands[: len(rates) - 1]
        size = abs(imbalance)
        edges = [0, *(min(band * period.contracted, size) for band in bands), size]
        return float(sum(r * (b - a) for r, (a, b) in zip(rates, pairwise(edges), strict=True)))

    def _rates(self, short: bool, price: Any) -> list[Any]:
        """The fee per unit in each tier. Gas is billed at its price besides."""
        market, rules = self.settings.market, self.settings.rules
        if rules.imbalance_tariff == "flat":
            return [market.gas_overtake_fee if short else market.gas_undertake_fee]
        ladder = rules.cash_out_short if short else rules.cash_out_long
        return [abs((share - 1) * price) for share in ladder]

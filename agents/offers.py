"""An informed GFU's power offer: its own marginal cost, with what its gas costs and the fees."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from ndcgem.agents.messages import BurnBid, Confirmation
from ndcgem.agents.tariff import Tariff
from ndcgem.clearing.gas_market.ladder import Ladder
from ndcgem.clearing.gas_market.quotes import QUOTE_STEPS
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.case import Case, Curve

_ATTACHMENT = 1e-3
_SAME_PRICE = 1e-9

# The cost of one more unit of gas at each of some burns, which are [piece, hour].
Marginal = Callable[[Floats], Floats]


def tranches_needed(case: Case) -> int:
    if case.settings.agents.gfu_offers != "informed" or not case.gfus:
        return 0
    points = max(len(case.curves[gfu.name].mw) for gfu in case.gfus)
    return points + len(Tariff(case.settings).edges) + 1 + QUOTE_STEPS


@dataclass(frozen=True)
class GfuPricing:
    curve: Curve  # its burn
    tariff: Tariff

    def day_ahead_offer(self, quote: Ladder, gas: Confirmation | None, plain: BurnBid) -> BurnBid:
        """In steps on the pipeline's quote, as far as that goes. Until its `gas` is confirmed it
        counts on nominating its schedule, and prices no fee."""
        premium, (fees, kinks) = self.tariff.settings.agents.risk_premium, self._fees(gas)

        def marginal(burn: Floats) -> Floats:
            price = quote.at_each(burn)
            return price + premium * np.abs(price) + fees(burn)

        most = np.maximum(quote.total, gas.posted.confirmed if gas else 0)
        # The quote's own rounding is no limit.
        most = np.where(most > (1 - 1e-6) * self.curve.per_hour[-1], np.inf, most)
        plain = BurnBid.plain(plain.gas_price, np.minimum(plain.max_burn, most))
        return self._offer(marginal, [quote.top[:-1], *kinks], plain)

    def real_time_offer(
        self, quote: Ladder | None, gas: Confirmation, plain: BurnBid, *, can_trade: bool
    ) -> BurnBid:
        """One that `can_trade` before it burns need fear no fee."""
        confirmed = gas.posted.confirmed
        fees, kinks = (np.zeros_like, [confirmed]) if can_trade else self._fees(gas)
        # At equal prices it keeps what it has.
        refund = gas.refund - can_trade * _ATTACHMENT * np.abs(gas.refund)
        rises = quote is not None and bool((gas.dearest > gas.price).any())

        def marginal(burn: Floats) -> Floats:
            more = gas.price
            if quote and rises:
                quoted = np.where(burn > quote.total, np.inf, quote.at_each(burn))
                more = quoted.clip(gas.price, gas.dearest)
            return (
                plain.gas_price - gas.price + np.where(burn < confirmed, refund, more) + fees(burn)
            )

        return self._offer(marginal, [*kinks, *([quote.top] if quote and rises else [])], plain)

    def _fees(self, gas: Confirmation | None) -> tuple[Marginal, list[Floats]]:
        """And the burns at which they change."""
        if gas is None:
            return np.zeros_like, []
        tariff, confirmed = self.tariff, gas.posted.confirmed
        balanced = confirmed - gas.imbalance
        penalty = tariff.settings.rules.congestion_penalty * gas.posted.flow_order

        def marginal(burn: Floats) -> Floats:
            fee = tariff.slope(burn - balanced, gas.billed_volume, gas.price)
            return fee + penalty * (burn > confirmed)

        return marginal, [balanced + np.outer(tariff.edges, gas.billed_volume), confirmed]

    def _offer(self, marginal: Marginal, kinks: list[Floats], plain: BurnBid) -> BurnBid:
        """The least marginal cost goes on its burn, and the rest on tranches of output."""
        curve, hours = self.curve, len(plain.gas_price)
        points = np.repeat(np.r_[0, curve.per_hour][:, None], hours, axis=1)
        burn = np.sort(np.vstack([points, *kinks]).clip(0, curve.per_hour[-1]), axis=0)
        cost, gas = marginal((burn[:-1] + burn[1:]) / 2), np.diff(burn, axis=0)
        mw = np.diff(np.interp(burn, curve.per_hour, curve.mw), axis=0)
        above = mw > 1e-9 * np.ptp(curve.mw)
        least = cost.min(axis=0, where=above, initial=np.inf)
        gas_price = np.where(np.isfinite(least), np.maximum(least, 0), plain.gas_price)
        rest = (cost - gas_price) * gas
        price = np.divide(rest, mw, np.zeros_like(mw), where=above)
        highest = np.maximum.accumulate(np.where(above, price, -np.inf))
        for t in np.flatnonzero((above & (price < highest)).any(axis=0)):
            # The convex envelope: where marginal cost falls, it is averaged.
            steps = above[:, t]
            price[steps, t] = isotonic_regression(price[steps, t], weights=mw[steps, t]).x
        no_load = (rest * ~above).sum(axis=0)
        tranches = _merged(mw * above, price)
        return BurnBid(gas_price, plain.max_burn, no_load, *tranches, plain.gas_price)


def _merged(mw: Floats, price: Floats) -> tuple[Floats, Floats]:
    """Rising tranches as one for each price, with the empty ones last, which solvers leave out."""
    highest = np.maximum.accumulate(np.where(mw > 0, price, -np.inf))
    rises = highest[1:] > highest[:-1] + _SAME_PRICE * price.max(initial=0)
    place = np.vstack([0 * mw[:1], (rises & np.isfinite(highest[:-1])).cumsum(axis=0)]).astype(int)
    size, asked = np.zeros((2, *mw.shape))
    for sums, each in ((size, mw), (asked, mw * price)):
        np.add.at(sums, (place, np.arange(mw.shape[1])), each)
    return size, np.divide(asked, size, np.zeros_like(size), where=size > 0)

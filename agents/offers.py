"""An informed GFU's power offer: its own marginal cost, with fees, penalties and risk."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from ndcgem.agents.history import History
from ndcgem.agents.messages import BurnBid, Confirmation, Posted
from ndcgem.agents.tariff import Tariff
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.case import Case, Curve
from ndcgem.scenarios.settings import Settings

# Risk is priced in steps that end at these shares of the gas that it expects.
_RISK_STEPS = np.array([0.7, 0.9, 1, 1.1])[:, None]
# Until it has been denied gas, it expects power then to cost this share of the value of lost load.
_FIRST_BUY_BACK = 0.1

# The cost of one more unit of gas at each of some burns, which are [piece, hour].
Marginal = Callable[[Floats], Floats]


def tranches_needed(case: Case) -> int:
    if case.settings.agents.gfu_offers != "informed" or not case.gfus:
        return 0
    points = max(len(case.curves[gfu.name].mw) for gfu in case.gfus)
    # Each cycle comes on the day before and on the day, and one twice if the clock goes back.
    cycles = 2 * len(case.settings.rules.renomination_hours) + 1
    return points + 1 + cycles + len(Tariff(case.settings).edges) + len(_RISK_STEPS)


@dataclass(frozen=True)
class Backup:
    """A second fuel, per unit of gas, and the share of a day at full output that it would last."""

    price: Floats | float = 0
    share: float = 0

    def capping(self, cost: Floats | float) -> Floats:
        """What gas that would have this cost comes to."""
        return np.asarray(cost - self.share * np.maximum(cost - self.price, 0))


@dataclass(frozen=True)
class GfuPricing:
    """One GFU in some hours, with what it has learnt so far."""

    curve: Curve  # its burn
    tariff: Tariff
    history: History
    backup: Backup = Backup()
    penalty: Floats | float = 0  # per MWh that it loses for lack of gas

    @property
    def settings(self) -> Settings:
        return self.tariff.settings

    def real_time_offer(self, gas: Confirmation, plain: BurnBid) -> BurnBid:
        """Output that it cannot fuel is not paid for, and costs it only the penalty."""
        marginal, kinks = self._gas_cost(gas, plain)
        exposed = 1 - self.backup.share
        if np.any(penalty := exposed * self.penalty / self._heat_rate):
            risk, steps = self._risk(gas.posted, gas.posted.confirmed)
            return self._offer(lambda b: marginal(b) + risk(b) * penalty, [kinks, steps], plain)
        return self._offer(marginal, [kinks], plain)

    def day_ahead_offer(self, gas: Confirmation, plain: BurnBid, *, nominated: bool) -> BurnBid:
        """Until it has `nominated`, it counts on nominating its schedule, and no gas is safe."""
        safe, posted = gas.posted.confirmed * nominated, gas.posted
        marginal, kinks = self._gas_cost(gas, plain)
        if not nominated:
            marginal, kinks = (lambda burn: plain.gas_price + 0 * burn), kinks[:0]
        (risk, steps), loss = self._risk(posted, safe), self.shortfall_cost

        def with_risk(burn: Floats) -> Floats:
            cost = marginal(burn)
            return cost + risk(burn) * np.maximum(loss - cost, 0)

        most = np.minimum(plain.max_burn, self.can_fuel(posted, safe))
        return self._offer(with_risk, [kinks, steps], BurnBid.plain(plain.gas_price, most))

    def can_fuel(self, posted: Posted, safe: Floats) -> Floats:
        least, full = self.curve.per_hour[[0, -1]]
        expected = self.history.reach(least).expected * (posted.confirmed + posted.spare)
        return np.where(posted.constrained, np.minimum(np.maximum(expected, safe), full), full)

    @property
    def shortfall_cost(self) -> Floats:
        """Per unit of gas that it lacks: the power to buy back and the penalty, or backup fuel."""
        prior = _FIRST_BUY_BACK * self.settings.market.value_of_lost_load
        per_mwh = self.history.buy_back_price(prior) + self.penalty
        return self.backup.capping(per_mwh / self._heat_rate)

    def overtake_cost(self, fee: float, price: Floats, posted: Posted) -> Floats:
        """[hour]: of a unit that it needs and has not nominated. `fee` is the tariff's alone."""
        congested = self.history["congested"].mean() if len(self.history) else 0
        fees = fee + self.settings.rules.congestion_penalty * np.where(
            posted.flow_order, 1, congested
        )
        risk = self.history.overtake_risk(posted.constrained)
        return fees + risk * np.maximum(self.shortfall_cost - price - fees, 0)

    @property
    def _heat_rate(self) -> float:
        return float(self.curve.per_hour[-1] / max(self.curve.mw[-1], 1e-3)) or 1

    def _gas_cost(self, gas: Confirmation, plain: BurnBid) -> tuple[Marginal, Floats]:
        tariff, confirmed = self.tariff, gas.posted.confirmed
        balanced = confirmed - gas.imbalance
        penalty = self.settings.rules.congestion_penalty * gas.posted.flow_order
        # A lot ends where the price changes. The last has the price of more gas.
        steps = np.diff(gas.lot_price, axis=0)
        tops = np.where(steps, gas.lot_top[:-1], 0)

        def marginal(burn: Floats) -> Floats:
            dearer_since = (steps[:, None] * (burn < tops[:, None])).sum(axis=0)
            price = plain.gas_price - dearer_since + penalty * (burn > confirmed)
            return price + tariff.slope(burn - balanced, gas.billed_volume, gas.price)

        tiers = balanced + np.outer(tariff.edges, gas.billed_volume)
        return marginal, np.vstack([tiers, confirmed, tops])

    def _risk(self, posted: Posted, safe: Floats) -> tuple[Marginal, Floats]:
        reach = self.history.reach(self.curve.per_hour[0])
        total = np.maximum(posted.confirmed + posted.spare, 1e-12)

        def risk(burn: Floats) -> Floats:
            return reach.risk(burn / total) * (posted.constrained & (burn > safe))

        return risk, _RISK_STEPS * reach.expected * total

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
        return BurnBid(gas_price, plain.max_burn, no_load, mw, price, plain.gas_price)

"""The gas-fired unit, which buys in one market and sells in another."""

import zlib
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from copy import copy, deepcopy
from typing import Any, ClassVar, Self

import mesa
import numpy as np
import pandas as pd

from ndcgem.agents.finding import blaming
from ndcgem.agents.generators import Generator
from ndcgem.agents.history import History
from ndcgem.agents.messages import BurnBid, Confirmation, Delivery, Nomination, Notice, Posted
from ndcgem.agents.offers import GfuPricing
from ndcgem.agents.participant import Carrier
from ndcgem.agents.stores import Tank
from ndcgem.agents.strategies import GfuView, find_strategy
from ndcgem.agents.tariff import Tariff
from ndcgem.clearing.gas_market.ladder import Ladder
from ndcgem.clearing.gas_market.prospects import Prospect
from ndcgem.clearing.gas_market.quotes import Quote
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.system import System

# The chance that it burns a unit of what it nominates beyond its plan, taken over all such units.
_NEED_OF_SPARE = 0.25


class GasFiredUnit(Generator):
    role = "gfu"
    carries: ClassVar[Mapping[str, Any]] = {
        **Generator.carries,
        "history": History,
        "memory": dict[str, Any],
    }

    def __init__(
        self,
        model: mesa.Model,
        system: System,
        row: int,
        seed: int,
        strategies: Mapping[str, type] | None,
        tank: Tank | None,
    ) -> None:
        super().__init__(model, system, row, tank)
        settings = system.case.settings
        self._settings, self._tariff, self._seed = settings.agents, Tariff(settings), seed
        self._min_burn, self._full_burn = self._offer.burn.per_hour[[0, -1]].tolist()
        chosen = self._settings.gfu_strategies.get(self.name)
        strategy = find_strategy(chosen or self._settings.gfu_strategy, strategies)
        with self._blaming(strategy, "when it was created"):
            self._strategy = strategy()
        profile = None if chosen else self._offer.unit.nomination_profile
        self._fixed = None if profile is None else self._full_burn * system.case.profile(profile)
        self.history, self._pricing = History(), GfuPricing(self._offer.burn, self._tariff)
        self._is_informed = self._settings.gfu_offers == "informed"

    def nominate(
        self,
        notice: Notice,
        posted: Posted,
        prospect: Prospect,
        scheduled_burn: Floats | None,
        *,
        again: bool = False,
    ) -> Nomination:
        """Nothing for the hours of a known outage."""
        hours, overtake_cost = notice.hours, self._overtake_cost(notice, posted, prospect)
        if self._fixed is not None:
            amounts = self._fixed[hours]
        else:
            decide = self._strategy.renominate if again else self._strategy.nominate
            view = self._view(notice, posted, prospect, scheduled_burn, overtake_cost)
            with self._blaming(type(self._strategy), f"for {notice.date}"):
                amounts = np.broadcast_to(np.asarray(decide(view), dtype=float), len(hours))
                if not np.isfinite(amounts).all():
                    raise ValueError("a nomination is not a finite number")
            amounts = np.clip(amounts, 0, self._full_burn)
            if scheduled_burn is None:  # or the schedule has chosen its fuel
                price, share = self._backup(hours)
                amounts = amounts * (1 - share * (notice.gas_price > price))
        is_keen = self._fixed is None and getattr(self._strategy, "bids_for_more", False)
        most = np.full(len(hours), self._full_burn) if is_keen else amounts
        available = self._available[hours]
        return Nomination(amounts * available, most * available, _NEED_OF_SPARE * overtake_cost)

    def bid_plainly(self, price: Floats, confirmed: Floats | float = np.inf) -> BurnBid:
        limit = confirmed if self._settings.offer_confirmed_only else np.inf
        gas_price = price + self._settings.risk_premium * np.abs(price)
        return BurnBid.plain(gas_price, np.minimum(limit, self._full_burn))

    def bid_day_ahead(self, quote: Quote | None, gas: Confirmation | None) -> BurnBid:
        """For the hours of its `gas`, if that is confirmed, and else for those of the quote."""
        if gas:
            plain = self.bid_plainly(gas.price, gas.posted.confirmed)
        elif quote:
            plain = self.bid_plainly(quote.price)
        if not (quote and self._is_informed):
            return plain
        ladder = quote.ladder.each(lambda a: a[:, : len(plain.gas_price)])
        return self._pricing.day_ahead_offer(ladder, gas, plain)

    def bid_real_time(self, quote: Ladder | None, gas: Confirmation, *, can_trade: bool) -> BurnBid:
        plain = self.bid_plainly(gas.price, gas.posted.confirmed)
        if not self._is_informed:
            return plain
        return self._pricing.real_time_offer(quote, gas, plain, can_trade=can_trade)

    def receive(self, delivery: Delivery, *, has_failed: bool) -> None:
        is_available = self._available[delivery.hour] and not has_failed
        self.history = self.history.after(delivery, bool(is_available))

    def learn(
        self, notice: Notice, posted: Posted, prospect: Prospect, scheduled_burn: Floats
    ) -> None:
        if self._fixed is None:
            overtake_cost = self._overtake_cost(notice, posted, prospect)
            view = self._view(notice, posted, prospect, scheduled_burn, overtake_cost)
            with self._blaming(type(self._strategy), f"for {notice.date}"):
                self._strategy.learn(view)

    def clone(self, clones: dict[Carrier, Any]) -> Self:
        clone = super().clone(clones)
        clone._strategy = copy(self._strategy)
        clone.memory = deepcopy(self.memory)
        return clone

    def take_lessons_of(self, clone: "GasFiredUnit") -> None:
        """`clone` is the same unit, after days of warm-up."""
        self.history, self.memory = clone.history, clone.memory

    def add_hours_of(self, clones: Sequence["GasFiredUnit"]) -> None:
        """Each is the same unit, on another wind."""
        self.history = History(np.vstack([clone.history.rows for clone in clones]))

    def _backup(self, hours: range) -> tuple[Floats | float, float]:
        """A second fuel's price, and the share of a day at full output that it would last."""
        if not (tank := self._tank):
            return 0, 0
        price = tank.price[hours] + tank.worth + self.under_rules(hours).stock
        return price, min(tank.held / (24 * tank.full_rate), 1)

    def _overtake_cost(self, notice: Notice, posted: Posted, prospect: Prospect) -> Floats:
        """[hour]: of a unit that it needs and has not nominated, beyond the price of gas."""
        congested = self.history["congested"].mean() if len(self.history) else 0
        price, fee = notice.gas_price, self._tariff.marginal_fees(notice.gas_price.mean(), 0)[0]
        is_known = posted.flow_order & self._is_informed
        cost = fee + self._tariff.settings.rules.congestion_penalty * np.where(
            is_known, 1, congested
        )
        if self._is_informed:
            lack = prospect.planned.at(prospect.burn)
            cost = cost + self.history.overtake_risk(posted.constrained) * (
                lack - price - cost
            ).clip(0)
        backup_price, share = self._backup(notice.hours)
        return np.maximum(cost - share * np.maximum(price + cost - backup_price, 0), 0)

    @property
    def memory(self) -> dict[str, Any]:
        return getattr(self._strategy, "memory", {})

    @memory.setter
    def memory(self, saved: dict[str, Any]) -> None:
        self._strategy.memory = saved

    def _blaming(self, strategy: type, when: str) -> AbstractContextManager[None]:
        return blaming(f"strategy {strategy.__name__} of unit {self.name}", when)

    def _view(
        self,
        notice: Notice,
        posted: Posted,
        prospect: Prospect,
        scheduled_burn: Floats | None,
        overtake_cost: Floats,
    ) -> GfuView:
        congested_share = self.history["congested"].mean() if len(self.history) else 0
        overtake, undertake = self._tariff.marginal_fees(notice.gas_price.mean(), congested_share)
        hours = {
            "clock_hour": notice.clock_hour,
            "net_load_mw": notice.net_load_mw,
            "gas_price": notice.gas_price,
            "scheduled_burn": np.nan if scheduled_burn is None else scheduled_burn,
            "planned_burn": np.nan if scheduled_burn is None else prospect.burn,
            "lead_h": notice.lead_h,
            "available": self._available[notice.hours].astype(float),
            "gas_load": posted.gas_load,
            "confirmed": posted.confirmed,
            "spare_capacity": posted.spare,
            "constrained": posted.constrained.astype(float),
            "flow_order": posted.flow_order.astype(float),
            "overtake_cost": overtake_cost,
        }
        # A stream of its own for each unit and day leaves no random state to save.
        stream = [self._seed, notice.date.toordinal(), zlib.crc32(self.name.encode())]
        return GfuView(
            name=self.name,
            date=notice.date,
            min_burn=self._min_burn,
            full_burn=self._full_burn,
            overtake_fee=overtake,
            undertake_fee=undertake,
            hours=pd.DataFrame(
                {n: np.full(len(notice.hours), a) for n, a in hours.items()}, copy=False
            ),
            history=self.history.frame(),
            rng=np.random.default_rng(stream),
        )

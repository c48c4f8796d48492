"""What the cleared days have fixed for one real-time round."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from ndcgem.clearing.bids import PowerBids
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.real_time.by_hour import capacity_by_hour, premium_by_hour
from ndcgem.clearing.real_time.hour import GasRights, Schedule
from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Floats
from ndcgem.simulator.simulation.day_record import ClearedDay


class ClearedWindow:
    def __init__(self, days: Sequence[ClearedDay], t: int, length: int, terms: Terms) -> None:
        """From hour `t` of the first day, for `length` hours or as far as the days are cleared."""
        self._days, self._today, self._t = days, days[0], t
        self._terms, self._gfu_nodes = terms, terms.fleet.gfu_nodes
        self._cleared_h = sum(len(day.hours) for day in days)
        self._hours = slice(t, min(t + length, self._cleared_h))

    def of(self, hourly: Callable[[ClearedDay], np.ndarray]) -> np.ndarray:
        return self._joined(hourly)[..., self._hours]

    def schedule(self) -> Schedule:
        bids, power = reduce(PowerBids.then, (d.power_bids for d in self._days)), self._today.power
        # The last cleared hour stands in for the one after it.
        rest = np.minimum(np.arange(self._t, self._cleared_h + 1), self._cleared_h - 1)
        one_more = rest[: self._hours.stop + 1 - self._t]
        sources = (kind.table for kind in self._terms.resources if kind.keeps_to_schedule)
        scheduled_mw = np.vstack(
            [*(power.positions[table].mw for table in sources), power.shed_mw, power.spill_mw]
        )
        return Schedule(
            power=bids.during(self._hours),
            on=self._joined(lambda day: day.committed)[:, rest],
            available=bids.unit_available[:, one_more],
            announced=bids.unit_available[:, one_more],
            failed=bids.units["failed"][:, one_more],
            gasless=self._joined(lambda day: day.power.gasless)[:, one_more],
            gfu_contract=self.of(lambda day: day.gas.contracted).sum(axis=ELEMENTS),
            scheduled_mw=scheduled_mw[:, self._t],
        )

    def rights(self, operator_sees_limits: bool, *, operator_pays_premium: bool) -> GasRights:
        gas, now = self._today.gas, self._today.hours[self._t]
        cuts = [
            replace(cut, hour=day.first_hour + cut.hour - now)
            for day in self._days
            for cut in self._hourly_cuts(day, operator_pays_premium)
            if 0 <= day.first_hour + cut.hour - now < self._hours.stop - self._t
        ]
        served = self.of(lambda day: day.gas.served)
        return GasRights(
            congested=bool(gas.congested[self._t]),
            served=served,
            gas_error=np.zeros_like(served),
            reserved=self.of(lambda day: day.gas.reserved),
            held_to=None,
            cuts=cuts,
            operator_sees_limits=operator_sees_limits,
            operator_pays_premium=operator_pays_premium and self._today.gas_bids.opening is None,
        )

    def _hourly_cuts(self, day: ClearedDay, with_premium: bool) -> Sequence[Cut]:
        if day.gas_bids.opening is None:
            return day.proof.cuts
        now = self._today.hours[self._t] - day.first_hour
        hours = range(max(now, 0), min(now + self._hours.stop - self._t, len(day.hours)))
        later = range(max(now + 1, 0), hours.stop)
        cuts = capacity_by_hour(day.proof.cuts, day.gas_bids, day.gas, self._gfu_nodes, later)
        return cuts + premium_by_hour(day.gas_bids, day.gas, hours) * with_premium

    def surveyed_burn(self) -> Floats | None:
        if any(day.surveyed_burn is None for day in self._days):
            return None
        return self.of(lambda day: np.asarray(day.surveyed_burn))

    def _joined(self, hourly: Callable[[ClearedDay], np.ndarray]) -> np.ndarray:
        if len(self._days) == 1:
            return hourly(self._today)
        return np.concatenate([hourly(day) for day in self._days], axis=HOURS)

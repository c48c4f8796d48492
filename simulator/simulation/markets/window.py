"""What the cleared days have fixed for one real-time round."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from ndcgem.clearing.bids import GasBids, PowerBids
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.real_time.by_hour import capacity_by_hour, premium_by_hour
from ndcgem.clearing.real_time.hour import GasRights, Schedule
from ndcgem.clearing.real_time.plan import Plan
from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Bools
from ndcgem.simulator.simulation.day_record import ClearedDay


class ClearedWindow:
    def __init__(
        self, days: Sequence[ClearedDay], t: int, length: int | None, terms: Terms
    ) -> None:
        """From hour `t` of the first day, for `length` hours or else as far as they are cleared."""
        self._days, self._today, self._t = days, days[0], t
        self._terms, self._gfu_nodes = terms, terms.fleet.gfu_nodes
        self._cleared_h = sum(len(day.hours) for day in days)
        self._hours = slice(t, min(t + (length or self._cleared_h), self._cleared_h))

    def of(self, hourly: Callable[[ClearedDay], np.ndarray]) -> np.ndarray:
        return self._joined(hourly)[..., self._hours]

    @property
    def committed(self) -> Bools:
        """[unit, hour]: to the end of the cleared hours."""
        return self._joined(lambda day: day.committed)[:, self._t :]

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
            failed=bids.units["failed"][:, one_more],
            gasless=self._joined(lambda day: day.power.gasless)[:, one_more],
            gfu_contract=self.of(lambda day: day.gas.contracted).sum(axis=ELEMENTS),
            scheduled_mw=scheduled_mw[:, self._t],
            plan=self.as_scheduled(),
        )

    def as_scheduled(self) -> Plan:
        """It says nothing of what the stores are worth."""

        def stock(table: str) -> np.ndarray:
            return self._joined(lambda day: day.power.positions[table]["stock"])

        plan = Plan(
            first_hour=self._today.first_hour,
            on=self._joined(lambda day: day.committed).astype(float),
            output_mw=self._joined(lambda day: day.power.output_mw),
            shed_mw=self._joined(lambda day: day.power.shed_mw).sum(axis=ELEMENTS),
            stock={store.table: stock(store.table) for store in self._terms.limited_stores},
            worth={},
            keep={},
        )
        return plan.since(self._today.hours[self._t])

    def rights(self, *, operator_pays_premium: bool) -> GasRights:
        served, is_steady = (
            self.of(lambda day: day.gas.served),
            self._today.gas_bids.opening is None,
        )
        return GasRights(
            congested=bool(self._today.gas.congested[self._t]),
            served=served,
            gas_error=np.zeros_like(served),
            reserved=self.of(lambda day: day.gas.reserved),
            held_to=None,
            cuts=self.within([self._hourly_cuts(day, operator_pays_premium) for day in self._days]),
            dearest_supplier=self.of(lambda day: day.gas_bids.dearest_supplier),
            operator_sees_limits=self._terms.sees_pipeline,
            operator_pays_premium=operator_pays_premium and is_steady,
            gas=self.gas_bids() if self._terms.has_gas_flows else None,
        )

    def gas_bids(self) -> GasBids:
        return reduce(GasBids.then, (day.gas_bids for day in self._days)).during(self._hours)

    def within(self, cuts: Sequence[Sequence[Cut]]) -> list[Cut]:
        """Of each day's, those in the window, with their hours counted from its start."""
        now = self._today.hours[self._t]
        return [
            replace(cut, hour=day.first_hour + cut.hour - now)
            for day, of_day in zip(self._days, cuts, strict=True)
            for cut in of_day
            if 0 <= day.first_hour + cut.hour - now < self._hours.stop - self._t
        ]

    def _hourly_cuts(self, day: ClearedDay, with_premium: bool) -> Sequence[Cut]:
        """The clearing's own, and the limits that the pipeline has posted."""
        if self._terms.has_linear_gas or not self._terms.sees_pipeline:
            return ()
        bids, gas, now = day.gas_bids, day.gas, self._today.hours[self._t] - day.first_hour
        hours = range(max(now, 0), min(now + self._hours.stop - self._t, len(day.hours)))
        later, posted = range(max(now + 1, 0), hours.stop), gas.board.limits if gas.board else ()
        if bids.opening is not None:
            cuts = capacity_by_hour((*day.proof.cuts, *posted), bids, gas, self._gfu_nodes, later)
            return cuts + premium_by_hour(bids, gas, hours) * with_premium
        if not (posted := tuple(cut for cut in posted if cut.hour in later)):
            return day.proof.cuts
        taken = bids.by_node(bids.load_nodes, gas.served) + bids.by_node(
            self._gfu_nodes, gas.reserved
        )
        return (*day.proof.cuts, *(cut.sparing(taken[:, cut.hour]) for cut in posted))

    def _joined(self, hourly: Callable[[ClearedDay], np.ndarray]) -> np.ndarray:
        if len(self._days) == 1:
            return hourly(self._today)
        return np.concatenate([hourly(day) for day in self._days], axis=HOURS)

"""A pipeline whose pipes store gas: it carries their pressures from hour to hour."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, ClassVar

import mesa
import numpy as np

from ndcgem.agents.pipeline import Cleared, Pipeline
from ndcgem.clearing.bids import GasBids
from ndcgem.clearing.gas.layout import Layout
from ndcgem.clearing.gas.linear_network import LinearNetwork
from ndcgem.clearing.gas.network import ScaledNetwork
from ndcgem.clearing.gas.packed.network import PackedNetwork
from ndcgem.clearing.gas.state import GasState
from ndcgem.clearing.gas_market.real_time import Ahead, PipelineHour
from ndcgem.clearing.gas_market.spans.like_days import LikeDays
from ndcgem.clearing.gas_market.spans.linearised_day import LinearisedDay
from ndcgem.clearing.gas_market.spans.packed import PackedSpan
from ndcgem.clearing.real_time.hour import Hour
from ndcgem.scenarios.arrays import NOW, Floats
from ndcgem.scenarios.system import System

# A day may end this share of its greatest possible withdrawals below the run's opening stock.
_ALLOWANCE = 0.01


def open_pipeline(model: mesa.Model, system: System) -> Pipeline:
    layout, solver = Layout.of(system.case), system.case.settings.solver.gas
    if system.case.has_linear_gas:
        return Pipeline(model, system, LinearNetwork(layout))
    if layout.storage.any():
        return PackedPipeline(model, system, PackedNetwork(layout, solver))
    return Pipeline(model, system, ScaledNetwork(layout, solver))


class PackedPipeline(Pipeline):
    carries: ClassVar[Mapping[str, Any]] = {
        **Pipeline.carries,
        "pressure": Floats,
        "opening_stock": float | None,
    }
    network: PackedNetwork

    def __init__(self, model: mesa.Model, system: System, network: PackedNetwork) -> None:
        super().__init__(model, system, network)
        # NaN until the first gate, where the case gives none.
        self.pressure = np.array([node.initial_pressure for node in network.layout.nodes], float)
        self.opening_stock: float | None = None
        self._taken: tuple[Floats, ...] = ()  # in today's hours so far
        self._span: PackedSpan | None = None  # the latest hour's, from whose plan the next sets out
        self._replayed: LikeDays | None = None

    def project(self, days: Sequence[Cleared], now: int) -> Floats | None:
        if not days:
            return None
        ahead = self._ahead(days, now)
        return ahead.span.share(ahead.confirmed(self.firm)).states[-1].pressure

    def with_stock(self, bids: GasBids, hours: range, projected: Floats | None) -> GasBids:
        if self.opening_stock is None:
            self.opening_stock = self._open_run(bids)
        opening = self.pressure if projected is None else projected
        loads = (bids.demand + bids.forgone)[: bids.consumers, : len(hours)].clip(0)
        most = loads.sum() + self.postings.full_burn.sum() * len(hours)
        closing = np.zeros(len(bids.hours))
        closing[len(hours) - 1] = max(self.opening_stock - _ALLOWANCE * most, 0)
        return replace(bids, opening=opening, closing=closing)

    def open_hour(self, days: Sequence[Cleared], t: int) -> PipelineHour:
        ahead = self._ahead(days, days[0].hours[t])
        assert isinstance(ahead.span, PackedSpan)
        self._span = ahead.span
        return PipelineHour(ahead, self.firm)

    def carry_out(self, hour: Hour, t: int) -> None:
        self.pressure = hour.state.pressure
        self._taken = (*self._taken[:t], np.r_[hour.served, hour.burn])

    def prepare_replays(self, day: Cleared, most_error: Floats | None, *, exact: bool) -> None:
        if not exact:
            bids, full_burn = replace(day.gas_bids, opening=self.pressure), self.postings.full_burn
            given = self._sites.gfu_nodes, day.gas, full_burn, most_error
            self._replayed = LikeDays(LinearisedDay(self.network, bids, *given))

    def states_of(self, hours: Sequence[Hour]) -> tuple[GasState, ...]:
        if self._replayed:
            return self._replayed.states(np.transpose(self._taken))
        return super().states_of(hours)

    def _open_run(self, bids: GasBids) -> float:
        if (unknown := np.isnan(self.pressure)).any():
            loads = bids.by_node(bids.load_nodes, bids.demand[:, NOW])
            resting = self.network.resting_pressure(bids.hours[NOW], loads)
            self.pressure = np.where(unknown, resting, self.pressure)
        return float(self.network.layout.storage @ self.pressure)

    def _ahead(self, days: Sequence[Cleared], now: int) -> Ahead:
        t = max(now - days[0].hours.start, 0)
        served = np.hstack([day.gas.served for day in days])
        reserved = np.hstack([day.gas.reserved for day in days])
        if self._replayed:
            taken = np.reshape(self._taken[:t], (t, len(served) + len(reserved))).T
            served[:, :t], reserved[:, :t] = taken[: len(served)], taken[len(served) :]
            return Ahead(self._replayed.span, served, reserved, t)
        bids = reduce(GasBids.then, (day.gas_bids for day in days)).during(slice(t, None))
        bids, today_h = replace(bids, opening=self.pressure), len(days[0].hours) - t
        span = PackedSpan(self.network, bids, self._sites.gfu_nodes, today_h)
        span.latest = self._span.latest if t and self._span else None  # none at a resume either
        return Ahead(span, served[:, t:], reserved[:, t:])

    def _cleared_around(
        self, day: Cleared, hours: Sequence[int], days: Sequence[Cleared], now: int
    ) -> Iterator[tuple[int, Ahead]]:
        ahead = self._ahead(days, now)
        yield max(now, days[0].hours.start) - ahead.now - day.hours.start, ahead

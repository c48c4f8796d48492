"""The pipeline: it owns the gas network, confirms nominations, posts and keeps imbalances."""

import datetime as dt
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Protocol

import mesa
import numpy as np

from ndcgem.agents.messages import Confirmation, GasLoadBid, Nomination, SupplyBid
from ndcgem.agents.participant import Participant
from ndcgem.agents.postings import Postings
from ndcgem.agents.tariff import Imbalance, Tariff
from ndcgem.clearing.bids import GasBids, Hourly
from ndcgem.clearing.gas.network import ScaledNetwork
from ndcgem.clearing.gas.state import GasHour, GasState
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.gas_market.capacity import displaced_loads, steady_limits
from ndcgem.clearing.gas_market.nominations import GasMarket
from ndcgem.clearing.gas_market.real_time import Ahead, PipelineHour
from ndcgem.clearing.gas_market.spans import spans_of, steady_hour
from ndcgem.clearing.gas_market.spans.base import Span
from ndcgem.clearing.gas_market.spans.linearised_hour import LinearisedHour
from ndcgem.clearing.gas_market.stores import cleared_within_stock, without_stock_limits
from ndcgem.clearing.real_time.hour import Hour
from ndcgem.clearing.resources.stock import curve
from ndcgem.clearing.schedules import Board, GasSchedule
from ndcgem.scenarios.arrays import ELEMENTS, Floats, stacked
from ndcgem.scenarios.schema import PIPELINE
from ndcgem.scenarios.sites import Sites
from ndcgem.scenarios.system import System

_KEPT_NOTICES = 64


class Cleared(Protocol):
    """A day that is cleared and not yet settled."""

    @property
    def hours(self) -> range: ...
    @property
    def gas_bids(self) -> GasBids: ...
    @property
    def gas(self) -> GasSchedule: ...


class Pipeline(Participant):
    """Its network is in a steady state in every hour."""

    role = "pipeline"
    carries: ClassVar[Mapping[str, Any]] = {"imbalances": tuple[Imbalance, ...]}

    def __init__(self, model: mesa.Model, system: System, network: ScaledNetwork) -> None:
        super().__init__(model, PIPELINE)
        case, rules = system.case, system.case.settings.rules
        self.network = network
        self.firm = np.array([gfu.name in rules.firm_transport for gfu in case.gfus], dtype=bool)
        full_burn = np.array([case.curves[gfu.name].per_hour[-1] for gfu in case.gfus])
        self.imbalances = (Imbalance(),) * len(case.gfus)
        self._sites, self._tariff = Sites.of(system), Tariff(case.settings)
        self._rules, self.postings = rules, Postings(self.network, self._sites.gfu_nodes, full_burn)
        self._calendar, self._system = case.calendar, system
        self._notices: dict[object, list[tuple[Cut, ...]]] = {}  # shared with its clones
        self._gas_day_start = dt.timedelta(hours=rules.gas_day_start_hour)
        # Among replays: the hours that they share, and whether those are linearised.
        self._shared: dict[object, PipelineHour] | None = None
        self._is_linearised = False

    @property
    def fees(self) -> float:
        """It only passes them on."""
        return 0.0

    def take_bids(
        self,
        hours: range,
        supplies: Sequence[SupplyBid],
        loads: Sequence[GasLoadBid],
        stores: Hourly,
        store_stock: Floats,
    ) -> GasBids:
        """The stores have no plan yet."""
        system, none = self._system, np.zeros((len(store_stock), len(hours)))

        def rows(offers: Sequence[Any], name: str, per_store: int = 1) -> Floats:
            hourly = stacked([getattr(offer, name) for offer in offers], len(hours))
            return np.vstack([hourly, *[none] * per_store])

        limits, shares = rows(supplies, "max_flow", 2).T, system.pipe_share[:, hours].T
        named = ("price", "share", "size", "delivery", "most_out", "most_in")
        plan = dict.fromkeys(("planned_out", "planned_in", "worth"), none)
        bids = GasBids(
            hours=tuple(
                GasHour(
                    self._calendar.labels[t],
                    limit,
                    system.compressors_out[t],
                    pipe_share=tuple(share.tolist()),
                )
                for t, limit, share in zip(hours, limits, shares, strict=True)
            ),
            node_count=len(self.network.layout.nodes),
            supply_price=rows(supplies, "price", 2),
            load_nodes=self._sites.buyer_nodes,
            high_priority=np.array([*(load.high_priority for load in loads), *none[:, 0]], bool),
            load_value=rows(loads, "value"),
            demand=rows(loads, "demand"),
            forgone=rows(loads, "forgone"),
            curtailable=rows(loads, "demand").clip(0),
            shiftable=rows(loads, "shiftable"),
            stores={n: stores[n] for n in named} | plan | curve(none, stores["size"][:, 0], none),
            store_stock=store_stock,
            refilling_supplier=system.refilling_supplier,
        )
        return without_stock_limits(bids)

    def steady_limits(self, bids: GasBids, kinds: Sequence[Hashable]) -> list[tuple[Cut, ...]]:
        return steady_limits(
            self.network, bids, self._sites.gfu_nodes, self.postings.full_burn, kinds
        )

    def notice(self, cleared: GasBids, known: GasBids) -> dict[int, list[Cut]]:
        """By the day's hour: the limits that it expects, where those of the day ahead may no longer
        hold. That is after a failure, and wherever stores change what they offer."""
        wells, has_stores = slice(known.suppliers), bool(len(known.store_stock))
        before, kinds = (
            [(h.arcs, h.supply_limit[wells].tobytes()) for h in b.hours] for b in (cleared, known)
        )
        if not (hours := [t for t, kind in enumerate(kinds) if has_stores or kind != before[t]]):
            return {}
        if (
            key := (cleared.hours[0].label, cleared.demand[: cleared.consumers].tobytes(), *kinds)
        ) not in self._notices:
            if len(self._notices) >= _KEPT_NOTICES:
                self._notices.clear()
            bids = without_stock_limits(replace(cleared, hours=known.hours))
            self._notices[key] = self.steady_limits(bids, kinds)
        nodes = self.network.layout.supplier_nodes[known.suppliers :]

        def with_stores(cut: Cut, t: int) -> Cut:
            given = cut.coefficient[nodes].clip(0) @ known.hours[t].supply_limit[known.suppliers :]
            return replace(cut, hour=t, limit=cut.limit + float(given))

        return {t: [with_stores(cut, t) for cut in self._notices[key][t]] for t in hours}

    def project(self, days: Sequence[Cleared], now: int) -> Floats | None:
        """The pressures that it expects at the end of the cleared days, if they carry over."""
        return None

    def with_stock(self, bids: GasBids, hours: range, projected: Floats | None) -> GasBids:
        """With the linepack that a day of these `hours` opens with, and must close with."""
        return bids

    def confirm(
        self, bids: GasBids, nominations: Sequence[Nomination], board: Board, cycle: str = "1"
    ) -> GasSchedule:
        nominated, bid = self._stacked(bids, nominations)

        def confirmed(offers: GasBids) -> tuple[GasSchedule, GasSchedule]:
            gas = GasMarket(self.firm, bid).confirm(self._spans(offers), nominated)
            return self.postings.after(cycle, offers, replace(gas, board=board), bid), gas

        return cleared_within_stock(bids, confirmed)

    def reconfirm(
        self, day: Cleared, nominations: Sequence[Nomination], days: Sequence[Cleared], now: int
    ) -> GasSchedule:
        """One of the cleared `days`, in the hours for which a change still flows."""
        (wanted, bid), earlier = self._stacked(day.gas_bids, nominations), day.gas
        flows = np.array(day.hours) - now >= self._rules.renomination_lead_h
        assert earlier.nominated is not None
        wanted = np.where(flows, wanted, earlier.nominated)
        if not (changed := np.flatnonzero((wanted != earlier.nominated).any(axis=ELEMENTS))).size:
            return earlier
        aheads = self._cleared_around(day, changed.tolist(), days, now)
        gas = GasMarket(self.firm, bid).reconfirm(aheads, earlier, wanted)
        return self.postings.after(str(len(gas.cycles)), day.gas_bids, gas, bid)

    def serve_loads(self, bids: GasBids, day_before: GasSchedule) -> Floats:
        """What they get while no GFU burns."""
        spans = self._spans(replace(bids, opening=day_before.states[-1].pressure))
        none = np.zeros((len(self.firm), len(bids.hours)))
        return GasMarket(self.firm, None).confirm(spans, none).served

    def displaced(self, bids: GasBids, gas: GasSchedule) -> Floats:
        return displaced_loads(self._spans(bids), bids, gas)

    def confirmations(
        self, bids: GasBids, gas: GasSchedule, hours: range, now: int
    ) -> list[Confirmation]:
        """For each GFU, as things stand before the calendar's hour `now`."""
        nodes, volume = self._sites.gfu_nodes, gas.contracted
        imbalance = np.zeros_like(volume)
        if self._rules.imbalance_netting == "daily":
            days = np.array([self._gas_day(hour) for hour in hours])
            volume = (volume * (np.array(hours) >= now)) @ (days[:, None] == days)
            if 0 <= now < len(self._calendar.times):
                is_open = days == self._gas_day(now)
                volume += np.outer([i.contracted for i in self.imbalances], is_open)
                imbalance += np.outer([i.burn - i.contracted for i in self.imbalances], is_open)
        tops, by_node = gas.lots
        prices = gas.latest_price[nodes], tops.swapaxes(0, 1), by_node[:, nodes].swapaxes(0, 1)
        posted = self.postings.latest(hours, bids, gas.posted)
        return list(map(Confirmation, *prices, imbalance, volume, posted))

    def open_hour(self, days: Sequence[Cleared], t: int) -> PipelineHour:
        """Hour `t` of the first of the cleared days."""
        return self._shared_hour(days[0].gas_bids, t)

    def carry_out(self, hour: Hour, t: int) -> None:
        """A steady network keeps nothing of it."""

    def prepare_replays(self, day: Cleared, most_error: Floats | None, *, exact: bool) -> None:
        """For the replays of a day, which share what each of them finds. If they have surprises,
        `most_error` is the most that each gas load takes beyond its forecast."""
        self._shared, self._is_linearised = {}, not exact

    def states_of(self, hours: Sequence[Hour]) -> tuple[GasState, ...]:
        """Of a day that has ended."""
        return tuple(hour.state for hour in hours)

    def bill(self, gas: GasSchedule, t: int, hour: Hour, now: int, *, ends_run: bool) -> Floats:
        """Each GFU's imbalance fee for hour `t` of a day, which is the calendar's hour `now`."""
        ends_gas_day = ends_run or self._gas_day(now) != self._gas_day(now + 1)
        price = gas.gas_price[self._sites.gfu_nodes, t]
        amounts = np.column_stack([hour.burn, gas.contracted[:, t], price]).tolist()
        bills = [
            self._tariff.bill(earlier, *own, congested=hour.congested, ends_gas_day=ends_gas_day)
            for earlier, own in zip(self.imbalances, amounts, strict=True)
        ]
        self.imbalances = tuple(still_open for _, still_open in bills)
        return np.array([fee for fee, _ in bills])

    def _spans(self, bids: GasBids) -> list[Span]:
        return spans_of(self.network, bids, self._sites.gfu_nodes)

    def _cleared_around(
        self, day: Cleared, hours: Sequence[int], days: Sequence[Cleared], now: int
    ) -> Iterator[tuple[int, Ahead]]:
        """The spans that hold these hours of a day, each with the day's hour in which it begins."""
        for t in hours:
            if self._is_linearised:
                span = self._shared_hour(day.gas_bids, t).span
            else:
                span = steady_hour(self.network, day.gas_bids, t, self._sites.gfu_nodes)
            yield t, Ahead(span, day.gas.served[:, t, None], day.gas.reserved[:, t, None])

    def _shared_hour(self, bids: GasBids, t: int) -> PipelineHour:
        """It holds nothing that is cleared, so it serves every path whose network is the same."""
        shared = {} if self._shared is None else self._shared
        if (key := (bids.hours[t].key, bids.supply_price[:, t].tobytes())) not in shared:
            kind = LinearisedHour if self._is_linearised else steady_hour
            span = kind(self.network, bids, t, self._sites.gfu_nodes)
            none = span.claims()
            shared[key] = PipelineHour(Ahead(span, none[span.loads], none[span.gfus]), self.firm)
        return shared[key]

    def _stacked(
        self, bids: GasBids, nominations: Sequence[Nomination]
    ) -> tuple[Floats, Floats | None]:
        """Their volumes, and in an auction their bids."""
        hourly = partial(stacked, hours=len(bids.hours))
        is_auction = self._rules.gas_allocation == "auction"
        value = hourly([each.value for each in nominations]) if is_auction else None
        return hourly([each.volume for each in nominations]), value

    def _gas_day(self, hour: int) -> dt.date:
        return (self._calendar.times[hour] - self._gas_day_start).date()

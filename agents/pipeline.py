"""The pipeline: it owns the gas network, confirms nominations, posts and keeps imbalances."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Protocol

import mesa
import numpy as np

from ndcgem.agents.messages import Confirmation, GasLoadBid, SupplyBid
from ndcgem.agents.participant import Participant
from ndcgem.agents.postings import Postings
from ndcgem.agents.tariff import Imbalance, Tariff
from ndcgem.clearing.bids import GasBids, Hourly
from ndcgem.clearing.gas.network import ScaledNetwork
from ndcgem.clearing.gas.state import GasHour, GasState
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.gas_market.capacity import displaced_loads, premium_cuts, steady_limits
from ndcgem.clearing.gas_market.ladder import Ladder
from ndcgem.clearing.gas_market.nominations import Orders, confirm, reconfirm
from ndcgem.clearing.gas_market.quotes import Quotes, Quoting
from ndcgem.clearing.gas_market.real_time import Ahead, PipelineHour
from ndcgem.clearing.gas_market.spans import spans_of, steady_hour
from ndcgem.clearing.gas_market.spans.base import Span
from ndcgem.clearing.gas_market.spans.linearised_hour import LinearisedHour
from ndcgem.clearing.gas_market.stores import cleared_within_stock, without_stock_limits
from ndcgem.clearing.real_time.hour import Hour
from ndcgem.clearing.resources.stock import curve
from ndcgem.clearing.schedules import Board, GasSchedule
from ndcgem.scenarios.arrays import ELEMENTS, Bools, Floats, stacked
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
    carries: ClassVar[Mapping[str, Any]] = {"imbalances": tuple[Imbalance, ...], "net_take": float}

    def __init__(self, model: mesa.Model, system: System, network: ScaledNetwork) -> None:
        super().__init__(model, PIPELINE)
        case, rules = system.case, system.case.settings.rules
        self.network = network
        self.firm = np.array([gfu.name in rules.firm_transport for gfu in case.gfus], dtype=bool)
        full_burn = np.array([case.curves[gfu.name].per_hour[-1] for gfu in case.gfus])
        # In the balancing period that is open: each GFU's, and at midnight that of all the gas.
        self.imbalances, self.net_take = (Imbalance(),) * len(case.gfus), 0.0
        notices = [load.notice_h or 0 for load in system.gas_loads]
        self._notice_h = np.reshape([*notices, *[0] * len(case.gas_stores)], (-1, 1))
        self._sites, self._tariff = Sites.of(system), Tariff(case.settings)
        self._rules, self.postings = rules, Postings(self.network, self._sites.gfu_nodes, full_burn)
        self._calendar, self._system = case.calendar, system
        self._notices: dict[object, list[tuple[Cut, ...]]] = {}  # shared with its clones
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
            stock_price=system.refilling(rows(supplies, "price", 0)) if system.refilling else None,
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

    def quotes(
        self, bids: GasBids, day: GasBids, board: Board, expected: Callable[[], Ladder]
    ) -> Quotes:
        """For the hours of the `bids`, which begin with those of the `day`. It asks what GFUs are
        `expected` to bid only if gas may be scarce."""
        full_burn, hours = self.postings.full_burn, len(day.hours)
        if not len(full_burn):
            return Quotes.flat(bids, full_burn)
        is_linear = self._system.case.has_linear_gas

        def quoting(cuts: Sequence[Cut], orders: Ladder) -> Quoting:
            # Past midnight, each hour is taken to have the limits of that hour a day before.
            later = [replace(cut, hour=cut.hour + hours) for cut in cuts]
            cuts = [*cuts, *(cut for cut in later if cut.hours.stop <= len(bids.hours))]
            place = self.network.transport, bids, cuts, self._sites.gfu_nodes, full_burn
            return Quoting(*place, orders, give_way=self._rules.gas_allocation == "auction")

        limits = () if is_linear else board.limits
        everything = Ladder.flat(full_burn[:, None], bids.dearest_price)
        if not (board.limits or bids.has_premium) and quoting(limits, everything).is_free():
            return Quotes.flat(bids, full_burn)
        orders = expected()
        if day.has_premium and not is_linear:
            served, burn, _ = quoting(limits, orders).expected()
            limits = (*limits, *premium_cuts(self._spans(day), served, burn))
        return quoting(limits, orders).quotes()

    def confirm(self, bids: GasBids, orders: Orders, board: Board) -> GasSchedule:
        def confirmed(offers: GasBids) -> tuple[GasSchedule, GasSchedule]:
            gas = confirm(self._spans(offers), self.firm, orders)
            return self.postings.after(offers, replace(gas, board=board), orders), gas

        return cleared_within_stock(bids, confirmed)

    def flows(self, hours: range, now: int) -> Bools:
        """Those of the hours that a cycle in the hour `now` can still change."""
        return np.array(hours) - now >= self._rules.renomination_lead_h

    def reconfirm(
        self,
        gas: GasSchedule,
        known: Cleared,
        orders: Orders,
        is_open: Bools,
        days: Sequence[Cleared],
        now: int,
    ) -> GasSchedule:
        """The `gas` of one of the cleared `days`, which are as the pipeline now sees them."""
        aheads = self._cleared_around(known, np.flatnonzero(is_open).tolist(), days, now)
        may_sell = np.array(known.hours) - now >= self._notice_h
        cycle, congested = reconfirm(
            aheads, known.gas_bids, gas, self.firm, orders, is_open, may_sell
        )
        gas = replace(gas.followed_by(cycle), congested=congested)
        if gas.nominated is None:
            return gas
        gas = replace(gas, nominated=np.where(is_open, orders.volume, gas.nominated))
        return self.postings.after(known.gas_bids, gas, orders)

    def serve_loads(self, bids: GasBids) -> Floats:
        """What they get while no GFU burns."""
        none = np.zeros((len(self.firm), len(bids.hours)))
        return confirm(self._spans(bids), self.firm, Orders(none)).served

    def displaced(self, bids: GasBids, gas: GasSchedule) -> Floats:
        return displaced_loads(self._spans(bids), bids, gas)

    def confirmations(
        self, bids: GasBids, gas: GasSchedule, hours: range, now: int
    ) -> list[Confirmation]:
        """For each GFU, as things stand before the calendar's hour `now`."""
        volume, periods = gas.contracted, self._system.balancing_period
        imbalance = np.zeros_like(volume)
        if self._tariff.settings.market.gas_balancing == "daily":
            days = periods[hours]
            volume = (volume * (np.array(hours) >= now)) @ (days[:, None] == days)
            if 0 <= now < len(periods):
                is_open = days == periods[now]
                volume += np.outer([i.contracted for i in self.imbalances], is_open)
                imbalance += np.outer([i.burn - i.contracted for i in self.imbalances], is_open)
        price = refund = dearest = gas.cycles[-1].price[self._sites.gfu_nodes]
        if self._rules.gas_settlement == "nodal":
            # No one can use in real time the capacity that a GFU leaves.
            in_use = (bids.premium_price * (gas.contract > self.network.tolerance)).max(
                ELEMENTS, initial=0
            )
            price, refund = (
                np.minimum(price, most) for most in (bids.dearest_price, bids.lowest_price + in_use)
            )
            refund, dearest = np.minimum(refund, price), bids.dearest_price + 0 * price
        posted = self.postings.latest(hours, bids, gas.posted)
        return list(map(Confirmation, price, refund, dearest, imbalance, volume, posted))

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

    def bill(self, day: Cleared, t: int, hour: Hour) -> Floats:
        """Each GFU's imbalance fee for hour `t` of a day."""
        gas, ends_period = day.gas, bool(self._system.ends_balancing[day.hours[t]])
        price = gas.gas_price[self._sites.gfu_nodes, t]
        amounts = np.column_stack([hour.burn, gas.contracted[:, t], price]).tolist()
        bill = partial(
            self._tariff.bill,
            congested=hour.congested,
            ends_period=ends_period,
            ends_day=t + 1 == len(day.hours),
        )
        bills = [
            bill(earlier, *own, undelivered=missing)
            for earlier, own, missing in zip(
                self.imbalances, amounts, gas.undelivered(hour, t, 0).tolist(), strict=True
            )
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

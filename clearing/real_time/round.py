"""One hour of real time: the operator's dispatch, within what the pipeline can carry."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ndcgem.clearing.bids import FARMS, UNITS
from ndcgem.clearing.diagnosis.no_solution import refuse_conjured_power, saying_why
from ndcgem.clearing.gas.stretch import STOCK
from ndcgem.clearing.gas_market.real_time import PipelineHour
from ndcgem.clearing.gas_market.spans.base import Shared
from ndcgem.clearing.real_time.denial import gas_worth
from ndcgem.clearing.real_time.dispatch import Dispatch, Request, Steps
from ndcgem.clearing.real_time.hour import Hour, Situation
from ndcgem.clearing.real_time.known_cuts import KnownCuts
from ndcgem.clearing.real_time.plan import Plan, to_keep
from ndcgem.clearing.real_time.prices import Prices, prices
from ndcgem.clearing.real_time.window import Window
from ndcgem.clearing.unit_state import UnitState
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, NOW, Bools, Floats
from ndcgem.scenarios.errors import UnsolvableError

# Gas this much dearer than any supplier's is dear for more than the compressors' fuel.
_SCARCE = 0.02
# After this many new cuts, the pipeline rations instead.
_MAX_CUTS = 25
_MAX_DISPATCHES = 200
_LONG_OFF = UnitState(-(10**6), None)


def run_rounds(
    window: Window, pipelines: Sequence[PipelineHour], paths: Sequence[Situation]
) -> list[Hour]:
    """The same hour of several paths. They share their pipeline, if it teaches them its limits."""
    learns = not (pipelines[0].span.only_rations or window.terms.has_linear_gas)
    cuts = KnownCuts(window, pipelines[0], paths[0].rights, learns=learns)
    rounds = [
        _Round(window, pipeline, cuts, path)
        for pipeline, path in zip(pipelines, paths, strict=True)
    ]
    with saying_why(window.terms, paths[0].schedule.power):
        final, outcomes = zip(*window.serve([one.run() for one in rounds]), strict=True)
        return [at(price) for at, price in zip(outcomes, prices(window, final), strict=True)]


@dataclass(frozen=True)
class _Delivery:
    """A dispatch, and the pipeline's answer to it."""

    dispatch: Dispatch
    shared: Shared
    rationed: Bools  # [GFU]
    starved: int | None  # the worst served of the units that lack the fuel for their minimum


class _Round:
    def __init__(
        self, window: Window, pipeline: PipelineHour, cuts: KnownCuts, situation: Situation
    ) -> None:
        self.window, self.pipeline, self.cuts, self.situation = window, pipeline, cuts, situation
        self.fleet, self.rights = window.terms.fleet, situation.rights
        self._tolerance, held_to = pipeline.span.network.tolerance, self.rights.held_to
        self._power = situation.schedule.power.changed(FARMS, available_mw=situation.wind_mw)
        self._offered = offered = situation.schedule.power.max_burn
        self._allowed = offered if held_to is None else np.minimum(offered, held_to)
        self._has_gasless = situation.schedule.gasless[self.fleet.gfus].any(axis=HOURS)
        terms = window.terms
        is_plain = self._power.is_plain and not (terms.overtake_fee or terms.undertake_fee)
        is_hindered = held_to is not None or self._has_gasless.any() or self.rights.gas is not None
        self._starts_freely = is_plain and not is_hindered
        # The first dispatch, if it was plain and knew of no limit to gas. It need not be found
        # again.
        self._unhindered: Dispatch | None = None

    def run(self) -> Steps[tuple[Dispatch, Callable[[Prices], Hour]]]:
        """The final dispatch, and the hour that its prices complete."""
        fleet, schedule, states = self.fleet, self.situation.schedule, self.situation.opening.states
        running, available = list(states), schedule.available & ~schedule.gasless
        tripped = schedule.gasless[:, NOW] & np.array([state.on for state in states], dtype=bool)
        while (delivery := (yield from self._deliver(running, available))).starved is not None:
            # It stops at once, whatever its ramp, and then keeps its down time.
            g = delivery.starved
            available[g, : max(fleet.offers[g].unit.min_down_h, 1) if states[g].on else 1] = False
            running[g], tripped[g] = _LONG_OFF, True
        wanted = dispatch = delivery.dispatch
        refuse_conjured_power(dispatch.conjured_mw, self.window.what)
        is_held = tripped[fleet.gfus] | self._has_gasless | delivery.rationed | self._held(dispatch)
        if is_held.any():
            wanted = self._unhindered or (yield self._with_all_gas(self._offered, dispatch))
        teaches = self.situation.teaches and (
            not schedule.power.is_plain or self._reaches_own_cap(wanted)
        )
        uncapped, is_priced_out = wanted, self._is_scarce & ~is_held
        if teaches or is_priced_out.any():
            full = np.broadcast_to(fleet.full_burn[:, None], self._offered.shape)
            uncapped = yield self._with_all_gas(full, dispatch)
        priced_out = self._beyond(dispatch, uncapped) * is_priced_out
        taught = uncapped if teaches else wanted
        return dispatch, partial(
            self._outcome, delivery, wanted, taught, is_held, tripped, priced_out
        )

    def _deliver(self, states: Sequence[UnitState], available: Bools) -> Steps[_Delivery]:
        """Dispatch and ration until the two agree, or until a unit cannot get its minimum burn."""
        rights, caps, confirmed = self.rights, self._allowed.copy(), self.rights.confirmed
        loads, slack, rationed = rights.loads, 3 * self._tolerance, np.zeros(len(caps), dtype=bool)
        most = np.full(len(caps), np.inf)
        for attempt in range(_MAX_DISPATCHES):
            known = len(self.cuts)
            power = self._power.changed(UNITS, max_burn=caps)
            request = Request(self.situation, states, available, power, granted=most)
            dispatch = yield from self._within_reason(request)
            burn = dispatch.burn
            is_dry = dispatch.unfuelled > 1e-6 * self.window.terms.scales.gas
            if self._starts_freely and not (known or self._unhindered or is_dry.any()):
                self._unhindered = dispatch
            learns = rights.operator_sees_limits and attempt < _MAX_CUTS
            if (
                learns
                and dispatch.gas_excess <= self._tolerance
                and self.cuts.fault(dispatch, known, rights)
            ):
                continue
            to_start = self._start_burn(states, dispatch)
            asked = burn if rights.held_to is None else np.minimum(burn, caps[:, NOW] + to_start)
            shared = self.pipeline.share(loads, confirmed, asked)
            got = shared.granted[len(loads) : STOCK, self.pipeline.now]
            short = got < burn - slack
            if is_dry.any():
                dry = int(self.fleet.fuelled[dispatch.unfuelled.argmax()])
                return _Delivery(dispatch, shared, rationed, dry)
            if not short.any():
                return _Delivery(dispatch, shared, rationed, starved=None)
            least = np.maximum(
                to_start + self.fleet.min_burn - self.situation.opening.backup_at_hand, 0
            )
            if (starved := short & (got < least - slack)).any():
                fraction = np.divide(got, burn, np.full_like(got, np.inf), where=starved)
                worst = int(self.fleet.gfus[fraction.argmin()])
                return _Delivery(dispatch, shared, rationed, worst)
            caps[short, NOW] = np.maximum(got - to_start, 0)[short]
            most = np.where(short, got, most)
            confirmed, rationed = np.maximum(got, confirmed), rationed | short
        label = self.situation.schedule.power.hours[NOW]
        raise UnsolvableError(f"{label}: dispatch and gas rationing do not agree")

    def _within_reason(self, request: Request) -> Steps[Dispatch]:
        """Asked again while the answer is something that the equipment cannot do."""
        while True:
            dispatch = yield request
            if not (power := self.window.terms.amended(request.power, dispatch.solved)):
                return dispatch
            request = replace(request, power=power)

    def _start_burn(self, states: Sequence[UnitState], dispatch: Dispatch) -> Floats:
        gfus = self.fleet.gfus
        was_off = np.array([(states[g].hours or 0) < 0 for g in gfus], dtype=bool)
        return self.fleet.start_burn * (was_off & dispatch.on[gfus])

    def _with_all_gas(self, max_burn: Floats, near: Dispatch) -> Request:
        """At its plain price, and as near to a dispatch as costs no more."""
        situation, power = self.situation, self._power.changed(UNITS, max_burn=max_burn)
        states, available = situation.opening.states, situation.schedule.available
        sources = (kind.output for kind in self.window.terms.resources if kind.keeps_to_schedule)
        near_mw = np.vstack([near.solved[name] for name in (*sources, "shed", "spill")])[:, NOW]
        return Request(
            situation,
            states,
            available,
            power,
            waive_cuts=True,
            at_plain_price=True,
            has_fees=False,
            near_mw=near_mw,
        )

    def _held(self, dispatch: Dispatch) -> Bools:
        """[GFU]: whether a booking, a cut or a pipe may be what keeps it from burning more now.
        A later hour's may, if it forces it down faster than it ramps."""
        burn = dispatch.burn + self._tolerance
        at_booking = (burn > self._allowed[:, NOW]) & (burn < self._offered[:, NOW])
        is_forced = dispatch.solved["forced_down"][self.fleet.gfus, NOW] > self.fleet.negligible_mw
        return at_booking | is_forced | self.cuts.held(dispatch, self.rights)[:, NOW]

    @property
    def _is_scarce(self) -> Bools:
        """[GFU]: whether its gas costs more than any supplier asks."""
        dearest = self.rights.dearest_supplier[NOW]
        return self._power.units["plain_price"][:, NOW] > dearest + _SCARCE * abs(dearest)

    def _beyond(self, dispatch: Dispatch, other: Dispatch) -> Floats:
        """[GFU]: how much more it burns in the `other`."""
        more = other.burn - dispatch.burn
        return np.where(more > self._tolerance, more, 0)

    def _reaches_own_cap(self, dispatch: Dispatch) -> bool:
        burn = dispatch.planned_burn[:, : self.window.hours] + self._tolerance
        return bool(
            ((burn > self._offered) & (self._offered < self.fleet.full_burn[:, None])).any()
        )

    def _outcome(
        self,
        delivery: _Delivery,
        wanted: Dispatch,
        uncapped: Dispatch,
        is_held: Bools,
        tripped: Bools,
        priced_out: Floats,
        priced: Prices,
    ) -> Hour:
        dispatch, gfus = delivery.dispatch, self.fleet.gfus
        shortfall, lost_mw = self._beyond(dispatch, wanted) * is_held, np.zeros(len(tripped))
        lost_mw[gfus] = (wanted.output_mw - dispatch.output_mw)[gfus].clip(0) * (shortfall > 0)
        # A GFU that would have stayed off with all the gas in the world has not tripped.
        tripped[gfus] &= wanted.on[gfus]
        shared, now = delivery.shared, self.pipeline.now
        served = shared.granted[: len(self.rights.served), now]
        gas_cut = self.rights.loads - served
        denied = gas_cut * (gas_cut.sum() > 10 * self._tolerance)
        worth = 0 * shortfall
        if shortfall.any():
            worth = gas_worth(
                self.window.terms, self._power, dispatch, priced.marginal, shortfall, lost_mw
            )
        positions = self.window.terms.positions(
            dispatch.solved, self._power, self.situation.opening
        )
        positions[UNITS].figures.update(lost_mw=lost_mw[:, None], tripped=tripped[:, None])
        return Hour(
            positions=positions,
            on=dispatch.on,
            called=self.window.starts.calls(dispatch, self.situation.schedule),
            shed_mw=dispatch.shed_mw,
            spill_mw=dispatch.spill_mw,
            line_mw=dispatch.line_mw,
            price=priced.settling,
            marginal_price=priced.marginal,
            reserve=priced.reserve,
            burn=dispatch.burn,
            shortfall=shortfall,
            priced_out=priced_out,
            wanted_burn=dispatch.burn + shortfall if uncapped is wanted else uncapped.burn,
            served=served,
            gas_cut=gas_cut,
            gas_price=self.pipeline.price(shared, np.r_[denied, shortfall], worth),
            congested=self.rights.congested
            or bool(shortfall.any() or tripped[gfus].any() or denied.any()),
            state=shared.states[now],
            plan=self._plan(dispatch),
        )

    def _plan(self, dispatch: Dispatch) -> Plan:
        solved, stores, schedule = (
            dispatch.solved,
            self.window.terms.limited_stores,
            self.situation.schedule,
        )
        worth = {store.table: -solved.marginal(store.name("found")) for store in stores}
        return Plan(
            first_hour=schedule.plan.first_hour,
            on=dispatch.planned_on,
            output_mw=solved.ahead("output"),
            shed_mw=solved.ahead("shed_mw").sum(axis=ELEMENTS),
            stock={store.table: solved.ahead(store.name("stock")) for store in stores},
            worth=worth,
            keep=to_keep(schedule.power, stores, worth),
        )

"""One hour of real time: the operator's dispatch, within what the pipeline can carry."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ndcgem.clearing.bids import FARMS, UNITS
from ndcgem.clearing.diagnosis.no_solution import refuse_conjured_power, saying_why
from ndcgem.clearing.gas.state import GasState
from ndcgem.clearing.gas_market.real_time import PipelineHour
from ndcgem.clearing.real_time.dispatch import Dispatch, Request, Steps
from ndcgem.clearing.real_time.hour import Hour, Situation
from ndcgem.clearing.real_time.known_cuts import KnownCuts
from ndcgem.clearing.real_time.plan import Plan, to_keep
from ndcgem.clearing.real_time.window import Window
from ndcgem.clearing.unit_state import UnitState
from ndcgem.scenarios.arrays import ELEMENTS, NOW, Bools, Floats
from ndcgem.scenarios.errors import UnsolvableError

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
        return [at(price) for at, price in zip(outcomes, window.prices(final), strict=True)]


@dataclass(frozen=True)
class _Delivery:
    """A dispatch, and the pipeline's answer to it."""

    dispatch: Dispatch
    granted: Floats  # loads, then GFUs
    state: GasState
    rationed: bool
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
        self._has_gasless = bool(situation.schedule.gasless[self.fleet.gfus].any())
        self._is_hindered = held_to is not None or self._has_gasless or self.rights.gas is not None
        # The first dispatch, if it knew of no limit to gas. It need not be found again.
        self._unhindered: Dispatch | None = None

    def run(self) -> Steps[tuple[Dispatch, Callable[[Floats], Hour]]]:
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
        stopped = tripped[fleet.gfus].any() or self._has_gasless
        if stopped or delivery.rationed or self._is_held_back(dispatch):
            wanted = self._unhindered or (yield self._with_all_gas(self._offered))
        uncapped = wanted
        if self.situation.teaches and (
            not schedule.power.is_plain or self._reaches_own_cap(wanted)
        ):
            full = np.broadcast_to(fleet.full_burn[:, None], self._offered.shape)
            uncapped = yield replace(self._with_all_gas(full), at_plain_price=True)
        return dispatch, partial(self._outcome, delivery, wanted, uncapped, tripped)

    def _deliver(self, states: Sequence[UnitState], available: Bools) -> Steps[_Delivery]:
        """Dispatch and ration until the two agree, or until a unit cannot get its minimum burn."""
        rights, caps, confirmed = self.rights, self._allowed.copy(), self.rights.confirmed
        loads, slack, rationed = rights.loads, 3 * self._tolerance, False
        most = np.full(len(caps), np.inf)
        for attempt in range(_MAX_DISPATCHES):
            known = len(self.cuts)
            power = self._power.changed(UNITS, max_burn=caps)
            request = Request(self.situation, states, available, power, granted=most)
            dispatch = yield from self._within_reason(request)
            burn = dispatch.burn
            is_dry = dispatch.unfuelled > 1e-6 * self.window.terms.scales.gas
            if not (known or self._unhindered or self._is_hindered or is_dry.any()):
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
            granted, state = self.pipeline.share(loads, confirmed, asked)
            got = granted[len(loads) :]
            short = got < burn - slack
            if is_dry.any():
                dry = int(self.fleet.fuelled[dispatch.unfuelled.argmax()])
                return _Delivery(dispatch, granted, state, rationed, dry)
            if not short.any():
                return _Delivery(dispatch, granted, state, rationed, starved=None)
            least = np.maximum(
                to_start + self.fleet.min_burn - self.situation.opening.backup_at_hand, 0
            )
            if (starved := short & (got < least - slack)).any():
                fraction = np.divide(got, burn, np.full_like(got, np.inf), where=starved)
                worst = int(self.fleet.gfus[fraction.argmin()])
                return _Delivery(dispatch, granted, state, rationed, worst)
            caps[short, NOW] = np.maximum(got - to_start, 0)[short]
            most = np.where(short, got, most)
            confirmed, rationed = np.maximum(got, confirmed), True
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

    def _with_all_gas(self, max_burn: Floats) -> Request:
        situation, power = self.situation, self._power.changed(UNITS, max_burn=max_burn)
        states, available = situation.opening.states, situation.schedule.available
        return Request(situation, states, available, power, waive_cuts=True)

    def _is_held_back(self, dispatch: Dispatch) -> bool:
        """Whether a booking, a cut or a pipe may be what keeps a GFU from burning more."""
        if self.rights.gas and dispatch.solved.marginal("most_lent").any():
            return True
        burn = dispatch.planned_burn[:, : self.window.hours] + self._tolerance
        at_booking = (burn > self._allowed) & (burn < self._offered)
        return bool(at_booking.any()) or self.cuts.limit(burn, self.rights)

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
        tripped: Bools,
        price: Floats,
    ) -> Hour:
        dispatch, gfus = delivery.dispatch, self.fleet.gfus
        shortfall, lost_mw = np.zeros(len(gfus)), np.zeros(len(tripped))
        if wanted is not dispatch:
            shortfall = wanted.burn - dispatch.burn
            shortfall[shortfall <= self._tolerance] = 0
            lost_mw[gfus] = (wanted.output_mw - dispatch.output_mw)[gfus].clip(0) * (shortfall > 0)
        # A GFU that would have stayed off with all the gas in the world has not tripped.
        tripped[gfus] &= wanted.on[gfus]
        served = delivery.granted[: len(self.rights.served)]
        is_cut = (self.rights.loads - served).sum() > 10 * self._tolerance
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
            price=price,
            burn=dispatch.burn,
            shortfall=shortfall,
            wanted_burn=dispatch.burn + shortfall if uncapped is wanted else uncapped.burn,
            served=served,
            congested=self.rights.congested
            or bool(shortfall.any() or tripped[gfus].any() or is_cut),
            state=delivery.state,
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

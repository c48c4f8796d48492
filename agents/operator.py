"""The operator: it takes the power bids, clears the day ahead, and dispatches in real time."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, ClassVar, TypeVar

import mesa
import numpy as np

from ndcgem.agents.messages import BurnBid
from ndcgem.agents.offers import tranches_needed
from ndcgem.agents.participant import Participant
from ndcgem.agents.pipeline import Cleared
from ndcgem.clearing.bids import RESERVES, Hourly, PowerBids
from ndcgem.clearing.day_ahead.clear import clear
from ndcgem.clearing.day_problem import DayProblem
from ndcgem.clearing.gas.network import ScaledNetwork
from ndcgem.clearing.gas.transport import Transport
from ndcgem.clearing.gas_market.prospects import Planned
from ndcgem.clearing.gas_market.real_time import PipelineHour
from ndcgem.clearing.grid import Grid
from ndcgem.clearing.real_time.hour import Hour, Schedule, Situation
from ndcgem.clearing.real_time.looking_ahead import look_ahead
from ndcgem.clearing.real_time.plan import Plan
from ndcgem.clearing.real_time.round import run_rounds
from ndcgem.clearing.real_time.window import Window, window_program
from ndcgem.clearing.reserve import products_of
from ndcgem.clearing.resources.base import Resource
from ndcgem.clearing.resources.loads import Loads
from ndcgem.clearing.resources.thermal.units import Units
from ndcgem.clearing.rules import Scales
from ndcgem.clearing.schedules import Clearing
from ndcgem.clearing.terms import Terms
from ndcgem.clearing.unit_state import UnitState, follow
from ndcgem.scenarios.arrays import HOURS, NOW, Bools, Floats, Ints, stacked
from ndcgem.scenarios.schema import OPERATOR, Unit
from ndcgem.scenarios.settings import Solver
from ndcgem.scenarios.sites import Sites
from ndcgem.scenarios.surprises import Failure
from ndcgem.scenarios.system import System

# So that withheld output is taken before any load is shed.
_BELOW_LOST_LOAD = 0.999
_ROUGH_GAP = 0.01
T = TypeVar("T")


class Operator(Participant):
    role = "operator"
    carries: ClassVar[Mapping[str, Any]] = {"plan": Plan | None, "position": float}

    def __init__(
        self,
        model: mesa.Model,
        system: System,
        kinds: tuple[Resource, ...],
        transport: Transport,
        *,
        joint: bool,
        on_forecast: bool,
    ) -> None:
        """Only a `joint` operator sees the gas fees and what delivery costs. One that plans
        `on_forecast` alone holds reserve for its error."""
        super().__init__(model, OPERATOR)
        case, market = system.case, system.case.settings.market
        self._settings = case.settings
        fleet = next(kind.fleet for kind in kinds if isinstance(kind, Units))
        cost = np.array([offer.cost.per_hour[-1] / (offer.max_mw or 1) for offer in fleet.offers])
        gas = system.gas_demand[:, 0], system.supply_price[:, 0]
        lost_load, cap = market.value_of_lost_load, case.settings.rules.offer_cap
        self._notice_h = np.array([self._notice_of(unit) for unit in case.units], dtype=float)
        self.terms = Terms(
            grid=Grid(case),
            kinds=kinds,
            transport=transport,
            has_linear_gas=case.has_linear_gas,
            sees_pipeline=joint
            or case.settings.rules.information_sharing
            or case.settings.operator.replans,
            scales=Scales.of(fleet.heat_rate, cost, *gas),
            value_of_lost_load=lost_load,
            dearest_offer=min(cap or np.inf, _BELOW_LOST_LOAD * lost_load),
            overtake_fee=market.gas_overtake_fee if joint else 0,
            undertake_fee=market.gas_undertake_fee if joint else 0,
            balances_daily=joint and market.gas_balancing == "daily",
            prices_forecast=case.settings.rules.day_ahead_price == "forecast",
            prices_hull=case.settings.rules.pricing == "convex-hull",
            products=products_of(case, self._notice_h, on_forecast=on_forecast),
            shift_cost=case.settings.rules.gas_shift_cost,
            tranches=0 if joint else tranches_needed(case),
            erring_nodes=tuple(Sites.of(system).buyer_nodes.tolist())
            if _gas_loads_err(system)
            else (),
        )
        self.plan: Plan | None = None  # of its latest reliability commitment
        self.position = 0.0  # the gas day's takes so far, beyond the contract
        self._ends_balancing = system.ends_balancing
        self._solver = case.settings.solver
        self._required_mw = case.series((row.mw, row.profile) for row in case.reserves)
        self.window_h = 1 + market.real_time_lookahead_h
        # A short round sees all that comes of starting such a unit.
        held_h = np.array([max(unit.min_up_h, unit.min_down_h) for unit in case.units])
        self.is_quick = self._notice_h + held_h <= self.window_h
        self._labels, self._lines_out = case.calendar.labels, system.lines_out
        self._programs = lru_cache(maxsize=8)(partial(window_program, self.terms))

    def take_bids(self, hours: range, offers: Mapping[str, Hourly]) -> PowerBids:
        terms, during = self.terms, slice(hours.start, hours.stop)
        accepted = {
            kind.table: kind.accepted(offers[kind.table], terms) for kind in terms.resources
        }
        needed_mw = self._needed_reserve(during, accepted)
        accepted[RESERVES] = {"needed_mw": needed_mw, "released": np.zeros(len(hours), dtype=bool)}
        return PowerBids(self._labels[during], self._lines_out[during], accepted)

    def _needed_reserve(self, hours: slice, offers: Mapping[str, Hourly]) -> Floats:
        """[product, bus, hour]. A requirement is spread like the loads' sizes."""
        terms, required_mw = self.terms, self._required_mw[:, None, hours]
        needed_mw = np.zeros((len(terms.products), len(terms.grid.buses), hours.stop - hours.start))
        if terms.real_time_products:
            needed_mw[: len(required_mw)] = (
                required_mw * terms.kind(Loads).shares_of_load()[:, None]
            )
        if terms.products and not terms.products[-1].is_held_in_real_time:
            for kind in (kind for kind in terms.resources if "reserve_mw" in offers[kind.table]):
                np.add.at(needed_mw[-1], kind.buses, offers[kind.table]["reserve_mw"])
        return needed_mw

    def for_real_time(self, power: PowerBids) -> PowerBids:
        for kind in self.terms.resources:
            power = power.changed(kind.table, **kind.for_real_time(power))
        is_held = np.reshape([p.is_held_in_real_time for p in self.terms.products], (-1, 1, 1))
        return power.changed(RESERVES, needed_mw=power.offers[RESERVES]["needed_mw"] * is_held)

    def take_offers(
        self, burns: Sequence[BurnBid], hours: int, among: Ints | None = None
    ) -> dict[str, Floats]:
        """The part of the units' offers that GFUs make, all or `among` these.

        A plain offer is one tranche, at no price."""
        offers = {
            name: stacked([getattr(burn, name) for burn in burns], hours)
            for name in ("gas_price", "max_burn", "no_load", "plain_price")
        }
        mw, price = np.zeros((2, len(burns), self.terms.tranches, hours))
        for i, burn in enumerate(burns):
            mw[i, :1] = self.terms.fleet.gfu_offers[i if among is None else among[i]].range_mw
            mw[i, : len(burn.tranche_mw)] = burn.tranche_mw
            price[i, : len(burn.tranche_mw)] = burn.tranche_price
        return offers | {"tranche_mw": mw, "tranche_price": price}

    def project(
        self, states: Sequence[UnitState], plan: Plan, can_run: Bools
    ) -> tuple[UnitState, ...]:
        """The units' states once they have followed a plan through the hours of `can_run`."""
        midnight, hours = [], can_run.shape[HOURS]
        for g, (offer, state) in enumerate(zip(self.terms.fleet.offers, states, strict=True)):
            running = follow(offer, state, (plan.on[g, :hours] > 0.5).tolist(), can_run[g].tolist())
            output_mw = plan.output_mw[g, :hours].clip(offer.min_mw, offer.max_mw)
            for on, mw in zip(running, output_mw.tolist(), strict=True):
                state = state.after(offer, on, mw if on else 0)
            midnight.append(state)
        return tuple(midnight)

    def clear(self, problem: DayProblem, network: ScaledNetwork) -> Clearing:
        return clear(problem, network, self._solver)

    def clear_roughly(self) -> None:
        """From now on: for a clone whose day only gives GFUs experience."""
        self._solver = Solver(gap=max(self._solver.gap or 0, _ROUGH_GAP))

    def dispatch(self, pipelines: Sequence[PipelineHour], paths: Sequence[Situation]) -> list[Hour]:
        """One hour of the actual day, or of several replays."""
        return self._in_groups(run_rounds, pipelines, paths)

    def look_ahead(
        self, pipelines: Sequence[PipelineHour], paths: Sequence[Situation]
    ) -> list[Planned]:
        return self._in_groups(look_ahead, pipelines, paths)

    def _in_groups(
        self,
        work: Callable[[Window, Sequence[PipelineHour], Sequence[Situation]], list[T]],
        pipelines: Sequence[PipelineHour],
        paths: Sequence[Situation],
    ) -> list[T]:
        """Those paths go together whose grids are alike, and who would learn the same limits from
        their pipelines."""
        groups = defaultdict(list)
        for k, (pipeline, path) in enumerate(zip(pipelines, paths, strict=True)):
            teaches = not (pipeline.span.only_rations or self.terms.has_linear_gas)
            cuts = tuple((cut.hour, cut.limit) for cut in path.rights.cuts)
            groups[path.schedule.power.lines_out, pipeline if teaches else None, cuts].append(k)
        hours: dict[int, T] = {}
        for among in groups.values():
            schedules = [paths[k].schedule for k in among]
            window = Window(self._programs, self.window_h, self.terms, schedules, self._notice_h)
            done = work(window, [pipelines[k] for k in among], [paths[k] for k in among])
            hours |= dict(zip(among, done, strict=True))
        return [hours[k] for k in range(len(paths))]

    def net_of_position(self, schedule: Schedule) -> Schedule:
        """Under daily balancing, this hour's burn first makes up for the day's so far."""
        if not self.position:
            return schedule
        is_now = np.arange(len(schedule.gfu_contract)) == NOW
        return replace(schedule, gfu_contract=schedule.gfu_contract - self.position * is_now)

    def plan_for(self, now: int, cleared_until: int) -> Plan | None:
        """Its latest from this hour on, unless more has been cleared since."""
        return self.plan.since(now) if self.plan and self.plan.stop == cleared_until else None

    def must_replan(self, now: int, committed: Bools, failures: Sequence[Failure]) -> bool:
        """Before a round. `committed` runs from `now` to the end of the cleared hours, and the
        `failures` that have begun were not known a day ahead."""
        fleet = self.terms.fleet
        if committed.shape[HOURS] <= self.window_h:
            return False
        if plan := self.plan_for(now, now + committed.shape[HOURS]):
            slow_h = np.where(self.is_quick, np.inf, self._notice_h)
            return not {*failures} <= {*plan.failures} or plan.has_due(committed, slow_h, fleet)
        # Whatever an earlier plan meant to call must be weighed again.
        any_time = np.where(np.isinf(self._notice_h), np.inf, committed.shape[HOURS])
        is_pending = self.plan and self.plan.since(now).has_due(committed, any_time, fleet)
        return bool(self.terms.limited_stores or failures or is_pending)

    def leaves_plan(self, situation: Situation, hour: Hour) -> bool:
        """Whether a short round should be run again over all the cleared hours."""
        schedule, fleet = situation.schedule, self.terms.fleet
        if len(hour.plan.shed_mw) >= len(schedule.plan.shed_mw):
            return False
        was_off = np.array([(state.hours or 0) < 0 for state in situation.opening.states], bool)
        starts = hour.called | (hour.on & was_off & ~schedule.on[:, NOW])
        quick_mw = fleet.max_mw.clip(0) * (self.is_quick & schedule.available[:, -1])
        return bool((starts & ~self.is_quick).any()) or schedule.plan.is_left_by(
            hour.plan, self.terms, quick_mw
        )

    @property
    def can_call(self) -> Bools:
        """[unit]: whether it may start it beyond its schedule."""
        return np.isfinite(self._notice_h)

    def could_run(self, committed: Bools, states: Sequence[UnitState]) -> Bools:
        """[unit, hour]: by their commitment, or within their notice."""
        notice_h = np.where(
            np.array([state.on for state in states], bool) & np.isfinite(self._notice_h),
            0,
            self._notice_h,
        )
        return committed | (np.arange(committed.shape[HOURS]) >= notice_h[:, None])

    def note(self, hour: Hour, day: Cleared, t: int, failures: Sequence[Failure]) -> None:
        if len(hour.plan.shed_mw) > self.window_h:
            self.plan = replace(hour.plan, failures=tuple(failures))
        if self.terms.balances_daily:
            gas, taken = day.gas, hour.burn.sum() + hour.served.sum()
            overtake = taken - gas.contracted[:, t].sum() - gas.served[:, t].sum()
            position = self.position + gas.departure(overtake, hour, t, day.gas_bids.consumers)
            is_open = abs(position) > 1e-9 * taken and not self._ends_balancing[day.hours[t]]
            self.position = float(position) * is_open

    def reconsider(self) -> None:
        """Gas has changed hands, so a plan that was made for a failure is made again."""
        self.plan = self.plan and replace(self.plan, failures=())

    def _notice_of(self, unit: Unit) -> float:
        """Infinite for a unit that no round can start."""
        settings = self._settings
        if unit.fast_start:
            return 0 if settings.rules.fast_starts else np.inf
        return unit.start_notice_h if settings.operator.replans else np.inf


def _gas_loads_err(system: System) -> bool:
    """Or stores, which may take less than they were scheduled to."""
    chance = system.case.settings.surprises
    is_drawn = chance.temperature_error_c * chance.gas_load_per_c > 0
    return (
        is_drawn
        or bool(system.case.gas_stores)
        or not np.array_equal(system.gas_demand, system.actual.gas_demand)
    )

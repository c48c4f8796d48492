"""The operator: it takes the power bids, clears the day ahead, and dispatches in real time."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, ClassVar

import mesa
import numpy as np

from ndcgem.agents.messages import BurnBid
from ndcgem.agents.offers import tranches_needed
from ndcgem.agents.participant import Participant
from ndcgem.clearing.bids import Hourly, PowerBids
from ndcgem.clearing.day_ahead.clear import clear
from ndcgem.clearing.day_problem import DayProblem
from ndcgem.clearing.gas.network import ScaledNetwork
from ndcgem.clearing.gas_market.real_time import PipelineHour
from ndcgem.clearing.grid import Grid
from ndcgem.clearing.real_time.hour import Hour, Schedule, Situation
from ndcgem.clearing.real_time.round import run_rounds
from ndcgem.clearing.real_time.window import Window, window_length, window_program
from ndcgem.clearing.resources.base import Resource
from ndcgem.clearing.resources.loads import Loads
from ndcgem.clearing.resources.thermal.units import Units
from ndcgem.clearing.rules import Scales
from ndcgem.clearing.schedules import Clearing, GasSchedule, PowerSchedule
from ndcgem.clearing.terms import Terms
from ndcgem.clearing.unit_state import UnitState, follow
from ndcgem.scenarios.arrays import NOW, Bools, Floats, stacked, sum_by
from ndcgem.scenarios.schema import OPERATOR, Unit
from ndcgem.scenarios.settings import Solver
from ndcgem.scenarios.sites import Sites
from ndcgem.scenarios.system import System

# So that withheld output is taken before any load is shed.
_BELOW_LOST_LOAD = 0.999
_ROUGH_GAP = 0.01


@dataclass(frozen=True)
class Shortfall:
    hour: int
    burn: float  # what the GFU did get


class Operator(Participant):
    role = "operator"
    carries: ClassVar[Mapping[str, Any]] = {"shortfalls": tuple[Shortfall | None, ...]}

    def __init__(
        self,
        model: mesa.Model,
        system: System,
        kinds: tuple[Resource, ...],
        *,
        joint: bool,
    ) -> None:
        """Only a `joint` operator sees the gas fees and what delivery costs."""
        super().__init__(model, OPERATOR)
        case, market = system.case, system.case.settings.market
        self._settings = case.settings
        fleet = next(kind.fleet for kind in kinds if isinstance(kind, Units))
        cost = np.array([offer.cost.per_hour[-1] / (offer.max_mw or 1) for offer in fleet.offers])
        gas = system.gas_demand[:, 0], system.supply_price[:, 0]
        lost_load, cap = market.value_of_lost_load, case.settings.rules.offer_cap
        self.terms = Terms(
            grid=Grid(case),
            kinds=kinds,
            scales=Scales.of(fleet.heat_rate, cost, *gas),
            value_of_lost_load=lost_load,
            dearest_offer=min(cap or np.inf, _BELOW_LOST_LOAD * lost_load),
            overtake_fee=market.gas_overtake_fee if joint else 0,
            undertake_fee=market.gas_undertake_fee if joint else 0,
            balances_daily=joint and market.gas_balancing == "daily",
            shift_cost=case.settings.rules.gas_shift_cost,
            tranches=0 if joint else tranches_needed(case),
            erring_nodes=tuple(Sites.of(system).gas_load_nodes.tolist())
            if _gas_loads_err(system)
            else (),
        )
        self.shortfalls: tuple[Shortfall | None, ...] = (None,) * len(case.gfus)
        self._position = 0.0  # today's burn beyond the contract
        self._remembers = case.settings.operator.remembers_shortfalls and not joint
        self._notice_h = np.array([self._notice_of(unit) for unit in case.units], dtype=float)
        self._solver = case.settings.solver
        self._given_reserve_mw = None
        if market.reserve_profile is not None:
            reserve_mw = case.profile(market.reserve_profile)
            self._given_reserve_mw = np.outer(self.terms.kind(Loads).shares_of_load(), reserve_mw)
        self.window_h = window_length(fleet, market.real_time_lookahead_h)
        self._labels, self._lines_out = case.calendar.labels, system.lines_out
        self._programs = lru_cache(maxsize=8)(partial(window_program, self.terms))

    def take_bids(self, hours: range, offers: Mapping[str, Hourly]) -> PowerBids:
        terms, during = self.terms, slice(hours.start, hours.stop)
        accepted = {
            kind.table: kind.accepted(offers[kind.table], terms) for kind in terms.resources
        }
        reserve_mw = self._reserve(during, accepted)
        return PowerBids(self._labels[during], self._lines_out[during], reserve_mw, accepted)

    def _reserve(self, hours: slice, offers: Mapping[str, Hourly]) -> Floats:
        """[bus, hour]. A given reserve is spread like the loads' sizes."""
        if self._given_reserve_mw is not None:
            return self._given_reserve_mw[:, hours]
        called_for = [
            sum_by(kind.buses, offers[kind.table]["reserve_mw"], len(self.terms.grid.buses))
            for kind in self.terms.resources
            if "reserve_mw" in offers[kind.table]
        ]
        return np.sum(called_for, axis=0)

    def for_real_time(self, power: PowerBids, keeping: Mapping[str, Hourly]) -> PowerBids:
        """A cleared day's bids, with what its plan keeps in the stores."""
        for kind in self.terms.resources:
            changes = kind.for_real_time(power) | keeping.get(kind.table, {})
            power = power.changed(kind.table, **changes)
        return power

    def take_offers(self, burns: Sequence[BurnBid], hours: int) -> dict[str, Floats]:
        """The GFUs' part of the units' offers. A plain offer is one tranche, at no price."""
        offers = {
            name: stacked([getattr(burn, name) for burn in burns], hours)
            for name in ("gas_price", "max_burn", "no_load", "plain_price")
        }
        mw, price = np.zeros((2, len(burns), self.terms.tranches, hours))
        for i, (burn, offer) in enumerate(zip(burns, self.terms.fleet.gfu_offers, strict=True)):
            mw[i, :1] = offer.range_mw
            mw[i, : len(burn.tranche_mw)] = burn.tranche_mw
            price[i, : len(burn.tranche_mw)] = burn.tranche_price
        return offers | {"tranche_mw": mw, "tranche_price": price}

    def project(
        self,
        states: Sequence[UnitState],
        schedule: PowerSchedule,
        committed: Bools,
        available: Bools,
        hour: int,
    ) -> tuple[UnitState, ...]:
        """The units' states at midnight, if they follow a day's schedule from its `hour` on."""
        can_run, midnight = (available & ~schedule.gasless)[:, hour:].tolist(), []
        for g, (offer, state) in enumerate(zip(self.terms.fleet.offers, states, strict=True)):
            plan = follow(offer, state, committed[g, hour:].tolist(), can_run[g])
            output_mw = schedule.output_mw[g, hour:].clip(offer.min_mw, offer.max_mw)
            for on, mw in zip(plan, output_mw.tolist(), strict=True):
                state = state.after(offer, on, mw if on else 0)
            midnight.append(state)
        return tuple(midnight)

    def project_stocks(
        self, stocks: Mapping[str, Floats], power: PowerBids, hour: int
    ) -> dict[str, Floats]:
        return {s.table: s.projected(stocks[s.table], power, hour) for s in self.terms.stores}

    def clear(self, problem: DayProblem, network: ScaledNetwork) -> Clearing:
        return clear(problem, network, self._solver)

    def clear_roughly(self) -> None:
        """From now on: for a clone whose day only gives GFUs experience."""
        self._solver = Solver(gap=max(self._solver.gap or 0, _ROUGH_GAP))

    def dispatch(self, pipelines: Sequence[PipelineHour], paths: Sequence[Situation]) -> list[Hour]:
        """One hour of the actual day, or of several replays. Those go together whose grids and
        pipelines are alike. So do those whose pipelines, each its own, only ration."""
        groups = defaultdict(list)
        for k, (pipeline, path) in enumerate(zip(pipelines, paths, strict=True)):
            groups[
                path.schedule.power.lines_out, None if pipeline.span.only_rations else pipeline
            ].append(k)
        hours: dict[int, Hour] = {}
        lookahead_h = self._settings.market.real_time_lookahead_h
        for among in groups.values():
            schedules = [paths[k].schedule for k in among]
            window = Window(self._programs, lookahead_h, self.terms, schedules, self._notice_h)
            done = run_rounds(window, [pipelines[k] for k in among], [paths[k] for k in among])
            hours |= dict(zip(among, done, strict=True))
        return [hours[k] for k in range(len(paths))]

    def net_of_position(self, schedule: Schedule) -> Schedule:
        """Under daily balancing, this hour's burn first makes up for the day's so far."""
        if not self._position:
            return schedule
        is_now = np.arange(len(schedule.gfu_contract)) == NOW
        return replace(schedule, gfu_contract=schedule.gfu_contract - self._position * is_now)

    def note(self, hour: Hour, now: int, gas: GasSchedule, t: int) -> None:
        """It remembers a shortfall for as far as it looks ahead, or until the GFU gets more."""
        if self.terms.balances_daily:
            self._position += (hour.burn - gas.contracted[:, t]).sum()
            if self.terms.erring_nodes:
                self._position += (hour.served - gas.served[:, t]).sum()
            self._position *= t + 1 < len(gas.congested)
        if not self._remembers:
            return
        seen = zip(self.shortfalls, hour.burn.tolist(), hour.shortfall.tolist(), strict=True)
        self.shortfalls = tuple(
            Shortfall(now, burn)
            if shortfall
            else last
            if last and now - last.hour < self.window_h and burn <= 1.01 * last.burn
            else None
            for last, burn, shortfall in seen
        )

    def expected_burn(self, confirmed: Floats, surveyed: Floats | None) -> Floats | None:
        """[GFU, hour]: the most that it counts on."""
        if surveyed is None and not any(self.shortfalls):
            return None
        remembered = np.array([last.burn if last else np.inf for last in self.shortfalls])[:, None]
        return np.maximum(
            confirmed, np.minimum(remembered, np.inf if surveyed is None else surveyed)
        )

    def _notice_of(self, unit: Unit) -> float:
        """Infinite for a unit that no round can start."""
        settings = self._settings
        if unit.fast_start:
            return 0 if settings.rules.fast_starts else np.inf
        in_reach = unit.start_notice_h <= settings.market.real_time_lookahead_h
        return unit.start_notice_h if settings.operator.notice_starts and in_reach else np.inf


def _gas_loads_err(system: System) -> bool:
    chance = system.case.settings.surprises
    is_drawn = chance.temperature_error_c * chance.gas_load_per_c > 0
    return is_drawn or not np.array_equal(system.gas_demand, system.actual.gas_demand)

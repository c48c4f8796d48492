"""The operator: it takes the power bids, clears the day ahead, and dispatches in real time."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, ClassVar

import mesa
import numpy as np

from ndcgem.agents.messages import BurnBid, LoadBid, StoreBid, UnitBid, VirtualBid, WindBid
from ndcgem.agents.monitor import Monitor
from ndcgem.agents.offers import tranches_needed
from ndcgem.agents.participant import Participant
from ndcgem.clearing.bids import Fleet, PowerBids, Scales, Terms, UnitOffer
from ndcgem.clearing.day_ahead.clear import clear
from ndcgem.clearing.day_problem import DayProblem
from ndcgem.clearing.gas.network import ScaledNetwork
from ndcgem.clearing.gas_market.rationing import PipelineHour
from ndcgem.clearing.grid import Grid
from ndcgem.clearing.real_time.hour import Hour, Situation, Standing
from ndcgem.clearing.real_time.round import run_rounds
from ndcgem.clearing.real_time.window import Window, window_length, window_program
from ndcgem.clearing.schedules import Clearing, GasSchedule, PowerSchedule
from ndcgem.clearing.stores import WEAR, StoreOffer, Stores, StoreSchedule
from ndcgem.clearing.unit_state import UnitState, follow
from ndcgem.scenarios.arrays import HOURS, NOW, Bools, Floats, stacked, sum_by
from ndcgem.scenarios.schema import OPERATOR, Unit
from ndcgem.scenarios.settings import Solver
from ndcgem.scenarios.sites import Sites
from ndcgem.scenarios.system import System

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
        offers: Sequence[UnitOffer],
        stores: Sequence[StoreOffer],
        monitor: Monitor,
        *,
        joint: bool,
    ) -> None:
        """Only a `joint` operator sees the gas fees and what delivery costs."""
        super().__init__(model, OPERATOR)
        case, market = system.case, system.case.settings.market
        self._settings, self._sites = case.settings, Sites.of(system)
        sites = self._sites
        strategic = np.flatnonzero([unit.name in case.bidder_keys for unit in case.units])
        places = sites.unit_buses, sites.farm_buses, sites.gfus, sites.gfu_nodes
        tanks = np.flatnonzero([gfu.backup_price is not None for gfu in case.gfus])
        heat_rate = np.array([offers[g].heat_rate for g in sites.gfus], dtype=float)
        stocks = Stores(tuple(stores), sites.battery_buses, tanks, heat_rate)
        farm_cost = np.array([farm.cost_per_mwh for farm in case.wind_farms], dtype=float)
        fleet, self._monitor = Fleet(tuple(offers), *places, strategic, stocks, farm_cost), monitor
        self.terms = Terms(
            fleet,
            Grid(case),
            Scales.of(fleet, system.gas_demand[:, 0], system.supply_price[:, 0]),
            market.value_of_lost_load,
            overtake_fee=market.gas_overtake_fee if joint else 0,
            undertake_fee=market.gas_undertake_fee if joint else 0,
            balances_daily=joint and market.gas_balancing == "daily",
            shift_cost=case.settings.rules.gas_shift_cost,
            tranches=0 if joint else tranches_needed(case),
            has_markups=bool(case.bidder_keys),
            trader_shares=_shares_of_load(system, sites)
            if case.settings.agents.virtual_trader_mw
            else None,
            erring_nodes=tuple(sites.gas_load_nodes.tolist()) if _gas_loads_err(system) else (),
        )
        self.shortfalls: tuple[Shortfall | None, ...] = (None,) * len(case.gfus)
        self._position = 0.0  # today's burn beyond the contract
        self._remembers = case.settings.operator.remembers_shortfalls and not joint
        self._notice_h = np.array([self._notice_of(unit) for unit in case.units], dtype=float)
        self._solver = case.settings.solver
        self._given_reserve_mw = None
        if market.reserve_profile is not None:
            reserve_mw = case.profile(market.reserve_profile)
            self._given_reserve_mw = np.outer(_shares_of_load(system, sites), reserve_mw)
        self.window_h = window_length(fleet, market.real_time_lookahead_h)
        self._labels, self._lines_out = case.calendar.labels, system.lines_out
        self._programs = lru_cache(maxsize=8)(partial(window_program, self.terms))

    def take_bids(
        self,
        hours: range,
        units: Sequence[UnitBid],
        burns: Sequence[BurnBid],
        farms: Sequence[WindBid],
        loads: Sequence[LoadBid],
        trades: Sequence[VirtualBid],
        stores: Sequence[StoreBid],
    ) -> PowerBids:
        sites, buses = self._sites, len(self.terms.grid.buses)
        hourly = partial(stacked, hours=len(hours))
        demand = hourly([load.demand_mw for load in loads])
        sheddable = sum_by(sites.load_buses, np.maximum(demand, 0), buses)
        uncertain = hourly([farm.offered_mw * farm.is_uncertain for farm in farms])
        offers, none = self.take_offers(burns, len(hours)), np.zeros((2, len(hours)))
        return PowerBids(
            hours=self._labels[hours.start : hours.stop],
            lines_out=self._lines_out[hours.start : hours.stop],
            load_mw=sum_by(sites.load_buses, demand, buses),
            sheddable_mw=sheddable,
            wind_mw=hourly([farm.offered_mw for farm in farms]),
            reserve_mw=self._reserve(hours, sheddable, sum_by(sites.farm_buses, uncertain, buses)),
            unit_available=hourly([unit.available for unit in units]) > 0,
            unit_failed=np.zeros((len(units), len(hours)), dtype=bool),
            **offers,
            **self._take_markups(units, offers["plain_price"]),
            wind_price=self._monitor.capped(
                hourly([farm.price for farm in farms]), self.terms.fleet.farm_cost[:, None]
            ),
            virtual_mw=sum((trade.mw for trade in trades), none),
            virtual_price=sum((trade.price for trade in trades), none),
            most_intake_mw=hourly([store.most_intake_mw for store in stores]),
            most_release_mw=hourly([store.most_release_mw for store in stores]),
            release_price=self._release_price(hourly([store.price for store in stores])),
        )

    def _reserve(self, hours: range, load_mw: Floats, wind_mw: Floats) -> Floats:
        """[bus, hour]. A given reserve is spread like the loads' sizes."""
        market = self._settings.market
        if self._given_reserve_mw is not None:
            return self._given_reserve_mw[:, hours.start : hours.stop]
        return market.reserve_load_share * load_mw + market.reserve_wind_share * wind_mw

    def _release_price(self, asked: Floats) -> Floats:
        batteries = self.terms.fleet.stores.batteries
        asked[batteries] = self._monitor.capped(asked[batteries], np.zeros(1))
        return asked + WEAR * self.terms.scales.money

    def _take_markups(self, units: Sequence[UnitBid], gas_price: Floats) -> dict[str, Floats]:
        """Withheld output counts as offered at the dearest price that the rules allow."""
        fleet, hours = self.terms.fleet, gas_price.shape[HOURS]
        at_units = sum_by(fleet.gfus, gas_price, len(units))
        cost = stacked(list(map(UnitOffer.dearest_mwh, fleet.offers, at_units)), hours)
        markup = self._monitor.capped(stacked([unit.markup for unit in units], hours), cost)
        return {
            "markup": markup,
            "offered_mw": stacked([unit.offered_mw for unit in units], hours),
            "withheld_price": np.maximum(self._monitor.dearest_offer - cost - markup, 0),
        }

    def take_offers(self, burns: Sequence[BurnBid], hours: int) -> dict[str, Floats]:
        """The GFUs' fields of `PowerBids`. A plain offer is one tranche, at no price."""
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

    def project_stocks(self, stock_mwh: Floats, plan: StoreSchedule, hour: int) -> Floats:
        """At midnight. Real time steers a battery back to its plan, but burnt fuel is gone."""
        stores = self.terms.fleet.stores
        still_to_burn = plan.expected_backup[:, hour:].sum(axis=HOURS) / stores.heat_rate
        tanks = np.maximum(stock_mwh[stores.tanks] - still_to_burn[stores.tank_gfus], 0)
        return np.minimum(np.r_[plan.expected_mwh[stores.batteries, -1], tanks], stores.size_mwh)

    def clear(self, problem: DayProblem, network: ScaledNetwork) -> Clearing:
        return clear(problem, network, self._solver)

    def clear_roughly(self) -> None:
        """From now on: for a twin whose schedule is only rehearsed."""
        self._solver = Solver(gap=max(self._solver.gap or 0, _ROUGH_GAP))

    def dispatch(self, pipelines: Sequence[PipelineHour], paths: Sequence[Situation]) -> list[Hour]:
        """One hour of the actual day, or of several replays. Those go together whose grids and
        pipelines are alike. So do those whose pipelines, each its own, only ration."""
        groups = defaultdict(list)
        for k, (pipeline, path) in enumerate(zip(pipelines, paths, strict=True)):
            groups[
                path.standing.power.lines_out, None if pipeline.only_rations else pipeline
            ].append(k)
        hours: dict[int, Hour] = {}
        lookahead_h = self._settings.market.real_time_lookahead_h
        for among in groups.values():
            standings = [paths[k].standing for k in among]
            window = Window(self._programs, lookahead_h, self.terms, standings, self._notice_h)
            done = run_rounds(window, [pipelines[k] for k in among], [paths[k] for k in among])
            hours |= dict(zip(among, done, strict=True))
        return [hours[k] for k in range(len(paths))]

    def net_of_position(self, standing: Standing) -> Standing:
        """Under daily balancing, this hour's burn first makes up for the day's so far."""
        if not self._position:
            return standing
        is_now = np.arange(len(standing.gfu_contract)) == NOW
        return replace(standing, gfu_contract=standing.gfu_contract - self._position * is_now)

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


def _shares_of_load(system: System, sites: Sites) -> Floats:
    """[bus]: by the loads' sizes, or else alike."""
    sizes = np.array([max(load.mw, 0) for load in system.case.loads], dtype=float)
    by_bus = sum_by(sites.load_buses, sizes, len(system.case.buses))
    return by_bus / by_bus.sum() if by_bus.any() else np.full(len(by_bus), 1 / max(len(by_bus), 1))

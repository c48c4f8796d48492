"""How a market puts a day to its operator, and what it keeps of the answer."""

import datetime as dt
import time
from dataclasses import dataclass, replace

import numpy as np

from ndcgem.clearing.bids import GasBids, PowerBids
from ndcgem.clearing.day_problem import DayProblem
from ndcgem.clearing.schedules import Clearing, GasSchedule
from ndcgem.scenarios.arrays import SCENARIOS, Floats, stacked, sum_by
from ndcgem.simulator.simulation.costs import expected_cost
from ndcgem.simulator.simulation.day_record import ClearedDay
from ndcgem.simulator.simulation.markets.base import Market, Projection


@dataclass(frozen=True)
class PowerResult:
    problem: DayProblem
    bids: PowerBids  # of the day alone, with the wind forecast unshaded
    offered_wind_mw: Floats
    clearing: Clearing
    seconds: float


def clear_power(
    market: Market, date: dt.date, bids: PowerBids, gas: GasBids, midnight: Projection
) -> PowerResult:
    """The bids cover the day and its look-ahead."""
    horizon, hours, scenarios = market.horizon(date), len(market.calendar.days[date]), None
    farms = market.agents.farms.map("bid", horizon)
    wind_mw = stacked([farm.forecast_mw for farm in farms], len(horizon))
    uncertain_mw = stacked([f.offered_mw * f.is_uncertain for f in farms], len(horizon))
    wind_reserve_mw = market.settings.market.reserve_wind_share * uncertain_mw
    is_reserve_given = market.settings.market.reserve_profile is not None
    offered_mw = bids.wind_mw[:, :hours]
    if market.design.wind == "scenarios":
        scenarios = market.weather.continued(date, market.weather.scenarios(date), len(horizon))
    if market.design.wind == "actual":
        wind_mw = market.weather.actual_during(horizon)
        bids = replace(bids, wind_mw=wind_mw)
    problem = DayProblem(
        terms=market.terms,
        power=bids,
        gas=gas,
        day_hours=hours,
        midnight=midnight[0],
        stock_mwh=midnight[1],
        closing_price=np.array(market.agents.stores.get("closing_price"), dtype=float),
        scenarios=scenarios,
        day_ahead_weight=market.settings.market.day_ahead_weight,
        holds_reserve=is_reserve_given or market.design.wind == "forecast",
        is_reserve_given=is_reserve_given,
        sees_pipeline=market.operator_sees_pipeline,
        joint=market.is_joint,
        wind_reserve_mw=None if is_reserve_given else wind_reserve_mw,
    )
    started = time.perf_counter()
    if scenarios and scenarios.cold is not None:
        problem = _with_load_errors(market, problem, date)
    clearing = market.operator.clear(problem, market.pipeline.network)
    standing = replace(bids, wind_mw=wind_mw).during(slice(hours))
    return PowerResult(problem, standing, offered_mw, clearing, time.perf_counter() - started)


def _with_load_errors(market: Market, problem: DayProblem, date: dt.date) -> DayProblem:
    """A joint operator first asks the pipeline for the limits of its coldest scenario."""
    load_mw, gas = market.weather.chance.spread(date, market.horizon(date))
    by_bus = sum_by(market.register.sites.load_buses, load_mw, len(problem.power.load_mw))
    gas *= problem.gas.would_buy * bool(market.terms.erring_nodes)
    problem = replace(problem, spread=(by_bus, gas))
    if not (market.is_joint and problem.has_gas_errors and problem.load_errors):
        return problem
    coldest = problem.gas.demand + problem.load_errors[1].max(axis=SCENARIOS)
    _, cuts = market.pipeline.postings.limits(replace(problem.gas, demand=coldest))
    return replace(problem, known_cuts=cuts)


def cleared_day(
    market: Market,
    date: dt.date,
    power: PowerResult,
    bids: GasBids,
    gas: GasSchedule,
    premium: Floats,
) -> ClearedDay:
    """`premium` is what gas costs above the lowest offer, by scenario and hour."""
    clearing, hours = power.clearing, market.calendar.days[date]
    foreseen, midnight = market.foreseen(hours), power.problem.midnight
    expected = expected_cost(market.system, midnight, hours, clearing, bids, gas, premium, foreseen)
    held_mwh = np.c_[power.problem.stock_mwh, clearing.power.stores.expected_mwh]
    expected -= power.problem.closing_price @ np.diff(held_mwh)
    return ClearedDay(
        date=date,
        first_hour=hours.start,
        power_bids=power.bids,
        gas_bids=bids,
        power=clearing.power,
        gas=gas,
        outlook=clearing.outlook,
        proof=clearing.proof,
        expected_cost=float(expected.sum()),
        hourly_cost=expected,
        seconds=power.seconds,
        offered_wind_mw=power.offered_wind_mw,
        foreseen=foreseen,
    )

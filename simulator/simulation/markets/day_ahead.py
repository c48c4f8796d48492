"""How a market puts a day to its operator, and what it keeps of the answer."""

import datetime as dt
import time
from dataclasses import dataclass, replace

import numpy as np

from ndcgem.clearing.bids import FARMS, GasBids, PowerBids
from ndcgem.clearing.day_problem import DayProblem
from ndcgem.clearing.gas_market.ladder import Ladder
from ndcgem.clearing.gas_market.prospects import Planned, Prospect, prospect_of
from ndcgem.clearing.gas_market.stores import as_traded
from ndcgem.clearing.resources.tank_burn import TankBurn
from ndcgem.clearing.resources.tanks import Tanks
from ndcgem.clearing.schedules import Clearing, GasSchedule
from ndcgem.scenarios.arrays import SCENARIOS, Bools, Floats, sum_by
from ndcgem.simulator.simulation.costs import expected_cost, spent_in_all
from ndcgem.simulator.simulation.day_record import ClearedDay
from ndcgem.simulator.simulation.markets.base import Market, Projection
from ndcgem.simulator.simulation.markets.cycles import conditions


@dataclass(frozen=True)
class PowerResult:
    problem: DayProblem
    bids: PowerBids  # of the day alone, as they stand in real time
    clearing: Clearing
    seconds: float


def clear_power(
    market: Market, date: dt.date, bids: PowerBids, gas: GasBids, midnight: Projection
) -> PowerResult:
    """The bids cover the day and its look-ahead."""
    horizon, hours, scenarios = market.horizon(date), len(market.calendar.days[date]), None
    if market.design.wind == "scenarios":
        scenarios = market.weather.continued(date, market.weather.scenarios(date), len(horizon))
    if market.design.wind == "actual":
        wind_mw = market.weather.actual_during(horizon)
        bids = bids.changed(FARMS, forecast_mw=wind_mw, available_mw=wind_mw)
    problem = DayProblem(
        terms=market.terms,
        power=bids,
        gas=gas,
        day_hours=hours,
        opening=market.terms.opening(*midnight, bids),
        scenarios=scenarios,
        day_ahead_weight=market.settings.market.day_ahead_weight,
        sees_pipeline=market.clears_within_pipeline,
        joint=market.is_joint,
        gas_days=tuple(market.system.balancing_period[horizon].tolist()),
    )
    started = time.perf_counter()
    if scenarios and scenarios.cold is not None:
        problem = _with_load_errors(market, problem, date)
    clearing = market.operator.clear(problem, market.pipeline.network)
    today = market.operator.for_real_time(bids.during(slice(hours)))
    return PowerResult(problem, today, clearing, time.perf_counter() - started)


def _with_load_errors(market: Market, problem: DayProblem, date: dt.date) -> DayProblem:
    """A joint operator first asks the pipeline for the limits of its coldest scenario."""
    load_mw, gas = market.weather.chance.spread(date, market.horizon(date))
    by_bus = sum_by(market.register.sites.load_buses, load_mw, len(problem.power.load_mw))
    gas = np.pad(gas, ((0, len(problem.gas.store_stock)), (0, 0)))
    gas *= problem.gas.would_buy * bool(market.terms.erring_nodes)
    problem = replace(problem, spread=(by_bus, gas))
    if problem.has_gas_flows or not (
        market.is_joint and problem.has_gas_errors and problem.load_errors
    ):
        return problem
    coldest = problem.gas.demand + problem.load_errors[1].max(axis=SCENARIOS)
    _, cuts = market.pipeline.postings.limits(replace(problem.gas, demand=coldest))
    return replace(problem, known_cuts=cuts)


def scheduled_prospect(
    market: Market,
    power: PowerResult,
    gas: GasBids,
    is_held: Bools,
    up_to: Floats | float = -np.inf,
) -> Prospect:
    """Gas keeps a GFU from making more where it `is_held`, or where more is worth only `up_to`
    this."""
    schedule, positions = power.clearing.power, power.clearing.power.positions
    no_tanks, has_tanks = schedule.output_mw[:0], TankBurn.table in positions
    plan = Planned(
        on=schedule.on,
        can_run=(schedule.on | market.operator.can_call[:, None]) & power.bids.unit_available,
        output_mw=schedule.output_mw,
        shed_mw=schedule.shed_mw,
        price=schedule.marginal_price,
        burn=power.clearing.by_scenario.scheduled_burn.clip(0),
        is_held=np.ones_like(is_held),
        tank_burn=positions[TankBurn.table]["burn"] if has_tanks else no_tanks,
        tank_stock=positions[Tanks.table]["stock"] if has_tanks else no_tanks,
        tank_worth=positions[Tanks.table]["worth"] if has_tanks else no_tanks,
    )
    prospect = prospect_of(market.terms, power.bids, plan, gas.lowest_price)
    further = prospect.further
    return replace(
        prospect, further=Ladder(further.size * (is_held | (further.at(0) <= up_to)), further.price)
    )


def cleared_day(
    market: Market,
    date: dt.date,
    power: PowerResult,
    bids: GasBids,
    gas: GasSchedule,
    premium: Floats,
    prospect: Prospect,
) -> ClearedDay:
    """`premium` is what gas costs above the lowest offer, by scenario and hour."""
    clearing, hours = power.clearing, market.calendar.days[date]
    foreseen = market.foreseen(hours)
    spent = spent_in_all(market.terms, clearing.scenarios, power.bids, power.problem.opening)
    own_cost = spent.start_cost + spent.fuel_cost - spent.stock_credit * market.values_stocks
    expected = expected_cost(market.system, own_cost, hours, clearing, bids, gas, premium, foreseen)
    return ClearedDay(
        date=date,
        first_hour=hours.start,
        power_bids=power.bids,
        gas_bids=as_traded(bids, gas),
        power=clearing.power,
        gas=gas,
        by_scenario=clearing.by_scenario,
        proof=clearing.proof,
        expected_cost=float(expected.sum()),
        hourly_cost=expected,
        seconds=power.seconds,
        prospect=prospect,
        traded_on=conditions(market.terms, power.bids, bids),
        foreseen=foreseen,
        opening=tuple(power.problem.opening.states),
    )

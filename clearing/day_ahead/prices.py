"""Schedules and prices, read from the day's linear program with the commitment fixed."""

import numpy as np

from ndcgem.clearing.bids import RESERVES
from ndcgem.clearing.day_ahead.benders import Solved
from ndcgem.clearing.day_ahead.booking_check import booked
from ndcgem.clearing.day_problem import DayProblem
from ndcgem.clearing.matrices.hull_prices import hull_prices
from ndcgem.clearing.matrices.price_rule import Priced
from ndcgem.clearing.matrices.solution import Solution
from ndcgem.clearing.reserve import Awards
from ndcgem.clearing.resources.base import Positions
from ndcgem.clearing.schedules import ByScenario, GasSchedule, PowerSchedule
from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import ELEMENTS, FORECAST, SCENARIOS, Bools, Floats

# Of the hour's highest capacity price: Ipopt's duals leave such a trace at nodes that have room.
_TRACE = 1e-4


def power_schedule(solved: Solved, scenarios: Positions, gasless: Bools) -> PowerSchedule:
    problem, hours = solved.problem, solved.problem.day_hours
    day = solved.dispatch.until(hours)
    terms, marginal = problem.terms, solved.priced
    settling = _relaxed(solved) if terms.prices_hull else marginal
    return PowerSchedule(
        positions={table: each.at(FORECAST) for table, each in scenarios.items()},
        gasless=gasless,
        shed_mw=day.forecast.shed_mw,
        spill_mw=day.forecast.spill,
        line_mw=day.line_mw(problem.terms.grid, problem.power.lines_out[:hours]),
        price=_price(terms, settling, settling.load_cost)[:, :hours],
        marginal_price=_price(terms, marginal, marginal.load_cost)[:, :hours],
        forecast_price=marginal.load_cost[FORECAST, :, :hours] / problem.weight[FORECAST],
        reserve=_awards(problem, day, settling),
    )


def _price(terms: Terms, priced: Priced, cost: Floats) -> Floats:
    """Of one more MW in the forecast alone [14a], or else in every scenario."""
    if terms.prices_forecast:
        return cost[FORECAST] / priced.weight[FORECAST]
    return cost.sum(axis=SCENARIOS) / priced.weight.sum()


def _relaxed(solved: Solved) -> Priced:
    """Within the gas cuts that the clearing found."""
    recourse, best = solved.recourse, solved.dispatch
    day = recourse.with_commitment()
    plan = best.values[FORECAST, best.position[recourse.master_columns]]
    values = recourse.inputs(plan)[: len(day.weight)]
    return hull_prices(day, day.solve, values, recourse.program.cost, solved.problem.terms)


def _awards(problem: DayProblem, day: Solution, priced: Priced) -> Awards:
    terms = problem.terms
    if not terms.products:
        return terms.no_awards(problem.day_hours)
    missing_mw = day["reserve_shortage"][: len(priced.weight)].clip(0)
    cost = priced.reserve_cost(terms, problem.power.offers[RESERVES], missing_mw)
    return Awards(terms.held_mw(day.forecast), missing_mw[FORECAST], _price(terms, priced, cost))


def by_scenario(solved: Solved) -> ByScenario:
    problem, hours = solved.problem, solved.problem.day_hours
    day = solved.dispatch.until(hours)
    errors = [each[..., :hours].sum(axis=ELEMENTS) for each in problem.load_errors or ()]
    load_cost = solved.priced.load_cost[..., :hours]
    return ByScenario(
        probability=problem.probability,
        wind_mw=problem.wind_mw[..., :hours].sum(axis=ELEMENTS),
        burn=day["burn"],
        lost_mw=(day["shed_mw"] + day["spill"]).sum(axis=ELEMENTS),
        premium=day["premium"],
        price=load_cost.sum(axis=ELEMENTS)
        / max(load_cost.shape[ELEMENTS], 1)
        / problem.weight[:, None],
        load_error_mw=errors[0] if errors else None,
        gas_error=errors[1] if errors else None,
    )


def gas_schedule(solved: Solved) -> GasSchedule:
    check, problem, hours = solved.check, solved.problem, solved.problem.day_hours
    assert check is not None
    gas, total_weight = problem.gas.during(slice(hours)), problem.weight.sum()
    day, duals = solved.dispatch.until(hours), solved.gas_duals.until(hours)
    by_scenario, premium = check.nodal_prices(duals)
    capacity = by_scenario.sum(axis=SCENARIOS) / total_weight  # [16a]
    marginal = premium + duals.marginal("extra_gas")[:, None]
    loads, contracted = check.served, _gfu_contracts(problem, day)
    negligible = 1e-7 * day.program.money_scale / day.program.gas_scale
    size = np.abs(capacity)
    capacity[size < np.maximum(negligible, _TRACE * size.max(axis=ELEMENTS, initial=0))] = 0
    return GasSchedule(
        served=loads,
        shifted=check.shifted,
        contracted=contracted,
        contract=check.supplier_contracts(np.vstack([loads, contracted])),
        gas_price=gas.lowest_price + marginal.sum(axis=SCENARIOS) / total_weight,
        capacity_price=capacity,
        congested=(capacity > 0).any(axis=ELEMENTS),
        states=check.states,
        booked=booked(day),
        da_gas_price=gas.lowest_price + marginal[FORECAST] / problem.weight[FORECAST],  # [15a]
    )


def _gfu_contracts(problem: DayProblem, solution: Solution) -> Floats:
    """The GFUs' part of the contract: their expected burns, moved towards zero or the bookings."""
    burn = np.maximum(solution["burn"], 0)
    expected = np.tensordot(problem.weight / problem.weight.sum(), burn, axes=1)
    if not (problem.terms.overtake_fee or problem.terms.undertake_fee):
        return expected  # without fees every contract is optimal
    periods = [period for period in problem.balancing_periods if period.start < problem.day_hours]
    first = [period.start for period in periods for _ in period]

    def in_all(gas: Floats) -> Floats:
        """[hour]: of all GFUs, over its balancing period."""
        return gas.sum(axis=ELEMENTS) @ np.equal.outer(first, first)

    totals, all_expected = in_all(burn), in_all(expected)
    signed = solution.first_stage.gfu_contract[first]
    contract = np.clip(signed, totals.min(axis=SCENARIOS), totals.max(axis=SCENARIOS))
    room = np.where(contract > all_expected, np.maximum(booked(solution) - expected, 0), expected)
    total_room = in_all(room)
    return expected + (contract - all_expected) * room / np.where(total_room > 0, total_room, 1)

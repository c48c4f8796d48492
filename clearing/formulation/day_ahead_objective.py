"""The two-stage stochastic commitment: a first stage, and a dispatch for each scenario."""

from collections.abc import Sequence

import numpy as np
from pyomo.environ import Block, ConcreteModel, Objective, quicksum

from ndcgem.clearing.day_problem import DayProblem
from ndcgem.clearing.formulation.commitment import add_commitment, commitment_bounds, warmth
from ndcgem.clearing.formulation.dispatch import add_dispatch, hourly_inputs, ramp_inputs
from ndcgem.clearing.formulation.gas_bookings import (
    add_gas_decisions,
    allow_for_the_cold,
    limit_burn_to_booking,
)
from ndcgem.clearing.formulation.gfu_offers import charge_offers
from ndcgem.clearing.formulation.markups import add_virtual_trades, charge_markups, priced
from ndcgem.clearing.formulation.power_network import add_flows
from ndcgem.clearing.formulation.ramps import add_switching_floors
from ndcgem.clearing.formulation.reserve import add_reserve
from ndcgem.clearing.formulation.stocks import add_battery_plan, stock_inputs
from ndcgem.clearing.formulation.tightening import (
    cover_the_load,
    follow_trajectories,
    match_starts_to_stops,
)
from ndcgem.scenarios.arrays import ELEMENTS, FORECAST, Floats

# On a larger grid, most flows would cost more time than they save.
_LINES_PER_UNIT = 2


def day_ahead_model(problem: DayProblem, weights: Sequence[float]) -> ConcreteModel:
    """Minimise the weighted cost of the scenarios, each with the first stage's cost [1]."""
    terms, power, hours = problem.terms, problem.power, problem.hours
    model, tranches = ConcreteModel(), terms.tranches if power.tranche_price.any() else 0
    add_commitment(model, terms.fleet, hours, power.unit_failed)
    _start_from_midnight(model, problem)
    if problem.is_plain_commitment:
        match_starts_to_stops(model, terms.fleet, hours)
    add_gas_decisions(model, problem)
    add_battery_plan(model, problem)
    model.scenario = Block(range(len(weights)))
    for block in model.scenario.values():
        if power.virtual_mw.any():
            add_virtual_trades(block, hours)
        add_dispatch(
            block, model, terms, power.lines_out, tranches, hours, problem.balancing_periods
        )
        add_switching_floors(block, model, terms, hours)
        charge_offers(block, model, terms, power)
        charge_markups(block, terms.fleet, power)
        block.cost.expr += priced(power.release_price, block.release) - priced(
            np.outer(problem.closing_price, np.arange(hours) == hours - 1), block.stock
        )
        if problem.has_gas_errors:
            allow_for_the_cold(block, problem)
        if problem.holds_reserve:
            add_reserve(block, model, problem)
        if problem.is_plain_commitment:
            if 0 < len(terms.grid.lines) <= _LINES_PER_UNIT * len(terms.fleet.offers):
                add_flows(block, terms, power.lines_out)
            cover_the_load(block, model, problem)
            follow_trajectories(block, model, problem)
        limit_burn_to_booking(
            block, model, block.peak_burn if problem.holds_reserve else block.burn
        )
    model.objective = Objective(
        expr=sum(weights) * (model.switching_cost + model.gas_cost)
        + quicksum(weight * model.scenario[s].cost for s, weight in enumerate(weights))
    )
    return model


def day_ahead_inputs(problem: DayProblem) -> dict[str, Floats]:
    """The value of every input, with the scenarios on the first axis."""
    fleet, power = problem.terms.fleet, problem.power
    inputs = hourly_inputs(fleet, power, problem.backup_at_hand)
    inputs |= stock_inputs(power, problem.stock_mwh)
    inputs |= {"waived": np.zeros(problem.hours)}
    inputs |= ramp_inputs(fleet, problem.midnight, power.unit_available | power.unit_failed)
    scenarios = len(problem.weight)
    stacked = {name: np.broadcast_to(v, (scenarios, *v.shape)) for name, v in inputs.items()}
    if power.virtual_mw.any():  # only the day-ahead schedule holds them
        stacked["virtual_mw"] = np.multiply.outer(
            np.arange(scenarios) == FORECAST, power.virtual_mw
        )
    if problem.load_errors:
        error_mw, gas_error = problem.load_errors
        stacked |= {name: inputs[name] + error_mw for name in ("load_mw", "sheddable_mw")}
        if problem.has_gas_errors:
            stacked |= {"gas_error": gas_error, "extra_gas": gas_error.sum(axis=ELEMENTS)}
    return stacked | {"wind_available": problem.wind_mw}


def _start_from_midnight(model: Block, problem: DayProblem) -> None:
    fleet, power = problem.terms.fleet, problem.power
    has_gas = np.ones_like(power.unit_available)
    has_gas[fleet.gfus] = power.max_burn >= fleet.least_gas(power.max_burn, problem.backup_at_hand)
    for at, is_warm in np.ndenumerate(warmth(fleet, problem.midnight, problem.hours)):
        model.is_warm[at].bounds = (int(is_warm), int(is_warm))
    for g, (offer, state) in enumerate(zip(fleet.offers, problem.midnight, strict=True)):
        due = np.full(problem.hours, offer.unit.must_run)
        if problem.committed is not None:
            due[: problem.day_hours] |= problem.committed[g]
        must, may = commitment_bounds(offer, state, due.tolist(), power.unit_available[g].tolist())
        below_floor_mw = offer.min_mw + offer.shutdown_floor_mw - (state.mw or offer.min_mw)
        if offer.shutdown_floor_mw and state.on and state.mw is not None and below_floor_mw > 1e-6:
            must[0] |= may[0] & has_gas[g, 0]
        for t, bounds in enumerate(zip(must, must | may & has_gas[g], strict=True)):
            model.on[g, t].bounds = tuple(map(int, bounds))
        if state.hours is None:
            model.start[g, 0].bounds = model.stop[g, 0].bounds = (0, 0)
        else:
            model.was_on[g, 0].bounds = (int(state.on), int(state.on))

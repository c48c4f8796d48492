"""The two-stage stochastic commitment: a first stage, and a dispatch for each scenario."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
from pyomo.environ import Block, ConcreteModel, Objective, quicksum

from ndcgem.clearing.bids import Hourly
from ndcgem.clearing.day_problem import DayProblem
from ndcgem.clearing.formulation.dispatch import add_dispatch
from ndcgem.clearing.formulation.gas_bookings import (
    add_gas_decisions,
    allow_for_the_cold,
    carry_bookings,
    carry_scenario,
    limit_burn_to_booking,
)
from ndcgem.clearing.formulation.gas_flows import (
    BOOKED,
    FLOWS,
    flow_inputs,
    gas_stock_inputs,
    gas_stock_prices,
)
from ndcgem.clearing.formulation.power_network import add_flows
from ndcgem.clearing.formulation.reserve import reserve_inputs, reserve_prices
from ndcgem.clearing.formulation.tightening import (
    cover_the_load,
    follow_trajectories,
    match_starts_to_stops,
)
from ndcgem.clearing.gas.layout import TOLERANCE
from ndcgem.clearing.resources.stage import DayAhead, Stage
from ndcgem.clearing.resources.thermal.commitment import commitment_bounds, warmth
from ndcgem.clearing.variables import find
from ndcgem.scenarios.arrays import ELEMENTS, FORECAST, Floats

# On a larger grid, most flows would cost more time than they save.
_LINES_PER_UNIT = 3


def day_ahead_model(problem: DayProblem, weights: Sequence[float]) -> ConcreteModel:
    """Minimise the weighted cost of the scenarios, each with the first stage's cost [1]."""
    terms, power, hours = problem.terms, problem.power, problem.hours
    model, day_ahead = ConcreteModel(), DayAhead(power, problem.opening)
    first = Stage(model, model, hours, terms, day_ahead)
    for kind in terms.resources:
        kind.plan(first)
    _start_from_midnight(model, problem)
    if problem.is_plain_commitment:
        match_starts_to_stops(model, terms.fleet, hours)
    add_gas_decisions(model, problem)
    if problem.has_gas_flows:
        carry_bookings(first, problem)
    model.scenario = Block(range(len(weights)))
    cost = sum(weights) * quicksum([*first.costs, model.gas_cost])
    for weight, block in zip(weights, model.scenario.values(), strict=True):
        stage = Stage(model, block, hours, terms, day_ahead, terms.products)
        _add_scenario(stage, problem)
        cost += weight * quicksum([*stage.costs, *_offers(stage, problem)])
    model.objective = Objective(expr=cost)
    return model


def day_ahead_inputs(problem: DayProblem, model: ConcreteModel) -> dict[str, Floats]:
    """The value of every input, with the scenarios on the first axis."""
    inputs = dict.fromkeys(("waived", "extra_gas"), np.zeros(problem.hours))
    for kind in problem.terms.resources:
        inputs |= kind.inputs(problem.power, problem.opening)
    if problem.terms.products:
        inputs |= reserve_inputs(problem.terms, problem.power, problem.opening)
    if problem.has_gas_flows:
        inputs |= _gas_inputs(problem)
    is_forecast, stacked = np.arange(len(problem.weight)) == FORECAST, {}
    for name, value in inputs.items():
        is_everywhere = not find(model.scenario[FORECAST], name).description.is_scheduled_only
        stacked[name] = np.multiply.outer(is_forecast | is_everywhere, value)
    if problem.load_errors:
        error_mw, gas_error = problem.load_errors
        stacked |= {name: inputs[name] + error_mw for name in ("load_mw", "sheddable_mw")}
        if problem.has_gas_errors:
            stacked |= {"gas_error": gas_error, "extra_gas": gas_error.sum(axis=ELEMENTS)}
        if problem.has_gas_errors and problem.has_gas_flows:
            stacked[f"{FLOWS}.most_missing"] += gas_error.clip(0).sum(axis=ELEMENTS, keepdims=True)
    return stacked | {"wind_available": problem.wind_mw}


def _gas_inputs(problem: DayProblem) -> Hourly:
    network, gas = problem.terms.transport, problem.gas
    inputs = flow_inputs(BOOKED, network, gas)
    if problem.has_scenario_flows:
        trace = np.full_like(inputs[f"{BOOKED}.extra"], TOLERANCE * network.layout.typical_flow)
        inputs |= flow_inputs(FLOWS, network, gas) | {f"{FLOWS}.most_missing": trace}
    return inputs | (gas_stock_inputs(gas) if problem.carries_gas_stocks else {})


def _add_scenario(stage: Stage, problem: DayProblem) -> None:
    block, terms, power = stage.block, problem.terms, problem.power
    add_dispatch(stage, terms, power.lines_out, problem.balancing_periods)
    if problem.has_gas_errors:
        allow_for_the_cold(stage, problem)
    if problem.has_scenario_flows:
        carry_scenario(stage, problem)
    if problem.is_plain_commitment:
        if 0 < len(terms.grid.lines) <= _LINES_PER_UNIT * len(terms.fleet.offers):
            add_flows(block, terms, power.lines_out)
        if not all(offer.unit.must_run for offer in terms.fleet.offers):
            cover_the_load(stage, problem)
            follow_trajectories(block, stage.first, problem)
    limit_burn_to_booking(block, stage.first, block.peak_burn if stage.products else block.burn)


def _offers(stage: Stage, problem: DayProblem) -> Iterator[Any]:
    offers = [kind.prices(problem.power, problem.terms) for kind in problem.terms.resources]
    offers.append(reserve_prices(problem.terms, problem.power))
    if problem.carries_gas_stocks:
        offers.append(gas_stock_prices(problem.gas, problem.terms))
    for name, prices in chain.from_iterable(map(dict.items, offers)):
        amounts = find(stage.block, name)
        yield from (
            float(prices[at]) * amounts[at] for at in map(tuple, np.argwhere(prices).tolist())
        )


def _start_from_midnight(model: Block, problem: DayProblem) -> None:
    fleet, power = problem.terms.fleet, problem.power
    midnight, at_hand = problem.opening.states, problem.opening.backup_at_hand
    has_gas = np.ones_like(power.unit_available)
    has_gas[fleet.gfus] = power.max_burn >= fleet.least_gas(power.max_burn, at_hand)
    for at, is_warm in np.ndenumerate(warmth(fleet, midnight, problem.hours)):
        model.is_warm[at].bounds = (int(is_warm), int(is_warm))
    for g, (offer, state) in enumerate(zip(fleet.offers, midnight, strict=True)):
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

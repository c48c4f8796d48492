"""What is decided about gas a day ahead, and the cuts that stand for the network."""

from functools import partial
from typing import Any

import numpy as np
from pyomo.environ import Block, Constraint, Expression, Reals, quicksum

from ndcgem.clearing.day_problem import DayProblem
from ndcgem.clearing.formulation.gas_flows import BOOKED, FLOWS, add_gas_flows, add_gas_stocks
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.resources.stage import Stage, Term
from ndcgem.clearing.terms import Terms
from ndcgem.clearing.variables import at_most, decision, given, lazy
from ndcgem.scenarios.arrays import Ints


def add_gas_decisions(block: Block, problem: DayProblem) -> None:
    """The contract, the bookings, and the gas load that is curtailed or shifted [4b, 5b].

    `fuel` rests at zero unless cuts bound it: a constant amount changes no decision. Nor does
    the look-ahead's gas load, whose bill is left out. Load is shifted within the day only.
    """
    gas, fleet, hours = problem.gas, problem.terms.fleet, range(problem.hours)
    loads, gfus = range(len(gas.load_nodes)), range(len(fleet.gfus))
    price, today = gas.lowest_price, np.array(hours) < problem.day_hours
    shiftable = gas.shiftable * today
    each, by_gfu, by_load = problem.hours, (len(gfus), len(hours)), (len(loads), len(hours))
    flow = partial(decision, unit="gas", is_flow=True)
    block.gfu_contract = decision(each, unit="gas", domain=Reals)
    block.waived = given(each, unit="gas")
    block.booked = flow(*by_gfu, bounds=lambda _, i, t: (0, 2 * fleet.full_burn[i]))
    block.unbacked = decision(*by_gfu, unit="gas")
    block.fuel = decision(each, unit="gas", bounds=lambda _, t: (0, None if price[t] > 0 else 0))
    block.curtailed = flow(*by_load, bounds=lambda _, d, t: (0, gas.curtailable[d, t]))
    block.moved_out = flow(*by_load, bounds=lambda _, d, t: (0, shiftable[d, t]))
    block.moved_in = flow(*by_load, bounds=lambda _, d, t: (0, shiftable[d].max() * today[t]))
    movers = np.flatnonzero(shiftable.any(axis=1)).tolist()

    def served(_: Block, d: int, t: int) -> Any:
        moved = block.moved_in[d, t] - block.moved_out[d, t] if d in movers else 0
        return float(gas.demand[d, t]) - block.curtailed[d, t] + moved

    def take_away_once(_: Block, d: int, t: int) -> Any:
        return block.curtailed[d, t] + block.moved_out[d, t] <= float(gas.demand[d, t])

    def move_within_day(_: Block, d: int) -> Any:
        return quicksum(block.moved_in[d, t] - block.moved_out[d, t] for t in hours) == 0

    def load_cost(d: int, t: int) -> Any:
        cost = float(price[t]) * block.served[d, t] + gas.load_value[d, t] * block.curtailed[d, t]
        if not today[t]:
            return cost - float(price[t] * gas.demand[d, t])
        if d not in movers:
            return cost
        # This refund sums to zero over the day. Without it, an hour solved alone would gain by
        # moving load out, and its cut would be weak.
        refund = float(price[today].min()) * (block.moved_in[d, t] - block.moved_out[d, t])
        return cost + problem.terms.shift_cost * block.moved_out[d, t] - refund

    block.served = Expression(loads, hours, rule=served)
    block.take_away_once = Constraint(movers, hours, rule=take_away_once)
    block.move_within_day = lazy(Constraint(movers, rule=move_within_day))
    block.gas_cost = Expression(
        expr=quicksum(load_cost(d, t) for d in loads for t in hours)
        + quicksum(float(price[t]) * block.fuel[t] for t in hours)
        + _unbacked_penalty(problem) * quicksum(block.unbacked.values())
    )


def carry_bookings(first: Stage, problem: DayProblem) -> None:
    """A linear network must carry the loads and all bookings together."""
    block, terms = first.block, problem.terms
    taken = [Term(problem.gas.load_nodes, block.served), Term(terms.fleet.gfu_nodes, block.booked)]
    flows = add_gas_flows(first, BOOKED, terms.transport, taken)
    first.costs.append(2 * _unbacked_penalty(problem) * quicksum(flows.missing.values()))


def carry_scenario(stage: Stage, problem: DayProblem) -> None:
    """And each scenario's gas, at its premium. Only a colder one can lack any."""
    block, first, terms, gas = stage.block, stage.first, problem.terms, problem.gas
    taken = [
        *stage.gas,
        Term(gas.load_nodes, first.served),
        Term(terms.fleet.gfu_nodes, first.unbacked, -1),
    ]
    if problem.has_gas_errors:
        taken.append(Term(gas.load_nodes, block.gas_error))
    flows = add_gas_flows(stage, FLOWS, terms.transport, taken)
    flows.most_missing = given(gas.node_count, stage.hours, unit="gas")
    flows.limit_missing = at_most(flows.missing, flows.most_missing)
    lost_power = terms.value_of_lost_load / terms.fleet.heat_rate.min(initial=np.inf)
    price = lost_power if problem.has_gas_errors else 2 * _unbacked_penalty(problem)
    stage.costs.append(float(price) * quicksum(flows.missing.values()))

    def pay_premium(_: Block, t: int) -> Any:
        premiums = enumerate((gas.premium_price[:, t] * problem.joint).tolist())
        return quicksum(p * flows.injection[s, t] for s, p in premiums if p) - block.premium[t] <= 0

    flows.pay_premium = Constraint(range(stage.hours), rule=pay_premium)
    if problem.carries_gas_stocks:
        add_gas_stocks(stage, flows, first.served, gas)


def _unbacked_penalty(problem: DayProblem) -> float:
    """Burn without a booking is the last resort of a unit that cannot stop."""
    terms = problem.terms
    lost_power = terms.value_of_lost_load / terms.fleet.heat_rate.min(initial=np.inf)
    return float(
        max(
            100 * lost_power,
            10 * problem.gas.load_value.max(initial=0),
            10 * problem.gas.supply_price.max(initial=1),
        )
    )


def limit_burn_to_booking(block: Block, first_stage: Block, burn: Any) -> None:
    """burn[g, t] ≤ booked[g, t] [9a, 9c]."""
    block.limit_burn_to_booking = Constraint(
        block.burn.index_set(),
        rule=lambda _, i, t: (
            burn[i, t] - first_stage.booked[i, t] - first_stage.unbacked[i, t] <= 0
        ),
    )


def day_ahead_cut(block: Block, first_stage: Block, problem: DayProblem, cut: Cut) -> Any:
    """Capacity and fuel cuts limit the bookings [13a]; a premium cut limits a scenario's burn.

    The input `waived` lifts any cut by that much gas.
    """
    terms, rest = problem.terms, _loads_less_waiver(first_stage, problem, cut)
    if cut.kind == "premium":
        return burn_cut(block, terms, cut, rest - quicksum(block.premium[t] for t in cut.hours))
    booked = _weighted(cut, terms.fleet.gfu_nodes, first_stage.booked)
    fuel = quicksum(first_stage.fuel[t] for t in cut.hours if cut.kind == "fuel")
    return rest + booked - fuel <= cut.limit


def add_gas_errors(block: Block, terms: Terms, hours: int) -> None:
    """The input `gas_error` is what each gas load takes beyond its schedule."""
    block.gas_error = given(len(terms.erring_nodes), hours, unit="gas")


def allow_for_the_cold(stage: Stage, problem: DayProblem) -> None:
    """Burn that a colder scenario leaves no room for costs the load that it would have served."""
    block, terms = stage.block, problem.terms
    add_gas_errors(block, terms, problem.hours)
    block.crowded_out = decision(problem.hours, unit="gas")
    stage.penalise(block.crowded_out, float(1 / terms.fleet.heat_rate.min(initial=np.inf)))


def cut_in_the_cold(block: Block, first_stage: Block, problem: DayProblem, cut: Cut) -> Any:
    """Gas loads come first in real time, so a capacity cut also holds for each scenario's own."""
    if cut.kind != "capacity" or not problem.has_gas_errors:
        return None
    relief = float(np.abs(cut.coefficient).max()) * block.crowded_out[cut.hour]
    return burn_cut(
        block, problem.terms, cut, _loads_less_waiver(first_stage, problem, cut) - relief
    )


def burn_cut(block: Block, terms: Terms, cut: Cut, rest: Any, burn: str = "burn") -> Any:
    """A cut on one scenario's burn and gas errors. `rest` holds its other terms."""
    if block.component("gas_error") is not None:
        rest += _weighted(cut, np.array(terms.erring_nodes, dtype=int), block.gas_error)
    return _weighted(cut, terms.fleet.gfu_nodes, block.component(burn)) + rest <= cut.limit


def _loads_less_waiver(first_stage: Block, problem: DayProblem, cut: Cut) -> Any:
    loads = _weighted(cut, problem.gas.load_nodes, first_stage.served)
    return loads - float(np.abs(cut.coefficient).max()) * first_stage.waived[cut.hour]


def _weighted(cut: Cut, nodes: Ints, flow: Any) -> Any:
    return quicksum(
        c * flow[k, t]
        for k, by_hour in enumerate(cut.by_hour[nodes].tolist())
        for t, c in enumerate(by_hour, cut.hour)
        if c
    )

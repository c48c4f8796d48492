"""Each price lies between the one-sided finite differences of the whole Pyomo model's cost."""

from dataclasses import replace

import numpy as np
import pytest
from pyomo.environ import ConstraintList, SolverFactory, value

from ndcgem.clearing.day_ahead import prices
from ndcgem.clearing.day_ahead.extensive_form import whole_model
from ndcgem.clearing.formulation.gas_bookings import day_ahead_cut
from ndcgem.clearing.formulation.power_network import line_limit
from ndcgem.scenarios.loading import load_case
from tests.clearing.problems import solved
from tests.random_systems import random_case

STEP = 0.05


class Day:
    """A cleared day as a linear program, with its commitment and cuts fixed."""

    def __init__(self, case):
        found = solved(case)
        self.problem, self.cuts = found.problem, found.check.recourse.gas_cuts
        self.on = found.dispatch["on"][0].round()
        self.power = prices.power_schedule(found, {}, gasless=None)
        self.gas = prices.gas_schedule(found)

    def slopes(self, change):
        """`change(step)` gives the problem, and the inputs to raise by the step."""
        less, same, more = (self._cost(step, *change(step)) for step in (-STEP, 0, STEP))
        return (same - less) / STEP, (more - same) / STEP

    def _cost(self, step, problem, inputs):
        model = whole_model(problem)
        for index, on in np.ndenumerate(self.on):
            model.on[index].fix(int(on))
        for name, scenario, index in inputs:
            variable = model.scenario[scenario].component(name)[index]
            variable.fix(variable.value + step)
        model.limits = ConstraintList()
        limited = np.flatnonzero(np.isfinite(problem.terms.grid.limit_mw))
        for block in model.scenario.values():
            for cut in self.cuts:
                model.limits.add(day_ahead_cut(block, model, problem, cut))
            for t, line in ((t, line) for t in range(problem.hours) for line in limited):
                model.limits.add(line_limit(block, problem.terms, frozenset(), line, t))
        results = SolverFactory("highs").solve(model, options={"threads": 1})
        assert results.solver.termination_condition == "optimal"
        return value(model.objective)


@pytest.fixture(scope="module", params=["three-bus-loop", "several prices"])
def day(request, cases):
    if request.param == "three-bus-loop":
        return Day(load_case(cases / "three-bus-loop"))
    return Day(random_case(4, prices_differ=True, congested=True, farms=1, island=False))


def assert_between(price, slopes, weight):
    low, high = np.array(slopes) / weight
    assert low - 0.01 <= price <= high + 0.01


@pytest.mark.parametrize("pick", [np.argmax, np.argmin])
@pytest.mark.slow_after_first
def test_the_day_ahead_price_of_power(day, pick):
    price = day.power.price
    at = tuple(map(int, np.unravel_index(pick(price), price.shape)))
    inputs = [("load_mw", 0, at)]
    assert_between(price[at], day.slopes(lambda _: (day.problem, inputs)), day.problem.weight[0])


def test_a_gas_load_costs_the_gas_price_and_the_capacity_price(day):
    problem, gas = day.problem, day.gas
    price = (gas.gas_price + gas.capacity_price)[problem.gas.load_nodes]
    price[~problem.gas.high_priority] = 0
    load, t = np.unravel_index(price.argmax(), price.shape)
    assert price[load, t] > problem.gas.lowest_price[t] + 0.1

    def more_demand(step):
        demand = problem.gas.demand.copy()
        demand[load, t] += step
        return replace(problem, gas=replace(problem.gas, demand=demand)), []

    assert_between(price[load, t], day.slopes(more_demand), problem.weight.sum())


def test_the_day_ahead_price_of_gas(cases):
    day = Day(load_case(cases / "three-bus-loop"))
    price = day.gas.da_gas_price[0] - day.problem.gas.lowest_price
    t = int(np.abs(price).argmax())
    assert price[t] != 0
    inputs = [("extra_gas", 0, t)]
    assert_between(price[t], day.slopes(lambda _: (day.problem, inputs)), day.problem.weight[0])

from dataclasses import replace

import numpy as np
import pytest

from ndcgem.clearing.gas.network import GasNetwork
from ndcgem.clearing.gas.relaxation import RelaxedNetwork
from ndcgem.scenarios.loading import load_case
from tests.clearing.gas.exact import global_minimum
from tests.clearing.gas.networks import (
    braess,
    check_nodes,
    demand_of,
    hour_of,
    random_case,
    valve,
)


def relaxed(case, low, high):
    return RelaxedNetwork(GasNetwork(case), {"noon": (low, high)})


def test_one_pipe_is_all_but_exact(cases):
    case = load_case(cases / "one-pipe")
    network = relaxed(case, np.zeros(2), np.array([0, 1600.0]))
    short = check_nodes(network, hour_of(case), [0, 1600], [1, 6])
    assert 599.9 < short.unserved.sum() <= 600
    assert short.nodal_value[1] == pytest.approx(6)


def test_its_cut_keeps_the_point_that_a_tangent_removes():
    case, wanted = braess(), np.array([0, 20, 60])
    network = relaxed(case, np.zeros(3), demand_of(case))
    short = check_nodes(network, hour_of(case), wanted, [1, 10, 1])
    limit = short.nodal_value @ (wanted - short.unserved)
    assert short.nodal_value @ [0, 0, 30 + 1800**0.5] <= limit < short.nodal_value @ wanted


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow_after_first
def test_cuts_hold_against_a_global_solver(seed):
    case = random_case(seed, size=5)
    case = replace(case, valves=(valve("be", state="free"),) * (seed % 2))
    rng, hour, high = np.random.default_rng(seed), hour_of(case), 3 * demand_of(case)
    low, cost = high * 0.02 * (seed % 3), rng.uniform(0, 1, len(case.gas_suppliers))
    network, weight = relaxed(case, low, high), rng.uniform(1, 3, 5)

    # The second check is of a point on the polyhedron's edge, which only branching can cut off.
    wanted = high
    for _ in range(2):
        short = check_nodes(network, hour, wanted, weight)
        wanted = wanted - short.unserved
        most = -global_minimum(case, low, high, short.nodal_value, 0 * cost)
        assert most <= short.nodal_value @ wanted + 2e-3

    withdrawal = low + 0.7 * (wanted - low)
    state = network.deliver(hour, withdrawal, cost)
    intercept = cost @ state.injection - state.marginal_cost @ (withdrawal - state.unserved)
    assert intercept <= global_minimum(case, low, high, state.marginal_cost, cost) + 2e-3


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow_after_first
def test_it_carries_what_the_physical_network_does_for_no_more(seed):
    case = random_case(seed, discrete=True)
    hour = hour_of(case, [k.name for k in case.compressors[: seed % 2]])
    demand, cost = demand_of(case), np.array([1.0, 1.2])
    physical = GasNetwork(case).deliver(hour, demand, cost)
    served, network = demand - physical.unserved, relaxed(case, 0 * demand, demand)
    assert check_nodes(network, hour, served).unserved.sum() <= network.tolerance
    bound = cost @ network.deliver(hour, served, cost).injection
    assert served.sum() - network.tolerance <= bound <= cost @ physical.injection + 1e-4


def test_answers_do_not_depend_on_earlier_calls():
    case = random_case(3)
    hour, demand = hour_of(case), demand_of(case)
    used, fresh = (relaxed(case, 0 * demand, demand) for _ in range(2))
    check_nodes(used, hour, demand)
    first, second = (n.deliver(hour, demand / 2, np.ones(2)) for n in (used, fresh))
    assert first.pressure.tolist() == second.pressure.tolist()


@pytest.mark.parametrize("name", ["rts24-gas14", "rts24-gaslib40"])
def test_the_bound_on_gas_cost_is_tight(shared, name):
    case = load_case(shared / "cases" / name)
    hour, demand = hour_of(case), 0.85 * demand_of(case)
    price = np.array([supplier.price for supplier in case.gas_suppliers])
    networks = relaxed(case, 0 * demand, 1.2 * demand), GasNetwork(case)
    bound, cost = (price @ n.deliver(hour, demand, price).injection for n in networks)
    assert cost * (1 - 5e-4) < bound < cost * (1 + 1e-7)

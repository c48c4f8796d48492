from dataclasses import replace

import numpy as np
import pytest

from tests.clearing.gas import networks
from tests.clearing.gas.exact import global_minimum
from tests.clearing.problems import cleared

WEIGHTED_HOURS = 24 * 1.001


def valued(case, values):
    loads = zip(case.gas_loads, values, strict=True)
    changes = [load.model_copy(update={"curtailment_cost": value}) for load, value in loads]
    return replace(case, gas_loads=tuple(changes))


def global_optimum(case):
    """Of a day of like hours, by SCIP."""
    demand = networks.demand_of(case)
    value = {load.node: load.curtailment_cost for load in case.gas_loads}
    nodal = np.array([value.get(node.name, 0) for node in case.gas_nodes])
    price = np.array([supplier.price for supplier in case.gas_suppliers])
    hour = global_minimum(case, 0 * demand, demand, nodal, price) + nodal @ demand
    return WEIGHTED_HOURS * hour


def test_the_bound_finds_the_point_that_a_plain_cut_removes():
    """The triangle can give b and c (30, 30) or (0, 72.4). The check weighs them at 2.6 and 2,
    and picks the second. Net of the price of 1, the first is better."""
    case = networks.braess()
    loads = (case.gas_loads[0].model_copy(update={"flow": 30}), case.gas_loads[1])
    case = valued(replace(case, gas_loads=loads), [2.6, 2])
    plain, bounded = (cleared(case, bound=bound).proof for bound in (False, True))
    assert plain.objective == pytest.approx(WEIGHTED_HOURS * (238 - 30 - 1800**0.5), rel=1e-4)
    assert global_optimum(case) == pytest.approx(WEIGHTED_HOURS * 160, rel=1e-4)
    assert bounded.objective == pytest.approx(WEIGHTED_HOURS * 160, rel=1e-4)
    assert 0.98 * bounded.objective < bounded.global_bound <= WEIGHTED_HOURS * 160


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.slow_after_first
def test_the_global_optimum_lies_between_the_bound_and_the_schedule(seed):
    case = networks.random_case(seed, size=5)
    case = replace(
        case, gas_loads=tuple(d.model_copy(update={"flow": 3 * d.flow}) for d in case.gas_loads)
    )
    case = valued(case, np.random.default_rng(seed).uniform(1.5, 4, len(case.gas_loads)))
    proof, optimum = cleared(case, bound=True).proof, global_optimum(case)
    assert proof.global_bound <= optimum * (1 + 1e-5) <= proof.objective * (1 + 1e-4)
    assert proof.global_bound > 0.97 * optimum

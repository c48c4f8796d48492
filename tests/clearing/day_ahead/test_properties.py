"""What must hold for the joint optimum of any small system."""

from dataclasses import replace

import pytest

from tests.clearing.problems import cleared
from tests.random_systems import SOURCE_PRESSURE, random_case

GAP = 1e-5


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_a_larger_pipe_never_raises_the_optimum_of_a_radial_network(seed):
    case = random_case(seed, radial=True, compressors=False, congested=True, prices_differ=False)
    nodes = (node.model_copy(update={"max_pressure": SOURCE_PRESSURE}) for node in case.gas_nodes)
    case = replace(case, gas_nodes=tuple(nodes))
    first, *others = case.pipes
    larger = (first.model_copy(update={"weymouth": 1.5 * first.weymouth}), *others)
    before, after = (cleared(one, gap=GAP).proof for one in (case, replace(case, pipes=larger)))
    assert after.objective <= before.objective * (1 + 2 * GAP)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_without_congestion_capacity_is_free(seed):
    clearing = cleared(random_case(seed, congested=False))
    assert not clearing.gas.capacity_price.any()
    assert not [cut for cut in clearing.proof.cuts if cut.kind == "capacity"]

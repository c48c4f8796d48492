import numpy as np
import pytest

from ndcgem.clearing.gas.layout import Layout
from ndcgem.clearing.gas.modes import SHUT, choices
from ndcgem.clearing.gas.network import GasNetwork
from ndcgem.clearing.gas.pruning import without_idle_bypasses
from tests.clearing.gas.networks import (
    check_nodes,
    compressor,
    demand_of,
    gas_case,
    hour_of,
    pipe,
    regulator,
)
from tests.clearing.gas.physics import assert_legal


@pytest.mark.parametrize(
    ("fields", "sources", "is_kept"),
    [
        ({}, (0,), False),
        ({}, (0, 2), True),  # gas may come back from c
        ({"fuel_0": 1}, (0,), True),  # the bypass saves fuel
        ({"min_ratio": 1.1}, (0,), True),  # only the bypass keeps the pressure
    ],
)
def test_a_bypass_is_tried_only_where_it_can_help(fields, sources, is_kept):
    arcs = [compressor("ab", reverse="bypass", **fields), pipe("bc", 1)]
    layout = Layout.of(gas_case(dict.fromkeys("abc", (30, 70)), arcs, {"a": 9}, {"c": 5}))
    [modes] = without_idle_bypasses(layout, choices(layout, frozenset(), may_idle=False), sources)
    assert any(mode.joins for mode in modes) == is_kept


@pytest.fixture
def two_way_regulators():
    # GasModels writes a two-way control valve as two regulators that face each other. In each
    # branch one must regulate and the other be bypassed, as the towns take at most 5 bar.
    branches = list(zip("cdefghijklmn", "opqrstuvwxyz", strict=True))
    pressures = {"a": (1, 50), "b": (40, 50)}
    arcs = [pipe("ab", 1)]  # it carries 22 if b may fall to 44 bar
    for middle, town in branches:
        pressures |= {middle: (1, 50), town: (1, 5)}
        arcs += [regulator(end + middle, bypass=True) for end in ("b", town)]
    loads = {town: 1 for _, town in branches} | {"b": 10}
    return gas_case(pressures, arcs, {"a": 30}, loads)


def test_many_two_way_regulators_are_set_at_once(two_way_regulators):
    case = two_way_regulators
    shortage = check_nodes(GasNetwork(case), hour_of(case), demand_of(case))
    assert shortage.unserved.sum() == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("misleads", [False, True])
def test_a_delivery_serves_all_whatever_its_lead(two_way_regulators, misleads):
    case = two_way_regulators
    network, hour, demand = GasNetwork(case), hour_of(case), demand_of(case)
    lead = check_nodes(network, hour, demand).modes
    state = network.deliver(hour, demand, np.ones(1), (SHUT,) * len(lead) if misleads else lead)
    assert state.injection == pytest.approx([12 * 1 + 10])
    assert_legal(case, network, hour, demand, state)

import numpy as np
import pytest

from ndcgem.clearing.unit_offer import UnitOffer
from ndcgem.clearing.unit_state import UnitState, follow
from ndcgem.scenarios.case import Curve
from ndcgem.scenarios.schema import Unit


def offer(**fields):
    curve = Curve(np.array([20.0, 100.0]), np.zeros(2))
    return UnitOffer(Unit(name="unit", bus="bus", **fields), curve, curve, curve)


def hours(pattern):
    return [mark == "#" for mark in pattern]


@pytest.mark.parametrize(
    ("fields", "state", "schedule", "available", "plan"),
    [
        ({"min_up_h": 3}, UnitState(1, 20), "....", "####", "##.."),
        ({"min_down_h": 3}, UnitState(-1, 0), "####", "####", "..##"),
        ({"ramp_mw": 30}, UnitState(9, 100), "....", "####", "###."),  # 70, 40, 20 MW
        ({"min_up_h": 2, "min_down_h": 3}, UnitState(1, 20), "...#", "####", "####"),
        ({"min_up_h": 4, "min_down_h": 2}, UnitState(1, 20), "####", "#.##", "#..#"),
        ({"min_up_h": 4}, UnitState(None, None), "#...", "####", "#..."),
    ],
)
def test_the_nearest_commitment_that_a_unit_can_keep(fields, state, schedule, available, plan):
    assert follow(offer(**fields), state, hours(schedule), hours(available)) == hours(plan)


def test_an_outage_overrides_the_ramp():
    state, slow = UnitState(9, 100), offer(ramp_mw=30)
    assert state.reach_mw(slow, hours("###")) == (70, 100)
    assert state.reach_mw(slow, hours("##.")) == (50, 100)

"""Knowing that a unit will fail costs nothing: it runs until it does, as it would unwarned."""

import pytest

from tests.small_cases import NO_GAS, OIL, assert_close, calm_town, run, unannounced, unit


@pytest.mark.parametrize(
    "limits",
    [
        {"must_run": True},
        {"ramp_mw": 10, "initial_h": 5, "initial_mw": 100},
        {"ramp_mw": 10, "min_up_h": 20, "initial_h": -5, "startup_mw": 100},
    ],
)
@pytest.mark.parametrize("market", ["joint", "foresight"])
def test_a_failure_waits_for_no_ramp_and_no_up_time(market, limits):
    """Coal makes the morning's 100 MW at 10, and oil the afternoon's at 60."""
    coal = unit("coal", (40, 400), (100, 1000), **limits)
    case = calm_town(unannounced("coal", first=12), units=[coal, OIL], load=100, **NO_GAS)
    assert_close(run(case, market).total("realised_cost"), 12 * 1000 + 12 * 6000)

"""With nothing uncertain there is nothing to coordinate, and nothing to regret."""

import pytest

from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.simulator.simulation.driving import clear_days
from tests.plain_optimum import least_cost
from tests.plain_systems import plain_case
from tests.small_cases import Outcome, run


def excess(seed, market, **options):
    """Of a run's cost over the optimum, as a share."""
    case = plain_case(seed, **options)
    optimum = least_cost(case, apply_conditions(case).off_peak_price)
    return run(case, market).total("realised_cost") / optimum - 1


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow_after_first
def test_days_cleared_as_one_cost_the_optimum(seed):
    case = plain_case(seed)
    cleared = Outcome(*clear_days(case, "joint", list(case.calendar.days), 0).values())
    assert cleared.total("expected_cost") == pytest.approx(least_cost(case), rel=1e-5)


@pytest.mark.parametrize("seed", [33, 92], ids=["a store sells to make room", "GFUs swap gas"])
def test_real_time_keeps_to_an_optimal_schedule(seed):
    assert abs(excess(seed, "joint", days=3)) < 1e-5


@pytest.mark.parametrize("market", ["joint", "foresight", "segregated"])
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow_after_first
def test_a_run_costs_the_optimum_of_all_its_days(seed, market):
    assert -1e-6 < excess(seed, market, days=3) < 0.002

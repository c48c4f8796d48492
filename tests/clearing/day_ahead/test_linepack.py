"""The joint clearing with linepack, against an optimum found in another way."""

import numpy as np
import pytest

from tests.clearing.day_ahead.linepack_optimum import optimum
from tests.small_cases import COAL, OIL, clear, gfu, rows, town, unit


def meshed(seed, settings=None):
    """Two wells feed two loops, which are congested for most of the day."""
    rng, hours = np.random.default_rng(seed), np.arange(24)
    ends = ["well a", "a b", "b c", "a c", "c d", "b d", "field d"]
    peak = np.exp(-(((hours - rng.uniform(8, 19)) / 4) ** 2))
    return town(
        {"solver.gap": 2e-4} | (settings or {}),
        load=270 + 110 * peak,
        homes=330 + 150 * np.roll(peak, -2),
        mill=150,
        scenarios=[(p, rng.uniform(0, 100, 24)) for p in (0.2, 0.3, 0.5)],
        units=[
            COAL,
            OIL,
            unit("peat", (0, 0), (40, 1500), must_run=True),
            gfu("east", (0, 0), (100, 800), must_run=True, gas_node="c"),
            gfu("west", (0, 0), (100, 1000), must_run=True, gas_node="d"),
        ],
        gas_nodes=rows(
            "name min_pressure max_pressure initial_pressure",
            *(
                (name, 300, 500, 480 if len(name) > 1 else 400)
                for name in ("well", "field", *"abcd")
            ),
        ),
        pipes=[
            dict(zip(("from_node", "to_node"), pair.split(), strict=True))
            | {
                "name": pair,
                "weymouth": size * rng.uniform(0.8, 1.2),
                "linepack": rng.uniform(1, 6),
            }
            for pair, size in zip(ends, (6, 3, 2, 2.5, 1.5, 1.5, 1.2), strict=True)
        ],
        gas_suppliers=rows(
            "name node max_flow price", ("s1", "well", 5000, 2), ("s2", "field", 400, 2)
        ),
        gas_loads=rows(
            "name node flow profile priority curtailment_cost",
            ("homes", "b", 1, "homes", "high", 1000),
            ("mill", "c", 1, "mill", "low", 5),
            ("kiln", "d", 1, "mill", "low", 4),
        ),
    )


@pytest.mark.parametrize(("seed", "balancing"), [(0, "hourly"), (1, "daily"), (2, "daily")])
@pytest.mark.slow_after_first
def test_a_congested_mesh_reaches_the_independent_optimum(seed, balancing):
    case = meshed(seed, {"market.gas_balancing": balancing})
    day = clear(case)
    assert day.tables["summary"]["status"].item() == "optimal"
    assert day.total("objective") == pytest.approx(optimum(case), rel=2e-4)
    assert (day.gas("capacity_price", "west") > 0.1).sum() > 12


def test_the_global_bound_lies_below_that_optimum():
    case = meshed(3, {"solver.bound": True, "solver.gap": 1e-3})
    best = optimum(case)
    assert 0.9 * best < clear(case).total("lower_bound") <= best

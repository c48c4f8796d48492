"""The shortcuts for plain commitments and for large grids change no optimum and no price."""

import numpy as np
import pytest

from ndcgem.clearing import day_problem, highs
from ndcgem.clearing.day_ahead import benders, clear, direct
from ndcgem.clearing.formulation import day_ahead_objective
from tests.small_cases import (
    NO_GAS,
    assert_close,
    calm_town,
    line,
    outage,
    rows,
    run,
    thirds,
    town,
    unit,
)
from tests.small_cases import clear as clear_town


@pytest.mark.parametrize("lines_per_unit", [0, 9], ids=["by shift factors", "by loops"])
def test_a_loop_with_a_phase_shifter_a_rigid_line_and_an_outage(monkeypatch, lines_per_unit):
    """The direct line carries two thirds of coal's output, less a third of its own shift."""
    monkeypatch.setattr(day_ahead_objective, "_LINES_PER_UNIT", lines_per_unit)
    lines = [
        line("mine", "town", 50, name="direct") | {"shift_mw": -30},
        line("mine", "hill"),
        line("hill", "gate"),
        line("gate", "town", reactance=0),
    ]
    units = [unit("coal", (0, 0), (200, 2000), bus="mine"), unit("oil", (0, 0), (200, 12000))]
    buses = rows("name", ["town"], ["mine"], ["hill"], ["gate"])
    tables = {"buses": buses, "lines": lines, "units": units, **NO_GAS}
    day = run(calm_town(outage("direct", first=20), load=120, **tables))
    assert_close(day.output("coal", "da_mw"), [90] * 20 + [120] * 4)
    assert_close(day.price("hill", "da_price"), [35] * 20 + [10] * 4)


@pytest.mark.parametrize("many_buses", [0, 200])
def test_a_bus_with_no_source_spills_where_that_is_cheapest(monkeypatch, many_buses):
    """The weak line carries a tenth of coal's 100 MW, less seven tenths of what the hill takes:
    so 10 MW spilled there save shedding 70."""
    monkeypatch.setattr(clear, "_MANY_BUSES", many_buses)
    lines = [line("mine", "town"), line("mine", "hill", reactance=0.7)]
    lines.append(line("hill", "town", 3, reactance=0.2))
    units = [unit("coal", (0, 0), (200, 2000), bus="mine")]
    tables = {"buses": rows("name", ["town"], ["mine"], ["hill"]), "lines": lines, "units": units}
    day = run(calm_town(load=100, **tables, **NO_GAS))
    assert_close(day.price("hill", "da_spill_mw"), 10)
    assert_close(day.price("town", "da_shed_mw"), 0)


@pytest.mark.parametrize("many_limits", [-1, 99], ids=["as if congested", "as if not"])
def test_the_optimum_is_found_where_it_is_no_rounding(monkeypatch, many_limits):
    """The relaxation runs half of the big unit and none of the small, which alone fits the load."""
    monkeypatch.setattr(direct, "_MANY_LIMITS", many_limits)
    units = [unit("big", (80, 800), (100, 1000)), unit("small", (40, 1200), (60, 1800))]
    day = run(calm_town(load=50, units=units, **NO_GAS))
    assert_close(day.output("small", "da_mw"), 50)
    assert day.total("expected_cost") == pytest.approx(24 * 1500)


def test_a_fleet_that_needs_no_integers_meets_none(monkeypatch):
    """The battery buys 100 MWh of coal at 10, and saves oil at 60, less its own cost of 5."""
    monkeypatch.setattr(highs.Solver, "integer", None)
    units = [unit("coal", (0, 0), (100, 1000)), unit("oil", (0, 0), (200, 12000))]
    battery = rows("name bus power_mw energy_mwh cost_per_mwh", ("cell", "town", 50, 100, 5))
    case = calm_town(load=thirds(50, 150, 100), units=units, batteries=battery, **NO_GAS)
    day = run(case)
    assert_close(day.total("realised_cost"), 10 * (2000 + 100) + 60 * 300 + 5 * 100)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("windy_mw", [60, 100], ids=["on their mean", "all at once"])
def test_few_scenarios_of_many_units_are_bounded_without_decomposing(monkeypatch, seed, windy_mw):
    rng = np.random.default_rng(seed)
    units = [
        unit(f"u{k}", (20, 20 * cost + 100), (50, 50 * cost + 100), startup_cost=200, min_up_h=3)
        for k, cost in enumerate(rng.uniform(10, 40, 8))
    ]
    winds = ((0.5, 50), (0.5, windy_mw))
    system = {"load": rng.uniform(200, 400, 24), "scenarios": winds, "units": units, **NO_GAS}
    best = clear_town(town({"solver.gap": 1e-6}, **system)).total("objective")
    monkeypatch.setattr(day_problem, "MANY_UNITS", 0)
    monkeypatch.setattr(benders, "_NEAR_ENOUGH", 100)
    monkeypatch.setattr(benders, "relax", None)
    found = clear_town(town(**system))
    assert best - 1e-3 <= found.total("objective") <= 1.01 * best
    assert found.total("objective") * (1 - found.total("gap")) <= best + 1e-3

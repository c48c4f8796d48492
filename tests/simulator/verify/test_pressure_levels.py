import pytest

from ndcgem.clearing.gas.layout import Layout
from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.simulator.simulation.driving import simulate
from ndcgem.simulator.verify import verify_tables
from ndcgem.simulator.verify.pressure_levels import pressure_levels
from ndcgem.simulator.verify.tolerances import Tolerances
from tests.clearing.gas.networks import compressor, gas_case, pipe, regulator, valve


def town(loads):
    """Half of the nodes' ceilings are 70, so the median is 35."""
    pressures = dict.fromkeys("abc", (40, 70)) | dict.fromkeys("def", (0.02, 0.05))
    arcs = [pipe("ab", 1), pipe("bc", 1), regulator("cd", min_ratio=5e-4), pipe("de", 100)]
    return gas_case(pressures, [*arcs, valve("ef")], {"c": 99}, loads)


def test_a_level_is_the_lowest_ceiling_that_gas_from_upstream_can_reach():
    pressures = {
        "a": (40, 70),
        "b": (0, 1e6),
        "c": (0, 70),
        "d": (0, 70),
        "e": (0, 99),
        "f": (0, 9),
    }
    arcs = [pipe("ab", 1), regulator("bc", max_ratio=0.01), valve("cd"), compressor("de")]
    case = gas_case(pressures, arcs, {"a": 1}, {})
    levels = [70, 70, 0.7, 0.7, 1.4, 9]
    assert pressure_levels(case) == pytest.approx(levels)
    assert all(0.5 <= share <= 2 for share in Layout.of(case).pressure_scale / levels)


def test_older_results_are_held_no_closer_than_the_median():
    system = apply_conditions(town({}))
    slack = Tolerances.of(system, strict_pressures=False).squared_pressure.ravel()
    assert (slack / 1e-7) ** 0.5 == pytest.approx([70] * 3 + [35.025] * 3)


@pytest.mark.parametrize(
    ("pressures", "fault"),
    [
        ({"a": 70.000002}, None),
        ({"a": 70.0001}, "outside its limits"),
        ({"d": 0.0501}, "outside its limits"),
        ({"e": 0.0499, "f": 0.0499}, "Weymouth"),
        ({"f": 0.0499}, "valve_flow"),
        (dict.fromkeys("def", 0.0349), "regulator_flow"),
    ],
)
def test_each_pressure_is_checked_at_its_own_level(pressures, fault):
    case = town({"d": 1})
    (day,) = simulate(case, "joint", list(case.calendar.days), 0)
    state = day.tables["gas_state"].copy()
    at_rest = dict.fromkeys("abc", 70) | dict.fromkeys("def", 0.05)
    rows = state["kind"] == "pressure"
    state.loc[rows, "value"] = state.loc[rows, "name"].map(at_rest | pressures)
    found = verify_tables(
        apply_conditions(case),
        day.tables["summary"]["market"].item(),
        [day.tables | {"gas_state": state}],
    )
    assert any(fault in line for line in found) if fault else found == []

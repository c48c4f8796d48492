from dataclasses import replace

import pytest

from ndcgem.scenarios.checks import check_case
from ndcgem.scenarios.loading import load_case
from tests.scenarios.editing import copy_of, edit, problems_of

DAY = {"start": "2026-01-05", "end": "2026-01-05"}


@pytest.fixture
def folder(cases, tmp_path):
    return copy_of(cases / "one-pipe", tmp_path)


@pytest.mark.parametrize(
    ("table", "old", "new", "expected"),
    [
        ("loads", "town,town", "town,twon", "row 2: bus 'twon' is not in buses; did you mean 'to"),
        ("loads", "town,town", "coal,town", "row 2: the name 'coal' is already used in"),
        ("loads", "town,town", "operator,town", "row 2: the name 'operator' is reserved"),
        ("loads", "town,town", "a\x1b[1m,town", "holds a control character"),
        ("gas_loads", ",mill,low", ",mil,low", "row 3: profile 'mil' is not in profiles"),
        ("gas_loads", ",low", ",medium", "row 3, priority: should be 'high' or 'low'"),
        ("gas_nodes", "300,500", "600,500", "row 3: min_pressure 600 is above max_pressure 500"),
        ("gas_nodes", "300,500", "x,500", "row 3, min_pressure: 'x' is not a number"),
        ("pipes", "well,city", "well,well", "row 2: both ends are at 'well'"),
        ("wind_farms", "100", "-100", "row 2, capacity_mw: should be greater than or equal to 0"),
        ("units", "oil,town,,true,", "oil,town,,true,\nnew,town", "row 5: 'new' has no points"),
        ("units", "coal,town,,true,", "coal,town,,true,homes", "nomination_profile but no gas"),
        ("units", "coal,town,,true", "coal,town,,maybe", "row 2, must_run: should be true or"),
        ("unit_curves", "coal,0,0", "coal,0,0\ncoal,50,600", "row 3: the curve of 'coal' is not c"),
        ("unit_curves", "coal,0,0", "coal,0,0\ncoal,0,5", "row 3: the curve of 'coal' has two"),
        ("unit_curves", "gas,0,0", "gas,0,-1", "burns a negative amount"),
        ("unit_curves", "gas,0,0", "gas,0,1000", "must burn more gas"),
        ("profiles", "01:00,0.56", "01:00,56", "row 3: 'forecast' is 56, but"),
        ("profiles", "01:00,0.56,0.2,0.25", "01:00,0.56,0.2,-1", "row 3: 'homes' is -1, but"),
        ("wind_scenarios", ",0.4,", ",0.3,", "the probabilities of 2026-01-05 sum to 0.9"),
        ("wind_scenarios", "01:00,1,0.4", "01:00,1,0.5", "row 3: scenario '1' has the probability"),
        ("wind_scenarios", "2026-01-05 01:00,1,0.4,hill,20\n", "", "first 2026-01-05 01:00"),
        ("wind_scenarios", "01:00,1,0.4", "00:00,1,0.4", "row 3: repeats the time"),
        ("wind_scenarios", "05 01:00,1", "06 01:00,1", "row 3: '2026-01-06 01:00' is no hour"),
        ("wind_scenarios", "01:00,1,0.4,hill,20", "01:00,1,0.4,hill,101", "above the farm's"),
    ],
)
def test_one_fault_gives_one_message(folder, table, old, new, expected):
    edit(folder / f"{table}.csv", old, new)
    [problem] = problems_of(folder)
    assert problem.startswith(str(folder / f"{table}.csv")) and expected in problem


def test_all_problems_are_reported_at_once(folder):
    edit(folder / "case.toml", "lookahead_h", "lookahed_h")
    edit(folder / "units.csv", "must_run", "mustrun")
    edit(folder / "gas_suppliers.csv", "5000", "-1")
    edit(folder / "loads.csv", "town,town", "town,nowhere")
    edit(folder / "wind_scenarios.csv", ",0.4,", ",0.3,")
    assert len(problems_of(folder)) == 5


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"valves": "name,from_node,to_node\nmain,well,city"}, "pipes.csv, row 2"),
        (
            {
                "buses": "name\ntown\nb",
                "lines": "name,from_bus,to_bus,reactance\nl,town,b,1",
                "dc_lines": "name,from_bus,to_bus,min_mw,max_mw\nl,town,b,0,1",
            },
            "lines.csv, row 2",
        ),
    ],
)
def test_related_tables_share_their_names(folder, tables, expected):
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    [problem] = problems_of(folder)
    assert "already used in" in problem and problem.endswith(expected)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"startup_mw": 59}, "startup_mw 59 is below"),
        ({"shutdown_mw": 59}, "shutdown_mw 59 is below"),
        ({"initial_h": 0}, "initial_h cannot be 0"),
        ({"initial_h": -2, "initial_mw": 70}, "says that the unit was off"),
        ({"initial_h": 2, "initial_mw": 0}, "initial_mw 0 is outside"),
        ({"initial_h": None, "initial_mw": 9999}, "initial_mw 9999 is outside"),
        ({"initial_h": -7, "must_run": True}, "off for only 7 of its min_down_h of 8"),
    ],
)
def test_a_unit_must_fit_its_curve(cases, columns, expected):
    case = load_case(cases / "three-bus-loop")  # its first unit runs from 60 MW
    units = (case.units[0].model_copy(update=columns), *case.units[1:])
    [problem] = check_case(replace(case, units=units))
    assert problem.startswith("units.csv, row 2") and expected in problem


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        ("agents.gfu_strategies.coal", "persistence", "'coal' is not a unit with a gas_node"),
        ("rules.firm_transport", "gaz", "did you mean 'gas'?"),
        ("system.events.a", DAY | {"outages": "city"}, "'city' is no"),
        ("system.events.a", DAY | {"end": "2026-01-04"}, "is before its start"),
        ("system.events.a", {"start": "2025-01-05", "end": "2025-01-06"}, "is outside the case"),
    ],
)
def test_settings_must_find_what_they_name(cases, key, value, expected):
    [problem] = problems_of(cases / "one-pipe", {key: value})
    assert problem.startswith(f"override {key}") and expected in problem


@pytest.mark.parametrize(
    ("points", "least_mw"),
    [
        ("", 100),  # a fixed output
        ("coal,-50,-500", -50),  # a dispatchable load
        ("coal,0,0\ncoal,33.33,333.4", 0),  # a straight line, rounded
    ],
)
def test_unusual_curves_are_valid(folder, points, least_mw):
    edit(folder / "unit_curves.csv", "coal,0,0", points)
    assert load_case(folder).curves["coal"].mw[0] == least_mw


@pytest.mark.parametrize(
    "tables",
    [
        {"gas_nodes": "name,min_pressure,max_pressure\na,1,2"},
        {
            "buses": "name\na\nb\nisland",
            "lines": "name,from_bus,to_bus,reactance\n1,a,b,0\n2,a,b,0.1",
        },
    ],
)
def test_either_network_alone_is_valid_for_one_flat_day(tmp_path, tables):
    (tmp_path / "case.toml").touch()
    assert "neither buses nor gas_nodes" in problems_of(tmp_path)[0]
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    assert list(load_case(tmp_path).calendar.days.values()) == [range(24)]

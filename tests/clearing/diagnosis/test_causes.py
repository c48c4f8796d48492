"""Each loss is put down to its cause, in the table, the terminal, the report and `check`."""

import numpy as np
import pytest

from ndcgem.scenarios.errors import UnsolvableError
from ndcgem.scenarios.writer import write_case
from tests.small_cases import (
    COAL,
    GAS,
    NO_GAS,
    calm_town,
    gfu,
    line,
    outage,
    rows,
    run,
    town,
    unit,
)
from tests.tiny_runs import command

TWO_BUSES = {"buses": rows("name", ["mine"], ["town"]), **NO_GAS}
FAR_COAL = COAL | {"bus": "mine"}
STIFF = unit("stiff", (100, 2000), (200, 4000), must_run=True)
SLOW = unit("slow", (0, 0), (200, 2000), ramp_mw=50, initial_h=5, must_run=True)


def thin_line(settings=None):
    lines = [line("mine", "town", 50, name="thin")]
    return calm_town(settings, units=[FAR_COAL], lines=lines, load=80, **TWO_BUSES)


def loop_flow():
    shifter = line("mine", "town", 30, name="shifter") | {"shift_mw": 100}
    lines = [line("mine", "town", 30, name="plain"), shifter]
    return calm_town(units=[FAR_COAL], lines=lines, load=20, **TWO_BUSES)


def short_of_reserve():
    return calm_town({"market.reserve_load_share": 0.25}, units=[COAL], load=92, **NO_GAS)


def causes(case, market="segregated", stage="rt"):
    """MWh by kind, place, cause and elements."""
    table = run(case, market).tables["causes"].query("stage == @stage")
    return table.groupby(["kind", "place", "cause", "elements"])["mw"].sum().round(1).to_dict()


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        (calm_town(units=[COAL], load=110, **NO_GAS), {("shed", "town", "capacity", ""): 240}),
        (thin_line(), {("shed", "town", "line", "thin"): 720}),
        (thin_line(outage("thin")), {("shed", "town", "line_out", "thin"): 1920}),
        (
            calm_town(units=[SLOW | {"initial_mw": 0}], load=80, **NO_GAS),
            {("shed", "town", "ramp", "slow"): 30},
        ),
        (
            calm_town(units=[COAL, GAS], load=210, homes=300, mill=0),
            {("shed", "town", "gas", "gas"): 720, ("shed", "town", "capacity", ""): 240},
        ),
        (
            calm_town(units=[STIFF], load=80, **NO_GAS),
            {("spill", "town", "must_run", "stiff"): 480},
        ),
        (
            calm_town(units=[SLOW | {"initial_mw": 150}], load=80, **NO_GAS),
            {("spill", "town", "ramp", "slow"): 20},
        ),
        (
            town(units=[STIFF], load=110, actual=30, **NO_GAS),
            {("wind_curtailed", "hill", "must_run", "stiff"): 480},
        ),
        (
            town(units=[COAL], load=10, actual=30, **NO_GAS),
            {("wind_curtailed", "hill", "surplus", ""): 480},
        ),
    ],
)
def test_the_cause_of_a_loss(case, expected):
    assert causes(case) == expected


def test_wind_behind_a_full_line():
    farm = {"name": "hill", "bus": "mine", "capacity_mw": 100, "forecast_profile": "forecast"}
    farms, lines = [farm | {"actual_profile": "actual"}], [line("mine", "town", 15, name="thin")]
    case = town(units=[COAL], lines=lines, wind_farms=farms, load=80, **TWO_BUSES)
    assert causes(case) == {("wind_curtailed", "hill", "line", "thin"): 120}


@pytest.mark.parametrize("stage", ["da", "rt"])
def test_a_gfu_that_the_joint_market_left_off_for_lack_of_gas(stage):
    units = [COAL, gfu("gas", (50, 500), (100, 1000))]
    case = calm_town(units=units, load=160, homes=700, mill=0)
    assert causes(case, "joint", stage) == {("shed", "town", "gas", "gas"): 24 * 60}


def test_missing_reserve():
    found = causes(short_of_reserve(), "joint-deterministic", "da")
    assert found == {("reserve_missing", "town", "capacity", ""): 24 * 15}


def test_a_day_without_a_solution_names_the_lines():
    with pytest.raises(UnsolvableError, match=r"phase shifter shifter .* plain, shifter.* 40 MW"):
        run(loop_flow())


def test_a_dc_lines_least_flow_keeps_a_dear_unit_on():
    link = {"name": "link", "from_bus": "mine", "to_bus": "town", "min_mw": 20, "max_mw": 50}
    units = [COAL, unit("dear", (10, 900), (50, 4500), bus="mine")]
    day = run(calm_town(units=units, dc_lines=[link], load=80, **TWO_BUSES))
    np.testing.assert_allclose(day.output("dear"), 20)
    with pytest.raises(UnsolvableError, match="least flow of DC line link"):
        run(calm_town(units=[COAL], dc_lines=[link], load=80, **TWO_BUSES))


@pytest.mark.parametrize(
    ("case", "verb", "words"),
    [
        (thin_line(), "clear", "720 MWh of load shed at bus town, because line thin is full"),
        (
            calm_town(units=[STIFF], load=80, **NO_GAS),
            "run",
            "480 MWh of power spilled at bus town, because a must-run minimum exceeds the load",
        ),
        (
            calm_town(units=[STIFF | {"name": name} for name in "abcdef"], load=80, **NO_GAS),
            "run",
            "exceeds the load: a, b, c, d and 2 more can go no lower",
        ),
        (short_of_reserve(), "run", "15 MW of reserve missing in each of 24 hours"),
    ],
)
def test_the_terminal_the_report_and_check_say_why(tmp_path, case, verb, words):
    write_case(case, tmp_path / "case")
    market = "--market" if verb == "clear" else "--markets"
    done = command(
        verb, tmp_path / "case", market, "joint-deterministic", "--out", tmp_path / "out"
    )
    assert words in done.stdout
    assert words in (tmp_path / "out" / "report.html").read_text("utf-8")
    checked = command("check", tmp_path / "case")
    assert (checked.exit_code, words in checked.stdout) == (0, True)


def test_check_refuses_a_case_without_a_solution(tmp_path):
    write_case(loop_flow(), tmp_path)
    checked = command("check", tmp_path)
    assert checked.exit_code == 2
    assert "plain, shifter" in checked.stderr


@pytest.mark.parametrize("market", ["joint", "segregated"])
def test_a_unit_left_off_with_a_dry_tank_lacks_fuel_not_capacity(market):
    """The well is out, and the tank makes 300 of the day's 2,400 MWh."""
    dual = gfu("dual", (0, 0), (120, 1200), backup_price=15, backup_stock=3000, initial_h=5)
    settings = {"preset": "today", "wind.replays": 0, "agents.experience_days": 0} | outage("well")
    case = calm_town(settings, units=[dual], load=100, homes=0, mill=0)
    assert causes(case, market) == {("shed", "town", "gas", "dual"): 2100}


def test_an_idle_unit_that_holds_all_it_has_is_not_blamed_for_a_ramp():
    units = [COAL, unit("spare", (0, 0), (100, 5000), initial_h=5)]
    reserves = [{"name": "spare", "mw": 150, "minutes": 60, "shortage_price": 500}]
    case = calm_town(units=units, load=100, reserves=reserves, **NO_GAS)
    assert causes(case, stage="da") == {("reserve_missing", "town", "capacity", ""): 24 * 50}

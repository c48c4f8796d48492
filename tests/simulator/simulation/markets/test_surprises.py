"""Loads that miss their forecasts, and failures that no one announced, in the town."""

import numpy as np
import pytest

from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.simulator.designs import MARKETS
from ndcgem.simulator.simulation.driving import simulate
from ndcgem.simulator.verify import verify_tables
from tests.small_cases import (
    COAL,
    NO_GAS,
    OIL,
    TOWN,
    assert_close,
    calm_town,
    clear,
    gfu,
    line,
    rows,
    run,
    thirds,
    town,
    unannounced,
    unit,
)

HOMES, MILL = TOWN["gas_loads"]
(LOAD,) = TOWN["loads"]
DRAWN = {"surprises.temperature_error_c": 5, "wind.scenarios": 6, "wind.samples": 200}


def homes_take(flow):
    return {"gas_loads": [HOMES | {"actual_profile": "taken"}, MILL], "profiles": {"taken": flow}}


def test_one_pipe_with_colder_homes():
    """The GFU gets 450 for 800, so oil makes 35 MW, and 410 more flow than were contracted."""
    loads = {"homes": thirds(100, 100, 400), "mill": thirds(50, 400, 100)}
    done = run(town(**loads, **homes_take(thirds(500, 100, 400))), "segregated")
    assert_close(done.total("realised_cost"), 119_296, atol=0.5)


@pytest.mark.parametrize(
    ("firm", "taken", "gfu_gets", "mill_gets"),
    [((), 500, 200, 300), (("gas",), 500, 440, 60), (("gas",), 800, 200, 0)],
)
def test_who_gets_the_gas(firm, taken, gfu_gets, mill_gets):
    done = run(town({"rules.firm_transport": firm}, mill=300, **homes_take(taken)), "segregated")
    assert_close(done.served("homes"), taken, atol=0.05)
    assert_close(done.gas("rt_burn"), gfu_gets, atol=0.05)
    assert_close(done.served("mill"), mill_gets, atol=0.05)


def test_curtailed_homes_keep_their_gas_while_they_still_want_it():
    done = run(town(homes=1200, **homes_take(thirds(1100, 1000, 900))), "segregated")
    assert_close(done.served("homes"), thirds(1000, 1000, 900), atol=0.05)


def test_outages_may_leave_a_unit_one_hour_of_its_up_time():
    limits = {"startup_mw": 50, "shutdown_mw": 40, "min_up_h": 3, "initial_h": -9}
    steam = unit("steam", (20, 100), (100, 500), must_run=True, **limits)
    steam |= {"availability_profile": "working"}
    changes = {"profiles": {"working": np.arange(24) == 5}, "load": 90, **NO_GAS}
    done = run(calm_town(units=[steam, OIL], **changes), "segregated-deterministic")
    assert_close(done.output("steam"), 40 * (np.arange(24) == 5))


def test_a_load_pays_the_real_time_price_for_its_error():
    changes = {"loads": [LOAD | {"actual_profile": "taken"}], "profiles": {"taken": 120}}
    done = run(calm_town(units=[COAL, OIL], load=90, **NO_GAS, **changes))
    assert_close(done.paid("town", "da_energy"), 90 * 10)
    assert_close(done.paid("town", "rt_energy"), 30 * 60)


def test_power_consumers_do_not_pay_for_the_homes_departure():
    done = run(calm_town(load=150, **homes_take(200)))
    assert_close(done.total("deviation_cost"), 24 * 100 * 0.4)
    assert_close(done.paid("town", "gas_deviation"), 0, atol=0.01)


@pytest.mark.parametrize("market", MARKETS)
def test_only_foresight_commits_for_a_failure(market):
    slow = unit("steam", (20, 600), (100, 3000), initial_h=-9, min_down_h=9, startup_mw=100)
    settings = unannounced("coal", first=6, last=11) | {"market.reserve_load_share": 0}
    done = run(calm_town(settings, units=[COAL, slow, OIL], load=80, **NO_GAS), market)
    assert_close(done.output("coal")[6:12], 0)
    assert_close(done.output("steam")[6:12], 80 * (market == "foresight"))


@pytest.mark.parametrize(("first", "scheduled_mw"), [(9, 0), (13, 80)])
def test_tomorrow_counts_with_what_has_failed_by_the_first_gate(first, scheduled_mw):
    settings = unannounced("coal", first=first, last=47)
    done = run(calm_town(settings, units=[COAL, OIL], load=80, days=2, **NO_GAS))
    assert_close(done.output("coal", "da_mw")[24:], scheduled_mw)


def test_a_unit_that_fails_buys_its_power_back_and_is_not_made_whole():
    units = [COAL | {"startup_mw": 100}, OIL]
    done = run(calm_town(unannounced("coal", last=5), units=units, load=80, **NO_GAS))
    assert_close(done.account("coal", "profit"), -6 * 80 * (60 - 10))


def test_frozen_wells():
    """A tenth of 5,000 is left for six hours, of which the homes take 100."""
    done = run(calm_town(unannounced(first=6, last=11, supply_scale=0.1), mill=0))
    assert_close(done.gas("rt_burn")[5:13], [900] + [400] * 6 + [900], atol=0.05)


def test_a_line_fails():
    grid = {"buses": rows("name", ["town"], ["pit"]), "lines": [line("pit", "town")]}
    units = [COAL | {"bus": "pit"}, OIL]
    done = run(calm_town(unannounced("pit-town", last=7), units=units, load=80, **grid, **NO_GAS))
    assert_close(done.price(), thirds(60, 10, 10))


def test_a_commitment_covers_the_loads_errors():
    """An error of 5% takes the load past coal's 100 MW, with nothing else that could start."""
    slow = unit("steam", (10, 200), (50, 1000), initial_h=-9, startup_mw=50)
    for settings, is_on in (({}, False), (DRAWN, True)):
        case = calm_town(settings, units=[COAL, slow], load=99, **NO_GAS)
        assert clear(case).output("steam", "da_on").all() == is_on


def test_a_joint_market_keeps_room_for_colder_homes():
    """On the forecast the pipe has 10 to spare. If it is colder, the GFU's loss is load shed."""
    steady = gfu("gas", (0, 0), (100, 1000), must_run=True)
    settings = DRAWN | {"surprises.load_per_c": 0}
    for given, curtails in (({}, False), (settings, True)):
        case = calm_town(given, units=[steady], load=39, homes=400, mill=200)
        assert (clear(case).served("mill") < 199).all() == curtails


@pytest.fixture(scope="module")
def drawn():
    settings = DRAWN | {"surprises.failures_per_year": {"units": 600}, "surprises.repair_h": 3}
    case = calm_town(settings | {"wind.replays": 12})
    return case, {
        m: next(simulate(case, m, list(case.calendar.days), 1)).tables
        for m in ("joint", "segregated")
    }


def test_all_markets_meet_the_same_and_each_replay_its_own(drawn):
    joint, segregated = (t["surprises"].query("kind != 'served'") for t in drawn[1].values())
    assert {*joint["kind"]} == {"loads", "gas_loads", "units"}
    assert joint["rt"].tolist() == segregated["rt"].tolist()
    assert drawn[1]["joint"]["replays"]["realised_cost"].nunique() == 12


@pytest.mark.parametrize(
    ("kind", "column", "value", "found"),
    [
        ("loads", "da", 150, "what was expected"),
        ("loads", "rt", 150, "supply less load"),
        ("units", "da", 0, "known before it began"),
    ],
)
def test_verify_finds_an_altered_surprise(drawn, kind, column, value, found):
    system, tables = apply_conditions(drawn[0]), drawn[1]["joint"]
    assert not verify_tables(system, "joint", [tables])
    altered = tables["surprises"].copy()
    altered.loc[np.flatnonzero(altered["kind"] == kind)[-1], column] = value
    assert found in "".join(verify_tables(system, "joint", [tables | {"surprises": altered}]))

"""Backup fuel in the town. At 4 it makes power for 40, and oil does for 60."""

import numpy as np
import pytest

from tests.small_cases import (
    COAL,
    GAS,
    LEARNER,
    OIL,
    assert_close,
    calm_town,
    gfu,
    outage,
    run,
    thirds,
    town,
)

NO_FEES = {"market.gas_overtake_fee": 0, "market.gas_undertake_fee": 0}


def dual(unit=GAS, **backup):
    return [COAL, unit | {"backup_price": 4} | backup, OIL]


def backup(done, column="rt_burn"):
    return done.hourly("backup_fuel", "gas", column)


@pytest.mark.parametrize(
    ("tank", "cost"),
    [({}, 91_936), ({"backup_stock": 2400}, 96_736), ({"backup_stock": 0}, 101_536)],
)
def test_one_pipe(tank, cost):
    """It lacks 300 kcf in each of 16 hours, and each unit of backup fuel saves 6 − 4."""
    loads = {"homes": thirds(100, 100, 400), "mill": thirds(50, 400, 100)}
    done = run(town(units=dual(**tank), **loads), "segregated")
    assert_close(done.total("realised_cost"), cost, atol=0.5)


@pytest.mark.parametrize("market", ["joint", "segregated"])
def test_it_burns_backup_fuel_where_gas_is_dearer(market):
    case = calm_town({"system.gas_price_scale": 2.5}, units=dual(LEARNER), load=150)
    done = run(case, market)
    assert_close(backup(done), 500)
    assert_close(done.gas("contracted"), 0)
    assert_close(done.total("emissions_t"), 24 * 50 * 0.8)


def test_the_tank_is_refilled_at_midnight_as_far_as_it_has_room():
    units = dual(backup_stock=3000, backup_refill=2000)
    done = run(
        calm_town(units=units, days=3, homes=1000, mill=0, load=np.repeat([105, 200, 200], 24))
    )
    assert_close(backup(done, "rt_stock")[23], 3000 - 1200, atol=0.1)
    assert_close(backup(done)[24:].sum(), 3000 + 2000, atol=0.1)


def test_it_holds_fuel_back_for_dearer_hours():
    """All day it gets no gas. In the evening its fuel saves load, and before that only oil."""
    load = thirds(200, 200, 310)
    done = run(calm_town(units=dual(backup_stock=800), homes=1000, mill=0, load=load))
    assert_close(backup(done), thirds(0, 0, 100), atol=0.1)
    assert_close(done.total("load_shed_mwh"), 0, atol=0.01)


def test_it_trips_only_once_the_tank_cannot_make_up_its_minimum():
    steady = gfu("gas", (50, 500), must_run=True, initial_h=5, nomination_profile="nomination")
    case = calm_town(NO_FEES, units=dual(steady, backup_stock=1000), homes=700, mill=0)
    done = run(case, "segregated")
    assert_close(done.output("gas"), [50] * 5 + [0] * 19)


def test_an_informed_gfu_switches_before_it_pays_a_penalty():
    """Beyond its 440 kcf, gas costs it 2 + 10 · 0.4."""
    settings = {"agents.gfu_offers": "informed", "rules.imbalance_scale": 10}
    done = run(town(settings, units=dual()), "segregated")
    assert_close(done.gas("rt_burn"), 440)
    assert_close(backup(done), 360)


def test_a_carbon_price_counts_against_backup_fuel():
    """At 100 a tonne, backup fuel makes power for 40 + 100, and oil for 60 + 70."""
    units = dual(backup_co2_t_per_mwh=1)
    units[-1] = OIL | {"co2_t_per_mwh": 0.7}
    done = run(calm_town({"rules.carbon_price": 100}, units=units, homes=1000, mill=0))
    assert_close(backup(done), 0)


def test_a_segregated_gfu_bears_what_its_backup_fuel_costs_more():
    """It sold 99 MW at its gas cost, and gets half of the gas."""
    done = run(calm_town(NO_FEES, units=dual(), load=199, homes=505, mill=0), "segregated")
    assert_close(backup(done), 495)
    assert_close(done.account("gas", "make_whole"), 0, atol=0.1)
    assert_close(done.account("gas", "profit"), -24 * 495 * 2, atol=0.5)


def test_a_tank_that_just_lasts_to_the_end_of_the_run():
    """It keeps to the 300 that are confirmed, and needs 400."""
    held = gfu("gas", (40, 400), (100, 1000), must_run=True, nomination_profile="nomination")
    units, settings = dual(held, backup_stock=2400), {"agents.offer_confirmed_only": True}
    done = run(calm_town(settings, units=units, load=140, nomination=300), "segregated")
    assert_close(backup(done), 100)


@pytest.mark.parametrize("preset", ["today", "paper"])
@pytest.mark.parametrize("market", ["joint", "segregated"])
def test_with_no_gas_it_starts_on_its_tank(market, preset):
    """Eight hours of 500 kcf and a start of 20, at 12."""
    limits = {"initial_h": -24, "startup_mw": 100, "shutdown_mw": 100, "startup_fuel": 20}
    cycle = gfu("gas", (20, 200), (100, 1000), backup_price=12, backup_stock=10_000, **limits)
    settings = NO_FEES | {"preset": preset, "wind.replays": 0} | outage("well")
    done = run(calm_town(settings, units=[cycle], load=thirds(0, 50, 0), homes=0, mill=0), market)
    assert_close(done.total("realised_cost"), 48_240, atol=0.1)

"""Reserve products. In `reserve`, the cheap unit makes power at 20 and the dear one at 50."""

from dataclasses import replace

import numpy as np
import pytest

from ndcgem.scenarios.checks import check_case
from ndcgem.scenarios.loading import load_case
from ndcgem.scenarios.migrations import with_migrated_rows
from tests.small_cases import (
    COAL,
    LEARNER,
    NO_GAS,
    OIL,
    assert_close,
    calm_town,
    clear,
    rows,
    run,
    unannounced,
    unit,
)

TODAY = {"preset": "today", "wind.replays": 0, "agents.experience_days": 0}
BOTH = pytest.mark.parametrize("market", ["joint", "segregated"])
PRICES = ["da_price", "rt_price"]
PEAKER = unit("peaker", (10, 700), (40, 2500), fast_start=True, startup_mw=40, initial_h=-9)


def product(mw, minutes=10, price=300, **more):
    return {"name": f"in {minutes}", "mw": mw, "minutes": minutes, "shortage_price": price} | more


def held(day, name, column="rt_mw"):
    return day.tables["reserve_awards"].query("name == @name")[column].sum() / 24


@BOTH
def test_the_cheap_unit_makes_room_and_is_paid_for_it(cases, market):
    day = run(load_case(cases / "reserve", TODAY), market)
    assert_close(day.total("realised_cost"), 55_200)
    assert_close(day.tables["power_prices"][PRICES], 50)
    assert_close(day.tables["reserve_prices"][PRICES], 30)
    assert_close([day.account(name, "reserve") for name in ("cheap", "dear")], [14_400, 7_200])
    assert_close([day.total("make_whole"), day.total("lost_opportunity")], 0)


def test_a_shortage_reaches_the_price_of_energy():
    day = run(calm_town(TODAY, units=[COAL], load=90, reserves=[product(25)], **NO_GAS))
    assert_close(day.tables["reserve_prices"][["rt_missing_mw", *PRICES]], [[15, 300, 300]] * 24)
    assert_close(day.tables["power_prices"][PRICES], 10 + 300)
    assert_close([day.total(c) for c in ("realised_cost", "scarce_hours")], [24 * 900, 24])


def test_a_requirement_that_is_just_met_sets_no_shortage_price():
    slow = COAL | {"ramp_mw": 60}
    day = run(calm_town(TODAY, units=[slow], load=50, reserves=[product(10)], **NO_GAS))
    assert_close(day.tables["reserve_prices"][PRICES], 0)


def test_no_load_is_shed_to_hold_reserve():
    """Power at 800 and a shortage at 300 together pass the value of lost load."""
    dear = unit("dear", (0, 0), (100, 80_000), must_run=True)
    day = run(calm_town(TODAY, units=[dear], load=90, reserves=[product(25)], **NO_GAS))
    assert_close(day.tables["power_prices"][["da_shed_mw", "rt_shed_mw"]], 0)
    assert_close(day.tables["reserve_prices"][PRICES], 300)


def test_a_quicker_product_uses_up_the_ramp_of_a_slower_one():
    """It ramps 10 MW in ten minutes and 30 in thirty."""
    products = [product(8), product(25, minutes=30, price=100)]
    case = calm_town(TODAY, units=[COAL | {"ramp_mw": 60}], load=50, reserves=products, **NO_GAS)
    assert_close(run(case).tables["reserve_prices"]["rt_mw"], [8, 22] * 24)


@pytest.mark.parametrize(("spinning", "hourly"), [(False, 1000), (True, 900 + 700)])
def test_a_quick_starter_stands_by_unless_it_must_spin(spinning, hourly):
    products = [product(30, spinning=spinning)]
    day = run(calm_town(TODAY, units=[COAL, PEAKER], load=100, reserves=products, **NO_GAS))
    assert_close(day.total("realised_cost"), 24 * hourly)
    assert_close(day.tables["reserve_prices"]["rt_missing_mw"], 0)


@BOTH
@pytest.mark.parametrize(
    "pipe", [{"weymouth": 2.5}, {"capacity": 1000}], ids=["pressure", "linear"]
)
def test_a_gfu_holds_only_what_it_could_get_gas_for(market, pipe):
    """Homes leave it gas for 60 MW, of which it makes 50."""
    pipes = [{"name": "p", "from_node": "well", "to_node": "city"} | pipe]
    series = {"load": 150, "homes": 400, "mill": 0}
    day = run(
        calm_town(TODAY, units=[COAL, LEARNER], reserves=[product(30)], pipes=pipes, **series),
        market,
    )
    assert_close(day.tables["reserve_prices"][["da_missing_mw", "rt_missing_mw"]], 20, atol=0.1)


def test_a_tank_must_hold_an_hour_of_a_units_reserve():
    steam = unit("steam", (0, 0), (100, 1000), must_run=True, tank="oil")
    tanks = rows("name price capacity", ("oil", 9, 120))
    tables = {"units": [COAL, steam], "fuel_tanks": tanks, "reserves": [product(30)]}
    assert_close(held(run(calm_town(TODAY, load=100, **tables, **NO_GAS)), "steam"), 12, atol=0.1)


@BOTH
def test_where_units_can_fail_the_largest_loss_is_covered(cases, market):
    """The spare runs at its minimum, for 50 an hour more than the other unit would take."""
    day = clear(load_case(cases / "no-reserve", TODAY), market)
    assert_close(day.total("expected_cost"), 24 * 2050)
    assert_close(held(day, "spare", "da_mw"), 90)


def test_reserve_takes_the_place_of_a_unit_that_fails():
    spare = unit("spare", (10, 250), (100, 2500), min_down_h=4, initial_h=24)
    settings = TODAY | unannounced("coal", first=6, last=9)
    tables = {"units": [COAL | {"startup_mw": 100}, spare], "reserves": [product(90, minutes=60)]}
    day = run(calm_town(settings, load=100, **tables, **NO_GAS))
    assert_close([day.total("load_shed_mwh"), day.total("scarce_hours")], [0, 4])


@pytest.mark.parametrize("seed", range(4))
def test_prices_lie_between_the_finite_differences(seed):
    rng = np.random.default_rng(seed)
    units = [
        unit(f"u{k}", (0, 0), (mw, mw * cost), ramp_mw=ramp, must_run=True)
        for k, (mw, cost, ramp) in enumerate(rng.uniform([40, 10, 90], [90, 80, 200], (3, 3)))
    ]
    load, needed = 0.8 * sum(each["curve"][1][0] for each in units), rng.uniform(10, 25, 2)

    def cleared(more):
        products = [product(needed[0] + more[1]), product(needed[1] + more[2], 30, price=120)]
        return clear(
            calm_town(TODAY, units=units, load=load + more[0], reserves=products, **NO_GAS)
        )

    day = cleared(np.zeros(3))
    prices = day.price(column="da_price")[0], *day.tables["reserve_prices"]["da_price"][:2]
    for price, step in zip(prices, 0.05 * np.eye(3), strict=True):
        slope = (cleared(step).total("objective") - day.total("objective")) / 0.05 / 24 / 1.001
        assert_close(price, slope, atol=0.05)


def test_a_shortage_price_must_be_below_the_value_of_lost_load():
    case = calm_town(units=[COAL, OIL], reserves=[product(10)], **NO_GAS)
    dear = case.reserves[0].model_copy(update={"shortage_price": 1500})
    (problem,) = check_case(replace(case, reserves=(dear,)))
    assert "reserves.csv, row 2: shortage_price 1500 must be below market.value_of" in problem


def test_an_earlier_formats_profile_becomes_a_product():
    values = {"market": {"reserve_profile": "load"}}
    (row,) = with_migrated_rows(calm_town(), values, "case.toml").reserves
    assert (row.mw, row.profile, row.minutes, row.shortage_price) == (1, "load", 60, 500)

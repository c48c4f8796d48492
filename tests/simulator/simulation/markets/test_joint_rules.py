import numpy as np
import pytest

from tests.small_cases import (
    COAL,
    GAS,
    OIL,
    assert_close,
    calm_town,
    clear,
    rows,
    run,
    thirds,
    town,
)


@pytest.mark.parametrize(
    ("rule", "burn", "cost"),
    [("released", 850, 1000 + 300 + 2000 + 260), ("withheld", 800, 1000 + 600 + 1900 + 240)],
)
def test_spare_capacity_serves_a_calm_that_no_scenario_foresaw(rule, burn, cost):
    day = run(town({"rules.spare_capacity": rule}, actual=10))
    assert_close(day.gas("rt_burn"), burn)
    assert_close(day.gas("shortfall"), 900 - burn)
    assert_close(day.total("realised_cost"), 24 * cost)


def test_a_gfu_that_tomorrows_booking_forces_down_is_short_of_gas():
    """It wants 800 kcf/h, and ramps by 20. Homes leave it only 100 tomorrow."""
    units = [COAL, GAS | {"ramp_down_mw": 2}, OIL]
    series = {"load": 180, "mill": 0, "homes": np.repeat([100, 900], 24)}
    day = run(calm_town({"rules.spare_capacity": "withheld"}, days=2, units=units, **series))
    burn = day.gas("rt_burn")[:24]
    (forced,) = np.flatnonzero(np.diff(burn) < -21) + 1
    assert_close(day.gas("booked")[forced], 800)
    assert_close(day.gas("shortfall")[forced], 800 - burn[forced])


@pytest.mark.parametrize(
    ("settings", "capacity_payer", "deviation_payer", "windfall"),
    [
        ({}, "town", "town", 800 + 240),
        ({"rules.capacity_payer": "gfus"}, "gas", "town", 240),
        ({"rules.deviation_payer": "gfus"}, "town", "gas", 800),
    ],
)
def test_who_pays_for_capacity_and_deviation(settings, capacity_payer, deviation_payer, windfall):
    day = run(town(settings, mill=400))
    assert_close(day.paid(capacity_payer, "gas_capacity"), 1 * 800)
    assert_close(day.paid(deviation_payer, "gas_deviation"), 0.4 * 600)
    assert_close(day.total("windfall"), 24 * windfall)
    assert_close(day.total("realised_cost"), 24 * 4140)


@pytest.mark.parametrize(
    ("rule", "per_kcf"), [("capacity-price", 1.44 / 1.001), ("bid", 3 - 2), ("none", 0)]
)
def test_what_a_curtailed_load_receives(rule, per_kcf):
    day = run(town({"rules.curtailment_compensation": rule}, homes=400, mill=100))
    assert_close(day.account("mill", "gas_curtailment"), 24 * 100 * per_kcf)


@pytest.mark.parametrize(
    ("shift_cost", "shifted", "cost"),
    [
        (0.2, thirds(50, -100, 50), 24 * 3240 + 8 * (3 * 200 + 0.2 * 100)),
        (1.5, 0, 16 * 3140 + 8 * 4140),  # curtailing costs only $1
    ],
)
def test_the_mill_shifts_a_quarter_of_its_peak_if_that_is_cheaper(shift_cost, shifted, cost):
    settings = {"rules.gas_shift_share": 0.25, "rules.gas_shift_cost": shift_cost}
    day = run(town(settings, mill=thirds(50, 400, 50)))
    assert_close(day.hourly("gas_demand", "mill", "shifted"), shifted)
    assert_close(day.total("realised_cost"), cost)


def test_the_gfu_bears_no_penalty_for_the_operators_shortfall():
    day = run(town({"rules.non_delivery_penalty": 10}, homes=400, mill=100))
    assert_close(day.output("gas", "lost_mw"), 20)
    assert day.account("gas", "non_delivery") == 0


def test_equal_mills_are_curtailed_equally():
    """Homes take 100 and the GFU books 800, which leaves 100 of the 400 that they want."""
    loads = rows(
        "name node flow priority curtailment_cost",
        ("homes", "city", 100, "high", 1000),
        *((name, "city", 200, "low", 3) for name in ("one", "other")),
    )
    day = clear(town(gas_loads=loads))
    assert_close([day.served("one"), day.served("other")], 50, atol=0.01)

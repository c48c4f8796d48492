"""Tables that agree with each other, checked against a stricter case than they came from."""

import pytest

from tests.simulator.verify.valley import (
    assert_names,
    valley,
    valley_days,
    violations,
    with_row,
    with_settings,
)
from tests.small_cases import outage

EVENING, NEXT_DAY = "2026-01-05 17:00", "2026-01-06"


@pytest.mark.parametrize(
    ("table", "name", "cells", "time", "problem"),
    [
        ("lines", "mine-town", {"limit_mw": 60}, EVENING, "above the line's limit of 60"),
        ("lines", "mine-town", {"reactance": 0.2}, EVENING, "but the DC power flow is"),
        ("lines", "mine-town", {"shift_mw": 3}, EVENING, "but the DC power flow is"),
        ("dc_lines", "cable", {"min_mw": 6, "max_mw": 9}, EVENING, "below the line's limit of 6"),
        ("loads", "town", {"mw": 1.01}, EVENING, "supply less load is -4.2"),
        ("units", "oil", {"ramp_mw": 50}, "01-05 16:00", "above its ramp of 50"),
        ("units", "oil", {"ramp_mw": 50}, "01-06 02:00", "the fall of rt_mw"),
        ("units", "coal", {"ramp_mw": 5, "initial_mw": 20}, "01-05 00:00", "the rise of rt_mw"),
        ("units", "peaker", {"startup_mw": 20}, "01-05 16:00", "above its startup limit of 20"),
        ("units", "peaker", {"shutdown_mw": 20}, "01-06 02:00", "above its shutdown limit of 20"),
        # It starts at 16:00 and stops at 02:00, having been off for 3 hours before the run.
        ("units", "peaker", {"min_up_h": 11}, "01-06 02:00", "rt_on stops after 10 h"),
        ("units", "peaker", {"min_down_h": 20}, "01-05 16:00", "rt_on starts after 19 h"),
        ("units", "peaker", {"must_run": True}, "01-05 05:00", "it must run"),
        ("gas_nodes", "city", {"min_pressure": 301}, EVENING, "outside its limits of 301 to 500"),
        ("gas_nodes", "outlet", {"max_pressure": 499}, EVENING, "outside its limits of 100 to"),
        ("pipes", "gate-city", {"weymouth": 2.499}, EVENING, "Weymouth flow at its pressures is 9"),
        ("valves", "cock", {"state": "closed"}, EVENING, "fits none of its modes"),
        ("valves", "cock", {"max_flow": 999}, EVENING, "above its max_flow of 999"),
        ("regulators", "reducer", {"min_ratio": 0.9}, EVENING, "fits none of its modes"),
        # It lifts 1,000 kcf/h from 400 to 500 psia, with a power of 1,000 · (1.25^0.25 − 1) = 57.4.
        ("compressors", "station", {"max_ratio": 1.24}, EVENING, "fits none of its modes"),
        ("compressors", "station", {"min_ratio": 1.26}, EVENING, "fits none of its modes"),
        ("compressors", "station", {"max_power": 57}, EVENING, "fits none of its modes"),
        ("compressors", "station", {"min_power": 58}, EVENING, "fits none of its modes"),
        ("compressors", "station", {"fuel_1": 0.11}, EVENING, "fits none of its modes"),
        ("gas_suppliers", "well", {"max_flow": 1000}, EVENING, "above its limit of 1000"),
        ("gas_loads", "homes", {"flow": 1.1}, EVENING, "but the case's is 110"),
    ],
)
def test_a_broken_limit_is_named(table, name, cells, time, problem):
    found = violations(with_row(valley(), table, name, **cells), valley_days("joint"))
    assert_names(found, time, name, problem)


@pytest.mark.parametrize("cells", [{"min_up_h": 10}, {"min_down_h": 19}])
def test_a_time_that_is_just_kept_passes(cells):
    assert violations(with_row(valley(), "units", "peaker", **cells), valley_days("joint")) == []


def test_a_ramp_holds_across_midnight():
    """The second day alone would not show this."""
    days = valley_days("joint")
    dispatch = days[0]["dispatch"]
    dispatch.loc[(dispatch["name"] == "coal") & dispatch["time"].str.endswith("23:00"), "rt_mw"] = (
        20
    )
    found = violations(with_row(valley(), "units", "coal", ramp_mw=79), days)
    assert_names(found, f"{NEXT_DAY} 00:00, coal: the rise of rt_mw is 80, above its ramp of 79")


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("coal", "during its outage"),
        ("mine-port", "the line's limit of 0"),
        ("well", "its limit of 0"),
        ("station", "fits none of its modes"),
    ],
)
def test_an_ignored_outage_is_named(name, problem):
    case = with_settings(valley(), outage(name, first=17, last=17))
    assert_names(violations(case, valley_days("joint")), EVENING, name, problem)


@pytest.mark.parametrize(
    ("market", "settings", "problem"),
    [
        ("joint", {"market.gas_overtake_fee": 0.5}, "deviation_cost"),
        ("joint", {"rules.capacity_payer": "gfus"}, "gas: the ledger's gas_capacity"),
        ("joint", {"rules.deviation_payer": "gfus"}, "town: the ledger's gas_deviation"),
        ("joint", {"rules.curtailment_compensation": "bid"}, "mill: the ledger's gas_curtailment"),
        ("joint", {"rules.carbon_price": 1}, "coal: the ledger's carbon"),
        ("joint", {"agents.supplier_markup": 0.1}, "well: the ledger's gas from"),
        ("joint", {"agents.warm_up_days": 1}, "warm_up is 0"),
        ("joint", {"agents.wind_offer_share": 0.5}, "above its offer of 28"),
        ("segregated", {"market.value_of_lost_load": 2000}, "lost_load_cost"),
        ("segregated", {"rules.imbalance_tariff": "tiered"}, "gas: the ledger's gas_deviation"),
        ("segregated", {"market.gas_balancing": "daily"}, "gas: the ledger's gas_deviation"),
        ("segregated", {"rules.congestion_penalty": 1}, "gas: the ledger's gas_deviation"),
        ("segregated", {"rules.non_delivery_penalty": 1}, "gas: the ledger's non_delivery"),
        ("segregated", {"agents.offer_confirmed_only": True}, "above its cap of 440"),
        (
            "segregated",
            {"rules.firm_transport": ["gas"], "rules.reservation_charge": 0.1},
            "firm_transport from pipeline is 0, but the amount due is -100",
        ),
    ],
)
def test_an_ignored_rule_is_named(market, settings, problem):
    assert_names(violations(with_settings(valley(), settings), valley_days(market)), problem)

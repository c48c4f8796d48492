"""The simulator and the verifier, written apart, agree."""

import datetime as dt
from zoneinfo import ZoneInfo

import pytest

from benchmarks.robustness import Outcome, summary, try_system
from ndcgem.simulator.designs import MARKETS
from tests.simulator.verify.valley import (
    assert_names,
    simulated,
    valley,
    valley_days,
    violations,
    with_row,
    with_settings,
)
from tests.small_cases import COAL, GAS, NO_GAS, NO_POWER, OIL, gfu, outage, thirds, town, unit

SLOW_GFU = gfu("gas", (60, 600), (100, 1000), min_up_h=4, min_down_h=3, ramp_mw=10, startup_cost=50)


def sound(case, market, days=None):
    days = days or simulated(case, market)
    assert violations(case, days) == []
    return days


@pytest.mark.parametrize("market", MARKETS)
def test_each_market(market):
    sound(valley(), market, valley_days(market))


@pytest.mark.parametrize(
    ("market", "settings", "item"),
    [
        (
            "joint",
            {
                "rules.spare_capacity": "withheld",
                "rules.capacity_payer": "gfus",
                "rules.deviation_payer": "gfus",
                "rules.curtailment_compensation": "bid",
                "agents.low_priority_bid": 1.5,
                "rules.carbon_price": 10,
                "solver.bound": True,
            },
            "carbon",
        ),
        (
            "joint",
            {
                "rules.gas_shift_share": 0.5,
                "rules.gas_shift_cost": 0.1,
                "agents.supplier_markup": 0.1,
                "agents.wind_offer_share": 0.8,
                "system.low_priority_share": 0.5,
            },
            "gas_curtailment",
        ),
        (
            "segregated",
            {
                "rules.imbalance_tariff": "tiered",
                "market.gas_balancing": "daily",
                "rules.imbalance_scale": 2,
                "rules.congestion_penalty": 1,
                "rules.non_delivery_penalty": 20,
                "rules.market_order": "power-first",
                "agents.warm_up_days": 1,
            },
            "non_delivery",
        ),
        (
            "segregated",
            {
                "rules.firm_transport": ["gas"],
                "rules.reservation_charge": 0.1,
                "rules.information_sharing": True,
                "rules.renomination_hours": [18, 6],
                "agents.gfu_strategies": {"gas": "persistence"},
                "agents.offer_confirmed_only": True,
                "agents.risk_premium": 0.2,
            },
            "firm_transport",
        ),
    ],
)
def test_other_rules(market, settings, item):
    days = sound(valley(settings, days=1 if market == "joint" else 2), market)
    assert item in set(days[0]["ledger"]["item"])


def test_a_trip_overrides_ramp_and_up_time():
    """From 16:00 the homes leave 450 kcf/h, and the GFU's least is 600."""
    case = town(units=[COAL, SLOW_GFU, OIL], homes=thirds(100, 100, 500))
    assert sound(case, "segregated")[0]["summary"]["trips"].item() > 0


def test_an_outage_overrides_the_ramp_no_further_than_it_must():
    coal = unit("coal", (20, 200), (100, 1000), ramp_mw=10, initial_h=5, initial_mw=100)
    case = town(outage("coal", first=3, last=5), units=[coal, GAS, OIL])
    days = sound(case, "joint")
    # 40, 30 and 20 MW lead to its stop. With a stop limit of 30 MW, 50 would have done.
    found = violations(with_row(case, "units", "coal", shutdown_mw=30), days)
    assert_names(found, "00:00, coal: the fall of rt_mw is 60, above its ramp of 10")


def test_a_falling_cap_overrides_the_ramp():
    nimble = gfu("gas", (10, 100), (100, 1000), ramp_mw=10, nomination_profile="nomination")
    settings = {"agents.offer_confirmed_only": True}
    case = town(settings, units=[COAL, nimble, OIL], nomination=thirds(900, 200, 900), load=300)
    (day,) = sound(case, "segregated")
    assert day["gfu_gas"]["rt_burn"][8] == pytest.approx(200)


def test_the_schedule_releases_a_gfu_that_gas_cannot_reach():
    held_on = SLOW_GFU | {"initial_h": 1, "initial_mw": 100}
    case = town({"rules.information_sharing": True}, units=[COAL, held_on, OIL], homes=500)
    days = sound(case, "segregated")
    # An operator that does not see the pipeline has no such excuse.
    found = violations(with_settings(case, {"rules.information_sharing": False}), days)
    assert_names(found, "00:00, gas: da_on stops after 1 h, within its min_up_h of 4")


@pytest.mark.parametrize("market", ["joint", "segregated"])
def test_outages_that_island_a_bus_and_stop_a_compressor(market):
    case = valley(outage("mine-town", "mine-port", "peaker", "station", first=18, last=20), days=1)
    assert sound(case, market)[0]["summary"]["load_shed_mwh"].item() > 0


@pytest.mark.parametrize("tables", [NO_GAS | {"units": [COAL, OIL]}, NO_POWER])
@pytest.mark.parametrize("market", ["joint", "segregated"])
def test_one_network_alone(market, tables):
    sound(town(**tables), market)


@pytest.mark.parametrize(("month", "day", "hours"), [(3, 29, 23), (10, 25, 25)])
def test_a_gas_day_that_starts_as_the_clock_changes(month, day, hours):
    berlin = ZoneInfo("Europe/Berlin")
    midnight = dt.datetime(2026, month, day, tzinfo=berlin).astimezone(dt.UTC)
    times = [(midnight + dt.timedelta(hours=h)).astimezone(berlin) for h in range(hours + 24)]
    settings = {"market.gas_balancing": "daily", "rules.gas_day_start_hour": 2}
    days = sound(town(settings, times=times, actual=[20, 90, 80]), "segregated")
    assert len(days[0]["power_prices"]) == hours


@pytest.mark.parametrize("seed", [69, 73, 39, 45, 126, 151])
@pytest.mark.slow_after_first
def test_random_systems(seed):
    outcome = try_system(seed)
    assert outcome.failures == {}
    assert len(outcome.statuses) == 2


def test_the_benchmark_counts_each_kind_of_failure():
    outcomes = [
        Outcome(3, ["optimal", "work_limit"]),
        Outcome(4, ["work_limit"], {"crash: KeyError": "an example"}),
    ]
    assert list(summary(outcomes)) == [
        "2 systems, 3 days simulated, 1 systems failed",
        "   2 days work_limit (seeds 3 4)",
        "   0 days gas_unconverged",
        "   1 crash: KeyError (seeds 4)",
    ]

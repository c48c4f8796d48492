"""Informed offers. The town's GFU burns 10 kcf/MWh, holds 440 kcf/h at $2, and wants 800."""

import numpy as np
import pytest

from ndcgem.scenarios.loading import load_case
from tests.small_cases import (
    COAL,
    LEARNER,
    OIL,
    assert_close,
    calm_town,
    clear,
    gfu,
    rows,
    run,
    thirds,
    town,
)

INFORMED = {"agents.gfu_offers": "informed"}
ROOMY = {
    "homes": 0,
    "mill": 0,
    "pipes": rows("name from_node to_node weymouth", ("p", "well", "city", 9)),
}
BENT = gfu("gas", (0, 0), (50, 400), (100, 1000), must_run=True, nomination_profile="nomination")


def offer(day, stage="rt", hour=0):
    """The MW at which each step ends, and its price."""
    table = day.tables["gfu_offers"]
    steps = table[(table["stage"] == stage) & (table["time"] == table["time"].unique()[hour])]
    return steps[["mw", "price"]].to_numpy()[1:]


def test_one_pipe_by_hand(cases):
    day = run(load_case(cases / "one-pipe", INFORMED), "segregated")
    assert_close(offer(day), [[44, 16], [100, 24]])
    assert_close(day.price(), thirds(24, 60, 60))
    assert_close(day.total("realised_cost"), 101_536)


def test_under_harsh_fees_it_burns_only_what_is_confirmed(cases):
    day = run(load_case(cases / "one-pipe", INFORMED | {"rules.imbalance_scale": 12}), "segregated")
    assert_close(offer(day), [[44, -28], [100, 68]])
    assert_close(day.gas("rt_burn"), 440)
    assert_close(day.total("realised_cost"), 115_360)


def test_a_tiered_tariff_is_offered_tier_by_tier():
    ladder = {"imbalance_bands": [0.1], "cash_out_short": [1, 1.5], "cash_out_long": [1, 0.5]}
    day = run(town(INFORMED | {"rules": ladder | {"imbalance_tariff": "tiered"}}), "segregated")
    assert_close(offer(day), [[39.6, 10], [48.4, 20], [100, 30]])


def test_under_daily_netting_it_offers_from_its_position():
    # It burns 200 for two hours, 480 less than it holds, and then 800.
    rules = {"market.gas_balancing": "daily"}
    day = run(town(INFORMED | rules, actual=[80, 80] + [20] * 22, **ROOMY), "segregated")
    assert_close(offer(day, hour=2), [[92, 16], [100, 24]])
    assert_close(offer(day, hour=3), [[56, 16], [100, 24]])
    assert_close(offer(day, hour=9), [[44, 16], [100, 24]])  # a new gas day
    assert_close(day.price()[:4], [16, 16, 16, 24])


def test_the_congestion_penalty_is_priced_only_under_a_flow_order(cases):
    day = run(
        load_case(cases / "one-pipe", INFORMED | {"rules.congestion_penalty": 5}), "segregated"
    )
    assert_close(offer(day, hour=0)[-1], [100, 24])
    assert_close(offer(day, hour=8)[-1], [100, 74])
    assert_close(day.gas("rt_burn"), thirds(800, 440, 440))
    assert_close(day.gas("shortfall"), 0)


def test_a_day_ahead_it_offers_no_more_than_the_pipeline_has_posted():
    day = clear(town(INFORMED, homes=400, mill=100, forecast=20), "segregated")
    assert_close(offer(day, "da")[-1, 0], 50)
    assert_close(day.output("oil", "da_mw"), 30)


def test_a_non_delivery_penalty_raises_its_bid_for_gas():
    """Oil stands in at $60, and the penalty adds $50, for 10 kcf."""
    rules = {"rules.non_delivery_penalty": 50, "rules.gas_allocation": "auction"}
    day = clear(town(INFORMED | rules, homes=400, mill=400), "segregated")
    assert_close(day.tables["gas_postings"].query("cycle == '1'")["bid"], 11, atol=0.01)


def test_where_marginal_cost_falls_it_offers_the_convex_envelope():
    # Below its 1,000 kcf, gas costs it 2 − 4: $−16/MWh, and then $−24.
    settings = INFORMED | {"rules.imbalance_scale": 10}
    day = run(
        calm_town(settings, units=[BENT, OIL], load=70, nomination=1000, **ROOMY), "segregated"
    )
    assert_close(offer(day), [[100, -20]])
    assert_close(day.gas("rt_burn"), 400 + 20 * 12)


@pytest.mark.parametrize("market", ["joint", "segregated"])
@pytest.mark.parametrize("price", [0.3, 0, -1])
def test_burn_follows_the_heat_rate_however_cheap_gas_is(market, price):
    well = rows("name node max_flow price", ("well", "well", 5000, price))
    winds = {"scenarios": [(0.2, 0), (0.8, 60)], "actual": 30, "load": 100}
    day = run(town(units=[BENT, OIL], gas_suppliers=well, **winds, **ROOMY), market)
    assert_close(day.gas("rt_burn"), np.interp(day.output("gas"), [0, 50, 100], [0, 400, 1000]))


def test_a_strategy_learns_its_burn_at_the_plain_price():
    settings = INFORMED | {"rules.imbalance_scale": 12, "agents.gfu_strategy": "persistence"}
    day = run(town(settings, days=3, units=[COAL, LEARNER, OIL]), "segregated")
    assert_close(day.gas("rt_burn")[:24], 500)  # half of its full burn, for want of a history
    assert_close(day.gas("nominated")[48:], 800)


def test_experience_comes_from_the_forecast_and_not_from_the_day():
    settings = {"agents.experience_days": 6, "market.gas_undertake_fee": 0.1}
    calm, windy = (
        run(town(settings, units=[COAL, LEARNER, OIL], actual=mw), "segregated") for mw in (20, 80)
    )
    # It has wanted 800 on two winds of six, and nominates the quantile 0.8.
    assert_close(calm.gas("nominated"), 800)
    assert_close(windy.gas("nominated"), 800)

"""The GFU holds 440 kcf/h at $2. It burns 800 in 20 MW of wind, 200 in 80 MW and none in 100."""

import numpy as np
import pytest

from tests.small_cases import assert_close, run, thirds, town


def fees(settings, **changes):
    return run(town(settings, **changes), "segregated").paid("gas", "gas_deviation")


def test_flat_fees_differ_by_direction():
    settings = {"market.gas_overtake_fee": 1, "market.gas_undertake_fee": 0.25}
    assert_close(fees(settings, actual=thirds(20, 56, 80)), thirds(360, 0, 60))


def test_the_ladder_charges_each_tier_at_its_own_rate():
    # Tiers end at 8.8, 22, 44, 66 and 88 kcf. Wind of 55.2 MW leaves 8 kcf, within the tolerance.
    first_88 = 13.2 * 0.1 + 22 * 0.3 + 22 * 0.5 + 22 * 0.8
    paid = fees({"rules.imbalance_tariff": "tiered"}, actual=thirds(20, 55.2, 100))
    assert_close(paid, thirds(first_88 + 272, 0, first_88 + 352))


def test_a_ladder_of_ones_own():
    ladder = {
        "rules.imbalance_tariff": "tiered",
        "rules.imbalance_bands": [0.5],
        "rules.cash_out_short": [1, 2],
        "rules.cash_out_long": [1, 0.25],
    }
    assert_close(fees(ladder, actual=thirds(20, 70, 100)), thirds(140 * 2, 0, 220 * 1.5))


def test_a_scaled_tariff_costs_no_more_and_its_surplus_goes_to_the_balanced_shippers():
    day = run(town({"rules.imbalance_scale": 2}), "segregated")
    assert_close(day.paid("gas", "gas_deviation"), 288)
    assert_close(day.account("homes", "uplift"), 24 * 144 * 100 / 150)
    assert_close(day.total("realised_cost"), 24 * 3044)


@pytest.mark.parametrize(
    ("start_hour", "imbalances"),
    [
        (0, {23: 12 * 360 - 12 * 240, 47: 12 * 360 - 12 * 240}),
        # The gas day from 09:00 is 1,800 long at midnight, and 1,440 short at its end.
        (9, {8: 9 * 360, 23: 1800, 32: 1440 - 1800, 47: 1800}),
    ],
)
def test_daily_netting_bills_a_gas_day_at_midnight_and_at_its_end(start_hour, imbalances):
    settings = {"market.gas_balancing": "daily", "rules.gas_day_start_hour": start_hour}
    paid = fees(settings, days=2, actual=np.repeat([20, 80], 12))
    assert_close(paid, [0.4 * imbalances.get(hour, 0) for hour in range(48)])


def test_the_congestion_penalty_falls_on_overruns_in_congested_hours():
    paid = fees({"rules.congestion_penalty": 5}, mill=thirds(50, 400, 600))
    assert_close(paid, thirds(144, 60 * 5.4, 0))

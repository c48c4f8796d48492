"""Pay for performance. In `penalty-emergency` a GFU of 100 MW has no gas, and coal makes 50 MW of
a load of 100."""

import numpy as np
import pytest

from ndcgem.scenarios.loading import load_case
from tests.small_cases import (
    COAL,
    LEARNER,
    NO_GAS,
    OIL,
    assert_close,
    calm_town,
    outage,
    rows,
    run,
    unit,
)

TODAY = {"preset": "today", "wind.replays": 0, "agents.experience_days": 0}
RATE = TODAY | {"rules.performance_rate": 3200}


def paid(day, *names):
    return [day.account(name, "performance") for name in names]


def test_nothing_is_due_without_an_emergency(cases):
    day = run(load_case(cases / "penalty-calm", RATE), "segregated")
    assert_close(day.tables["accounts"]["performance"], 0)


@pytest.mark.parametrize("market", ["joint", "segregated"])
def test_the_unit_without_gas_pays_the_one_that_ran(cases, market):
    day = run(load_case(cases / "penalty-emergency", RATE), market)
    assert_close(paid(day, "gfu", "coal"), [-2_560_000, 2_560_000], atol=20)
    assert_close(day.tables["accounts"]["make_whole"], 0, atol=1)
    assert_close([day.total(c) for c in ("loss_hours", "loss_days")], [24, 1])
    assert_close(day.account("coal", "scarce_mwh"), 24 * 50)


def test_the_stop_loss_holds_for_the_whole_run():
    """The GFU's share is 50 MW, which would cost it 3,840,000 a day."""
    settings = RATE | {"rules.performance_stop_loss": 50_000}
    day = run(calm_town(settings, days=2, units=[COAL, LEARNER], homes=1000, mill=0))
    daily = day.hourly("accounts", "gas", "performance")
    assert_close(daily, [-3_840_000, 3_840_000 - 100 * 50_000], atol=20)
    assert_close(sum(paid(day, "gas", "coal")), 0)


def test_reserve_counts_and_an_obligation_can_be_given():
    """Coal makes 100 MW and oil holds 20: the ratio is 120 / 160."""
    oil = unit("oil", (0, 0), (20, 1200), must_run=True, obligation_mw=60)
    reserves = [{"name": "ten", "mw": 30, "minutes": 10, "shortage_price": 300}]
    day = run(calm_town(RATE, units=[COAL, oil], load=100, reserves=reserves, **NO_GAS))
    assert_close(paid(day, "coal", "oil"), 24 * 3200 * np.array([100 - 75, 20 - 45]))


def test_offering_only_confirmed_gas_is_no_escape():
    settings = RATE | {"agents.offer_confirmed_only": True, "rules.market_order": "gas-first"}
    idle = LEARNER | {"nomination_profile": "nomination"}
    day = run(calm_town(settings, units=[COAL, idle], nomination=0), "segregated")
    assert_close(paid(day, "gas"), -24 * 3200 * 50, atol=20)


def bids(case):
    return run(case, "segregated").tables["gas_postings"].query("cycle == '1'")["bid"].to_numpy()


def test_a_gfu_adds_the_rate_to_its_bid_for_gas_that_keeps_load_from_being_shed():
    case = calm_town(RATE, units=[COAL, LEARNER], homes=400)
    assert_close(bids(case), (1000 + 3200) / 10, atol=0.5)


def test_it_bids_more_in_hours_like_those_that_were_scarce():
    """Oil can stand in for it at 60, but was out in half of the first day's busy hours."""
    settings = RATE | outage("oil", first=20, last=21)
    units = [COAL, LEARNER, OIL | {"startup_mw": 200, "shutdown_mw": 200}]
    case = calm_town(settings, days=3, units=units, load=[120] * 20 + [250] * 4)
    assert_close(bids(case)[48:], [6] * 20 + [6 + 3200 / 2 / 10] * 4, atol=0.1)


def test_after_scarcity_a_unit_keeps_its_oil():
    """Its oil makes power at 40, and another unit's at 60. Only the first evening is scarce."""
    steam = unit("steam", (0, 0), (50, 500), must_run=True, tank="tank")
    tables = {
        "units": [COAL, steam, OIL],
        "fuel_tanks": rows("name price capacity", ("tank", 4, 3500)),
    }
    load = np.r_[[100] * 20, [400] * 4, [100] * 24, [120] * 24]
    left = [
        run(
            calm_town(settings | {"market.outlook_days": 0}, days=3, load=load, **tables, **NO_GAS)
        ).hourly("tank_levels", "tank", "rt_stock")[-1]
        for settings in (TODAY, RATE)
    ]
    assert_close(left, [0, 3500 - 4 * 500], atol=1)

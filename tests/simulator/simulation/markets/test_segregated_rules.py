import numpy as np
import pytest

from tests.small_cases import COAL, GAS, LEARNER, OIL, assert_close, clear, run, town, unit

PERSISTENT = {"agents.gfu_strategy": "persistence"}


@pytest.mark.parametrize(("order", "nominated"), [("gas-first", 500), ("power-first", 440)])
def test_after_the_power_market_a_gfu_nominates_its_schedule(order, nominated):
    case = town(PERSISTENT | {"rules.market_order": order}, units=[COAL, LEARNER, OIL])
    day = run(case, "segregated")
    assert_close(day.gas("nominated"), nominated)
    assert_close(day.total("realised_cost"), 24 * (2900 + 0.4 * (800 - nominated)))


@pytest.mark.parametrize("lead_h", [3, 6])
def test_an_intraday_cycle_follows_the_latest_departure_from_schedule(lead_h):
    cycle = {"rules.renomination_hours": [5], "rules.renomination_lead_h": lead_h}
    day = run(town(PERSISTENT | cycle, units=[COAL, LEARNER, OIL]), "segregated")
    ahead = np.arange(24) - 5
    contracted = np.where(ahead >= lead_h, 440 + 360 * 0.88**ahead, 500)
    assert_close(day.gas("contracted"), contracted)
    assert_close(day.total("deviation_cost"), 0.4 * (800 - contracted).sum())


def test_an_evening_cycle_nominates_tomorrows_schedule():
    case = town(PERSISTENT | {"rules.renomination_hours": [18]}, units=[COAL, LEARNER, OIL])
    assert_close(clear(case, "segregated").gas("contracted"), 440)


def test_firm_transport_goes_before_the_mill_at_a_charge():
    settings = {"rules.firm_transport": ["gas"], "rules.reservation_charge": 0.1}
    day = run(town(settings, mill=400, nomination=800), "segregated")
    assert_close(day.served("mill"), 100)
    assert_close(day.paid("gas", "firm_transport"), 0.1 * 1000)
    assert_close(day.total("realised_cost"), 24 * (1000 + 2000 + 3 * 300))


@pytest.mark.parametrize(("shared", "last_30_mw"), [(False, 30_000), (True, 300 + 1800)])
def test_an_operator_who_knows_the_pipeline_commits_oil_in_time(shared, last_30_mw):
    units = [COAL, GAS, unit("oil", (0, 300), (200, 12_300))]
    day = run(town({"rules.information_sharing": shared}, units=units, mill=400), "segregated")
    assert_close(day.served("mill"), 400)
    assert_close(day.total("realised_cost"), 24 * (1000 + 2000 + 24 + last_30_mw))


def test_the_non_delivery_penalty_goes_through_the_operator_to_loads():
    day = run(town({"rules.non_delivery_penalty": 10}, mill=400), "segregated")
    assert_close(day.paid("gas", "non_delivery"), 10 * 30)
    assert_close(day.account("town", "uplift"), 24 * 300)
    assert_close(day.total("realised_cost"), 24 * 4824)

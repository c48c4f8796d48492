"""Gas goes to whoever values it, and those who hold the pipeline's rights earn its rent."""

from dataclasses import replace

import numpy as np
import pytest

from ndcgem.scenarios.loading import load_case
from tests.small_cases import (
    COAL,
    LEARNER,
    OIL,
    PACKED,
    assert_close,
    calm_town,
    clear,
    rows,
    run,
    unannounced,
    unit,
)

BOTH = pytest.mark.parametrize("market", ["joint", "segregated"])
TODAY = {"preset": "today", "wind.replays": 0, "agents.experience_days": 0}
EVERY_HOUR = {"rules.renomination_lead_h": 1, "rules.renomination_hours": list(range(24))}


@pytest.fixture
def case_of(cases):
    return lambda name, settings=None: load_case(cases / name, TODAY | (settings or {}))


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("one-quote", 316_800),
        ("empty-pipe", 475_200),
        ("auction-own-bid", 129_200),
        ("unburnt-gas", 4 * 441_600),
    ],
)
def test_with_nothing_uncertain_gfus_buy_what_they_will_burn(case_of, name, cost):
    assert_close(run(case_of(name), "segregated").total("realised_cost"), cost, atol=1)


def test_a_gfu_is_quoted_the_others_bids_and_offers_on_them(case_of):
    """The pipe carries 1,800 an hour, of which a mill wants 1,000 at 6. It burns 10 a MWh."""
    tables = clear(case_of("one-quote"), "segregated").tables
    assert_close(tables["gas_quotes"][["gas", "price"]][:2], [[800, 2], [1000, 6]], atol=0.5)
    assert_close(tables["gfu_offers"][["mw", "price"]][1:3], [[80, 20], [100, 60]], atol=0.05)
    # Coal at 40 makes more gas worth 4 to it.
    assert_close(tables["gas_prices"].query("node == 'z'")["delivered_price"], 4, atol=0.01)


@BOTH
@pytest.mark.parametrize(("firm_share", "paid"), [(1, 10_000), (0.5, 16_000), (0, 22_000)])
def test_holders_of_rights_pay_the_price_upstream(market, firm_share, paid):
    """Homes take 5,000 and a mill half of its 1,000, at 4. Rights to all 6,000 earn 4 − 2 each."""
    loads = rows(
        "name node flow priority curtailment_cost firm_share",
        ("homes", "city", 5000, "high", 1000, firm_share),
        ("mill", "city", 1000, "low", 4, firm_share),
    )
    pipes = rows("name from_node to_node capacity", ("main", "well", "city", 6500))
    wells = rows("name node max_flow price", ("well", "well", 9000, 2))
    tables = {"gas_loads": loads, "pipes": pipes, "gas_suppliers": wells}
    day = run(calm_town(TODAY, load=100, units=[LEARNER, OIL], **tables), market)
    assert_close(day.total("gas_consumer_payments"), 24 * paid, atol=1)
    assert_close(day.total("pipeline_rent"), 24 * (13_000 - 12_000 * firm_share), atol=1)


@BOTH
def test_a_losing_bid_costs_homes_nothing(case_of, market):
    day = run(case_of("homes-losing-bid"), market)
    assert_close(day.total("gas_consumer_payments"), 24 * 5000 * 2, atol=1)


@BOTH
def test_a_firm_gfu_earns_the_rent_of_its_rights(market):
    """Homes leave it 600 of the pipe's 1,000, and oil makes gas worth 6. Homes' rights come
    first."""
    case = calm_town(
        TODAY | {"rules.firm_transport": ["gas"]}, homes=400, mill=0, units=[COAL, LEARNER, OIL]
    )
    assert_close(run(case, market).account("gas", "gas_rights"), 24 * 600 * 4, atol=100)


@BOTH
def test_after_a_well_freezes_the_mill_sells_and_the_well_pays_to_cover(case_of, market):
    fees = {"market.gas_overtake_fee": 0.5, "market.gas_undertake_fee": 0.5}
    day = run(case_of("frozen-well", EVERY_HOUR | fees), market)
    assert_close(day.total("realised_cost"), 75_000 + 24 * 1250 * 2 + 23 * 750 * 3, atol=1)
    assert_close(day.hourly("gas_prices", "z", "rt_price")[:2], [100, 3], atol=0.01)
    assert_close(day.account("well", "gas"), 24 * 2000 * 2 - 750 * 100 - 23 * 750 * 3, atol=1)
    assert_close(day.tables["accounts"][["gas_deviation", "make_whole"]], 0, atol=0.01)


@BOTH
def test_a_load_gives_gas_up_only_within_its_notice(case_of, market):
    case = case_of("frozen-well", EVERY_HOUR)
    (mill,) = case.gas_loads
    slow = replace(case, gas_loads=(mill.model_copy(update={"notice_h": 6}),))
    assert_close(run(slow, market).total("load_shed_mwh"), 6 * 75, atol=0.01)


@BOTH
def test_cost_and_fees_are_netted_over_one_gas_day(case_of, market):
    """Wind leaves 2,000 unburnt before midnight, and it is burnt before 09:00 in place of coal."""
    days = run(case_of("two-days"), market)
    assert_close(days.tables["summary"]["deviation_cost"], [1000, -1000], atol=0.01)
    assert_close(days.tables["summary"]["gfu_fees"], [1000, -1000], atol=0.01)


@BOTH
def test_only_gas_that_would_have_saved_something_counts_as_denied(market):
    """With 600 of gas it makes 60 MW. The other 40 would cost 20, and a rival makes them for
    that."""
    rival = unit("rival", (0, 0), (100, 2000), must_run=True)
    town = {"homes": 400, "mill": 0}
    for other, denied in ((rival, 0), (OIL, 400)):
        day = run(calm_town(TODAY, units=[COAL, LEARNER, other], **town), market)
        assert_close(day.gas("shortfall"), denied, atol=0.1)


def test_an_hour_that_would_shed_load_outbids_later_gas_in_the_pipes():
    """The pipes hold 200 to spare, which are confirmed for 02:00 in place of a unit at 30. At
    midnight that unit is out."""
    rival = unit("rival", (0, 0), (100, 3000), must_run=True, startup_mw=100)
    settings = TODAY | unannounced("rival", last=0) | {"rules.renomination_hours": []}
    load = np.where(np.arange(24) < 3, [190, 150, 200, *[0] * 21], 150)
    case = calm_town(settings, load=load, homes=250, mill=0, units=[COAL, LEARNER, rival], **PACKED)
    assert_close(run(case, "segregated").total("load_shed_mwh"), 0, atol=0.01)

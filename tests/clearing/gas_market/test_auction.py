"""The pipeline's postings and its auction. The pipe carries 1,000 kcf/h, and gas costs $2."""

import numpy as np
import pytest

import ndcgem
from ndcgem.scenarios.loading import load_case
from tests.small_cases import (
    COAL,
    GAS,
    LEARNER,
    OIL,
    assert_close,
    calm_town,
    clear,
    pipe,
    rows,
    run,
    thirds,
    town,
)

AUCTION = {"rules.gas_allocation": "auction"}
# The GFU plans to burn 800 kcf/h, for which oil would stand in at $60/MWh.
CALM = {"forecast": 20, "nomination": 800}


def posted(day, column, cycle="1"):
    return day.tables["gas_postings"].query("cycle == @cycle")[column].to_numpy()


def test_one_pipe_posts_what_is_left_after_each_cycle(cases):
    day = clear(load_case(cases / "one-pipe"), "segregated")
    assert_close(posted(day, "gas_load"), thirds(150, 500, 500))
    assert_close(posted(day, "spare_capacity", "0"), thirds(850, 500, 500), atol=0.05)
    assert_close(posted(day, "spare_capacity"), thirds(410, 60, 60), atol=0.05)
    assert_close(posted(day, "flow_order"), thirds(0, 1, 1))


def test_a_strategy_sees_the_latest_posting():
    class Greedy(ndcgem.Strategy):
        def nominate(self, view):
            return view.hours["spare_capacity"] / 2

        def renominate(self, view):
            return view.hours["confirmed"] + view.hours["spare_capacity"] / 2

    settings = {"agents.gfu_strategy": "greedy", "rules.renomination_hours": [20]}
    case = town(settings, units=[COAL, LEARNER, OIL], homes=200, mill=0)
    day = clear(case, "segregated", strategies={"greedy": Greedy})
    assert_close(day.gas("contracted"), 400 + 200, atol=0.05)
    assert_close(posted(day, "spare_capacity", "2"), 200, atol=0.05)


def test_a_gfu_outbids_the_mill_and_pays_its_value():
    day = run(town(AUCTION, homes=100, mill=400, **CALM), "segregated")
    assert_close(posted(day, "bid"), 6)
    assert_close(day.served("mill"), 100, atol=0.05)
    assert_close(day.gas("gas_price"), 3)
    assert_close(day.hourly("gas_prices", "well", "gas_price"), 2)
    assert_close(day.total("pipeline_rent"), 24 * 1000, atol=1)
    assert_close(day.total("realised_cost"), 24 * (1000 + 2 * 1000 + 3 * 300), atol=2)


def test_homes_come_first_and_then_the_gfu_sets_the_price():
    day = clear(town(AUCTION, homes=400, mill=400, **CALM), "segregated")
    assert_close(day.served("homes"), 400)
    assert_close(day.served("mill"), 0)
    assert_close(day.gas("contracted"), 600, atol=0.05)
    assert_close(day.gas("gas_price"), 6)


def test_a_mill_that_values_gas_more_keeps_it():
    day = clear(town(AUCTION | {"agents.low_priority_bid": 4}, mill=400, **CALM), "segregated")
    assert_close(day.gas("contracted"), 500, atol=0.05)


def test_without_scarcity_it_is_the_priority_market():
    day = run(town(AUCTION), "segregated")
    assert_close(day.gas("gas_price"), 2)
    assert_close(day.total("realised_cost"), 24 * 3044)


def test_dearer_gas_is_bought_only_by_those_who_bid_for_it():
    suppliers = rows("name node max_flow price", ("well", "well", 5000, 2), ("lng", "city", 900, 5))
    case = town(AUCTION, gas_suppliers=suppliers, homes=400, mill=400, **CALM)
    day = clear(case, "segregated")
    assert_close(day.served("mill"), 0)
    assert_close(day.gas("contracted"), 800)
    assert_close(day.gas("gas_price"), 5, atol=0.01)


def test_in_a_later_cycle_the_mill_sells_at_its_value():
    class Late(ndcgem.Strategy):
        def nominate(self, view):
            return 100

        def renominate(self, view):
            return 800

    settings = AUCTION | {"agents.gfu_strategy": "late", "rules.renomination_hours": [20]}
    case = town(settings, units=[COAL, LEARNER, OIL], mill=400, forecast=20)
    day = run(case, "segregated", strategies={"late": Late})
    assert_close(day.served("mill"), 100, atol=0.05)
    assert_close(day.gas("contracted"), 800, atol=0.05)
    assert_close(day.paid("mill", "gas"), 400 * 2 - 300 * 3, atol=0.5)


def test_a_gfu_on_its_own_pipe_has_its_own_price():
    nodes = rows(
        "name min_pressure max_pressure", *((n, 300, 500) for n in ("well", "city", "coast"))
    )
    case = town(
        AUCTION,
        gas_nodes=nodes,
        pipes=[pipe("well", "city", 1000), pipe("well", "coast", 2000)],
        units=[COAL, GAS, GAS | {"name": "other", "gas_node": "coast"}, OIL],
        mill=800,
        load=300,
        forecast=20,
    )
    day = clear(case, "segregated")
    assert_close(np.array([day.gas("gas_price"), day.gas("gas_price", "other")]).T, [[3, 2]] * 24)


def test_homes_that_are_rationed_lose_no_bid():
    day = clear(town(AUCTION, homes=1200, mill=500, **CALM), "segregated")
    assert_close(day.served("homes"), 1000, atol=0.05)
    lost = day.tables["gas_cycles"].groupby("party")["next_bid"].count()
    assert (lost["homes"], lost["mill"]) == (0, 24)


@pytest.mark.parametrize(("market", "how"), [("joint", "shortfall"), ("segregated", "priced_out")])
def test_both_designs_count_the_gas_that_a_full_pipe_keeps_from_a_gfu(market, how):
    """It could use 800 kcf/h, and homes leave 500."""
    settings = AUCTION | {"agents.gfu_offers": "informed"}
    day = run(calm_town(settings, load=180, homes=500, mill=0, nomination=800), market)
    assert_close(day.gas(how), 300, atol=0.1)
    assert_close(day.total("gas_shortfall"), 24 * 300, atol=2)

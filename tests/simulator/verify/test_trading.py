"""The tables and payments of today's practice, each altered in turn."""

from functools import cache

import pytest

from tests.simulator.verify.valley import assert_names, simulated, violations
from tests.small_cases import town

TIME = "2026-01-05 17:00"
# The pipe is full, the mill sets the gas price, and the GFU the price of power.
CASE = town(
    {"preset": "today", "wind.replays": 0, "rules.renomination_hours": []}
    | {"rules.gas_allocation": "auction", "rules.imbalance_scale": 2},
    mill=600,
    nomination=700,
    actual=40,
)


@cache
def _day(market):
    return simulated(CASE, market)[0]


def found_after(table, rows, column, value, market="segregated"):
    tables = {name: frame.copy() for name, frame in _day(market).items()}
    chosen = tables[table].query(rows).index
    assert len(chosen)
    tables[table].loc[chosen, column] = value
    return violations(CASE, [tables])


@pytest.mark.parametrize("market", ["joint", "segregated"])
def test_as_they_are_they_pass(market):
    assert violations(CASE, [_day(market)]) == []


@pytest.mark.parametrize(
    ("table", "rows", "column", "value", "problem"),
    [
        ("gas_postings", "cycle == '1'", "bid", 2.5, "above its highest"),
        ("gas_postings", "cycle == '1'", "confirmed", 1, "last posting's confirmed"),
        ("gas_postings", "cycle == '0'", "gas_load", 1, "the loads' demand"),
        ("gas_postings", "cycle == '1'", "spare_capacity", 900, "its unconfirmed burn"),
        ("gas_prices", "node == 'city'", "gas_price", 2.5, "denied gas at a price of 2.5"),
        ("gfu_offers", "stage == 'rt' and step == '2'", "price", 15, "its marginal cost"),
        ("gfu_offers", "stage == 'rt' and step == '2'", "price", 5, "a convex offer's"),
        ("gfu_offers", "stage == 'da'", "mw", 1, "above its offer"),
        ("gas_prices", "node == 'city'", "rt_price", 1, "the lowest offer"),
        ("power_prices", "bus == 'town'", "rt_price", 5, "its last MW's offer"),
    ],
)
def test_an_altered_cell_is_caught(table, rows, column, value, problem):
    assert_names(found_after(table, f"time == '{TIME}' and {rows}", column, value), TIME, problem)


def test_the_pipelines_uplift_is_checked():
    found = found_after("ledger", "item == 'uplift' and payee == 'homes'", "amount", 999)
    assert_names(found, "homes", "uplift from pipeline")


@pytest.mark.parametrize(("displaced", "problem"), [(1, "gas_rights"), (900, "displaced")])
def test_rights_follow_the_displaced_gas(displaced, problem):
    found = found_after("gas_displaced", f"time == '{TIME}'", "displaced", displaced, "joint")
    assert_names(found, TIME, "mill", problem)

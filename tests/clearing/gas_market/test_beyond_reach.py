"""Prices where the offers do not reach: behind a full pipe, or at a terminal without gas.

Gas costs $2, and $20 from a spare supplier.
"""

import pytest

from tests.small_cases import assert_close, outage, pipe, rows, run, town

SUPPLIERS = rows(
    "name node max_flow price",
    ("well", "well", 5000, 2),
    ("spare", "well", 5000, 20),
    ("lng", "terminal", 0, 2),
)
SHIP = rows("name node flow priority curtailment_cost", ("ship", "terminal", 10, "low", 5))


def of_capacities(capacity):
    arcs = ("main", "well", "city", capacity, 0), ("sendout", "terminal", "city", 500, 0)
    return {
        "gas_nodes": rows("name", ["well"], ["city"], ["terminal"]),
        "pipes": rows("name from_node to_node capacity reverse_capacity", *arcs),
    }


def of_pressures(capacity):
    nodes = ("well", 100, 500), ("city", 300, 500), ("terminal", 100, 600)
    return {
        "gas_nodes": rows("name min_pressure max_pressure", *nodes),
        "pipes": [pipe("well", "city", capacity)],
        "regulators": rows("name from_node to_node", ("sendout", "terminal", "city")),
    }


def simulate(allocation, network, settings=(), **changes):
    """The GFU asks for 800 kcf/h, worth $6, homes for 100, and the mill for 400, worth $3."""
    demand = {"homes": 100, "mill": 400, "forecast": 20, "nomination": 800}
    settings = {"rules.gas_allocation": allocation, **dict(settings)}
    return run(
        town(settings, gas_suppliers=SUPPLIERS, **demand, **network, **changes), "segregated"
    )


@pytest.mark.parametrize("network", [of_capacities, of_pressures])
@pytest.mark.parametrize(
    ("allocation", "capacity", "price"),
    [("auction", 1000, 3), ("auction", 2000, 2), ("priority", 2000, 2)],
)
def test_gas_is_worth_what_it_would_fetch_in_the_city(network, allocation, capacity, price):
    day = simulate(allocation, network(capacity))
    for column in ("gas_price", "rt_price"):
        assert_close(day.hourly("gas_prices", "terminal", column), price)


def test_a_higher_bid_at_the_terminal_sets_its_price():
    day = simulate("auction", of_capacities(2000), gas_loads=SHIP)
    assert_close(day.hourly("gas_prices", "terminal", "gas_price"), 5)
    assert_close(day.hourly("gas_prices", "city", "gas_price"), 2)


@pytest.mark.parametrize(("least_pressure", "served", "price"), [(600, 0, 5), (300, 10, 2)])
def test_a_failed_compressor_cuts_off_what_needs_its_pressure(least_pressure, served, price):
    nodes = ("well", 100, 500), ("city", 300, 500), ("terminal", least_pressure, 900)
    station = "boost", "city", "terminal", 1, 3
    network = {
        "gas_nodes": rows("name min_pressure max_pressure", *nodes),
        "pipes": [pipe("well", "city", 2000)],
        "compressors": rows("name from_node to_node min_ratio max_ratio", station),
    }
    day = simulate("auction", network, outage("boost"), gas_loads=SHIP)
    assert_close(day.served("ship"), served)
    assert_close(day.hourly("gas_prices", "terminal", "gas_price"), price)
    assert day.hourly("gas_prices", "terminal", "rt_price").max() <= price + 1e-6


@pytest.mark.parametrize("network", [of_capacities, of_pressures])
def test_a_full_pipe_is_congested_whatever_is_on_offer_behind_it(network):
    day = simulate("auction", network(1000))
    assert_close(day.hourly("gas_prices", "city", "congested"), 1)
    assert_close(day.hourly("gas_prices", "city", "rt_price"), 3)

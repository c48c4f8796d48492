"""What must hold on any system."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from ndcgem.scenarios import schema
from ndcgem.simulator.designs import MARKETS
from tests.random_systems import random_case
from tests.small_cases import run

SEEDS = [1, 3]
GAP = 1e-3
GAS_FIELDS = {"flow", "max_flow", "fuel_0", "fuel_1", "fuel_2"}


def system(seed):
    case = random_case(seed, congested=True, farms=1)
    market = case.settings.market.model_copy(update={"lookahead_h": 0})
    return replace(case, settings=case.settings.model_copy(update={"market": market}))


@cache
def outcome(seed, market):
    return run(system(seed), market)


def in_other_units(case, gas, pressure):
    """One old unit is `gas` or `pressure` new ones."""
    factors = dict.fromkeys(GAS_FIELDS, gas) | {
        "weymouth": gas / pressure,
        **dict.fromkeys(["min_pressure", "max_pressure"], pressure),
        **dict.fromkeys(["k1", "k2", "price", "curtailment_cost"], 1 / gas),
        **dict.fromkeys(["gas_overtake_fee", "gas_undertake_fee"], 1 / gas),
    }
    gfus = {unit.name for unit in case.gfus}

    def converted(row):
        scales = factors | ({"per_hour": gas} if getattr(row, "unit", None) in gfus else {})
        changes = {key: value * scales[key] for key, value in row if key in scales and value}
        return row.model_copy(update=changes)

    settings = case.settings.model_copy(update={"market": converted(case.settings.market)})
    tables = {name: tuple(map(converted, getattr(case, name))) for name in schema.TABLES}
    return replace(case, settings=settings, **tables)


@pytest.mark.parametrize("market", ["joint", "segregated"])
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow_after_first
def test_no_unit_that_gets_its_gas_loses_money_before_fees(seed, market):
    day = outcome(seed, market)
    for unit in system(seed).units:
        if market == "joint" or not day.output(unit.name, "lost_mw").any():
            fees = day.account(unit.name, "gas_deviation") + day.account(unit.name, "uplift")
            assert day.account(unit.name, "profit") - fees >= -1e-3


@pytest.mark.parametrize("seed", SEEDS)
def test_no_load_that_gfus_displace_is_worse_off(seed):
    day = outcome(seed, "joint")
    assert day.total("gas_curtailed") > 0
    for load in system(seed).gas_loads:
        displaced = day.tables["gas_displaced"].query("load == @load.name").set_index("time")
        price = day.tables["gas_prices"].query("node == @load.node").set_index("time")["gas_price"]
        forgone = (displaced["displaced"] * (load.curtailment_cost - price)).fillna(0)
        assert (-day.paid(load.name, "gas_curtailment") >= forgone - 1e-3).all()


@pytest.mark.parametrize("seed", [3, 7])
@pytest.mark.slow
def test_foresight_costs_no_more_than_any_day_without_trips(seed):
    others = [outcome(seed, market) for market in MARKETS if market != "foresight"]
    costs = [day.total("realised_cost") for day in others if not day.total("trips")]
    assert outcome(seed, "foresight").total("realised_cost") <= min(costs) * (1 + GAP)


@pytest.mark.parametrize(("seed", "market"), [(3, "joint"), (7, "segregated")])
def test_units_and_row_order_change_no_cost(seed, market):
    case = in_other_units(system(seed), gas=0.0283, pressure=0.0689)
    case = replace(case, **{name: getattr(case, name)[::-1] for name in schema.TABLES})
    cost = outcome(seed, market).total("realised_cost")
    np.testing.assert_allclose(run(case, market).total("realised_cost"), cost, rtol=GAP)

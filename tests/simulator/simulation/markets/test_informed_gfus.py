"""Mistakes that no trader would make."""

import numpy as np
import pytest

from ndcgem.agents.strategies import Strategy
from tests.small_cases import (
    COAL,
    GAS,
    LEARNER,
    OIL,
    assert_close,
    gfu,
    outage,
    rows,
    run,
    town,
)

FREE = {"must_run": False, "startup_mw": 100, "shutdown_mw": 100}
SUPPLIERS = rows("name node max_flow price", ("cheap", "well", 600, 2), ("dear", "well", 5000, 2.9))
CYCLE = {"rules.renomination_hours": [1], "rules.renomination_lead_h": 1}


@pytest.mark.parametrize("plant", [GAS, LEARNER])
def test_nothing_is_nominated_through_a_known_outage(plant):
    day = run(town(outage("gas", first=8, last=15), units=[COAL, plant | FREE, OIL]), "segregated")
    assert (day.gas("nominated") > 0).tolist() == [True] * 8 + [False] * 8 + [True] * 8
    assert_close(day.paid("gas", "gas_deviation")[8:16], 0)


@pytest.mark.parametrize("strategy", ["persistence", "smoothing", "newsvendor"])
@pytest.mark.slow_after_first
def test_an_outage_is_not_learnt_as_a_lack_of_demand(strategy):
    settings = outage("gas", first=24, last=71) | {"agents.gfu_strategy": strategy}
    day = run(town(settings, days=4, units=[COAL, LEARNER | FREE, OIL]), "segregated")
    assert_close(day.gas("nominated")[72:], 800)


@pytest.mark.parametrize("plant", [LEARNER, gfu("gas", (30, 300), (100, 1000), **FREE)])
@pytest.mark.slow_after_first
def test_a_gfu_does_not_learn_its_own_cap(plant):
    # On the second day the wind leaves it nothing to do.
    wind = np.repeat([20, 100, 20, 20, 20], 24)
    settings = {"agents.offer_confirmed_only": True, "agents.gfu_strategy": "persistence"}
    units = [COAL, plant, OIL]
    case = town(settings, days=5, units=units, forecast=wind, actual=wind, scenarios=[(1, wind)])
    nominated = run(case, "segregated").gas("nominated")
    assert_close(nominated[48:58], 0)
    assert_close(nominated[96:], 800)


def renominating(first, then, settings=None):
    class Late(Strategy):
        def nominate(self, view):
            return first

        def renominate(self, view):
            return then if len(view.history) else first

    settings = CYCLE | {"agents.gfu_strategies": {"gas": "late"}} | (settings or {})
    return run(town(settings, gas_suppliers=SUPPLIERS), "segregated", strategies={"late": Late})


def test_only_the_gas_that_a_renomination_adds_has_its_price():
    day = renominating(440, 800)
    assert_close(day.paid("homes", "gas"), 100 * 2)
    assert_close(day.paid("gas", "gas")[2:], 440 * 2 + 360 * 2.9)
    assert_close(day.paid("cheap", "gas")[2:], -(590 * 2 + 10 * 2.9))
    assert_close(day.price(), [20] * 2 + [29] * 22)


def test_gas_is_sold_back_at_the_later_cycles_price():
    day = renominating(800, 400)
    assert_close(day.paid("homes", "gas"), 100 * 2.9)
    assert_close(day.paid("gas", "gas")[2:], 800 * 2.9 - 400 * 2 + 400 * 2)


def test_a_gfu_offers_on_the_price_of_the_gas_that_it_will_need():
    class Scheduled(Strategy):
        def nominate(self, view):
            return view.hours["scheduled_burn"].fillna(0)

    settings = {"rules.market_order": "power-first", "agents.gfu_strategies": {"gas": "own"}}
    case = town(settings, gas_suppliers=SUPPLIERS, forecast=20)
    day = run(case, "segregated", strategies={"own": Scheduled})
    assert_close(day.price(column="da_price"), 29)
    assert_close(day.price(), 29)


def test_a_load_that_would_buy_nothing_is_not_compensated():
    # The mill values gas at 3, and it costs 4.
    day = run(town({"system.gas_price_scale": 2}, homes=400))
    assert (day.gas("capacity_price") > 0).all()
    assert_close(day.served("mill"), 0)
    assert_close(day.paid("mill", "gas_curtailment"), 0)
    assert_close(day.total("pipeline_rent"), day.gas("capacity_price") @ day.gas("booked"))

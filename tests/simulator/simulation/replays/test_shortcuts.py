"""Batches of replays take shortcuts. Exact replays, each solved by HiGHS, are their measure."""

import numpy as np
import pytest

from ndcgem.clearing.gas_market.spans.linearised_day import LinearisedDay
from ndcgem.clearing.matrices import branching
from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.wind import Draw, Weather
from ndcgem.simulator.simulation.checkpoint import Checkpoint
from ndcgem.simulator.simulation.opening import cleared_alone
from ndcgem.simulator.simulation.replays.batches import Replayer
from tests.random_systems import random_case
from tests.small_cases import NO_GAS, PACKED, rows, town, unannounced, unit


def quick_and_exact(case, market, draws=None):
    days = list(case.calendar.days)[:1]
    with cleared_alone(case, market, days[0], 0, None, is_last=False) as cleared:
        opening = Checkpoint.before(cleared, days[0])
    draws = draws or Weather(apply_conditions(case), 0).replays(days[0], 4)
    replayer = Replayer(case, market, days, 0)
    return [replayer.run_batch(opening, draws, exact=exact) for exact in (False, True)]


def costs(replays):
    return [replay.totals["realised_cost"] for replay in replays]


@pytest.mark.parametrize(("seed", "market"), [(1, "joint"), (2, "segregated"), (5, "segregated")])
@pytest.mark.slow_after_first
def test_they_move_a_random_systems_cost_very_little(seed, market):
    quick, exact = quick_and_exact(random_case(seed, farms=2), market)
    np.testing.assert_allclose(costs(quick), costs(exact), rtol=1e-3)


@pytest.mark.parametrize("nodes", [150, 0])
def test_fast_starts_are_the_same_if_highs_must_take_over(monkeypatch, nodes):
    monkeypatch.setattr(branching, "_MOST_NODES", nodes)
    fast = {"fast_start": True, "startup_mw": 100, "startup_cost": 100, "initial_h": -5}
    units = [unit("coal", (0, 0), (150, 1500)), unit("peaker", (10, 700), (100, 6100), **fast)]
    case = town(units=units, scenarios=[(1, 56)], **NO_GAS)
    draws = [Draw(1, 1, np.full((1, 24), mw)) for mw in (20.0, 80.0)]
    quick, exact = quick_and_exact(case, "segregated", draws)
    np.testing.assert_allclose(costs(quick), [100 + 24 * (1500 + 1900), 24 * 1200])
    np.testing.assert_allclose(
        [one.price for one in quick], [one.price for one in exact], atol=0.01
    )


@pytest.mark.parametrize("market", ["joint", "segregated"])
@pytest.mark.slow
def test_a_pipeline_gets_no_hindsight_of_frozen_wells(market):
    frozen = unannounced(first=6, last=11, supply_scale=0.05)
    quick, exact = quick_and_exact(town(frozen, **PACKED), market)
    assert [one.totals for one in quick] == [one.totals for one in exact]


def test_a_shortcut_that_errs_gives_way_to_exact_replays(monkeypatch):
    """This one would let a tenth more gas through the full pipe."""
    room = LinearisedDay.room
    monkeypatch.setattr(LinearisedDay, "room", lambda self, taken: room(self, taken) + 100)
    draws = [Draw(1, 1, np.full((1, 24), mw)) for mw in (20.0, 22.0)]
    quick, exact = quick_and_exact(town(mill=400, **PACKED), "segregated", draws)
    assert costs(quick) == costs(exact)


def test_a_dear_supplier_stops_at_zero_and_the_cheap_one_gives_way():
    """The town takes 910 kcf/h, then 880. The cheap supplier has 900."""
    offers = ("cheap", "well", 900, 2), ("dear", "well", 900, 3)
    case = town(gas_suppliers=rows("name node max_flow price", *offers))
    draws = [Draw(1, 1, np.full((1, 24), mw)) for mw in (24.0, 27.0)]
    quick, exact = quick_and_exact(case, "joint", draws)
    np.testing.assert_allclose(costs(quick), costs(exact), rtol=1e-6)

"""The day-ahead price, convex-hull pricing, and what either leaves to units."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from ndcgem.scenarios.loading import load_case
from tests.small_cases import COAL, NO_GAS, assert_close, calm_town, clear, run, town, unit

TODAY = {"preset": "today", "wind.replays": 0, "agents.experience_days": 0}
HULL = {"rules.pricing": "convex-hull"}


@pytest.mark.parametrize("market", ["joint", "segregated"])
@pytest.mark.parametrize(
    ("rule", "price", "make_whole", "lost"),
    [("marginal", 20, 52_800, [0, 52_800]), ("convex-hull", 50, 9600, [7200, 9600])],
)
def test_a_peaker_at_its_minimum(cases, market, rule, price, make_whole, lost):
    """It costs 3,400 for 60 MW and 5,000 for 100. At 50, the base unit would make 10 MW more."""
    day = run(load_case(cases / "lumpy", TODAY | {"rules.pricing": rule}), market)
    assert_close(day.total("realised_cost"), 124_800)
    assert_close(day.tables["power_prices"][["da_price", "rt_price"]], price)
    assert_close(day.total("make_whole"), make_whole, atol=0.1)
    assert_close([day.account(n, "lost_opportunity") for n in ("base", "peaker")], lost, atol=0.1)


def test_a_start_cost_reaches_the_convex_hull_price():
    """More load in the one hour takes a larger part of the peaker: (4,000 + 1,000) / 100."""
    limits = {"startup_mw": 100, "shutdown_mw": 100, "startup_cost": 1000, "initial_h": -5}
    peaker = unit("peaker", (60, 2400), (100, 4000), **limits)
    load = np.where(np.arange(24) == 12, 170, 80)
    day = clear(calm_town(TODAY | HULL, units=[COAL, peaker], load=load, **NO_GAS))
    assert_close(day.price(column="da_price"), np.where(load > 100, 50, 10))


def test_the_rule_moves_only_money():
    marginal, hull = (run(town(TODAY | rule, homes=400), "joint") for rule in ({}, HULL))
    assert_close(hull.tables["dispatch"]["rt_mw"], marginal.tables["dispatch"]["rt_mw"])


def test_the_day_ahead_price_is_that_of_one_more_mw_in_every_scenario():
    """Oil at 60 is marginal on the calm wind (40%), and coal at 10 on the other."""
    oil = unit("oil", (0, 0), (200, 12_000), must_run=True)
    day = clear(town(TODAY, units=[COAL, oil], load=150, **NO_GAS))
    assert_close(day.price(column="da_price"), 0.4 * 60 + 0.6 * 10, atol=0.05)
    assert_close(day.price(column="forecast_price"), 10)


@pytest.mark.parametrize("seed", range(3))
def test_lost_opportunity_is_that_of_the_best_of_all_commitments(seed):
    """Only in the first six hours is there any load. Each commitment of those is dispatched as a
    linear program."""
    rng, hours = np.random.default_rng(seed), 6
    ramp, start, first_mw = rng.uniform([10, 100, 20], [30, 900, 45])
    limits = {"ramp_mw": ramp, "startup_cost": start, "startup_mw": first_mw, "shutdown_mw": 60}
    steam = unit("steam", (20, 900), (60, 2100), initial_h=-3, min_up_h=2, **limits)
    oil = unit("oil", (0, 0), (200, 12_000), must_run=True)
    load = np.r_[rng.uniform(90, 170, hours - 1), np.full(25 - hours, 50)]
    day = run(calm_town(TODAY, units=[COAL, steam, oil], load=load, **NO_GAS))
    price = day.price(column="da_price")[:hours]

    def profit(on, mw):
        return price @ mw - (300 * on + 30 * mw).sum() - start * (np.diff(on, prepend=0) > 0).sum()

    def best(on):
        starts, stays = np.diff(on, prepend=0) > 0, np.flatnonzero(on[1:] * on[:-1])
        rise = np.diff(np.eye(hours), axis=0)[stays]
        bounds = np.c_[20 * on, np.where(starts, first_mw, 60) * on]
        found = linprog(
            30 - price, np.r_[rise, -rise], np.full(2 * len(stays), ramp), bounds=bounds
        )
        return profit(on, found.x)

    spells = [np.array(on) for on in product((0, 1), repeat=hours)]
    allowed = [on for on in spells if "010" not in "".join(map(str, [0, *on, 0]))]
    earned = profit(*(day.output("steam", column)[:hours] for column in ("da_on", "da_mw")))
    assert_close(day.account("steam", "lost_opportunity"), max(map(best, allowed)) - earned, 0.01)

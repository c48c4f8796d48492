"""Batteries in the town. Coal makes 100 MW at 10, and oil the rest at 60."""

from dataclasses import replace

import numpy as np
import pytest

import ndcgem
from ndcgem.scenarios.loading import load_case
from ndcgem.scenarios.schema import Battery
from ndcgem.simulator.designs import MARKETS
from tests.small_cases import (
    COAL,
    NO_GAS,
    OIL,
    assert_close,
    calm_town,
    clear,
    run,
    thirds,
    town,
    unit,
)

CELL = {"name": "cell", "bus": "town", "power_mw": 20, "energy_mwh": 40, "efficiency": 0.8}
NO_RESERVE = {"market.reserve_load_share": 0}


def with_cell(settings=None, cell=(), units=(COAL, OIL), **changes):
    return calm_town(settings, units=units, batteries=[CELL | dict(cell)], **NO_GAS, **changes)


@pytest.mark.parametrize("market", MARKETS)
def test_it_moves_coal_to_the_peak(market):
    """It buys 50 MWh at 10, and saves 40 at 60."""
    done = run(with_cell(NO_RESERVE, load=thirds(50, 100, 120)), market)
    assert_close(done.total("realised_cost"), 8 * (500 + 1000 + 2200) + 500 - 2400)
    assert_close(done.hourly("battery_charge", "cell", "rt_mwh")[[15, 23]], [40, 0])
    assert_close(done.account("cell", "profit"), 1900)


def test_one_pipe_packed_without_its_linepack(cases):
    case = load_case(cases / "one-pipe-packed", {"system.linepack_scale": 0})
    cell = Battery(**CELL | {"bus": case.buses[0].name})
    assert_close(run(replace(case, batteries=(cell,))).total("realised_cost"), 60_900, atol=0.5)


def test_real_time_keeps_what_the_peak_needs():
    """The morning's wind fails, and power costs 30. The battery would displace all of the
    evening's oil, so no day-ahead price shows the 60 that is at stake."""
    load = np.r_[np.full(8, 60), np.full(14, 100), 160, 160]
    wind = {"forecast": thirds(0, 30, 0), "actual": 0, "scenarios": [(1, thirds(0, 30, 0))]}
    load[8:16] += 30
    units = [COAL, unit("steam", (0, 0), (50, 1500), must_run=True), OIL]
    cell = CELL | {"energy_mwh": 20}
    done = run(town(load=load, units=units, batteries=[cell], **NO_GAS, **wind))
    assert_close(done.price()[8:16], 30)
    assert_close(done.output("cell")[8:22], 0)
    assert_close(done.output("oil"), 0)


def test_real_time_spends_it_where_load_would_be_shed():
    wind = {"forecast": thirds(0, 90, 0), "actual": 0, "scenarios": [(1, thirds(0, 90, 0))]}
    load = np.r_[np.full(8, 50), 310, np.full(7, 190), np.full(8, 150)]
    done = run(town(load=load, units=[COAL, OIL], batteries=[CELL], **NO_GAS, **wind))
    assert_close(done.total("load_shed_mwh"), 0)
    assert done.output("cell")[8] >= 10 - 1e-3


def test_it_wastes_no_surplus_by_taking_and_giving_at_once():
    """`verify` finds any hour in which the net output does not explain the charge."""
    rigid = unit("coal", (100, 1000), must_run=True)
    done = run(with_cell(load=90, units=[rigid]))
    assert_close(done.hourly("battery_charge", "cell", "rt_mwh")[-1], 40)
    assert done.hourly("power_prices", "town", "rt_spill_mw").sum() <= 240 - 50 + 1e-3


def test_emptying_it_wins_only_the_difference_in_price():
    """Its 40 MWh save 60 each, and would cost 10 / 0.8 to put back."""
    case = with_cell(cell={"initial_mwh": 40}, load=thirds(50, 100, 120))
    assert_close(run(case).total("realised_cost"), 8 * 3700 - 2400 + 500)
    assert_close(clear(case).total("expected_cost"), 8 * 3700 - 2400)


def test_it_carries_its_charge_over_midnight_and_replays_count_their_own_day():
    settings = {"market.lookahead_h": 12, "wind.replays": 2}
    done = run(with_cell(settings, days=2, load=thirds(120, 100, 50)))
    assert_close(done.hourly("battery_charge", "cell", "rt_mwh")[[23, 31]], [40, 0])
    days = [8 * 3700 + 500 - 500, 8 * 3700 - 2400 + 500]
    assert_close(done.tables["summary"]["realised_cost"], days)
    assert_close(done.tables["replays"]["realised_cost"], np.repeat(days, 2))


def test_it_holds_reserve():
    """Without it, oil would have to run for 3% of the load."""
    oil = unit("oil", (10, 600), (50, 3000))
    case = with_cell(cell={"initial_mwh": 40}, load=100, units=[COAL, oil])
    assert not clear(case, "joint-deterministic").output("oil", "da_on").any()


class Greedy(ndcgem.Bidder):
    def bid(self, view):
        return ndcgem.Bid(markup=np.where(view.hours["clock_hour"] < 23, 55, 5), share=0.5)


def test_it_bids():
    """At 55 on top of 12.5 it is dearer than oil, so it sells 10 MW in the last hour alone."""
    case = with_cell({"agents.bidders.cell": "greedy"}, load=thirds(50, 100, 120))
    done = run(case, strategies={"greedy": Greedy})
    assert_close(done.output("cell")[16:], [0] * 7 + [10])
    assert_close(done.hourly("bids", "cell", "markup")[-2:], [55, 5])


def test_its_scale_sizes_it_or_takes_it_away():
    for scale, saving in ((0, 0), (0.5, 950)):
        case = with_cell({"system.battery_scale": scale}, load=thirds(50, 100, 120))
        assert_close(clear(case).total("expected_cost"), 8 * 3700 - saving)


@pytest.mark.parametrize("market", ["joint", "segregated-deterministic"])
def test_an_hour_of_spill_does_not_price_its_charge(market):
    """2,310 MWh at 20 and 10 spilled, and the 40 MWh that it held are worth 20 each."""
    rigid = unit("coal", (60, 1200), (200, 4000), must_run=True)
    cell = {"power_mw": 10, "efficiency": 1, "initial_mwh": 40}
    done = run(with_cell(cell=cell, units=[rigid], load=[100] * 3 + [40] + [100] * 20), market)
    assert_close(done.total("realised_cost"), 57_000)


def test_a_day_of_lost_load_does_not_price_it_either():
    """It saves 40 MWh from being shed, and oil at 60 / 0.8 would put them back."""
    done = run(with_cell(cell={"initial_mwh": 40}, load=310))
    assert_close(done.total("realised_cost"), 24 * 13_000 + 200 * 1000 + 40 * 75)

"""Pipes that store gas, and daily balancing, on cases that are solved by hand."""

import numpy as np
import pytest

from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.loading import load_case
from ndcgem.simulator.simulation.driving import simulate
from tests.small_cases import (
    COAL,
    LEARNER,
    OIL,
    PACKED,
    Outcome,
    assert_close,
    calm_town,
    clear,
    outage,
    pipe,
    rows,
    run,
    town,
    unannounced,
)

BOTH = ("joint", "segregated")
FREE = {"market.gas_overtake_fee": 0, "market.gas_undertake_fee": 0}


def peak_at(first, settings=None, **changes):
    """The GFU wants 350 kcf/h, then 1,000 for two hours, then nothing. Homes take 400."""
    wanted = np.r_[[350] * first, 1000, 1000, [0] * 24][:24]
    series = {"load": 100 + wanted / 10, "nomination": wanted, "homes": 400, "mill": 0}
    return calm_town(FREE | (settings or {}), **PACKED | series | changes)


@pytest.mark.parametrize("market", BOTH)
def test_the_peak_draws_on_the_pipe(cases, market):
    day = run(load_case(cases / "one-pipe-packed", {}), market)
    assert_close(day.total("realised_cost"), 61_500)
    assert_close(day.gas("rt_burn")[15:19], [350, 350, 600 + 2 * (400 - 300), 600])
    if market == "joint":
        # An hour earlier, a unit takes 2 / (2 + 2.5 · 400 / 300) as much from the peak.
        assert_close(day.gas("capacity_price")[15:19], [4 * 0.375**2, 4 * 0.375, 4, 4], atol=0.01)


@pytest.mark.parametrize("market", BOTH)
@pytest.mark.parametrize(("scale", "cost"), [(1, 65_000), (1e-4, 65_800), (0, 65_800)])
@pytest.mark.slow_after_first
def test_it_gives_the_steady_state_as_it_shrinks(market, scale, cost):
    day = run(peak_at(22, {"system.linepack_scale": scale}), market)
    assert day.total("realised_cost") == pytest.approx(cost, abs=0.1)
    assert day.tables["linepack"].empty == (scale == 0)


@pytest.mark.parametrize("market", BOTH)
def test_a_day_must_close_with_its_stock_less_the_allowance(market):
    """At 20 kcf per psi the peak could draw 2,000, but only 1% of 24 · 1,400 may be missing."""
    day = run(peak_at(22, {"system.linepack_scale": 10}), market)
    stock = day.tables["linepack"].query("stage == 'real_time'").groupby("time")["stock"].sum()
    assert_close(stock.iloc[-1], 20 * (500 + 400) - 336, atol=0.1)
    # The gas that it took from the pipes is paid for all the same.
    assert_close(day.total("gas_cost"), 2 * (24 * 400 + day.gas("rt_burn").sum()), atol=0.1)
    assert_close(day.account("pipeline", "own_cost"), 2 * 336, atol=0.1)


@pytest.mark.parametrize("market", BOTH)
def test_homes_are_not_cut_to_refill_a_pipe(market):
    """They alone hold the city at 300 psia, so the stock falls by 2,000 and the GFU gets none."""
    day = run(peak_at(22, {"system.linepack_scale": 10}, homes=1000), market)
    assert_close(day.served("homes"), 1000)
    assert_close(day.gas("rt_burn")[-2:], 0, atol=0.1)


def test_an_overrun_leaves_later_confirmed_gas_alone():
    """With 800 confirmed at 17:00 the city must be at 400 psia before, so 16:00 spares none."""
    load = np.r_[[135] * 16, 200, 200, 200, [100] * 5]
    day = run(peak_at(17, load=load), "segregated")
    assert_close(day.gas("rt_burn")[16:19], [350, 800, 600], atol=0.1)
    assert_close(day.gas("shortfall")[16], 650, atol=0.1)


def test_later_loads_come_before_earlier_nominations():
    """Homes need the city's whole stock at 17:00, besides the pipe's 1,000."""
    homes = np.r_[[400] * 17, 1200, [400] * 6]
    day = run(peak_at(15, homes=homes), "segregated")
    assert_close(day.served("homes"), homes, atol=0.1)
    assert day.gas("contracted")[15] < 1000


def test_in_the_auction_a_gfu_outbids_a_mill_for_the_hours_before_its_peak():
    """The mill's gas is worth 1 above its price. The GFU's is worth 4, as oil would stand in for
    it, and that falls by at least a third with each hour further ahead."""
    day = run(peak_at(17, {"rules.gas_allocation": "auction"}, mill=50, homes=350), "segregated")
    assert_close(day.served("mill")[[10, 16, 17, 18, 20]], [50, 0, 0, 0, 50], atol=0.1)
    assert_close(day.gas("gas_price")[17:19], 6, atol=0.01)
    assert 3 < day.gas("gas_price")[16] < 6


def test_the_posted_capacity_can_be_had_in_all_hours_at_once():
    day = run(peak_at(17), "segregated")
    first = day.tables["gas_postings"].query("cycle == '0'")
    assert 599.9 < first["spare_capacity"].min() <= first["spare_capacity"].max() < 620


def test_without_initial_pressures_a_run_opens_mid_range():
    """Homes' 400 kcf/h make well² − city² = 160², and the middles are 300 and 400."""
    nodes = [node | {"initial_pressure": None} for node in PACKED["gas_nodes"]]
    first = clear(peak_at(17, gas_nodes=nodes)).tables["linepack"].head(2)
    city = np.linspace(300, 400, 100_001)
    best = city[np.argmin((np.hypot(city, 160) - 300) ** 2 + (city - 400) ** 2)]
    assert_close((first["stock"] - first["packing"]) / 2, [np.hypot(best, 160), best], atol=0.01)


def test_a_dear_supplier_is_spared_by_packing():
    """The cheap well gives 800 kcf/h. The peak hour asks for 1,000, and the pipes have the rest."""
    suppliers = rows("name node max_flow price", ("well", "well", 800, 2), ("dear", "well", 900, 3))
    load = np.r_[[130] * 17, 160, [130] * 6]
    day = run(peak_at(17, load=load, gas_suppliers=suppliers))
    assert_close(day.hourly("gas_supply", "dear", "rt_flow"), 0, atol=0.05)
    assert_close(day.gas("rt_burn")[17], 600)


WELLS = "name node max_flow price"
FAR = {
    "gas_nodes": [*PACKED["gas_nodes"], PACKED["gas_nodes"][0] | {"name": "far"}],
    "pipes": [*PACKED["pipes"], pipe("far", "city", 100)],
}


@pytest.mark.parametrize("market", BOTH)
@pytest.mark.parametrize("cheap", [1, -1])
@pytest.mark.slow_after_first
def test_a_small_cheap_well_saves_its_own_gas_and_no_more(market, cheap):
    """It gives 2,400 kcf. The rest costs 2, drawn from the pipes or not, and none costs 9."""
    wells = ("well", "well", 5000, 2), ("cheap", "well", 100, cheap), ("lng", "well", 900, 9)
    day = run(peak_at(17, gas_suppliers=rows(WELLS, *wells)), market)
    assert_close(day.total("realised_cost"), 61_500 - 2400 * (2 - cheap), atol=3)
    assert_close(day.gas("gas_price")[:16], 2, atol=0.01)
    if market == "joint":
        assert_close(day.total("expected_cost"), day.total("realised_cost"), atol=3)


@pytest.mark.parametrize(
    ("wells", "tables", "worth"),
    [
        ([("a", "well", 5000, 2), ("b", "well", 5000, 1)], {}, 1),
        ([("a", "well", 5000, 2), ("b", "well", 450, 1)], {}, 2),  # enough for homes alone
        ([("a", "well", 5000, 2), ("b", "far", 5000, 1)], FAR, 2),  # behind a thin pipe
        ([("a", "well", 300, 2), ("b", "well", 100, 1)], {}, 2),  # scarce, at no scarcity price
        ([("a", "well", 5000, -1)], {}, 0),
    ],
)
def test_linepack_is_worth_what_it_ordinarily_costs_to_put_back(wells, tables, worth):
    system = apply_conditions(peak_at(17, gas_suppliers=rows(WELLS, *wells), **tables))
    assert_close(system.refilling(system.supply_price), worth)


@pytest.mark.parametrize("market", BOTH)
def test_the_pipes_gain_nothing_from_wells_that_are_cheap_by_turns(market):
    """Homes take 9,600 kcf, and there is always enough at 2."""
    first = np.repeat([1, 3], 12)
    wells = rows(f"{WELLS} price_profile", *[(name, "well", 5000, 2, name) for name in "ab"])
    case = peak_at(17, load=100, gas_suppliers=wells, profiles={"a": first, "b": first[::-1]})
    assert_close(run(case, market).total("gas_cost"), 2 * 9600, atol=1)


@pytest.mark.parametrize("market", BOTH)
def test_the_pipes_gain_nothing_from_the_price_of_a_well_that_is_idle(market):
    """Homes take 9,600 kcf, all at 2, through a pipe that opens full. The dear well would be
    marginal if the GFU ran."""
    wells = ("well", "well", 450, 2, None), ("lng", "well", 5000, 3, "lng")
    well, city = PACKED["gas_nodes"]
    tables = {
        "gas_nodes": [well, city | {"initial_pressure": np.sqrt(500**2 - 160**2)}],
        "gas_suppliers": rows(f"{WELLS} price_profile", *wells),
        "profiles": {"lng": np.repeat([1, 10], 12)},
    }
    day = run(peak_at(17, load=100, nomination=0, **tables), market)
    assert_close(day.total("gas_cost"), 2 * 9600, atol=1)
    assert_close(day.hourly("gas_prices", "city", "gas_price")[:20], 2, atol=0.01)


@pytest.mark.parametrize("market", BOTH)
def test_no_gas_is_sold_below_the_lowest_offer(market):
    """The pipes bridge the cheap well's outage, but the mill's bid of 3 meets no offer then."""
    wells = rows(WELLS, ("well", "well", 5000, 2), ("lng", "well", 5000, 9))
    settings = outage("well", first=12, last=12) | {"rules.gas_allocation": "auction"}
    settings |= {"system.linepack_scale": 10}
    day = run(peak_at(17, settings, load=100, mill=50, gas_suppliers=wells), market)
    assert_close(day.served("mill")[11:14], [50, 0, 50], atol=0.05)
    for price in "gas_price", "rt_price":
        assert_close(day.hourly("gas_prices", "city", price)[11:14], [2, 9, 2], atol=0.01)


def test_gas_drawn_while_the_usual_well_is_out_is_worth_no_more_for_it():
    """Homes take 9,600 kcf. What the pipes give in the last hour is counted at 2, not at 9."""
    wells = rows(WELLS, ("well", "well", 5000, 2), ("lng", "well", 5000, 9))
    day = run(peak_at(17, outage("well", first=23), load=100, gas_suppliers=wells))
    lng = day.hourly("gas_supply", "lng", "rt_flow").sum()
    assert lng < 100
    assert_close(day.total("gas_cost"), 2 * 9600 + 7 * lng, atol=0.1)


@pytest.mark.parametrize("market", BOTH)
def test_booked_gas_flows_from_the_pipes_when_a_well_fails_late(market):
    """The day then closes below its stock, which is no fault."""
    failure = unannounced("well", first=21) | {"system.linepack_scale": 10}
    day = run(peak_at(24, failure, homes=0), market)
    assert_close(day.gas("rt_burn"), 350, atol=0.1)
    assert_close(day.total("gas_cost"), 2 * 24 * 350, atol=0.1)


AT_MIDNIGHT = {"rules.gas_day_start_hour": 0}


@pytest.mark.parametrize("market", BOTH)
def test_daily_balancing_charges_the_net_departure(market):
    """The wind is 20 MW for half of the day and 80 for the rest, in either order: ±300 kcf/h."""
    halves = np.repeat([20, 80], 12)
    winds = {"forecast": 50, "actual": halves, "scenarios": [(0.5, halves), (0.5, halves[::-1])]}
    hourly, daily = (
        run(town(AT_MIDNIGHT | {"market.gas_balancing": rule}, nomination=500, **winds), market)
        for rule in ("hourly", "daily")
    )
    assert_close(hourly.total("deviation_cost"), 0.4 * 300 * 24)
    assert_close(daily.total("deviation_cost"), 0)
    assert_close(hourly.total("expected_cost") - daily.total("expected_cost"), 0.4 * 300 * 24)


def test_daily_balancing_charges_a_day_that_is_short_throughout():
    """The contract is for the likelier wind of 80 MW, and 20 blow: 600 kcf/h more."""
    day = run(town({"market.gas_balancing": "daily"}))
    assert_close(day.total("deviation_cost"), 0.4 * 600 * 24)


TODAY = {
    "preset": "today",
    "agents.experience_days": 1,
    "wind.replays": 0,
    "system.linepack_scale": 3,
}


def two_windy_days(actual=(20, 60, 35), settings=None):
    series = {"load": [170] * 16 + [230] * 8, "homes": 300, "actual": actual}
    return town(TODAY | (settings or {}), days=2, units=[COAL, LEARNER, OIL], **PACKED | series)


@pytest.mark.parametrize("market", BOTH)
@pytest.mark.slow_after_first
def test_pressures_carry_over_midnight_and_through_a_checkpoint(market):
    case = two_windy_days()
    first, second = simulate(case, market, list(case.calendar.days), 0)
    (resumed,) = simulate(case, market, list(case.calendar.days), 0, checkpoint=first.checkpoint)
    assert resumed.tables["linepack"].equals(second.tables["linepack"])
    city = Outcome(first.tables, second.tables).tables["linepack"]
    city = city.query("stage == 'real_time' and node == 'city'")
    assert_close(city["packing"], np.diff(city["stock"], prepend=6 * 400))


@pytest.mark.parametrize("market", BOTH)
@pytest.mark.slow
def test_the_pipeline_knows_no_later_wind(market):
    one, other = (
        run(two_windy_days(np.r_[[40] * 20, [later] * 28]), market).tables["linepack"]
        for later in (0, 100)
    )
    is_early = (one["stage"] == "real_time") & (one["time"] < "2026-01-05 20:00")
    assert one[is_early].equals(other[is_early])
    assert not one.equals(other)


def test_a_gfu_displaces_a_load_in_an_hour_before_it_burns():
    # Gas in the hour before the peak is worth about 4 · 0.375 to it, and 1 to the mill.
    hours = np.arange(24)
    series = {"load": 100 + 100 * (hours == 17), "mill": 600 * (hours == 16)}
    day = run(peak_at(0, **series))
    assert day.gas("booked")[16] == 0
    assert day.served("mill")[16] < 500
    assert_close(day.tables["gas_displaced"]["displaced"], 600 - day.served("mill")[16], atol=0.1)


def test_a_section_that_is_cut_off_is_shut_in():
    """Its two ends would settle near 400 psia, below the gate's least. The city holds 2 kcf/psi."""
    limits = ("well", 100, 500), ("gate", 480, 500), ("city", 200, 500)
    nodes = rows("name min_pressure max_pressure", *limits)
    pipes = [pipe("well", "gate", 100_000), pipe("gate", "city", 1000) | {"linepack": 4}]
    changes = {"gas_nodes": nodes, "pipes": pipes, "homes": 1000, "mill": 0, "load": 50}
    day = run(calm_town(unannounced("well-gate", first=6), **changes), "segregated")
    assert_close(day.served("homes")[:6], 1000, atol=0.05)
    assert_close(day.served("homes")[6:].sum(), 2 * (300 - 200), atol=2)

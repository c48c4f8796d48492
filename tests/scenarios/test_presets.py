"""A preset chooses defaults, and changes nothing that was given."""

import pytest

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.loading import load_case
from ndcgem.scenarios.reading.settings import build_settings
from ndcgem.scenarios.writer import write_case
from tests.small_cases import COAL, LEARNER, OIL, assert_close, calm_town, run
from tests.tiny_runs import command


def test_the_default_case_is_winter_under_todays_practice():
    today, paper = load_case(), load_case("winter")
    assert (today.units, today.calendar.labels) == (paper.units, paper.calendar.labels)
    offers = [case.settings.agents.gfu_offers for case in (today, paper)]
    assert offers == ["informed", "fuel-cost"]
    daily = {"market.gas_balancing": "daily"}
    upgraded = load_case("winter", {"preset": "today", "name": "winter-today"} | daily)
    assert today.settings == upgraded.settings
    assert tuple(pipe.model_copy(update={"linepack": 0}) for pipe in today.pipes) == paper.pipes


def test_a_case_that_says_nothing_finds_no_saving_where_nothing_is_uncertain():
    """Coal makes 100 MW at 10 and the GFU 80 at 20, and homes and the mill take 150 kcf at 2."""
    preset = build_settings({}, {}, "").preset
    case = calm_town({"preset": preset, "wind.replays": 0}, load=180, units=[COAL, LEARNER, OIL])
    for market in ("joint", "segregated"):
        assert_close(run(case, market).total("realised_cost"), 24 * (1000 + 1600 + 300), atol=0.1)


@pytest.mark.parametrize("every_setting", [False, True])
@pytest.mark.parametrize(("preset", "order"), [("today", "gas-first"), ("Paper", "power-first")])
def test_what_is_given_stands_and_is_written(cases, tmp_path, every_setting, preset, order):
    case = load_case(cases / "one-pipe", {"preset": preset, "rules.market_order": order})
    assert case.settings.rules.market_order == order
    assert case.settings.operator.replans == (preset == "today")
    write_case(case, tmp_path, every_setting=every_setting)
    assert load_case(tmp_path).settings == case.settings


def test_new_writes_todays_practice_and_a_copy_keeps_its_rules(cases, tmp_path):
    command("new", tmp_path / "new")
    command("new", tmp_path / "copy", "--from", cases / "one-pipe")
    new, copy = (load_case(tmp_path / name).settings for name in ("new", "copy"))
    assert (new.preset, new.agents.gfu_offers) == ("today", "informed")
    assert copy == load_case(cases / "one-pipe").settings


@pytest.mark.parametrize(
    ("preset", "given", "gates", "order"),
    [
        ("today", {}, (12, 10), "power-first"),
        ("paper", {}, (10, 12), "gas-first"),
        ("paper", {"gas": 14, "power": 10}, (14, 10), "power-first"),
        ("today", {"gas": 9, "power": 13}, (9, 13), "gas-first"),
        ("today", {"power": 15}, (15, 15), "power-first"),
        ("paper", {"power": 8}, (8, 8), "gas-first"),
    ],
)
def test_each_gate_hour_is_its_own_markets(preset, given, gates, order):
    hours = {f"market.{market}_gate_hour": hour for market, hour in given.items()}
    settings = build_settings({"preset": preset}, hours, "")
    assert (settings.gates, settings.rules.market_order) == (gates, order)


def test_an_order_against_the_gate_hours_is_refused():
    given = {"market": {"gas_gate_hour": 10, "power_gate_hour": 14}}
    with pytest.raises(InputError, match="each is its own market's hour"):
        build_settings(given, {"rules.market_order": "power-first"}, "case.toml")

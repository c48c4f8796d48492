"""The proof counts like units, and prices what ties the hours. Neither may change an optimum."""

from dataclasses import replace

import pytest

from ndcgem.clearing.day_ahead import search
from ndcgem.clearing.day_ahead.master import Master
from ndcgem.scenarios.reading.settings import build_settings
from tests.clearing.problems import cleared
from tests.random_systems import random_case
from tests.small_cases import GAS, assert_close, calm_town, clear, rows, unit


@pytest.fixture(autouse=True)
def as_a_large_day(monkeypatch):
    monkeypatch.setattr(search, "_WHOLE_DAY_COLUMNS", 0)


def twin(name, bus, no_load):
    return unit(name, (10, no_load + 100), (100, no_load + 1000), bus=bus)


def test_of_like_units_the_cheapest_run():
    units = [twin(f"coal{k}", "town", no_load) for k, no_load in enumerate((303, 301, 302, 304))]
    day = clear(calm_town({"solver.gap": 1e-6}, load=130, units=[GAS, *units]))
    # The second twin would save 30 · (20 − 10) = 300 of gas, for 302.
    assert_close([day.output(f"coal{k}", "da_on").sum() for k in range(4)], [0, 24, 0, 0])
    assert day.tables["summary"]["status"].item() == "optimal"


def test_a_whole_count_of_halves_is_no_commitment(monkeypatch):
    """Two islands need half a unit each. One unit between them would cost 300 an hour less."""
    trees, branch_on = [], Master._branch_on
    monkeypatch.setattr(Master, "_branch_on", lambda *given: trees.append(1) or branch_on(*given))
    tables = {
        "buses": rows("name", ["town"], ["isle"]),
        "loads": rows("name bus mw", ("town", "town", 50), ("isle", "isle", 50)),
        "units": [GAS, twin("here", "town", 300), twin("there", "isle", 300)],
    }
    day = clear(calm_town({"solver.gap": 1e-6}, **tables))
    assert len(trees) >= 2
    assert day.tables["summary"]["status"].item() == "optimal"
    assert day.total("expected_cost") == pytest.approx(24 * (2 * (300 + 500) + 150 * 2))


def test_many_scenarios_under_daily_balancing_have_the_whole_models_optimum():
    case = random_case(1, farms=1, prices_differ=False, levels=False, outlying=False)
    market = {"gas_balancing": "daily", "gas_overtake_fee": 1, "gas_undertake_fee": 0.5}
    given = {"market": market | {"lookahead_h": 0}, "wind": {"scenarios": 12, "samples": 60}}
    case = replace(case, settings=build_settings(given, {}, "case.toml"))
    fast, whole = (
        cleared(case, "joint", method=method, gap=1e-3).proof
        for method in ("decomposed", "extensive")
    )
    assert max(fast.bound, whole.bound) <= min(fast.objective, whole.objective) * (1 + 1e-6)
    assert fast.objective == pytest.approx(whole.objective, rel=1e-3)

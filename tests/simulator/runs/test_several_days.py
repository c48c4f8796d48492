"""`clear` with several days as one problem."""

import pandas as pd
import pytest

import ndcgem
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.writer import write_case
from ndcgem.simulator.designs import MARKETS
from tests.random_systems import random_case
from tests.small_cases import COAL, NO_GAS, OIL, assert_close, calm_town, town

CELL = {"name": "cell", "bus": "town", "power_mw": 20, "energy_mwh": 40}


def cleared(folder, case, **options):
    write_case(case, folder / "case")
    results = ndcgem.clear(folder / "case", days=2, out=folder / "out", **options)
    assert not ndcgem.verify(folder / "out")
    return results


@pytest.fixture
def two_days(tmp_path):
    load = [50] * 24 + [150] * 24
    case = calm_town(units=[COAL, OIL], days=2, load=load, batteries=[CELL], **NO_GAS)
    return cleared(tmp_path, case)


def test_the_first_day_stores_for_the_second(two_days):
    summary = two_days.table("summary")
    assert summary["date"].tolist() == ["2026-01-05", "2026-01-06"]
    assert_close(summary["expected_cost"], [24 * 500 + 400, 24 * 4000 - 2400])
    assert summary["objective"].sum() == pytest.approx(1.001 * 106_000, rel=1e-4)


def test_verify_sees_across_midnight(two_days, tmp_path):
    path = tmp_path / "out" / "battery_charge.csv"
    table = pd.read_csv(path)
    table.loc[24:, "da_mwh"] -= 1
    table.to_csv(path, index=False)
    assert "2026-01-06 00:00" in "".join(ndcgem.verify(tmp_path / "out"))


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.slow_after_first
def test_like_days_cost_the_same_in_every_market(tmp_path, market):
    first, second = cleared(tmp_path, town(days=2), market=market).table("summary")["expected_cost"]
    assert_close(first, second)


@pytest.mark.parametrize(("seed", "market"), [(3, "joint"), (5, "segregated")])
def test_a_random_system(tmp_path, seed, market):
    assert len(cleared(tmp_path, random_case(seed, days=2), market=market).table("summary")) == 2


def test_own_scenarios_must_go_on_into_the_next_day(tmp_path):
    case = town(days=2)
    del case.wind_scenarios[max(case.wind_scenarios)]
    with pytest.raises(InputError, match="must all have scenarios"):
        cleared(tmp_path, case)

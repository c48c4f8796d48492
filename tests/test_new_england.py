"""The backcast's scripts, and the built-in case that they write."""

import importlib
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ndcgem.scenarios import builtin
from ndcgem.scenarios.loading import load_case


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "examples/new-england")
    return importlib.import_module


@pytest.fixture
def data(shared):
    return shared / "data/new_england"


@pytest.mark.parametrize(
    ("winter", "days", "reactors"), [(2013, 90, 5), (2014, 90, 4), (2015, 91, 4), (2018, 90, 4)]
)
def test_a_winter_needs_no_outcome(script, data, tmp_path, winter, days, reactors):
    """Vermont Yankee closes in December 2014."""
    outcomes = shutil.ignore_patterns(*script("sources").OUTCOMES, "gas_consumption*")
    inputs = shutil.copytree(data, tmp_path / "data", ignore=outcomes)
    script("prepare").prepare(inputs, winter, tmp_path / "case")
    case = load_case(tmp_path / "case")
    assert (str(min(case.calendar.days)), case.settings.run_days) == (f"{winter}-12-01", days)
    nuclear = [unit for unit in case.units if unit.fuel == "nuclear"]
    assert sum(case.profile(unit.availability_profile)[-1] for unit in nuclear) == reactors


def test_what_is_missing_is_named(script, tmp_path):
    with pytest.raises(script("sources").MissingError, match=r"hourly\.csv: ISO New England's"):
        script("prepare").prepare(tmp_path, 2014, tmp_path / "case")


def test_the_built_in_case_has_the_calibrated_figures(script, data):
    region = script("region")
    for name, table in region.tables(data, 2018, region.Figures.read()).items():
        stored = Path(builtin.__file__).parent / f"new-england/{name}.csv"
        assert stored.read_text().splitlines() == table.to_csv(index=False).splitlines()


def test_drawn_winters_have_the_real_ones_cold_spells(data):
    def spells(daily_c):
        daily_c = pd.Series(np.array(daily_c))
        return daily_c.mean(), daily_c.rolling(7).mean().min(), (daily_c < -8).sum()

    hourly = pd.read_csv(data / "hourly.csv", parse_dates=["time"], index_col="time")
    daily_c = ((hourly["temperature_f"] - 32) / 1.8).resample("D").mean()
    real = np.array([spells(daily_c[f"{y}-12" : f"{y + 1}-02"]) for y in range(2013, 2019)])
    calendar = load_case("new-england").calendar
    drawn_c = (builtin.new_england.profiles(calendar, seed)["temperature"] for seed in range(60))
    drawn = np.array([spells(each.reshape(-1, 24).mean(axis=1)[:90]) for each in drawn_c])
    assert (np.abs(drawn.mean(axis=0) - real.mean(axis=0)) < 0.5 * real.std(axis=0)).all()
    assert drawn.std(axis=0, ddof=1) / real.std(axis=0, ddof=1) == pytest.approx([1] * 3, abs=0.3)

"""Sources, calendars and the user's own wind scenarios."""

import datetime as dt

import pandas as pd
import pytest

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.loading import load_case, select_days
from ndcgem.scenarios.writer import write_case
from tests.scenarios.editing import contents, copy_of, edit, problems_of


@pytest.fixture
def with_hours(tmp_path):
    def write(times):
        folder = tmp_path / "case"
        folder.mkdir()
        (folder / "case.toml").touch()
        (folder / "buses.csv").write_text("name\na")
        rows = (f"{time},{index}" for index, time in enumerate(times))
        (folder / "profiles.csv").write_text("\n".join(["time,hour", *rows]))
        return folder

    return write


def berlin(day):
    return pd.date_range(day, f"{day} 23:00", freq="h", tz="Europe/Berlin")


def test_own_scenarios_are_read_and_other_plants_take_their_forecast(cases, tmp_path):
    folder = copy_of(cases / "one-pipe", tmp_path)
    edit(folder / "wind_farms.csv", "actual_profile\n", "actual_profile,kind\n")
    edit(folder / "wind_farms.csv", "hill,", "roof,town,50,forecast,,Solar\nhill,")
    winds = load_case(folder).wind_scenarios[dt.date(2026, 1, 5)]
    assert winds.probability.tolist() == [0.4, 0.6]
    assert winds.mw.shape == (2, 2, 24)
    assert winds.mw[:, :, 7].ravel() == pytest.approx([28, 20, 28, 80])


@pytest.mark.parametrize(("day", "hours"), [("2023-03-26", 23), ("2023-10-29", 25)])
def test_offsets_give_the_days_of_a_clock_change(with_hours, tmp_path, day, hours):
    case = load_case(with_hours(berlin(day)))
    assert case.calendar.days == {dt.date.fromisoformat(day): range(hours)}
    write_case(case, tmp_path / "again")
    assert contents(load_case(tmp_path / "again")) == contents(case)


@pytest.mark.parametrize("day", ["2023-03-26", "2023-10-29"])
def test_a_clock_change_without_offsets_needs_its_zone(with_hours, day):
    folder = with_hours(berlin(day).tz_localize(None))
    [problem] = problems_of(folder)
    assert f"{day} 02:00" in problem and "files.timezone" in problem
    case = load_case(folder, {"files.timezone": "Europe/Berlin"})
    assert case.calendar.labels == tuple(time.isoformat(" ", "minutes") for time in berlin(day))
    assert case.profiles["hour"].tolist() == list(range(len(berlin(day))))


def test_gaps_are_named(with_hours):
    folder = with_hours(pd.date_range("2026-01-05", periods=24, freq="h").delete([3, 4, 9]))
    first, second = problems_of(folder)
    assert first.endswith("no row from 2026-01-05 03:00 to 2026-01-05 04:00")
    assert second.endswith("no row at 2026-01-05 09:00")


def test_an_ambiguous_date_needs_its_setting(with_hours):
    folder = with_hours(f"03/04/2026 {hour}:00" for hour in range(24))
    [problem] = problems_of(folder)
    assert "row 2: '03/04/2026 0:00' is ambiguous" in problem and "files.date_order" in problem
    for order, day in (("dmy", dt.date(2026, 4, 3)), ("mdy", dt.date(2026, 3, 4))):
        assert list(load_case(folder, {"files.date_order": order}).calendar.days) == [day]


def test_only_whole_days_are_simulated(with_hours):
    case = load_case(with_hours(pd.date_range("2026-01-04 20:00", "2026-01-07 05:00", freq="h")))
    fifth, sixth = dt.date(2026, 1, 5), dt.date(2026, 1, 6)
    assert case.calendar.days == {fifth: range(4, 28), sixth: range(28, 52)}
    assert len(case.calendar.times) == 58
    assert select_days(case, None, None) == [fifth, sixth]
    assert select_days(case, None, 1) == [fifth]
    assert select_days(case, sixth, None) == [sixth]
    for start, days in ((dt.date(2026, 1, 4), 1), (sixth, 2)):
        with pytest.raises(InputError, match="its whole days are 2026-01-05 to 2026-01-06"):
            select_days(case, start, days)


@pytest.mark.parametrize(("step", "expected"), [("h", "no whole day"), ("15min", "every 15 min")])
def test_profiles_need_a_day_of_hours(with_hours, step, expected):
    assert expected in problems_of(with_hours(pd.date_range("2026", periods=20, freq=step)))[0]


def test_a_case_folder_is_preferred_to_a_built_in_name(cases, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "example").mkdir()
    assert load_case("example").settings.name != "one-pipe"
    write_case(load_case(cases / "one-pipe"), "example")
    assert load_case("example").settings.name == "one-pipe"


def test_what_is_no_case_is_named(cases, tmp_path):
    assert (
        "built-in case (winter-today, winter, storm, example, new-england)"
        in problems_of(tmp_path / "absent")[0]
    )
    assert "has no case.toml" in problems_of(tmp_path)[0]
    assert "a folder or an .xlsx" in problems_of(cases / "one-pipe/units.csv")[0]

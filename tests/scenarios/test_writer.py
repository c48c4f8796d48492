import datetime as dt
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ndcgem.scenarios.calendar import FLAT_DAY
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.loading import load_case
from ndcgem.scenarios.schema import Bus, Load
from ndcgem.scenarios.settings import Settings
from ndcgem.scenarios.spreadsheet import escape, unescape
from ndcgem.scenarios.writer import write_case
from tests.random_systems import random_case
from tests.scenarios.editing import contents, rows_of

NAMES = st.text("a1 ,;|\t\"'=+-@#é名.", min_size=1, max_size=6).map(str.strip).filter(bool)
AWKWARD = ["1", "007", "NA", "=1+1", "<b>x</b>", "'=1", "'s-Hertogenbosch", "name", "sep=;"]


@given(st.text("'=+-@\t a1", max_size=5))
def test_escaping_is_undone_and_leaves_no_formula(text):
    assert unescape(escape(text)) == text
    assert not escape(text).lstrip(" ").startswith(("=", "+", "-", "@"))


@settings(max_examples=50)
@given(
    names=st.lists(NAMES.filter(str.isprintable), min_size=1, max_size=4, unique=True),
    number=st.floats(allow_nan=False, allow_infinity=False),
)
@example(names=AWKWARD, number=1.234)
def test_any_names_and_numbers_come_back_exactly(tmp_path_factory, names, number):
    profiles = [" ".join(name.split()) for name in names]
    case = Case(
        Settings(),
        FLAT_DAY,
        {name: np.full(24, number) for name in profiles},
        buses=tuple(Bus(name=name) for name in names),
        loads=tuple(
            Load(name=name, bus=name, mw=number, profile=profile)
            for name, profile in zip(names, profiles, strict=True)
        ),
    )
    write_case(case, folder := tmp_path_factory.mktemp("names"))
    assert contents(load_case(folder)) == contents(case)
    assert not any(row[0].startswith("=") for row in rows_of(folder / "loads.csv"))


@pytest.mark.parametrize("every_setting", [False, True])
@pytest.mark.parametrize("name", ["three-bus-loop", "winter"])
def test_a_case_comes_back_exactly(cases, tmp_path, name, every_setting):
    source = name if name == "winter" else cases / name
    day = next(iter(load_case(source).calendar.days))
    event = {"start": day, "end": dt.datetime.combine(day, dt.time(6)), "load_scale": 1.1}
    case = load_case(source, {"system.events.snap": event, "rules.renomination_hours": [10]})
    write_case(case, tmp_path, every_setting=every_setting)
    again = load_case(tmp_path)
    assert (again.settings, contents(again)) == (case.settings, contents(case))


def test_only_what_the_case_holds_is_written(tmp_path):
    case = Case(Settings(name="x"), FLAT_DAY, buses=(Bus(name="a"),))
    write_case(case, tmp_path / "few")
    write_case(case, tmp_path / "all", every_setting=True)
    names = {path.name for path in (tmp_path / "few").iterdir()}
    assert names == {"case.toml", "buses.csv", "profiles.csv"}
    assert tomllib.loads((tmp_path / "few/case.toml").read_text()) == {
        "format": 3,
        "preset": "today",
        "name": "x",
    }
    assert "value_of_lost_load" in (tmp_path / "all/case.toml").read_text()


def test_nothing_is_overwritten(cases, tmp_path):
    case = load_case(cases / "one-pipe")
    write_case(case, tmp_path)
    with pytest.raises(InputError, match="already exists"):
        write_case(replace(case, loads=()), tmp_path)
    assert load_case(tmp_path).loads == case.loads


@pytest.mark.parametrize("seed", range(10))
def test_random_systems_pass_the_checks_and_come_back_exactly(tmp_path, seed):
    write_case(case := random_case(seed), tmp_path)
    assert contents(load_case(tmp_path)) == contents(case)

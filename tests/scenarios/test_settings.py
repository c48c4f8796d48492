import datetime as dt
from pathlib import Path

import pytest

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.loading import load_case, parse_override
from ndcgem.scenarios.reference import pages
from ndcgem.scenarios.settings import Settings
from tests.scenarios.editing import copy_of, edit, problems_of


def settings_with(source, *texts):
    return load_case(source, dict(map(parse_override, texts))).settings


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("system.wind_scale = 2", 2),
        ("agents.gfu_strategy=my.mod:Cls", "my.mod:Cls"),
        ("rules.fast_starts=False", False),
        ("rules.imbalance_tariff=Tiered", "tiered"),
        ("rules.renomination_hours=10,14", (10, 14)),
        ("rules.renomination_hours=[10, 14]", (10, 14)),
        ("rules.renomination_hours=10", (10,)),
        ("rules.renomination_hours=", ()),
        ("rules.firm_transport=gas", ("gas",)),
        ("solver.gap=", None),
        ("system.co2_t_per_mwh.Coal=0.9", {"coal": 0.9, "oil": 0.8, "gas": 0.45}),
    ],
)
def test_an_override_changes_one_setting(cases, text, expected):
    settings = settings_with(cases / "one-pipe", text)
    section, key = parse_override(text)[0].split(".")[:2]
    assert getattr(getattr(settings, section), key) == expected
    assert settings.market.gas_overtake_fee == 0.4


def test_a_nested_override_merges_into_the_file(cases, tmp_path):
    folder = copy_of(cases / "one-pipe", tmp_path)
    event = '[system.events."v1.0"]\nstart = 2026-01-05\nend = 2026-01-05\nload_scale = 2\n'
    edit(folder / "case.toml", "[market]", event + "[market]")
    merged = settings_with(folder, 'system.events."v1.0".gas_load_scale=3').system.events["v1.0"]
    assert (merged.load_scale, merged.gas_load_scale) == (2, 3)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("system.wind_scal=2", "override system.wind_scal: unknown setting; did you mean 'wind_s"),
        ("market.wind_scale=2", "did you mean 'system.wind_scale'?"),
        ("sytem.wind_scale=2", "did you mean 'system'?"),
        ("system.events.a.strat=1", "did you mean 'start'?"),
        ("system.events.a.load_scale=2", "system.events.a.start needs a value"),
        ("system.events.a.start=5", "should be like 2026-01-05"),
        ("system.wind_scale=-1", "override system.wind_scale: should be greater than or equal"),
        ("system.wind_scale=true", "should be a number"),
        ("system.wind_scale=nan", "finite"),
        ("system=2", "is a section"),
        ("format=new", "override, format: should be a whole number from 1 to 3"),
        ("files.encoding=base64", "not an encoding"),
        ("files.timezone=Mars", "not a time zone"),
        ("system.wind_scale", "write it as section.key=value"),
    ],
)
def test_a_bad_override_is_named(cases, text, expected):
    with pytest.raises(InputError) as refusal:
        settings_with(cases / "one-pipe", text)
    assert expected in str(refusal.value)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("lookahead_h", "lookahed_h", "case.toml, market.lookahed_h: unknown setting; did you"),
        ("format = 3", "format = 4\nnew_key = 1", "format 4, and this version"),
        ("[market]", "[market", "case.toml: not valid TOML"),
    ],
)
def test_a_bad_settings_file_is_named(cases, tmp_path, old, new, expected):
    folder = copy_of(cases / "one-pipe", tmp_path)
    edit(folder / "case.toml", old, new)
    [problem] = problems_of(folder, {"market.value_of_lost_load": 5})
    assert expected in problem and "override" not in problem


def test_built_in_cases_take_overrides_and_are_checked():
    assert settings_with("example", "system.wind_scale=2").system.wind_scale == 2
    assert (
        "override rules.firm_transport" in problems_of("example", {"rules.firm_transport": "?"})[0]
    )


def test_a_day_and_its_midnight_stay_apart_through_json():
    event = {"start": dt.datetime(2026, 1, 5), "end": dt.date(2026, 1, 6)}
    settings = Settings(system={"events": {"snap": event}})
    again = Settings.model_validate(settings.model_dump(mode="json"))
    assert again == settings
    assert type(again.system.events["snap"].start) is dt.datetime
    assert type(again.system.events["snap"].end) is dt.date


@pytest.mark.parametrize("page", ["settings.md", "tables.md"])
def test_the_reference_pages_are_current(page):
    written = (Path(__file__).parents[2] / "docs" / page).read_text("utf-8")
    assert written == pages()[page], "run: python -m ndcgem.scenarios.reference docs"

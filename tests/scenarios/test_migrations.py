"""Settings of formats 1 and 2 mean what they meant."""

import shutil

import pytest

from ndcgem.scenarios.loading import load_case
from ndcgem.scenarios.migrations import migrated_record


@pytest.fixture
def settings_of(cases, tmp_path):
    def load(text, **overrides):
        shutil.copytree(cases / "one-pipe", tmp_path, dirs_exist_ok=True)
        (tmp_path / "case.toml").write_text(text)
        return load_case(tmp_path, overrides).settings

    return load


@pytest.mark.parametrize(
    ("text", "overrides", "preset"),
    [
        ("", {}, "today"),
        ("format = 1", {}, "paper"),
        ("format = 2", {}, "today"),
        ("format = 1", {"preset": "today"}, "today"),
        ("format = 1", {"format": 2}, "today"),
    ],
)
def test_a_format_opens_as_its_preset(settings_of, text, overrides, preset):
    assert settings_of(text, **overrides) == settings_of(f'preset = "{preset}"')


def test_the_rules_that_brought_a_fault_back_are_dropped(settings_of):
    old = 'format = 1\n[rules]\npenalty_credit = "all-shippers"\nspare_wind_as_reserve = false'
    assert settings_of(old) == settings_of("format = 1")


@pytest.mark.parametrize(
    ("text", "gas", "power"),
    [
        ("format = 1", 9, 14),
        ("format = 2", 14, 9),
        ('format = 1\nrules.market_order = "power-first"', 14, 9),
        ('format = 2\nrules.market_order = "gas-first"', 9, 14),
    ],
)
def test_each_market_closes_when_it_did(settings_of, text, gas, power):
    gates = "\nmarket.gas_gate_hour = 9\nmarket.power_gate_hour = 14"
    assert settings_of(text + gates).gates == (gas, power)


def test_overrides_are_not_read_in_the_cases_format(settings_of):
    hours = {"market.gas_gate_hour": 9, "market.power_gate_hour": 14}
    assert settings_of("format = 2", **hours).gates == (9, 14)


def test_a_runs_overrides_are_migrated_with_its_settings():
    settings = {"format": 2, "market": {"gas_gate_hour": 9, "power_gate_hour": 12}}
    overrides = {"format": 2, "market.gas_gate_hour": 9, "rules.penalty_credit": "all-shippers"}
    assert migrated_record({"settings": settings, "overrides": overrides}, "")["overrides"] == {
        "preset": "today",
        "market.gas_gate_hour": 12,
        "market.power_gate_hour": 9,
    }


@pytest.mark.parametrize(
    ("text", "replans"),
    [
        ("format = 1\noperator.quick_starts = true", True),
        ("format = 1\noperator.quick_starts = false", False),
        ("format = 2\noperator.fuel_survey = false", True),
    ],
)
def test_an_operator_that_had_any_tool_plans_again(settings_of, text, replans):
    assert settings_of(text).operator.replans == replans


def test_storage_on_a_schedule_becomes_a_store_of_a_days_release(settings_of, tmp_path):
    site = 'node = "city"\nflow = 60\nrelease_hours = [7, 18]\nfill_hours = [21, 22, 23]'
    settings_of(f"format = 2\n[rules.gas_storage.cavern]\n{site}")
    (store,) = load_case(tmp_path).gas_stores
    sizes = store.capacity, store.initial, store.max_withdrawal, store.max_injection
    assert (store.name, store.node, store.price, *sizes) == ("cavern", "city", 2, 120, 120, 60, 40)

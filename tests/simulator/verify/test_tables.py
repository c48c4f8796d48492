"""Each table is altered in turn."""

import numpy as np
import pandas as pd
import pytest

from ndcgem.simulator.results.tables import TABLES
from tests.simulator.verify.valley import assert_names, valley, valley_days, violations

DATE, TIME = "2026-01-05", "2026-01-05 17:00"
STATES = [
    ("pressure", "city"),
    ("pipe_flow", "gate-city"),
    ("valve_flow", "cock"),
    ("regulator_flow", "reducer"),
    ("compressor_flow", "station"),
    ("compressor_fuel", "station"),
    ("injection", "well"),
]
# The keys of one row of each table, in an hour when the pipe is full.
ROWS = {
    "summary": (DATE,),
    "dispatch": (TIME, "gas"),
    "power_prices": (TIME, "town"),
    "line_flows": (TIME, "mine-port"),
    "gfu_gas": (TIME, "gas"),
    "gas_prices": (TIME, "city"),
    "gas_supply": (TIME, "well"),
    "gas_demand": (TIME, "homes"),
    "gas_state": (TIME, "real_time", "pressure", "city"),
    "ledger": (TIME, "operator", "coal", "da_energy"),
    "accounts": (DATE, "gas", "gfu"),
    "scenarios": (TIME, "1", "burn", "gas"),
    "benders": (DATE, "1"),
    "gas_cuts": (TIME, None, "1", "capacity", "city"),
}
# The other tables do not determine these. docs/verify.md lists them.
UNDETERMINED = {"objective", "expected_cost", "gap", "seconds", "da_gas_price", "unserved_gas"}
# What a violation names, where that is not the row's last key.
NAMED = {
    "summary": "summary",
    "accounts": "gas",
    "ledger": "coal",
    "scenarios": "scenario 1",
    "benders": "iteration 1",
    "gas_cuts": "cut",
    "accounts.lost_opportunity": "lost_opportunity",
    "gfu_gas.contracted": "contracted",
    "gas_demand.served": "homes",
}


def where(tables, table, keys=None):
    pairs = zip(TABLES[table].keys, keys or ROWS[table], strict=True)
    (row,) = np.flatnonzero(np.all([tables[table][k] == v for k, v in pairs if v], axis=0))
    return row


def altered(table, column, change, keys=None, market="joint"):
    tables = valley_days(market)[0]
    frame, row = tables[table], where(tables, table, keys)
    frame[column] = frame[column].astype(float)
    frame.loc[row, column] = change(frame.loc[row, column])
    return tables


def assert_caught(tables, table, column=None):
    named = NAMED.get(f"{table}.{column}", NAMED.get(table, ROWS[table][-1]))
    assert_names(violations(valley(), [tables]), ROWS[table][0], named)


@pytest.mark.parametrize(
    ("table", "column"),
    [
        (table, column)
        for table in ROWS
        for column in TABLES[table].values
        if column not in {"status", *UNDETERMINED} and (table, column) != ("gas_prices", "rt_price")
    ],
)
def test_a_changed_number_is_named(table, column):
    assert_caught(altered(table, column, lambda cell: np.nan_to_num(cell) + 2), table, column)


@pytest.mark.parametrize("stage", ["booked", "real_time"])
@pytest.mark.parametrize(("kind", "name"), STATES)
def test_a_changed_gas_state_is_named(stage, kind, name):
    tables = altered("gas_state", "value", lambda cell: cell - 1, (TIME, stage, kind, name))
    at_node = {"valve_flow": "gate", "regulator_flow": "works"}.get(kind, name)
    assert_names(violations(valley(), [tables]), TIME, at_node, stage)


@pytest.mark.parametrize(
    ("table", "column", "keys", "value", "problem"),
    [
        ("gfu_gas", "nominated", None, 400, "contracted is 440, above nominated of 400"),
        ("gfu_gas", "booked", None, 5, "gfu_gas.booked is 5, but should be empty"),
        ("gas_prices", "congested", None, 0, "congested is 0, but a GFU was denied gas"),
        ("dispatch", "available_mw", (TIME, "hill"), 25, "but the case's actual wind is 20"),
        ("dispatch", "rt_mw", (TIME, "hill"), 25, "rt_mw is 25, above available_mw of 20"),
        ("dispatch", "rt_on", (TIME, "peaker"), 1, "rt_on is 1 against its schedule"),
        ("dispatch", "rt_on", (TIME, "coal"), 0, "rt_on is 0 against its schedule"),
        ("dispatch", "rt_mw", None, np.inf, "dispatch.rt_mw is infinite"),
        ("power_prices", "rt_price", None, 60, "the saving from less shed or more spill of 1000"),
        ("power_prices", "forecast_price", None, 50, "below its last MW's offer of 60"),
        ("power_prices", "forecast_price", None, 70, "above its next MW's offer of 60"),
        ("power_prices", "forecast_price", None, -5, "da_mw uses wind at a da_price of -5"),
        ("power_prices", "forecast_price", (TIME, "port"), 70, "no line is at its limit"),
        ("gas_prices", "capacity_price", (TIME, "well"), 1, "no cut limits its withdrawals"),
        # The GFU burns 850 on a contract of 440, at a fee of 0.40.
        ("ledger", "amount", (TIME, "gas", "pipeline", "gas_deviation"), 1, "amount due is -16"),
        ("ledger", "amount", None, -1, "must be a positive number"),
    ],
)
def test_segregated_results_say_what_is_wrong(table, column, keys, value, problem):
    tables = altered(table, column, lambda _: value, keys, "segregated")
    assert_names(violations(valley(), [tables]), f"segregated, {TIME}", problem)


@pytest.mark.parametrize("table", ROWS)
def test_an_emptied_cell_is_named(table):
    filled = {"summary": "realised_cost", "power_prices": "rt_price"}
    column = filled.get(table, list(TABLES[table].values)[-1])
    assert_caught(altered(table, column, lambda _: np.nan), table)


@pytest.mark.parametrize("table", ROWS)
def test_a_repeated_row_is_named(table):
    tables = valley_days("joint")[0]
    tables[table] = pd.concat([tables[table], tables[table].loc[[where(tables, table)]]])
    assert_caught(tables, table)


@pytest.mark.parametrize("table", [table for table in ROWS if table not in ("summary", "gas_cuts")])
def test_a_missing_row_is_named(table):
    tables = valley_days("joint")[0]
    tables[table] = tables[table].drop(where(tables, table))
    assert_caught(tables, table)


def test_a_missing_cut_is_missed_by_its_price_and_count():
    tables = valley_days("joint")[0]
    tables["gas_cuts"] = tables["gas_cuts"].query("time != @TIME")
    found = violations(valley(), [tables])
    assert_names(found, TIME, "city", "no cut limits")
    assert_names(found, DATE, "summary: gas_cuts is")


@pytest.mark.parametrize("table", ["dispatch", "gas_state", "ledger", "gas_cuts"])
def test_a_row_of_no_element_is_named(table):
    tables = valley_days("joint")[0]
    tables[table].loc[where(tables, table), TABLES[table].keys[-1]] = "ghost"
    assert_names(violations(valley(), [tables]), TIME, "ghost")


def test_a_payment_in_the_wrong_direction_is_named():
    tables = valley_days("joint")[0]
    tables["ledger"].loc[where(tables, "ledger"), ["payer", "payee"]] = ["coal", "operator"]
    # 100 MW at the oil unit's $60.
    assert_names(violations(valley(), [tables]), TIME, "coal", "is -6000, but the amount due is")


def test_an_unknown_status_is_named():
    tables = valley_days("joint")[0]
    tables["summary"]["status"] = "fine"
    assert_names(violations(valley(), [tables]), DATE, "status is none of")


def test_an_incomplete_day_casts_no_doubt_on_the_next():
    days = valley_days("joint")
    days[0]["dispatch"] = days[0]["dispatch"].drop(where(days[0], "dispatch"))
    assert violations(valley(), days) == [f"joint, {TIME}, gas: its row of dispatch is missing"]

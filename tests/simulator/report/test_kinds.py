"""Kinds of equipment and items of the ledger, of which the report knows only the declaration."""

import json
import shutil
from dataclasses import replace

import pytest

import ndcgem
from ndcgem.simulator.report import write_report
from ndcgem.simulator.report.charts.stores import stock_charts
from ndcgem.simulator.report.reading import Day, Run
from ndcgem.simulator.results.tables import TABLES, Stock, Table
from tests.simulator.report.samples import DAYS, MONEY, UNIT, Page, simulate
from tests.small_cases import COAL, NO_GAS, OIL, assert_close, calm_town, thirds


@pytest.fixture
def copy(run, tmp_path):
    return ndcgem.Results(shutil.copytree(run.folder, tmp_path / "copy"))


def test_a_battery_is_in_the_gains_the_dispatch_and_the_stocks(tmp_path):
    """It buys 50 MWh of coal's at 10, and sells 40 in place of oil's at 60."""
    cell = {"name": "cell", "bus": "town", "power_mw": 20, "energy_mwh": 40, "efficiency": 0.8}
    case = calm_town(
        {"market.reserve_load_share": 0},
        units=[COAL, OIL],
        batteries=[cell],
        load=thirds(50, 100, 120),
        **NO_GAS,
    )
    results = simulate(ndcgem.run, case, tmp_path, markets=["joint"])
    assert Page(results).tables["Who paid and was paid, USD"]["Batteries"][-1] == "+1,900"
    energy = {bar.name: bar.x for bar in results.figures.dispatch().data}
    assert_close([energy["units"], energy["batteries"]], [[8 * 270 + 10, 0], [40, -50]])
    assert_close(results.figures.batteries().data[0].y[[15, 23]], [40, 0])


def test_a_new_table_of_stocks_is_charted(copy, monkeypatch):
    stock = Stock("caverns", "Caverns", "What they hold.", "Stock ({gas})", rt="held")
    monkeypatch.setitem(TABLES, "caverns", Table("", ("time", "name"), {"held": ""}, stock))
    rows = copy.gas_demand.rename(columns={"load": "name", "demand": "held"})
    rows.to_csv(copy.folder / "caverns.csv", index=False)
    record = copy.info | {"tables": [*copy.info["tables"], "caverns"]}
    (copy.folder / "run.json").write_text(json.dumps(record))
    figure = stock_charts()[-1].draw(Day(Run(ndcgem.Results(copy.folder)), DAYS[0]))
    assert [trace["name"] for trace in figure["data"]] == [f"{m}, real time" for m in copy.markets]
    assert_close(figure["data"][0]["y"], thirds(150, 150, 350))


def test_a_new_item_has_its_line_in_a_statement(copy, monkeypatch):
    accounts = copy.accounts.assign(cold_bonus=500)
    accounts.to_csv(copy.folder / "accounts.csv", index=False)
    copy.ledger.assign(item="<mine>").to_csv(copy.folder / "ledger.csv", index=False)
    table = TABLES["accounts"]
    monkeypatch.setitem(
        TABLES, "accounts", replace(table, values=table.values | {"cold_bonus": ""})
    )
    write_report(copy.folder)
    assert Page(copy).tables[f"{UNIT}, {MONEY}"]["Cold bonus"] == ["1,000", "1,000"]


def test_an_undeclared_role_is_not_left_out_of_the_gains(copy):
    copy.accounts.replace({"role": {"load": "dam"}}).to_csv(
        copy.folder / "accounts.csv", index=False
    )
    with pytest.raises(ndcgem.InputError, match="unknown role: dam"):
        write_report(copy.folder)

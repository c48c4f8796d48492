"""`evaluations/` has what `evaluate` wrote in the last release of each format."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import ndcgem
from ndcgem.simulator.cli.summaries import show_results
from ndcgem.simulator.results.tables import TABLES
from tests.simulator.report.samples import Page
from tests.tiny_runs import command

STORED = Path(__file__).parent
MOVED = {"samples": "replays", "sample_gfus": "replay_accounts", "sample_prices": "replay_prices"}


@pytest.fixture
def copy_of(tmp_path):
    return lambda name: ndcgem.Results(shutil.copytree(STORED / name, tmp_path / "copy"))


@pytest.mark.filterwarnings("ignore:.*were left alone")
@pytest.mark.parametrize("release", ["format_1", "format_2"])
def test_an_evaluation_opens_whole_verifies_and_reports(copy_of, release):
    results = copy_of(f"evaluations/{release}")
    assert {*MOVED.values()} <= {*results.info["tables"]} <= {*TABLES}
    for path in results.folder.glob("*.csv"):
        if path.stem == "savings":
            read = results.savings
        else:
            read = results.table(MOVED.get(path.stem, path.stem))
        if path.stem == "sample_gfus":
            read = read[read["role"] == "gfu"].reset_index(drop=True).assign(unit=lambda t: t.party)
        if "replay" in read:
            read = read.assign(sample=read["replay"])
        text = dict.fromkeys(read.select_dtypes(exclude="number"), str)
        stored = pd.read_csv(path, converters=text)
        pd.testing.assert_frame_equal(read[stored.columns], stored, check_dtype=False)
    assert ndcgem.verify(results.folder) == []
    assert command("report", results.folder).exit_code == 0


def test_independent_samples_keep_the_interval_that_their_release_gave(copy_of, capsys):
    results = copy_of("evaluations/format_1")
    show_results(results)
    assert command("report", results.folder).exit_code == 0
    for shown in (capsys.readouterr().out, Page(results).text):
        assert re.search(r"76(\.\d)? USD", shown)
        assert "0.11%" in shown
        assert "within the sampling error" in shown


@pytest.mark.parametrize("folder", ["format_1/finished", "format_2/study/runs/seed0_1_080a9ed4"])
def test_a_newer_column_is_empty_but_a_newer_item_is_zero(monkeypatch, folder):
    for name in ("dispatch", "accounts"):
        table = TABLES[name]
        monkeypatch.setitem(TABLES, name, replace(table, values={"newer": ""} | table.values))
    results = ndcgem.Results(STORED / folder)
    day = results.table("dispatch", "segregated", "2026-01-05")
    assert (len(day), day["newer"].count(), day["da_mw"].count()) == (96, 0, 96)
    assert (results.accounts["newer"].count(), set(results.accounts["reserve"])) == (0, {0})


def test_a_damaged_table_does_not_pass_for_an_old_one(copy_of):
    results = copy_of("format_1/finished")
    results.accounts.drop(columns="gas").to_csv(results.folder / "accounts.csv", index=False)
    with pytest.raises(ndcgem.InputError, match=r"accounts\.csv: cannot be read"):
        results.table("accounts")

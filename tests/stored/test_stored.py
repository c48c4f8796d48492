"""What each released format stored must open, verify and resume in every later release."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import ndcgem
from ndcgem.simulator.results.scores import read_pairs, scores_of
from ndcgem.simulator.results.store.files import RESULTS_FORMAT
from tests.tiny_runs import command

pytestmark = pytest.mark.filterwarnings("ignore:.*were left alone")


@pytest.fixture(
    autouse=True, params=sorted(Path(__file__).parent.glob("format_*")), ids=lambda path: path.name
)
def _in_a_copy(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "stored"))


def assert_opens_whole(folder):
    """Every stored cell, as pandas alone reads it, comes back."""
    results = ndcgem.Results(folder)
    files = [path for path in Path(folder).iterdir() if path.suffix in (".csv", ".parquet")]
    assert {"summary", "dispatch", "ledger"} <= {path.stem for path in files}
    apart = {
        "savings": lambda: results.savings,
        "score_pairs": lambda: read_pairs(Path(folder)),
        "score": lambda: scores_of(read_pairs(Path(folder))),
    }
    for path in files:
        read = apart[path.stem]() if path.stem in apart else results.table(path.stem)
        if path.suffix == ".csv":
            numbers = read.select_dtypes("number").columns
            stored = pd.read_csv(path, dtype=str, keep_default_na=False)
            stored = stored.apply(
                lambda cells, numbers=numbers: (
                    pd.to_numeric(cells) if cells.name in numbers else cells
                )
            )
        else:
            stored = pd.read_parquet(path)
        pd.testing.assert_frame_equal(read[stored.columns], stored, check_dtype=False)


def test_the_case_is_valid():
    assert "Units: 3. GFUs: 1. Wind farms: 1. Gas nodes: 2." in command("check", "case").stdout


def test_the_finished_run_opens_verifies_and_reports():
    assert_opens_whole("finished")
    assert ndcgem.verify("finished") == []
    assert command("report", "finished").exit_code == 0
    is_scored = Path("finished/score.csv").exists()
    assert ("Scores of joint" in Path("finished/report.html").read_text("utf-8")) == is_scored


def test_the_unfinished_run_resumes_and_says_by_which_version():
    record = Path("unfinished/run.json")
    info = json.loads(record.read_text())
    info["versions"]["ndcgem"] = "0.9"
    record.write_text(json.dumps(info))
    result = command("run", "case", "--resume", "--out", "unfinished", "--workers", 1)
    assert result.exit_code == 0, result.output
    assert "joint: 1 of 3 days" in result.stderr
    assert "0 of 3 days" not in result.stderr
    assert f"begun by ndcgem 0.9, and resumed by {ndcgem.__version__}" in result.stdout
    assert len(ndcgem.Results("unfinished").summary) == 6
    assert ndcgem.verify("unfinished") == []


def test_the_study_opens_verifies_and_is_extended():
    before = ndcgem.StudyResults("study").totals
    assert len(before) == 2
    assert_opens_whole(Path("study", before["folder"][0]))
    assert command("report", "study").exit_code == 0
    definition = Path("study.toml")
    definition.write_text(definition.read_text().replace("0.5]", "0.5, 2]"))
    after = ndcgem.study(definition, out="study", resume=True, workers=1).totals
    assert list(after["system.wind_scale"]) == [1, 0.5, 2]
    assert set(ndcgem.StudyResults("study").gains["system.wind_scale"]) == {0.5, 2}
    pd.testing.assert_frame_equal(after[before.columns][:2], before, check_dtype=False)
    assert ndcgem.verify("study") == []


@pytest.mark.parametrize(
    ("file", "mention", "arguments"),
    [
        ("case/case.toml", 0, "check case"),
        ("finished/run.json", 0, "verify finished"),
        ("finished/run.json", 0, "report finished"),
        ("finished/run.json", 0, "run case --out finished --overwrite"),
        ("study/study.json", 0, "study study.toml --out study --resume"),
        ("unfinished/unfinished/joint/checkpoint.json", 0, "run --out unfinished --resume"),
        (
            "unfinished/unfinished/joint/checkpoint.json",
            -1,
            "run --out unfinished --resume --workers 1",
        ),
    ],
)
def test_a_newer_format_is_refused(file, mention, arguments):
    text = re.sub(r'"sha256": "\w+",', "", Path(file).read_text())  # or the edit would be damage
    version = list(re.finditer(r'\bformat(?:":| =) (\d+)', text))[mention]
    Path(file).write_text(f"{text[: version.start(1)]}99{text[version.end(1) :]}")
    result = command(*arguments.split())
    assert result.exit_code == 2
    assert re.search("format 99.*(upgrade|newer) ndcgem", result.stderr)


def test_verify_says_that_it_left_the_rules_of_payment_alone_and_still_checks_the_balance():
    if ndcgem.Results("finished").info["format"] == RESULTS_FORMAT:
        assert "left alone" not in command("verify", "finished").stdout
        return
    assert "payments were left alone" in " ".join(command("verify", "finished").stdout.split())
    ledger = pd.read_csv("finished/ledger.csv")
    ledger.loc[0, "amount"] += 1
    ledger.to_csv("finished/ledger.csv", index=False)
    assert any("accounts." in violation for violation in ndcgem.verify("finished"))

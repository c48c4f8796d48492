"""Input that is too large, too deep or of the wrong type gets a message, and nothing is begun."""

import json
import shutil
from pathlib import Path

import pytest

from ndcgem.simulator.runs.pool import usable_workers
from tests.tiny_runs import command

STORED = Path(__file__).parents[2] / "stored" / "format_2"
WRONG = [None, "../x", -1, [], [[1]], {"a": []}]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def refusal(line):
    result = command(*line.split())
    assert result.exit_code == 2, result.output
    assert not Path("results").exists()
    return result.stderr


@pytest.mark.parametrize(
    ("line", "limit"),
    [
        ("evaluate --samples 1000000000", "100,000"),
        ("clear --days 3000", "33 to be cleared"),
        ("clear --days 1001 --market foresight", "1000 to be cleared"),
        ("run --days 12001", "12,000"),
        ("new results --days 1000000", "12,000"),
        ("run --workers 1025", "1,024"),
        (f"run --seed {2**128}", "340,282"),
        (f"incentives {STORED}/finished --deviations 12001 --out results", "12,000"),
    ],
)
def test_a_count_past_its_limit(line, limit):
    assert f"at most {limit}" in refusal(line)


def test_workers_are_at_most_two_for_each_core(monkeypatch):
    monkeypatch.setattr("loky.cpu_count", lambda: 4)
    assert [usable_workers(asked) for asked in (None, 1, 8, 1000)] == [4, 1, 8, 8]


def sweep(keys, values):
    return "[sweep]\n" + "\n".join(f"a.k{key} = {list(range(values))}" for key in range(keys))


STUDIES = {
    "10,000 combinations": sweep(8, 10),
    "100,000 combinations times seeds": f"seeds = {list(range(1001))}\n{sweep(2, 10)}",
    "200 variants": "\n".join(f"[variants.v{number}]" for number in range(201)),
    "99998 is listed twice": f"seeds = {[*range(99_999), 99_998]}",
    "12,000": "days = 1000000000",
    "at most 5 items": f"markets = {['joint'] * 1000}",
    "levels": "[set]\na = " + "[" * 100_000,
    "over the limit": "[set]\na" + ".a" * 40_000 + " = 1",
    "valid dictionary": "sweep = 3",
}


@pytest.mark.parametrize("cause", STUDIES)
def test_a_study_past_a_limit(cause):
    Path("s.toml").write_text(STUDIES[cause])
    assert cause in refusal("study s.toml")


RECORDS = {
    "finished/run.json": "verify finished",
    "study/study.json": "verify study",
}


@pytest.mark.parametrize("file", RECORDS)
def test_a_record_with_any_key_missing_or_wrong(file):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
    sound = json.loads(Path(file).read_text())
    for key in sound.keys() - {"case", "name", "samples", "variants", "set"}:
        for wrong in WRONG:
            if not isinstance(wrong, type(sound[key])) or wrong in ("../x", -1, [[1]]):
                Path(file).write_text(json.dumps(sound | {key: wrong}))
                assert file in refusal(RECORDS[file]), (key, wrong)
    for key in ("state", "days", "markets", "units", "tables" if "run" in file else "runs"):
        Path(file).write_text(json.dumps({k: v for k, v in sound.items() if k != key}))
        assert f"has no `{key}`" in refusal(RECORDS[file])
    Path(file).write_text('{"format": 2, "a": ' + "[" * 900 + "]" * 900 + "}")
    assert "is damaged" in refusal(RECORDS[file])
    Path(file).write_text(json.dumps(sound | {"a": [[]] * 2_000_000}))
    assert "over the limit" in refusal(RECORDS[file])


@pytest.mark.parametrize("folder", ["../finished", "runs/../../finished", "/finished"])
def test_a_studys_record_leads_nowhere_outside_it(folder):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
    record = json.loads(Path("study/study.json").read_text())
    record["runs"][0]["folder"] = folder
    Path("study/study.json").write_text(json.dumps(record))
    assert "runs.0.folder" in refusal("verify study")

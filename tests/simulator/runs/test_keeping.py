"""Nothing is lost or mixed: by an interruption, an edit, damage or `--overwrite`."""

import json
import os
import re
import shlex
import shutil
import zipfile
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

import pytest

import ndcgem
from ndcgem.scenarios.loading import load_case
from ndcgem.simulator.results.store import folder as store
from ndcgem.simulator.results.store.journal import Journal
from ndcgem.simulator.results.tables import TABLES
from ndcgem.simulator.runs.plan import Request, make_plan
from ndcgem.simulator.runs.work import remaining_days
from ndcgem.simulator.study.dispatch import Dispatcher
from ndcgem.simulator.study.jobs import JobResult
from ndcgem.simulator.study.open_run import open_run
from tests.scenarios.editing import edit
from tests.tiny_runs import assert_same_tables, command, write_tiny_case

STORED = Path(__file__).parents[2] / "stored"
RESUME = ("run", "--resume", "--out", "cut", "--workers", 1)
CHECKPOINT = Path("cut/unfinished/joint/checkpoint.json")


@pytest.fixture(scope="module", autouse=True)
def _quickly():
    """Without reports or a cluster, and with each day of a study simulated only once."""
    days = {}

    def run_here(self, runs):
        for run in runs:
            with open_run(self._plan_of(run), self._study / run.folder) as opened:
                for market in opened.markets_left():
                    if (key := (run.folder, market)) not in days:
                        days[key] = list(remaining_days(opened.plan, market, None))
                    opened.save(market, JobResult(days[key]))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ndcgem.simulator.report.write_report", lambda _: None)
        patch.setattr("ndcgem.simulator.report.write_study_report", lambda _: None)
        patch.setattr("ndcgem.simulator.study.execution.write_tables", lambda *_: None)
        patch.setattr("ndcgem.simulator.study.cluster.connect", lambda *_: nullcontext())
        patch.setattr(Dispatcher, "run", run_here)
        patch.setattr(os, "fsync", lambda _: None)
        yield


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A case, its `whole` run of two days, the same `cut` off after one, and a study's file."""
    home = tmp_path_factory.mktemp("made")
    case = write_tiny_case(home / "case", days=2)
    ndcgem.run(case, markets=["joint"], out=home / "whole")
    plan = make_plan(Request("run", case, markets=["joint"]))
    (home / "cut").mkdir()
    store.begin(home / "cut", plan.info(), plan.case)
    Journal(home / "cut", "joint").append(next(remaining_days(plan, "joint", None)))
    (home / "s.toml").write_text('case = "case"\ndays = 1\nreplays = 2')
    return home


@pytest.fixture(autouse=True)
def _in_a_copy(made, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(made, tmp_path / "home"))


def refusal(*arguments):
    result = command(*arguments)
    assert result.exit_code == 2, result.output
    return result.stderr


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda case: edit(case / "pipes.csv", "2.5", "2.6"), "pipes.csv: was edited"),
        (lambda case: edit(case / "case.toml", "= 1000", "= 900"), "case.toml: was edited"),
        (lambda case: (case / "gas_loads.csv").unlink(), "gas_loads.csv: was removed"),
        (lambda case: (case / "batteries.csv").write_text("name"), "batteries.csv: was added"),
        (lambda case: (case / "Batteries.tsv").write_text("name"), "would be read as a part"),
    ],
)
def test_an_edited_copy_of_the_case_is_refused(change, cause):
    for folder in ("cut", "whole"):
        change(Path(folder, "case"))
    before = contents("cut")
    assert cause in refusal(*RESUME)
    assert cause in refusal(*RESUME, "cut/case")
    assert cause in refusal("incentives", "whole")
    assert contents("cut") == before


def test_notes_and_other_line_ends_are_no_edit():
    Path("cut/case/notes.txt").write_text("mine")
    for path in Path("cut/case").glob("*.csv"):
        path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n"))
    assert command(*RESUME).exit_code == 0
    assert_same_tables("cut", "whole")


@pytest.mark.parametrize("version", [1, 2])
def test_an_earlier_format_notices_an_edited_setting(version):
    shutil.copytree(STORED / f"format_{version}/unfinished", "old")
    edit(Path("old/case/case.toml"), "value_of_lost_load = 1000", "value_of_lost_load = 900")
    assert "was 1000.0, and is now 900.0" in refusal("run", "--resume", "--out", "old")


def test_days_of_an_earlier_format_join_under_todays_columns(monkeypatch):
    old = shutil.copytree(STORED / "format_2/unfinished", Path("old"))
    with zipfile.ZipFile(old / "unfinished/joint/2026-01-05.zip") as day:
        first_row = day.read("gas_supply")
    table = TABLES["gas_supply"]
    monkeypatch.setitem(TABLES, "gas_supply", replace(table, values={"newer": ""} | table.values))
    store.reopen(old, {"ndcgem": "9"})
    store.assemble(old)
    rows = ndcgem.Results(old).table("gas_supply", "joint")
    assert rows["newer"].isna().all()
    assert rows["rt_flow"][0] == float(first_row.splitlines()[0].split(b",")[-1])


def test_a_market_that_begins_again_has_no_days_of_an_earlier_format():
    old = shutil.copytree(STORED / "format_2/unfinished", Path("old"))
    store.reopen(old, {"ndcgem": "9"})
    (old / "unfinished/joint/checkpoint.json").unlink()
    store.reopen(old, {"ndcgem": "9"})
    expected = [{"format": 2, "finished_days": {"joint": 0, "segregated": 1}}]
    assert store.read_info(old)["earlier_formats"] == expected


def unsigned(change):
    """As an earlier format's checkpoint, which has no digest to show the damage."""
    saved = json.loads(CHECKPOINT.read_text())
    del saved["sha256"]
    change(saved["progress"])
    CHECKPOINT.write_text(json.dumps(saved))


@pytest.mark.parametrize(
    "damage",
    [
        lambda: CHECKPOINT.write_text('{"format":2}'),
        lambda: CHECKPOINT.write_text("[" * 100_000),
        lambda: CHECKPOINT.write_bytes(CHECKPOINT.read_bytes()[:-9]),
        lambda: CHECKPOINT.write_text(CHECKPOINT.read_text().replace("0.0,", "1.0,", 1)),
        lambda: unsigned(lambda progress: progress.update(checkpoint=None)),
        lambda: unsigned(lambda progress: progress.update(days=["../../outside"])),
        lambda: unsigned(lambda progress: progress["checkpoint"].update(agents={})),
        lambda: unsigned(lambda progress: progress["checkpoint"].update(settled="2026-01-06")),
        lambda: CHECKPOINT.with_name("2026-01-05.zip").write_text("no archive"),
    ],
)
@pytest.mark.slow_after_first
def test_the_advice_on_damage_works(damage):
    damage()
    message = refusal(*RESUME)
    assert "To go on" not in message
    Path(re.search(r"delete (\S+) and then resume", message)[1]).unlink()
    assert command(*RESUME).exit_code == 0
    assert_same_tables("cut", "whole")


def test_the_advice_after_ctrl_c_works(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Journal, "append", interrupt)
        result = command("run", "case", "--markets", "joint", "--out", "a b")
    assert result.exit_code == 130
    assert command(*shlex.split(result.stderr.split("To go on: ndcgem")[1])).exit_code == 0
    assert_same_tables("a b", "whole")


def write_notes(folder, names):
    for name in names:
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text("mine")


def notes_in(folder):
    return {name for name, text in contents(folder).items() if text == b"mine"}


NOTES = {
    "case/notes.txt",
    "case/sources/units.csv",
    "unfinished/joint/2026-notes.zip",
    "summary.parquet",
    "problem-statement.json",
    ".thesis.partial",
}


def test_overwriting_a_run_leaves_the_users_files():
    write_notes("cut", NOTES)
    Path("cut/samples.csv").write_text("of an earlier release")
    assert command("clear", "case", "--out", "cut", "--overwrite").exit_code == 0
    assert notes_in("cut") == NOTES
    assert not [*Path("cut").glob("samples.csv"), *Path("cut").rglob("checkpoint.json")]
    write_notes("cut", ["case/sums.csv"])
    before = contents("cut")
    assert "sums.csv: would be read" in refusal("clear", "case", "--out", "cut", "--overwrite")
    assert contents("cut") == before


def test_overwriting_a_study_leaves_the_users_files():
    ndcgem.study("s.toml", out="study")
    kept = contents(shutil.copytree("study/runs/seed0", "study/runs/seed0 copy"))
    shutil.copytree("study/runs/seed0", "study/runs/seed7")
    notes = {"runs/notes.txt", *(f"runs/seed0/{name}" for name in NOTES)}
    write_notes("study", notes)
    ndcgem.study("s.toml", out="study", overwrite=True)
    assert notes_in("study") == notes
    assert contents("study/runs/seed0 copy") == kept
    assert not Path("study/runs/seed7").exists()


@pytest.mark.parametrize("link", ["case", "unfinished/joint", ".ndcgem-lock"])
def test_nothing_is_written_through_a_link(link):
    Path("cut/.ndcgem-lock").write_text("mine")
    Path("cut", link).rename("outside")
    Path("cut", link).symlink_to(Path("outside").absolute())
    before = contents(".")
    assert "is a link" in refusal("clear", "case", "--out", "cut", "--overwrite")
    assert contents(".") == before


class Killed(BaseException):
    pass


@contextmanager
def killed_at(step, monkeypatch):
    """From that change to the disk on, none happens. The list is empty if it never came to it."""
    steps, killed = count(), []

    def unless_dead(change):
        def changing(path, *others, **options):
            # Between one table and the next nothing differs, so a few stand for all.
            counts = not re.search(r"(?<!ledger)(?<!pipes)(?<!savings)\.csv", path.name)
            if killed or (counts and path.exists() and next(steps) == step):
                killed.append(path)
                raise Killed
            return change(path, *others, **options)

        return changing

    with monkeypatch.context() as patch, suppress(Killed):
        patch.setattr(Path, "replace", unless_dead(Path.replace))
        patch.setattr(Path, "unlink", unless_dead(Path.unlink))
        yield killed


def test_a_study_killed_at_any_step_resumes_to_the_same_files(monkeypatch):
    ndcgem.study("s.toml", out="unbroken")
    assert "runs/seed0/savings.csv" in contents("unbroken")
    for step in count():
        with killed_at(step, monkeypatch) as killed:
            ndcgem.study("s.toml", out=f"out{step}")
        if not killed:
            break
        ndcgem.study("s.toml", out=f"out{step}", resume=True)
        assert contents(f"out{step}") == contents("unbroken"), killed[0]
    assert step > 10


def test_a_case_that_is_run_into_its_own_results_is_never_lost(monkeypatch):
    edit(Path("cut/case/pipes.csv"), "2.5", "2.6")
    monkeypatch.setattr("ndcgem.simulator.runs.execution._simulate", lambda *_: [])
    for step in count():
        out = shutil.copytree("cut", Path(f"out{step}"))
        with killed_at(step, monkeypatch) as killed:
            ndcgem.run(out / "case", out=out, overwrite=True)
        assert load_case(out / "case").pipes[0].weymouth == 2.6
        if not killed:
            break


def test_a_case_edited_while_its_study_runs_stops_it(monkeypatch):
    Path("s.toml").write_text(Path("s.toml").read_text() + "\nseeds = [0, 1]")

    def conclude_and_edit(folder, failures):
        edit(Path("case/pipes.csv"), "2.5", "2.6")

    monkeypatch.setattr("ndcgem.simulator.study.open_run.conclude", conclude_and_edit)
    with pytest.raises(ndcgem.InputError, match=r"edited while the study ran: pipes.csv, row 2"):
        ndcgem.study("s.toml", out="study")
    assert not Path("study/runs/seed1").exists()

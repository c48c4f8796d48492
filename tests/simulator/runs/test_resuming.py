import errno
import os
import random
import shutil
import signal
import subprocess
import time
from dataclasses import replace

import psutil
import pytest

import ndcgem
from ndcgem.scenarios.loading import load_case
from ndcgem.scenarios.writer import write_case
from ndcgem.simulator.results.store.claims import claim
from tests.scenarios.editing import edit
from tests.tiny_runs import (
    assert_same_tables,
    command,
    start,
    wait_until,
    write_tiny_case,
)


@pytest.fixture(scope="module", autouse=True)
def _without_reports():
    """They take longer than these runs' days."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ndcgem.simulator.report.write_report", lambda _: None)
        yield


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return write_tiny_case(tmp_path_factory.mktemp("case"), days=3)


@pytest.fixture(scope="module")
def unbroken(case, tmp_path_factory):
    return ndcgem.run(case, seed=3, workers=1, out=tmp_path_factory.mktemp("unbroken")).folder


def saved_days(folder):
    return len(list(folder.glob("unfinished/*/[0-9]*.zip")))


def wait_for_another_day(run, folder):
    before = saved_days(folder)
    wait_until(lambda: saved_days(folder) > before or run.poll() is not None)


def test_a_run_killed_at_random_moments_resumes_to_the_same_tables(case, unbroken, tmp_path):
    moments = random.Random(0)
    for _ in range(2):
        run = start("run", case, "--seed", 3, "--workers", 1, "--resume", "--out", tmp_path)
        wait_for_another_day(run, tmp_path)
        time.sleep(moments.uniform(0, 0.1))
        run.kill()
        assert run.wait() == -signal.SIGKILL
    assert command("run", "--resume", "--out", tmp_path, "--workers", 1).exit_code == 0
    assert_same_tables(tmp_path, unbroken)
    assert not [*tmp_path.rglob("*.partial"), *tmp_path.glob("unfinished")]


@pytest.mark.parametrize("stop", ["Ctrl-C", "kill"])
@pytest.mark.slow
def test_workers_end_with_their_parent_and_change_no_result(case, unbroken, tmp_path, stop):
    arguments = ("run", case, "--seed", 3, "--workers", 2, "--out", tmp_path)
    run = start(*arguments, stderr=subprocess.PIPE, text=True, start_new_session=True)
    wait_for_another_day(run, tmp_path)
    assert len(psutil.Process(run.pid).children()) >= 2
    if stop == "kill":
        run.kill()
    else:
        os.killpg(run.pid, signal.SIGINT)
    # The pipe stays open while any worker lives.
    errors = run.communicate(timeout=120)[1]
    if stop == "Ctrl-C":
        assert run.returncode == 130
        assert "--resume" in errors
        assert "Traceback" not in errors
    ndcgem.run(resume=True, out=tmp_path, workers=1)
    assert_same_tables(tmp_path, unbroken)


@pytest.mark.slow
def test_a_disk_that_keeps_filling_up_loses_nothing(case, unbroken, tmp_path, monkeypatch):
    # The disk is full once for each: in the set-up, and for a day, a checkpoint and a table.
    failing = [".units.csv.*", ".2026-01-06.zip.*", ".checkpoint.json.*", ".ledger.csv.*"]

    def fsync(descriptor):
        files = tmp_path.rglob(failing[0]) if failing else ()
        if any(os.path.samestat(file.stat(), os.fstat(descriptor)) for file in files):
            del failing[0]
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    arguments = ("run", case, "--seed", 3, "--workers", 1, "--resume", "--out", tmp_path)
    for _ in range(len(failing)):
        result = command(*arguments)
        assert result.exit_code == 2
        assert "No space left on device" in result.stderr
    assert command(*arguments).exit_code == 0
    assert_same_tables(tmp_path, unbroken)


@pytest.mark.parametrize(
    ("arguments", "difference"),
    [
        (["--seed", 4], "the seed was 3, and is now 4"),
        (["--days", 2], "was 2026-01-05 to 2026-01-07, and is now 2026-01-05 to 2026-01-06"),
        (["--scenarios", 5], "setting wind.scenarios was 2, and is now 5"),
        (["--markets", "joint"], "was joint,segregated, and is now joint"),
    ],
)
def test_changed_arguments_are_named(unbroken, arguments, difference):
    result = command("run", "--resume", "--out", unbroken, *arguments)
    assert result.exit_code == 2
    assert difference in result.stderr


def test_a_changed_case_is_named(case, unbroken, tmp_path):
    pipes = shutil.copytree(case, tmp_path / "case") / "pipes.csv"
    pipes.write_text(pipes.read_text().replace("2.5", "2.6"))
    with pytest.raises(
        ndcgem.InputError, match=r"pipes.csv, row 2: weymouth was 2.5, and is now 2.6"
    ):
        ndcgem.run(pipes.parent, resume=True, out=unbroken)


def test_two_runs_cannot_share_a_folder(unbroken):
    with claim(unbroken, "run.json", reuse=True):
        result = command("run", "--resume", "--out", unbroken)
    assert result.exit_code == 2
    assert "another run is writing" in result.stderr


def test_an_unsolvable_day_keeps_the_days_before_it(case, tmp_path):
    # A GFU that must run loses its only supplier. Only the joint market knows that a day ahead.
    lost = {"start": "2026-01-07", "end": "2026-01-07", "outages": ["well"]}
    stuck = load_case(case, {"system.events": {"lost": lost}})
    units = tuple(u.model_copy(update={"must_run": bool(u.gas_node)}) for u in stuck.units)
    write_case(replace(stuck, units=units), tmp_path / "case")
    edit(tmp_path / "case/unit_curves.csv", "gas,0,0", "gas,10,100")
    result = command("run", tmp_path / "case", "--out", tmp_path / "out", "--workers", 1)
    assert result.exit_code == 3
    assert "joint: 2026-01-07 00:00: gas must run" in result.stderr
    assert "Traceback" not in result.stderr
    days = ndcgem.Results(tmp_path / "out").summary["market"].value_counts()
    assert dict(days) == {"segregated": 3, "joint": 2}

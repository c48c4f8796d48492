import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import pytest
from distributed import Client

import ndcgem
from ndcgem.simulator.study.cluster import connect
from tests.tiny_runs import (
    STRATEGIES,
    assert_same_tables,
    command,
    start,
    wait_until,
    write_tiny_case,
)

SWEEP = """
case = "case"
days = 2
seeds = [0, 1]
[set]
agents.warm_up_days = 1
[sweep]
"system.wind_scale" = [1, 0.5]
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler's address and its two workers, which start in a folder of their own."""
    home = tmp_path_factory.mktemp("cluster")
    file = home / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def launch(program, *options):
            line = [
                sys.executable,
                "-m",
                "dask",
                program,
                *local,
                "--scheduler-file",
                file,
                *options,
            ]
            process = stack.enter_context(subprocess.Popen(line, cwd=home))
            stack.callback(process.kill)
            return process

        launch("scheduler", "--port", "0")
        options = ("--nthreads", "1", "--no-nanny", "--local-directory", home)
        workers = {process.pid: process for process in (launch("worker", *options) for _ in "ab")}
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        client = stack.enter_context(
            Client(json.loads(file.read_text())["address"], set_as_default=False)
        )
        client.wait_for_workers(2, timeout=300)
        yield client, workers


@pytest.fixture(scope="module")
def swept(cluster, tmp_path_factory):
    """A study that ran a day at a time, and lost a busy worker midway."""
    client, workers = cluster
    home = tmp_path_factory.mktemp("study")
    write_tiny_case(home / "case")
    (home / "s.toml").write_text(SWEEP)
    pids = client.run(os.getpid)

    def kill_a_busy_worker():
        wait_until(lambda: len(list(home.glob("out/runs/*/ledger.csv"))) >= 1)
        wait_until(
            lambda: (
                (busy := [w for w, jobs in client.processing().items() if jobs])
                and not workers[pids[busy[0]]].kill()
            )
        )

    with pytest.MonkeyPatch.context() as patch, ThreadPoolExecutor() as threads:
        patch.setattr("ndcgem.simulator.study.jobs.JOB_S", 0)
        killing = threads.submit(kill_a_busy_worker)
        results = ndcgem.study(
            home / "s.toml", out=home / "out", scheduler=client.scheduler.address
        )
        killing.result()
    assert len(client.nthreads()) == 1
    return results


def study(cluster, home, *options):
    address = cluster[0].scheduler.address
    return command(
        "study", home / "s.toml", "--out", home / "out", "--scheduler", address, *options
    )


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_tables_of_one_process(swept, monkeypatch):
    monkeypatch.setattr("ndcgem.simulator.report.write_report", lambda _: None)  # to save time
    runs = swept.totals.groupby(["system.wind_scale", "seed", "folder"])
    assert runs.ngroups == 4
    for (scale, seed, folder), rows in runs:
        settings = {"system.wind_scale": float(scale), "agents.warm_up_days": 1}
        alone = ndcgem.run(
            swept.folder.parent / "case", days=2, seed=int(seed), settings=settings, workers=1
        )
        assert_same_tables(swept.folder / folder, alone.folder)
        costs = alone.summary.query("date > '2026-01-05'").groupby("market")["realised_cost"].sum()
        assert list(rows["realised_cost"]) == pytest.approx(list(costs))


@pytest.mark.slow
def test_a_study_survives_a_kill_ctrl_c_and_a_full_disk(cluster, swept, tmp_path, monkeypatch):
    write_tiny_case(tmp_path / "case")
    (tmp_path / "s.toml").write_text(SWEEP.replace("[0, 1]", "[0]"))
    out, address = tmp_path / "out", cluster[0].scheduler.address
    arguments = ("study", tmp_path / "s.toml", "--out", out, "--scheduler", address, "--resume")

    def saved():
        return set(out.glob("runs/*/unfinished/*/checkpoint.json"))

    for stop, status in {signal.SIGKILL: -signal.SIGKILL, signal.SIGINT: 130}.items():
        before, process = saved(), start(*arguments, stderr=subprocess.PIPE, text=True)
        wait_until(lambda b=before, p=process: saved() != b or p.poll() is not None)
        process.send_signal(stop)
        assert "Traceback" not in process.communicate(timeout=120)[1]
        assert process.returncode == status

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("zipfile.ZipFile.writestr", full)
        result = command(*arguments)
    assert (result.exit_code, "No space left on device" in result.stderr) == (2, True)
    assert command(*arguments).exit_code == 0
    for folder in set(ndcgem.StudyResults(out).totals["folder"]):
        assert_same_tables(out / folder, swept.folder / folder)


@pytest.mark.slow
def test_differences_are_paired(swept):
    cost = swept.totals.set_index(["market", "system.wind_scale", "seed"])[
        "realised_cost"
    ].sort_index()
    assert cost["joint", 1, 0] != cost["joint", 1, 1]
    row = swept.differences.query("outcome == 'realised_cost'").iloc[0]
    first, second = cost["joint", 1] - cost["segregated", 1]
    assert (row["market"], row["baseline"], row["basis"]) == ("joint", "segregated", "seeds")
    assert row["difference"] == pytest.approx((first + second) / 2)
    assert (row["degrees_of_freedom"], row["days_needed"]) == (0, 7)
    effect = swept.effects.query("outcome == 'realised_cost' and market == 'joint'")
    assert effect["difference"].item() == pytest.approx(
        (cost["joint", 0.5] - cost["joint", 1]).mean()
    )


@pytest.mark.slow
def test_an_extended_study_runs_only_what_is_new(cluster, swept, tmp_path):
    home = shutil.copytree(swept.folder.parent, tmp_path / "home")
    text = SWEEP.replace("[0, 1]", '[0]\nmarkets = ["joint", "segregated", "foresight"]')
    (home / "s.toml").write_text(text.replace("[1, 0.5]", "[1.0, 2]"))
    assert "8 of 12" in study(cluster, home, "--resume", "--dry-run").stdout
    assert study(cluster, home, "--resume").exit_code == 0
    totals = ndcgem.StudyResults(home / "out").totals
    assert list(totals["status"]) == ["optimal"] * 6
    # A run that was repeated would have taken another time.
    assert list(totals["seconds"][:2]) == list(swept.totals["seconds"][:2])
    (home / "s.toml").write_text(text.replace("warm_up_days = 1", "warm_up_days = 0"))
    assert "agents.warm_up_days was 1, and is now 0" in study(cluster, home, "--resume").stderr


def test_a_failed_run_stops_no_other(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_tiny_case(tmp_path / "case", days=1)
    (tmp_path / "only_here.py").write_text(STRATEGIES)
    (tmp_path / "s.toml").write_text(
        'case = "case"\nmarkets = ["segregated"]\nseeds = [0, 1]\n[set]\nwind.actuals = "profile"\n'
        '[sweep]\nagents.gfu_strategy = ["only_here:Fixed", "only_here:Faulty", "persistence"]'
    )
    result = study(cluster, tmp_path, "--plugin", "only_here")
    assert result.exit_code == 3
    assert "only_here:Faulty, seed 0: segregated: " in result.stderr
    assert "division by zero" in result.stderr
    results = ndcgem.StudyResults(tmp_path / "out")
    assert list(results.totals["status"][::2]) == ["optimal", "failed", "optimal"]
    assert list(results.totals["realised_cost"].isna()[::2]) == [False, True, False]
    # The two seeds share their wind, so they are one day's evidence and give no interval.
    assert set(results.effects["basis"]) == {"days"}
    assert results.effects["low"].isna().all()


def test_the_local_cluster_listens_only_on_loopback():
    with connect(None, 1) as client:
        pids = [os.getpid(), *client.run(os.getpid).values()]
        sockets = [each for pid in pids for each in psutil.Process(pid).net_connections()]
    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}

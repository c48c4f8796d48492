import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from ndcgem import Results
from ndcgem.clearing.gas.replay import replay
from ndcgem.clearing.gas.steady import SteadyStates
from tests.tiny_runs import command


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_help_and_import_load_nothing_heavy():
    script = (
        "import sys, ndcgem.simulator.cli\n"
        "ndcgem.simulator.cli.app(['run', '--help'], standalone_mode=False)\n"
        "assert not {'mesa', 'pyomo', 'pandas'} & set(sys.modules)"
    )
    assert b"--resume" in subprocess.check_output([sys.executable, "-c", script])


def test_version():
    assert re.fullmatch(r"ndcgem \d+\.\d+\.\d+\n", command("--version").stdout)


def test_run_prints_the_hand_solved_comparison(cases):
    result = command("run", cases / "one-pipe", "--workers", 1)
    assert result.exit_code == 0
    assert "The joint market cost 6,016 USD (5.92%) less than segregated" in result.stdout
    assert "There is no range: that needs 14 counted days" in result.stdout
    assert "Gas load curtailed: 3,200 kcf in the joint market and none in" in result.stdout
    assert re.search(r"Gas-fired units +\+", result.stdout)
    assert len(result.stdout.splitlines()) < 25
    assert command("verify", "results").exit_code == 0
    assert command("report", "results").exit_code == 0


def test_violations_are_recorded_and_fail_the_run(cases, monkeypatch):
    monkeypatch.setattr(
        "ndcgem.simulator.verify.DailyChecks.check", lambda *_, **__: ["[red]pipe\x1b[2J is over"]
    )
    result = command("run", cases / "one-pipe", "--markets", "joint")
    assert result.exit_code == 1
    assert r"[red]pipe\x1b[2J is over" in result.stderr
    assert Results("results").violations == ("[red]pipe\x1b[2J is over",)


def test_clear_takes_shorthands_and_a_fresh_folder(cases, tmp_path):
    (tmp_path / "results").mkdir()
    result = command(
        "clear", cases / "one-pipe", "--gap", 0, "--method", "extensive", "--format", "parquet"
    )
    assert re.search(r"joint +71,397 +71,328 ", result.stdout)
    results = Results("results-2")
    assert (results.case.settings.solver.gap, results.case.settings.solver.method) == (
        0,
        "extensive",
    )
    assert results.dispatch["rt_mw"].isna().all()


def test_evaluate_prints_the_paired_saving(cases):
    result = command("evaluate", cases / "one-pipe", "--samples", 14, "--workers", 1)
    costs = Results("results").replays.groupby("market")["realised_cost"].mean()
    assert f"cost {abs(costs['joint'] - costs['segregated']):,.0f} USD" in result.stdout
    assert "The saving's range is" in result.stdout


def test_only_results_are_overwritten_and_only_when_asked(cases, tmp_path):
    clear = ("clear", cases / "one-pipe", "--out")
    assert command(*clear, "out").exit_code == 0
    (tmp_path / "out/notes.txt").write_text("mine")
    assert "--overwrite" in command(*clear, "out").stderr
    assert command(*clear, "out", "--overwrite", "--format", "parquet").exit_code == 0
    assert not (tmp_path / "out/summary.csv").exists()
    assert (tmp_path / "out/notes.txt").read_text() == "mine"
    assert "left alone" in command(*clear, tmp_path, "--overwrite").stderr
    (tmp_path / "run.json").write_text("{}")
    assert "not written by ndcgem" in command(*clear, tmp_path, "--overwrite").stderr
    assert command(*clear, "run.json/below").exit_code == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run example --markets joint,segragated", "did you mean `segregated`"),
        ("run example --markets joint,joint", "named twice"),
        ("run example --days 0", "days must be a whole number of at least 1"),
        ("run example --workers 0", "workers must be"),
        ("run example --start tomorrow", "not a date"),
        ("run example --days 2 --set agents.warm_up_days=2", "leaves none"),
        ("run example --gap 0.1 --set solver.gap=0.2", "disagree"),
        ("run example --format xls", "no such format"),
        ("run example --resume --overwrite", "choose either"),
        ("clear example --method exact", "extensive"),
        ("clear example --solver cbc", "needs `--method extensive`"),
        ("clear example --method extensive --solver nonesuch", "finds no solver"),
        ("run --resume", "no run to resume"),
        ("evaluate example --samples 0", "samples must be"),
        ("check example --set agents.gfu_strategy=absent:Thing", "cannot be loaded"),
        ("check winter --set system.gas_load_scale=3", "is short of"),
        ("report .", "not a results folder"),
        ("study absent.toml", "no such file"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, arguments, cause):
    result = command(*arguments.split())
    assert result.exit_code == 2
    assert cause in result.stderr
    assert not list(tmp_path.iterdir())


def test_a_new_case_is_valid_and_never_replaces_one():
    assert command("new", "mine").exit_code == 0
    assert "mine is valid" in command("check", "mine").stdout
    assert command("new", "mine", "--from", "winter").exit_code == 2


@pytest.mark.parametrize("arguments", ["check", "clear", "run --markets segregated"])
def test_a_gas_problem_that_defeats_both_solvers_is_saved(cases, tmp_path, monkeypatch, arguments):
    with monkeypatch.context() as patch:
        patch.setattr("tempfile.tempdir", str(tmp_path))
        patch.setattr(SteadyStates, "solve", lambda *_, **__: None)
        result = command(*arguments.split(), cases / "one-pipe")
    assert result.exit_code == 3
    assert re.search(r"2026-01-05 \d\d:00: neither Ipopt nor", result.stderr)
    assert "Traceback" not in result.stderr
    saved = Path(re.search(r"saved in (.*\.json)", result.stderr)[1])
    assert replay(json.loads(saved.read_text())).unserved.min() == 0

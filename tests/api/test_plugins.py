"""A folder from someone else runs no code, and the user's own classes reach every worker."""

import pickle
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from shutil import which

import pytest

import ndcgem
from ndcgem.scenarios.loading import load_case
from ndcgem.simulator.plugins import load_classes
from tests.tiny_runs import command, write_tiny_case

MARK = "open('ran', 'w').close()\n"
THEIRS = f"""{MARK}
import ndcgem, their_numbers

class Fixed(ndcgem.Strategy):
    def nominate(self, view):
        return their_numbers.nomination()

class Dear(ndcgem.Bidder):
    def bid(self, view):
        return ndcgem.Bid(markup=7)
"""
CLASSES = {"agents.gfu_strategy": "theirs:Fixed", "agents.bidders.coal": "theirs:Dear"}
ONE = "--markets segregated --workers 1"


def forget_the_modules():
    for name in ("theirs", "their_numbers"):
        sys.modules.pop(name, None)
    Path("ran").unlink(missing_ok=True)


@pytest.fixture(autouse=True)
def _in_their_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [each for each in sys.path if each])
    monkeypatch.setattr("ndcgem.simulator.report.write_report", lambda _: None)  # to save time
    Path("theirs.py").write_text(THEIRS)
    Path("their_numbers.py").write_text("def nomination():\n    return 440")
    write_tiny_case(Path("case"), days=1, more=CLASSES)
    Path("s.toml").write_text('case = "case"\nmarkets = ["segregated"]')
    Path("swept.toml").write_text(
        'case = "example"\n[sweep]\nagents.bidders.ccgt = ["theirs:Dear"]'
    )
    yield
    forget_the_modules()


@pytest.mark.parametrize(
    "line",
    [
        "check case",
        "run case --plugin other",
        "clear case",
        "evaluate case",
        "study s.toml",
        "study swept.toml --dry-run",
    ],
)
def test_a_command_imports_no_module_that_only_the_files_name(line):
    result = command(*line.split())
    assert (result.exit_code, "pass --plugin theirs" in result.stderr) == (2, True)
    assert not Path("ran").exists()
    assert not Path("results").exists()


@pytest.mark.parametrize(
    "call",
    [
        lambda **allowing: ndcgem.clear("case", **allowing),
        lambda **allowing: ndcgem.Model("case", **allowing),
        lambda **allowing: ndcgem.Model(load_case("case"), **allowing),
        lambda **allowing: ndcgem.parallel_env("case", ["gas"], 1, **allowing).reset(),
    ],
)
def test_python_imports_a_module_once_it_is_passed(call):
    with pytest.raises(ndcgem.InputError, match=r'plugins=\["theirs"\]'):
        call()
    assert not Path("ran").exists()
    call(plugins=["theirs"])
    assert Path("ran").exists()


@pytest.mark.parametrize("allowing", ["--plugin theirs", "--set agents.gfu_strategy=theirs:Fixed"])
def test_check_takes_a_module_that_was_typed(allowing):
    assert "is valid" in command("check", "case", *allowing.split()).stdout


@pytest.mark.slow
def test_results_do_not_remember_what_their_maker_allowed():
    made = command(*f"run case {ONE} --set agents.gfu_strategy=theirs:Fixed".split())
    assert made.exit_code == 0
    forget_the_modules()
    assert [command(name, "results").exit_code for name in ("verify", "report")] == [0, 0]
    lines = ["run --resume", "run case --resume", "incentives results --deviations 1 --owners coal"]
    for line in lines:
        assert "--plugin theirs" in command(*line.split()).stderr
    assert not Path("ran").exists()
    for line in lines:
        assert command(*line.split(), "--workers", 1, "--plugin", "theirs").exit_code == 0


@pytest.mark.slow
def test_a_study_takes_a_strategy_and_a_bidder_along():
    class Dearer(ndcgem.Bidder):
        def bid(self, view):
            return ndcgem.Bid(markup=9)

    Path("s.toml").write_text(Path("s.toml").read_text() + '\n[set]\nagents.bidders.oil = "dearer"')
    study = ndcgem.study("s.toml", strategies={"dearer": Dearer}, plugins="theirs", workers=1)
    run = ndcgem.Results(study.folder / "runs/seed0")
    assert set(run.gfu_gas["nominated"]) == {440}
    assert run.bids.groupby("party")["markup"].mean().to_dict() == {"coal": 7, "oil": 9}


def test_classes_need_no_files_where_they_arrive():
    packed = pickle.dumps(load_classes(load_case("case").settings, None, ["theirs"]))
    forget_the_modules()
    for file in Path().glob("*.py"):
        file.unlink()
    # A worker passes them on to its replays.
    classes = pickle.loads(pickle.dumps(pickle.loads(packed)))
    assert classes["theirs:Fixed"]().nominate(None) == 440
    assert classes["theirs:Dear"]().bid(None) == ndcgem.Bid(markup=7)


def test_a_module_that_cannot_be_pickled_still_reaches_this_machines_workers():
    numbers = "import threading\nLOCK = threading.Lock()\ndef nomination():\n with LOCK: return 3"
    Path("their_numbers.py").write_text(numbers)
    packed = pickle.dumps(load_classes(load_case("case").settings, None, ["theirs"]))
    assert pickle.loads(packed)["theirs:Fixed"]().nominate(None) == 3


@pytest.mark.parametrize("line", ["run plain --workers 2", "study plain.toml --workers 1"])
@pytest.mark.slow
def test_files_named_as_libraries_are_not_run(line):
    write_tiny_case(Path("plain"), days=1)
    Path("plain.toml").write_text('case = "plain"\nmarkets = ["segregated"]')
    # What a new worker imports first, and what pandas and Dask merely try.
    for name in ("pickle", "signal", "cloudpickle", "numpy", "numexpr", "bottleneck", "lz4"):
        Path(f"{name}.py").write_text(MARK)
    subprocess.run([sys.executable, "-m", "ndcgem", *line.split()], check=True)
    assert not Path("ran").exists()


@pytest.mark.parametrize("name", ["./tool", "tool", "asl:./tool", "_mock_cbc"])
@pytest.mark.parametrize("line", ["check plain", "clear plain", "study plain.toml"])
def test_a_solver_is_one_of_pyomos_names(line, name, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    Path("tool").write_text("#!/bin/sh\n: > ran")
    Path("tool").chmod(0o755)
    write_tiny_case(Path("plain"), 1, {"solver.method": "extensive", "solver.name": name})
    Path("plain.toml").write_text('case = "plain"')
    result = command(*line.split())
    assert (result.exit_code, "among its names" in result.stderr) == (2, True)
    assert not Path("ran").exists()


@pytest.mark.skipif(
    bool(which("scip")) or not find_spec("pyscipopt"), reason="needs only pyscipopt"
)
def test_scip_without_its_program_points_to_the_library():
    result = command("clear", "example", "--method", "extensive", "--solver", "scip")
    assert "use 'scip_direct'" in result.stderr

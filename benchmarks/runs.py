"""Whole commands: agents, real time, settlement, checks, tables and the report included."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import ndcgem
import ndcgem.simulator.report
import ndcgem.simulator.simulation.driving  # the commands import these two on first use
from benchmarks.jobs import ROOT, SHARED, WEEK, Row, timed

GAS14, RELEASE = SHARED / "cases" / "rts24-gas14", "ab544a2"


def simulated(name: str, **options: Any) -> tuple[float, pd.DataFrame]:
    """The seconds that a command takes on one core, imports aside, and its summary."""
    function, started = getattr(ndcgem, name), time.perf_counter()
    results = function(workers=1, **options)
    return time.perf_counter() - started, results.summary


def against_steady(name: str, days: int) -> list[Row]:
    """Both markets, each run verified."""
    seconds = []
    for case in (f"{name}-packed", name):
        with tempfile.TemporaryDirectory() as folder:
            period = {"start": WEEK[0], "days": days, "out": Path(folder, "run")}
            job = partial(simulated, "run", case=SHARED / "cases" / case, **period)
            seconds.append(timed(job).value[0])
            assert not ndcgem.verify(period["out"])
    result = f"{seconds[0]:.0f} s against {seconds[1]:.0f} s: {seconds[0] / seconds[1]:.1f} times"
    return [Row(f"{days} days of `{name}` in both markets, with linepack and without", result)]


def default_run() -> list[Row]:
    """Each with its own defaults."""
    with tempfile.TemporaryDirectory() as folder:
        installed, source = Path(folder, "installed"), f"git+{ROOT.as_uri()}@{RELEASE}"
        install = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", installed]
        subprocess.run([*install, source], check=True, capture_output=True)
        now, then = (
            timed(partial(command, "run", "--out", Path(folder, name), PYTHONPATH=code))
            for name, code in (("now", ""), ("then", str(installed)))
        )
    result = (
        "{0.seconds:.0f} s and {0.peak_mb:.0f} MB, against {1.seconds:.0f} s and {1.peak_mb:.0f} MB"
    )
    return [Row(f"`ndcgem run` on both cores, against {RELEASE}", result.format(now, then))]


def command(*arguments: object, **environment: str) -> None:
    words = [sys.executable, "-m", "ndcgem", *map(str, arguments)]
    subprocess.run(words, check=True, capture_output=True, env=os.environ | environment)

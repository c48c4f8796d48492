"""Whole commands: agents, real time, settlement, checks, tables and the report included."""

import shutil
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
from benchmarks.jobs import ROOT, SHARED, WEEK, Row, listed, timed

GAS14 = SHARED / "cases" / "rts24-gas14"


def simulated(name: str, **options: Any) -> tuple[float, pd.DataFrame]:
    """The seconds that a command takes on one core, imports aside, and its summary."""
    function, started = getattr(ndcgem, name), time.perf_counter()
    results = function(workers=1, **options)
    return time.perf_counter() - started, results.summary


def share_outside_clearing(preset: str) -> list[Row]:
    shares, settings = [], {"preset": preset, "wind.replays": 0}
    for market in ("joint", "segregated"):
        week = {"case": GAS14, "start": WEEK[0], "days": 7, "settings": settings}
        seconds, summary = timed(partial(simulated, "run", markets=[market], **week)).value
        share = 1 - summary.seconds.sum() / seconds
        shares.append(f"{market} {share:.0%} of {seconds / 7:.1f} s")
    return [Row(f"All but day-ahead clearing, preset {preset}", "; ".join(shares))]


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


def long_run() -> list[Row]:
    runs = [
        timed(partial(simulated, "run", case="winter", days=days, markets=["joint"]))
        for days in (70, 7)
    ]
    per_day = [seconds / len(summary) for seconds, summary in (run.value for run in runs)]
    result = (
        f"{per_day[0]:.1f} s a day against {per_day[1]:.1f} s; "
        f"{runs[0].peak_mb:.0f} MB against {runs[1].peak_mb:.0f} MB"
    )
    return [Row("70 joint days of `winter` against 7", result)]


def evaluation() -> list[Row]:
    job, markets = partial(simulated, "evaluate", case=GAS14, date=WEEK[4]), ("joint", "segregated")
    seconds = [timed(partial(job, markets=[market])).value[0] for market in markets]
    result = f"{listed(seconds, '.0f')} s ({', '.join(markets)})"
    return [Row(f"`evaluate`, 1,000 samples, {WEEK[4]}", result)]


def default_run() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        runs = {
            flags: timed(command, "run", *flags.split(), "--out", Path(folder, str(k)))
            for k, flags in enumerate(("", " winter", " winter --replays 100"))
        }
        weeks = [ndcgem.Results(Path(folder, k)).savings.to_dict("records")[0] for k in "02"]
    saving = (
        "{expected_saving:,.0f} of {baseline_cost:,.0f} USD ({low:,.0f} to {high:,.0f}; "
        "solver's gap {solver_gap:,.0f})"
    )
    return [
        Row(f"`ndcgem run{flag}`, on both cores", f"{run.seconds:.0f} s, {run.peak_mb:.0f} MB")
        for flag, run in runs.items()
    ] + [Row("Their expected savings", "; ".join(saving.format(**week) for week in weeks))]


def with_every_store_and_surprise() -> list[Row]:
    """`winter-today` with the storm's battery, tanks and starts, and drawn errors and failures."""
    with tempfile.TemporaryDirectory() as folder:
        command("new", case := Path(folder, "case"), "--from", "winter-today")
        for table in ("units.csv", "batteries.csv"):
            shutil.copy(ROOT / "scenarios" / "builtin" / "storm" / table, case)
        settings = ("system.emissions_follow=fuel", "surprises.temperature_error_c=2")
        flags = [f"--set={each}" for each in (*settings, "surprises.failures_per_year.units=5")]
        run = timed(command, "run", case, *flags, "--out", Path(folder, "run"))
    result = f"{run.seconds:.0f} s, {run.peak_mb:.0f} MB"
    return [Row("`ndcgem run` with a battery, tanks, cold starts and drawn surprises", result)]


def command(*arguments: object) -> None:
    words = [sys.executable, "-m", "ndcgem", *map(str, arguments)]
    subprocess.run(words, check=True, capture_output=True)

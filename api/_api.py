"""The commands as functions. docs/python.md describes their arguments."""

import datetime as dt
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from ndcgem._results import Results
from ndcgem._temporary import Keeper
from ndcgem.scenarios.errors import InputError
from ndcgem.simulator.arguments import as_date, with_plain_arguments
from ndcgem.simulator.plugins import Plugins
from ndcgem.simulator.results.study import StudyResults, raise_if_failed
from ndcgem.simulator.runs.execution import execute
from ndcgem.simulator.runs.plan import Request

_Opened = TypeVar("_Opened", Results, StudyResults)


@with_plain_arguments
def run(
    case: str | Path | None = None,
    *,
    start: dt.date | str | None = None,
    days: int | None = None,
    markets: Sequence[str] | None = None,
    seed: int | None = None,
    settings: Mapping[str, object] | None = None,
    strategies: Mapping[str, type] | None = None,
    out: str | Path | None = None,
    format: str | None = None,
    resume: bool = False,
    overwrite: bool = False,
    workers: int | None = None,
    replays: int | None = None,
    plugins: Plugins = None,
) -> Results:
    """Simulate several days in each market: by default 7, in `joint` and `segregated`."""
    if replays is not None:
        settings = {**(settings or {}), "wind.replays": replays}
    request = Request(
        "run",
        case,
        as_date(start),
        days,
        markets,
        seed,
        format,
        settings or {},
        strategies,
        plugins=plugins,
    )
    return _carry_out(request, out, resume=resume, overwrite=overwrite, workers=workers)


@with_plain_arguments
def clear(
    case: str | Path | None = None,
    *,
    date: dt.date | str | None = None,
    market: str = "joint",
    seed: int | None = None,
    settings: Mapping[str, object] | None = None,
    strategies: Mapping[str, type] | None = None,
    out: str | Path | None = None,
    format: str | None = None,
    overwrite: bool = False,
    days: int = 1,
    plugins: Plugins = None,
) -> Results:
    """Clear one day-ahead market, for `days` as one problem. The real-time columns stay empty."""
    request = Request(
        "clear",
        case,
        as_date(date),
        days,
        [market],
        seed,
        format,
        settings or {},
        strategies,
        plugins=plugins,
    )
    return _carry_out(request, out, overwrite=overwrite)


@with_plain_arguments
def evaluate(
    case: str | Path | None = None,
    *,
    date: dt.date | str | None = None,
    markets: Sequence[str] | None = None,
    samples: int = 1000,
    seed: int | None = None,
    settings: Mapping[str, object] | None = None,
    strategies: Mapping[str, type] | None = None,
    out: str | Path | None = None,
    format: str | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    plugins: Plugins = None,
) -> Results:
    """Clear one day in each market, then run real time on the same fresh wind samples."""
    request = Request(
        "evaluate",
        case,
        as_date(date),
        1,
        markets,
        seed,
        format,
        settings or {},
        strategies,
        samples,
        plugins,
    )
    return _carry_out(request, out, overwrite=overwrite, workers=workers)


@with_plain_arguments
def study(
    file: str | Path,
    *,
    strategies: Mapping[str, type] | None = None,
    out: str | Path | None = None,
    format: str | None = None,
    resume: bool = False,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    plugins: Plugins = None,
) -> StudyResults:
    """Run every combination of settings, seeds and markets in a study's TOML file."""
    from ndcgem.simulator.study.execution import Options, execute_study

    def carry_out(folder: Path) -> StudyResults:
        options = Options(resume, overwrite, workers, scheduler, format, strategies, plugins)
        results = execute_study(Path(file), folder, options)
        raise_if_failed(results)
        return results

    return _warning_of_violations(_into(out, resume, carry_out), stacklevel=4)


@with_plain_arguments
def incentives(
    results: Results | str | Path,
    *,
    deviations: int = 0,
    owners: Sequence[str] | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    strategies: Mapping[str, type] | None = None,
    plugins: Plugins = None,
) -> pd.DataFrame:
    """What a run's bidders moved and wasted, by owner, against a truthful run of the same days."""
    from ndcgem.simulator.incentives.execution import measure

    folder = Path(results) if isinstance(results, str | Path) else results.folder
    with tempfile.TemporaryDirectory(prefix="ndcgem-") as temporary:
        return measure(
            folder,
            Path(out or temporary),
            deviations,
            owners,
            strategies=strategies,
            plugins=plugins,
            overwrite=overwrite,
            workers=workers,
        )


def score(
    results: Results | str | Path,
    observed: str | Path | Sequence[str | Path],
    *,
    columns: Mapping[str, str] | None = None,
    settings: Mapping[str, object] | None = None,
) -> pd.DataFrame:
    """Hold results against observed prices and generation. Returns the rows of `score.csv`."""
    from ndcgem.simulator.results.scores import scores_of
    from ndcgem.simulator.scoring.execution import score as carry_out

    folder = Path(results) if isinstance(results, str | Path) else results.folder
    paths = [observed] if isinstance(observed, str | Path) else observed
    if not paths:
        raise InputError("name at least one file of observed series")
    pairs, notes = carry_out(folder, [*map(Path, paths)], columns or {}, settings or {})
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return scores_of(pairs)


@with_plain_arguments
def parallel_env(
    case: str | Path | None = None,
    agents: Sequence[str] = (),
    days: int = 7,
    *,
    market: str = "joint",
    start: dt.date | str | None = None,
    settings: Mapping[str, object] | None = None,
    strategies: Mapping[str, type] | None = None,
    plugins: Plugins = None,
) -> Any:
    """A PettingZoo `ParallelEnv` in which these participants or owners bid, a day at a step."""
    if not find_spec("pettingzoo"):
        raise InputError('parallel_env needs PettingZoo: in a clone, run pip install ".[learning]"')
    from ndcgem.simulator.simulation.environment import MarketEnv

    return MarketEnv(
        case, agents, days, market, as_date(start), settings or {}, strategies, plugins
    )


def verify(results: Results | StudyResults | str | Path) -> list[str]:
    """Check results against their case's physics and accounts, and list the violations."""
    from ndcgem.simulator.study.verifying import left_alone, verify_folder

    folder = Path(results) if isinstance(results, str | Path) else results.folder
    violations = verify_folder(folder)
    if note := left_alone(folder):
        warnings.warn(note, stacklevel=2)
    return violations


def _carry_out(
    request: Request, out: str | Path | None, *, resume: bool = False, **options: Any
) -> Results:
    def carry_out(folder: Path) -> Results:
        return Results(execute(request, folder, resume=resume, **options).folder)

    return _warning_of_violations(_into(out, resume, carry_out), stacklevel=5)


def _into(out: str | Path | None, resume: bool, carry_out: Callable[[Path], _Opened]) -> _Opened:
    if out is None and resume:
        raise InputError("resume=True needs `out`, the folder to go on from")
    folder = Path(tempfile.mkdtemp(prefix="ndcgem-") if out is None else out)
    try:
        results = carry_out(folder)
    finally:
        # After a failure, a temporary folder stays if it has anything in it: the error names it.
        if out is None and not any(folder.iterdir()):
            folder.rmdir()
    if out is None:
        vars(results)["_keeper"] = Keeper(folder)
    return results


def _warning_of_violations(results: _Opened, stacklevel: int) -> _Opened:
    if violations := results.violations:
        warnings.warn(
            f"these results fail verification; the first of {len(violations)} violations: "
            f"{violations[0]}",
            RuntimeWarning,
            stacklevel=stacklevel,
        )
    return results

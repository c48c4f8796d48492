"""Carries out a study, from its file to its report."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ndcgem.scenarios.errors import InputError
from ndcgem.simulator.plugins import Plugins, allowed_modules
from ndcgem.simulator.results.store import folder as store
from ndcgem.simulator.results.store.claims import claim, locked
from ndcgem.simulator.results.store.files import (
    read_versioned,
    remove_own,
    write_versioned,
    writing,
)
from ndcgem.simulator.results.store.records import RUN_FOLDER
from ndcgem.simulator.results.study import FILES, RECORD, StudyResults, is_study
from ndcgem.simulator.runs.execution import Watcher, check_options, conclude, unwatched
from ndcgem.simulator.runs.pool import usable_workers
from ndcgem.simulator.runs.resuming import tell_how_to_resume
from ndcgem.simulator.study.checking import CheckedStudy, checked_study
from ndcgem.simulator.study.grid import RUNS
from ndcgem.simulator.study.outcomes import Outcome
from ndcgem.simulator.study.tables import write_tables


@dataclass(frozen=True)
class Options:
    resume: bool = False
    overwrite: bool = False
    workers: int | None = None
    scheduler: str | None = None
    table_format: str | None = None
    strategies: Mapping[str, type] | None = None
    plugins: Plugins = None


def check_study(file: Path, folder: Path, options: Options) -> CheckedStudy:
    check_options(options.resume, options.overwrite, options.workers)
    if options.workers and options.scheduler:
        raise InputError("choose either --workers or --scheduler")
    return checked_study(
        file, folder, options.resume, options.table_format, options.strategies, options.plugins
    )


def execute_study(
    file: Path, folder: Path, options: Options, watch: Watcher = unwatched
) -> StudyResults:
    study = check_study(file, folder, options)
    with claim(folder, RECORD, reuse=options.resume or options.overwrite):
        _begin(study, folder)
        try:
            _simulate(study, folder, options, watch)
            _conclude(study, folder)
        except BaseException as error:
            remote = ["--scheduler", options.scheduler] if options.scheduler else []
            command, plugins = ["study", str(file), *remote], allowed_modules(options.plugins)
            tell_how_to_resume(error, command, folder, plugins, bool(options.strategies))
            raise
    return StudyResults(folder)


def _begin(study: CheckedStudy, folder: Path) -> None:
    with writing(folder):
        if is_study(folder) and not study.resumed:
            # Reading it also keeps another program's file from being replaced.
            earlier = read_versioned(folder / RECORD)
            write_versioned(folder / RECORD, earlier | {"state": "starting"})
            for run in sorted((folder / RUNS).glob("seed*")):
                if re.fullmatch(RUN_FOLDER, run.name):
                    store.remove(run, earlier["table_format"])
        write_versioned(folder / RECORD, {"state": "running", **study.info})
        remove_own(folder, (*FILES.values(), store.REPORT))


def _simulate(study: CheckedStudy, folder: Path, options: Options, watch: Watcher) -> None:
    if not (runs := study.unfinished):
        return
    # Dask takes a second to import, which a dry run need not spend.
    from ndcgem.simulator.study.cluster import connect
    from ndcgem.simulator.study.dispatch import Dispatcher

    done = sum(study.finished_days.values())

    def on_days(days: int) -> None:
        nonlocal done
        done += days
        watch("study", done, len(study.runs) * study.days_per_run)

    workers = min(usable_workers(options.workers), len(runs) * len(study.info["markets"]))
    with connect(options.scheduler, workers) as client:
        on_days(0)
        Dispatcher(client, folder, study.plan_of, on_days).run(runs)


def _conclude(study: CheckedStudy, folder: Path) -> None:
    from ndcgem.simulator.report import write_study_report

    for run in study.runs:
        # A crash may have come between a run's last day and the end of its assembly.
        if study.finished_days[run.folder] == study.days_per_run:
            with locked(folder / run.folder):
                conclude(folder / run.folder, [])
    outcomes = [Outcome.read(run, folder, len(study.info["seeds"]) > 1) for run in study.runs]
    runs = [
        {
            "folder": outcome.run.folder,
            "label": outcome.run.label,
            "failures": outcome.failures,
            "violations": outcome.violations,
        }
        for outcome in outcomes
    ]
    with writing(folder):
        write_tables(folder, study.definition, outcomes)
        write_versioned(folder / RECORD, {"state": "finished", **study.info, "runs": runs})
        write_study_report(folder)

"""Carries out a study, from its file to its report."""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import loky

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.syncing import sync_folder
from ndcgem.simulator.plugins import Plugins
from ndcgem.simulator.results.store import folder as store
from ndcgem.simulator.results.store.claims import claim
from ndcgem.simulator.results.store.files import read_versioned, write_versioned, writing
from ndcgem.simulator.results.study import FILES, RECORD, StudyResults, is_study
from ndcgem.simulator.runs.execution import Watcher, check_options, unwatched
from ndcgem.simulator.study.grid import RUNS
from ndcgem.simulator.study.outcomes import Outcome
from ndcgem.simulator.study.survey import Survey, survey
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


def check_study(file: Path, folder: Path, options: Options) -> Survey:
    check_options(options.resume, options.overwrite, options.workers)
    if options.workers and options.scheduler:
        raise InputError("choose either --workers or --scheduler")
    return survey(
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
            error.add_note(f"Finished days are kept in {folder}; --resume goes on from them.")
            raise
    return StudyResults(folder)


def _begin(study: Survey, folder: Path) -> None:
    if is_study(folder):
        read_versioned(folder / RECORD)  # another program's file is not replaced
    with writing(folder):
        if not study.resumed:
            write_versioned(folder / RECORD, {"state": "starting", **study.info})
            if (folder / RUNS).exists():
                shutil.rmtree(folder / RUNS)
                sync_folder(folder)  # or a power cut could bring the old runs back
        write_versioned(folder / RECORD, {"state": "running", **study.info})
        for name in (*FILES.values(), "report.html"):
            (folder / name).unlink(missing_ok=True)


def _simulate(study: Survey, folder: Path, options: Options, watch: Watcher) -> None:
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

    workers = min(options.workers or loky.cpu_count(), len(runs) * len(study.info["markets"]))
    with connect(options.scheduler, workers) as client:
        on_days(0)
        Dispatcher(client, folder, on_days).run(runs)


def _conclude(study: Survey, folder: Path) -> None:
    from ndcgem.simulator.report import write_study_report

    for run in study.runs:
        # A crash may have come between a run's last day and the end of its assembly.
        if study.finished_days[run.folder] == study.days_per_run:
            store.assemble(folder / run.folder)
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

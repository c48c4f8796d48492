"""Carries out `run`, `clear` or `evaluate`, from the request to the report."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from ndcgem.scenarios.errors import InputError, UnsolvableError
from ndcgem.simulator.arguments import count_problems
from ndcgem.simulator.plugins import allowed_modules, modules_of
from ndcgem.simulator.results.comparison import savings_table
from ndcgem.simulator.results.reading import StoredResults
from ndcgem.simulator.results.store import folder as store
from ndcgem.simulator.results.store.claims import claim
from ndcgem.simulator.results.store.files import atomic, write_json, writing
from ndcgem.simulator.results.store.journal import Journal
from ndcgem.simulator.runs.plan import Plan, Request, make_plan, versions
from ndcgem.simulator.runs.resuming import (
    checked_days,
    has_begun,
    recall,
    refuse_if_changed,
    refuse_if_edited,
    tell_how_to_resume,
)
from ndcgem.simulator.runs.work import Failure
from ndcgem.simulator.runs.workers import run_markets

# Called now and then with a piece of work's name, its finished days and its days in all.
Watcher = Callable[[str, int, int], None]


def unwatched(name: str, done: int, total: int) -> None:
    """The watcher that shows nothing."""


def execute(
    request: Request,
    folder: Path,
    *,
    resume: bool = False,
    overwrite: bool = False,
    workers: int | None = None,
    watch: Watcher = unwatched,
) -> StoredResults:
    check_options(resume, overwrite, workers)
    request = replace(request, plugins=allowed_modules(request.plugins, request.settings))
    resumed = resume and has_begun(folder)
    if resume and not resumed and request == Request(request.command, plugins=request.plugins):
        raise InputError(f"{folder}: holds no run to resume; give the whole command to begin one")
    if resumed:
        refuse_if_edited(folder)
    plan = make_plan(recall(request, folder) if resumed else request)
    _check_solver(plan)
    with claim(folder, store.RECORD, reuse=resume or overwrite):
        if resumed:
            refuse_if_changed(plan, folder)
            checked_days(plan, folder)
        unfinished = prepare(plan, folder, resumed)
        with _saying_what_is_kept(plan, folder):
            causes = conclude(folder, _simulate(plan, folder, workers, watch) if unfinished else [])
            if all(store.read_info(folder)["finished_days"].values()):
                _write_report(folder)
            if causes:
                raise UnsolvableError("\n".join(causes))
    return StoredResults(folder)


def check_options(resume: bool, overwrite: bool, workers: int | None) -> None:
    if resume and overwrite:
        raise InputError("choose either --resume or --overwrite")
    if problems := count_problems("workers", workers):
        raise InputError(*problems)


def prepare(plan: Plan, folder: Path, resumed: bool) -> bool:
    """Make the folder ready for days, and say whether any are left to run."""
    if not resumed:
        store.begin(folder, plan.info(), plan.case)
    elif store.read_info(folder)["state"] == "finished":
        return False
    else:
        store.reopen(folder, versions())
    return True


def conclude(folder: Path, failures: Sequence[Failure]) -> list[str]:
    """Assemble the finished days, and say why any market stopped. A second call ends the first."""
    causes = []
    for failure in failures:
        causes.append(f"{failure.market}: {failure.cause}")
        if failure.problem is not None:
            path = folder / store.PROBLEMS[failure.market]
            with writing(folder):
                write_json(path, failure.problem)
            causes[-1] += f" (the solver's problem is saved in {path})"
    store.assemble(folder, causes)
    if not (folder / store.SAVINGS).exists():
        _write_savings(folder)
    return causes


def _write_savings(folder: Path) -> None:
    results = StoredResults(folder)
    if "replays" in results.info["tables"] and len(savings := savings_table(results)):
        with writing(folder), atomic(folder / store.SAVINGS) as file:
            savings.to_csv(file, index=False, lineterminator="\n")


def _check_solver(plan: Plan) -> None:
    """A study has no such check, as only its workers need the solver."""
    if plan.case.settings.solver.method == "extensive":
        from ndcgem.clearing.day_ahead.extensive_form import find_solver  # Pyomo is slow to import

        find_solver(plan.case.settings.solver.name)


def _simulate(plan: Plan, folder: Path, workers: int | None, watch: Watcher) -> list[Failure]:
    def on_progress() -> None:
        for market in plan.markets:
            watch(market, Journal(folder, market).saved_days(), len(plan.days))

    on_progress()
    try:
        return run_markets(plan, folder, workers, on_progress)
    except (KeyboardInterrupt, UnsolvableError):
        with suppress(InputError):
            store.assemble(folder)
        raise


@contextmanager
def _saying_what_is_kept(plan: Plan, folder: Path) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        if plan.command == "run":
            in_python = any(":" not in name for name in plan.classes)
            tell_how_to_resume(error, ["run"], folder, modules_of(plan.classes), in_python)
        raise


def _write_report(folder: Path) -> None:
    from ndcgem.simulator.report import write_report

    with writing(folder):
        write_report(folder)

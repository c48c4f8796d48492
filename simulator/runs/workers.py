"""Runs the markets of one plan side by side. Each saves its own days as it finishes them."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, wait
from pathlib import Path

from ndcgem.scenarios.errors import UnsolvableError
from ndcgem.scenarios.interrupts import children_ignoring_interrupts
from ndcgem.simulator.results.store.journal import Journal
from ndcgem.simulator.runs.plan import Plan
from ndcgem.simulator.runs.pool import usable_workers, worker_pool
from ndcgem.simulator.runs.work import Failure, remaining_days

_POLL_S = 0.25


def run_markets(
    plan: Plan, folder: Path, workers: int | None, on_progress: Callable[[], None]
) -> list[Failure]:
    """A market that fails stops no other, so what is kept does not depend on `workers`."""
    journals = [Journal(folder.absolute(), market) for market in plan.markets]
    journals = [journal for journal in journals if len(journal.progress().days) < len(plan.days)]
    cores = usable_workers(workers)
    if (processes := min(cores, len(journals))) > 1:
        outcomes = _in_processes(plan, journals, processes, cores // processes, on_progress)
    else:
        outcomes = [_run_market(plan, journal, cores, on_progress) for journal in journals]
    return [failure for failure in outcomes if failure]


def _run_market(
    plan: Plan, journal: Journal, cores: int, on_day: Callable[[], None] = lambda: None
) -> Failure | None:
    try:
        for day in remaining_days(plan, journal.market, journal.progress().checkpoint, cores):
            journal.append(day)
            on_day()
    except UnsolvableError as error:
        return Failure.of(journal.market, error)
    return None


def _in_processes(
    plan: Plan,
    journals: Sequence[Journal],
    processes: int,
    cores_each: int,
    on_progress: Callable[[], None],
) -> list[Failure | None]:
    with worker_pool(processes) as pool:
        with children_ignoring_interrupts():
            futures = [pool.submit(_run_market, plan, journal, cores_each) for journal in journals]
        pending = set(futures)
        while pending:
            done, pending = wait(pending, _POLL_S, FIRST_EXCEPTION)
            on_progress()
            for future in done:
                future.result()
        return [future.result() for future in futures]

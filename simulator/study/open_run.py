"""The folder of one of a study's runs, while its markets are being computed elsewhere."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from ndcgem.simulator.results.reading import StoredResults
from ndcgem.simulator.results.store import folder as store
from ndcgem.simulator.results.store.claims import locked
from ndcgem.simulator.results.store.files import remove_own, write_versioned, writing
from ndcgem.simulator.results.store.journal import DayRecord, Journal
from ndcgem.simulator.runs.execution import conclude, prepare
from ndcgem.simulator.runs.plan import Plan
from ndcgem.simulator.runs.resuming import has_begun
from ndcgem.simulator.runs.work import Failure
from ndcgem.simulator.study.jobs import JobResult


@dataclass
class OpenRun:
    plan: Plan
    folder: Path
    failures: dict[str, Failure] = field(default_factory=dict)

    def markets_left(self) -> list[str]:
        return [
            market
            for market in self.plan.markets
            if market not in self.failures
            and len(Journal(self.folder, market).progress().days) < len(self.plan.days)
        ]

    def save(self, market: str, result: JobResult) -> None:
        for day in result.days:
            Journal(self.folder, market).append(day)
        if result.failure:
            self.failures[market] = result.failure


@contextmanager
def open_run(plan: Plan, folder: Path) -> Iterator[OpenRun]:
    """Holds the folder's lock, and assembles its tables at the end."""
    opened = OpenRun(plan, folder)
    with locked(folder):
        if resumed := has_begun(folder):
            _add_markets(plan, folder)
        prepare(plan, folder, resumed)
        yield opened
        conclude(folder, [opened.failures[m] for m in plan.markets if m in opened.failures])


def _add_markets(plan: Plan, folder: Path) -> None:
    info = store.read_info(folder)
    if info["markets"] == list(plan.markets):
        return
    with writing(folder):
        if info["state"] == "finished":
            _take_apart(StoredResults(folder))
        remove_own(folder, (store.SAVINGS, store.REPORT))
        write_versioned(folder / store.RECORD, info | {"state": "running", "markets": plan.markets})


def _take_apart(results: StoredResults) -> None:
    """Turn assembled tables back into saved days, for another market's days to join."""
    store.remove_days(results.folder)
    violations = results.violations
    for market, date, tables in results.by_day(results.info["tables"]):
        day = DayRecord.of(date, tables, results.info["table_format"], violations=violations)
        Journal(results.folder, market).append(day)
        violations = ()

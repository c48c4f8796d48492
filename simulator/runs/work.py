"""One market's share of a plan, wherever it is computed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.interrupts import children_ignoring_interrupts
from ndcgem.simulator.results.store.journal import DayRecord
from ndcgem.simulator.runs.plan import Plan
from ndcgem.simulator.runs.pool import worker_pool

_CHECKS = "checks"  # their part of a checkpoint


@dataclass(frozen=True)
class Failure:
    """Why a market stopped. `problem` is the solver's input, where it offers it."""

    market: str
    cause: str
    problem: object = None

    @classmethod
    def of(cls, market: str, error: Exception) -> "Failure":
        return cls(market, str(error), getattr(error, "problem", None))


def remaining_days(
    plan: Plan, market: str, checkpoint: dict[str, Any] | None, cores: int = 1
) -> Iterator[DayRecord]:
    """Replays are spread over this many `cores`."""
    # These take seconds to import, which a process that only hands out work need not spend.
    from ndcgem.simulator.simulation.driving import clear_days, evaluate_day, simulate
    from ndcgem.simulator.verify import DailyChecks

    case, first, seed, strategies = plan.case, plan.days[0], plan.seed, plan.classes
    if plan.command == "clear":
        cleared = clear_days(case, market, plan.days, seed, strategies=strategies)
        for date, tables in cleared.items():
            yield DayRecord.of(date, tables, plan.table_format)
        return
    with _spreading(cores if plan.samples or case.settings.wind.replays else 1) as spread:
        options: dict[str, Any] = {"strategies": strategies, "spread": spread}
        if plan.samples:
            tables = evaluate_day(case, market, first, seed, plan.samples, **options)
            yield DayRecord.of(first, tables, plan.table_format)
            return
        checks = DailyChecks(apply_conditions(case), market)
        days = simulate(case, market, plan.days, seed, checkpoint=checkpoint, **options)
        for number, day in enumerate(days):
            if checkpoint and not number:
                checks.resume(plan.days.index(day.date), checkpoint.get(_CHECKS))
            violations = checks.check(day.date, day.tables)
            closing = day.checkpoint | {_CHECKS: checks.save()}
            yield DayRecord.of(day.date, day.tables, plan.table_format, closing, violations)


@contextmanager
def _spreading(cores: int) -> Iterator[Callable[..., Iterable[Any]]]:
    """A `map` over at most that many processes, which are started when the first jobs come."""
    if cores == 1:
        yield map
        return
    with ExitStack() as stack:
        pool = cache(lambda processes: stack.enter_context(worker_pool(processes)))

        def spread(work: Callable[[Any], Any], jobs: Sequence[Any]) -> Iterable[Any]:
            with children_ignoring_interrupts():
                return pool(1 if len(jobs) == 1 else cores).map(work, jobs)

        yield spread

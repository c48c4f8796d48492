"""What a Dask worker does: it is sent a plan and a checkpoint, and sends back finished days.

It touches no file, so it need not share a disk with anyone.
"""

import pickle
import threading
import time
import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cloudpickle

from ndcgem.scenarios.errors import InputError, UnsolvableError
from ndcgem.simulator.results.store.journal import DayRecord
from ndcgem.simulator.runs.plan import Plan, versions
from ndcgem.simulator.runs.work import Failure, remaining_days

# A job ends with the first day finished after this long, which bounds what a crash can lose.
# No result depends on where it ends.
JOB_S = 30.0

# Pyomo and HiGHS keep global state, so a worker with several threads solves with one.
_SOLVING = threading.Lock()


@dataclass(frozen=True)
class JobResult:
    days: list[DayRecord]
    failure: Failure | None = None


def pack(plan: Plan, market: str, checkpoint: dict[str, Any] | None) -> bytes:
    """As bytes, which Dask passes on without looking inside."""
    return cloudpickle.dumps((plan, market, checkpoint, JOB_S))


def work(order: bytes, client_version: str) -> JobResult:
    if client_version != (own := versions()["ndcgem"]):
        raise InputError(f"a worker has ndcgem {own}, but the study runs on {client_version}")
    plan, market, checkpoint, seconds = pickle.loads(order)
    days: list[DayRecord] = []
    with _SOLVING:
        deadline = time.monotonic() + seconds
        try:
            for day in remaining_days(plan, market, checkpoint):
                days.append(day)
                if time.monotonic() >= deadline:
                    break
        except (UnsolvableError, InputError) as error:
            return JobResult(days, Failure.of(market, error))
        except Exception as error:  # a fault in one run, or in its strategy, stops no other
            return JobResult(days, Failure(market, _where_and_what(error)))
    return JobResult(days)


def _where_and_what(error: BaseException) -> str:
    # SimPy raises a copy of an error that a process raised, with the original as its cause.
    while type(error.__cause__) is type(error):
        error = error.__cause__
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({Path(frame.filename).name}, line {frame.lineno})"

"""Keeps the cluster's workers busy, and saves what they send back.

Runs are opened only as workers fall free, so memory does not grow with the size of the study.
"""

import logging
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from uuid import uuid4

from distributed import Client, Future, KilledWorker

from ndcgem.scenarios.errors import InputError
from ndcgem.simulator.results.store.journal import Journal
from ndcgem.simulator.runs.plan import Plan, versions
from ndcgem.simulator.runs.work import Failure
from ndcgem.simulator.study.grid import Run
from ndcgem.simulator.study.jobs import JobResult, pack, work
from ndcgem.simulator.study.open_run import OpenRun, open_run

Job = tuple[OpenRun, str]  # a run and one of its markets

_POLL_S = 1.0
_LOST = "the connection to the Dask scheduler was lost"


class Dispatcher:
    def __init__(
        self,
        client: Client,
        study: Path,
        plan_of: Callable[[Run], Plan],
        on_days: Callable[[int], None],
    ) -> None:
        self._client, self._study, self._plan_of, self._on_days = client, study, plan_of, on_days
        self._open: dict[Path, ExitStack] = {}
        self._ready: deque[Job] = deque()
        self._running: dict[Future, Job] = {}
        self._done: SimpleQueue[Future] = SimpleQueue()
        self._suspects: list[Job] = []

    def run(self, runs: Iterable[Run]) -> None:
        with ExitStack() as self._locks:
            if not self._workers():
                logging.getLogger(__name__).warning("Waiting for workers to join the scheduler.")
            self._drain(deque(runs), alone=False)
            # Dask blames every job that a dying worker held, so each gets a trial of its own.
            for job in self._suspects:
                self._ready.append(job)
                self._drain(deque(), alone=True)

    def _drain(self, waiting: deque[Run], alone: bool) -> None:
        while waiting or self._ready or self._running:
            # The spare job keeps a worker busy while its last days are being saved.
            places = self._workers() + 1
            while (waiting or self._ready) and len(self._running) < places:
                if self._ready:
                    self._submit(self._ready.popleft())
                else:
                    self._begin(waiting.popleft())
            with suppress(Empty):
                self._collect(self._done.get(timeout=_POLL_S), alone)

    def _workers(self) -> int:
        try:
            return len(self._client.nthreads())
        except Exception as error:  # its type depends on how far the client has closed
            raise InputError(f"{_LOST}: {error}") from None

    def _begin(self, run: Run) -> None:
        stack = ExitStack()
        opened = stack.enter_context(open_run(self._plan_of(run), self._study / run.folder))
        self._open[opened.folder] = self._locks.enter_context(stack)
        self._ready.extend((opened, market) for market in opened.markets_left())
        self._close_if_done(opened)

    def _submit(self, job: Job) -> None:
        run, market = job
        order = pack(run.plan, market, Journal(run.folder, market).progress().checkpoint)
        future = self._client.submit(work, order, versions()["ndcgem"], key=f"job-{uuid4().hex}")
        self._running[future] = job
        future.add_done_callback(self._done.put)

    def _collect(self, future: Future, alone: bool) -> None:
        run, market = job = self._running.pop(future)
        try:
            result = future.result()
        except KilledWorker:
            if not alone:
                self._suspects.append(job)
                return
            cause = "every worker that tried it died; it may have run out of memory"
            result = JobResult([], Failure(market, cause))
        except (CancelledError, OSError) as error:
            raise InputError(f"{_LOST}: {error}") from None
        except Exception as error:  # the worker could not even start on it
            result = JobResult([], Failure(market, f"{type(error).__name__}: {error}"))
        finally:
            future.release()
        run.save(market, result)
        self._on_days(len(result.days))
        if market in run.markets_left():
            self._ready.appendleft(job)
        self._close_if_done(run)

    def _close_if_done(self, run: OpenRun) -> None:
        if not run.markets_left():
            self._open.pop(run.folder).close()

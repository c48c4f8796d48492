"""The Dask cluster: the user's own, or a local one that only this machine can reach."""

import logging
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import ModuleType
from typing import Any

import dask
from distributed import Client, LocalCluster

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.interrupts import children_ignoring_interrupts
from ndcgem.simulator.processes import ONE_THREAD, children_importing_safely, may_start_processes

_LOOPBACK = "127.0.0.1"


@contextmanager
def connect(scheduler: str | None, workers: int) -> Iterator[Client]:
    with ExitStack() as stack:
        address = scheduler or stack.enter_context(_local_cluster(workers)).scheduler_address
        try:
            client = Client(address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"{address}: no Dask scheduler answers there: {error}") from None
        with client:
            yield client


@contextmanager
def _local_cluster(workers: int) -> Iterator[LocalCluster]:
    config: dict[str, object] = {
        # A long solve may keep a worker from answering, and a dead one is seen by its nanny.
        "distributed.scheduler.worker-ttl": None,
        "distributed.scheduler.http.routes": [],
        "distributed.worker.http.routes": [],
        "distributed.worker.profile.enabled": False,
    }
    where: dict[str, Any] = {"n_workers": workers, "env": ONE_THREAD}
    if not may_start_processes():
        where = {"n_workers": 1, "processes": False, "protocol": "tcp://"}
    with (
        dask.config.set(config),
        _main_hidden(),
        children_importing_safely(),
        tempfile.TemporaryDirectory() as scratch,
    ):
        with children_ignoring_interrupts():
            cluster = LocalCluster(
                threads_per_worker=1,
                host=_LOOPBACK,
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
                silence_logs=logging.CRITICAL,
                memory_limit=0,
                local_directory=scratch,
                **where,
            )
        with cluster:
            yield cluster


@contextmanager
def _main_hidden() -> Iterator[None]:
    """A spawned worker would run the user's script again, unless it has a `__main__` guard."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main

"""Worker processes that solve on one thread each, and end with their parent."""

import os
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

import cloudpickle
import loky

from ndcgem.scenarios.errors import UnsolvableError
from ndcgem.simulator.processes import (
    ONE_THREAD,
    children_importing_safely,
    end_with,
    may_start_processes,
)


class _Pool(loky.ProcessPoolExecutor):
    def submit(self, work: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Pickled at once: loky would do so in a thread, while the caller fills its caches."""
        return super().submit(_unpack_and_run, cloudpickle.dumps((work, arguments)))


def _unpack_and_run(packed: bytes) -> Any:
    work, arguments = pickle.loads(packed)
    return work(*arguments)


def usable_workers(asked: int | None) -> int:
    """Far more processes than cores would only fill the memory."""
    cores = loky.cpu_count()
    return min(asked or cores, 2 * cores) if may_start_processes() else 1


@contextmanager
def worker_pool(processes: int) -> Iterator[loky.ProcessPoolExecutor]:
    with children_importing_safely():
        pool = _Pool(processes, initializer=end_with, initargs=(os.getpid(),), env=ONE_THREAD)
        try:
            yield pool
            pool.shutdown()
        except loky.BrokenProcessPool as error:
            raise UnsolvableError(
                f"a worker process ended abruptly; if memory ran out, use fewer workers\n{error}"
            ) from error
        finally:
            pool.shutdown(kill_workers=True)

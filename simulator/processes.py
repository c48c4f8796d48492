"""What every process that solves must set up. Cheap to import, as it comes before NumPy."""

import multiprocessing
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

# Markets already run side by side, and sums taken in parallel differ in their last digits.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_SAFE_PATH = "PYTHONSAFEPATH"


@contextmanager
def children_importing_safely() -> Iterator[None]:
    """A new Python would look first in the current directory, which may be someone else's.

    Workers lose nothing by this, as they then take over their parent's path.
    """
    was_set = bool(os.environ.get(_SAFE_PATH))
    os.environ[_SAFE_PATH] = "1"
    try:
        yield
    finally:
        if not was_set:
            os.environ.pop(_SAFE_PATH, None)


def may_start_processes() -> bool:
    """The workers of a `multiprocessing.Pool` may not."""
    return not multiprocessing.current_process().daemon


def end_with(parent_pid: int) -> None:
    """End this process when its parent ends, even by `kill -9`."""

    def watch() -> None:
        try:
            parent = psutil.Process(parent_pid)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.1)
        except psutil.NoSuchProcess:
            pass
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()

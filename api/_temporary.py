"""The folder of results that were given no `out`."""

import multiprocessing
import os
import shutil
import weakref
from pathlib import Path
from typing import Any


class Keeper:
    """Removes a folder when it is itself dropped.

    A pool's worker drops its results as soon as it has pickled them for its parent, so there the
    folder passes to the copy. Any other copy leaves the folder to the original.
    """

    def __init__(self, folder: Path) -> None:
        self._folder, self._pid = folder, os.getpid()
        self._removal = weakref.finalize(self, _remove, folder, self._pid)

    def __reduce__(self) -> tuple[Any, ...]:
        in_worker = multiprocessing.parent_process() is not None and self._pid == os.getpid()
        passes = in_worker and self._removal.detach() is not None
        return _received, (self._folder if passes else None, self._pid)


def _received(folder: Path | None, sender: int) -> Keeper | None:
    return Keeper(folder) if folder and sender != os.getpid() else None


def _remove(folder: Path, owner: int) -> None:
    # A forked process inherits the keeper, but not the folder.
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)

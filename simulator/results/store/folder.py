"""The life of a results folder. `run.json` says how far it has come.

Its `state` goes from `starting` (the case is being copied) to `running`, and then to `stopped`
(the tables hold the days finished so far) or `finished`.
"""

import shutil
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from ndcgem.scenarios.case import Case
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.migrations import migrated_record
from ndcgem.scenarios.syncing import sync_folder
from ndcgem.scenarios.writer import write_case
from ndcgem.simulator.results.store.columns import schema_of
from ndcgem.simulator.results.store.files import (
    RESULTS_FORMAT,
    atomic,
    read_versioned,
    write_versioned,
    writing,
)
from ndcgem.simulator.results.store.formats import FORMATS
from ndcgem.simulator.results.store.journal import UNFINISHED, Journal
from ndcgem.simulator.results.tables import TABLES

RECORD, SAVINGS = "run.json", "savings.csv"
_REQUIRED = ("state", "command", "versions", "markets", "days", "seed", "table_format")


def read_info(folder: Path) -> dict[str, Any]:
    if not (folder / RECORD).is_file():
        raise InputError(f"{folder}: is not a results folder: it has no {RECORD}")
    info = read_versioned(folder / RECORD)
    if missing := [key for key in _REQUIRED if key not in info]:
        raise InputError(f"{folder / RECORD}: is not a run's record: it has no `{missing[0]}`")
    return migrated_record(info, str(folder / RECORD))


def begin(folder: Path, info: Mapping[str, object], case: Case) -> None:
    """Start afresh. Of earlier results, only the files that ndcgem writes are removed."""
    with writing(folder):
        write_versioned(folder / RECORD, {"state": "starting", **info})
        empty(folder)
        write_case(case, folder / "case", every_setting=True)
        write_versioned(folder / RECORD, {"state": "running", **info})


def reopen(folder: Path, versions: Mapping[str, str]) -> None:
    """Other versions may go on with a run, which then says so."""
    info = read_info(folder)
    if versions not in (info["versions"], *(later := info.get("resumed_with", []))):
        info["resumed_with"] = [*later, versions]
    if info["format"] < RESULTS_FORMAT:
        # The days that it has are still to be judged by the rules that they were written under.
        days = {market: len(Journal(folder, market).progress().days) for market in info["markets"]}
        earlier = {"format": info["format"], "finished_days": days}
        info["earlier_formats"] = [*info.get("earlier_formats", ()), earlier]
        info["format"] = RESULTS_FORMAT
    with writing(folder):
        write_versioned(folder / RECORD, info | {"state": "running"})


def empty(folder: Path) -> None:
    for name in ("case", UNFINISHED):
        if (folder / name).exists():
            shutil.rmtree(folder / name)
    tables = (folder / f"{name}.{suffix}" for name in TABLES for suffix in FORMATS)
    for path in (*tables, *folder.glob("problem-*.json"), folder / "report.html", folder / SAVINGS):
        path.unlink(missing_ok=True)
    # Or a power cut could bring the old days back under the new record.
    sync_folder(folder)


def assemble(folder: Path, failures: Sequence[str] = ()) -> None:
    """Join the saved days into tables. The days are dropped once nothing is left to resume."""
    info = read_info(folder)
    with writing(folder):
        if info["state"] != "finished":
            info |= _join_days(folder, info) | {"failures": list(failures)}
            write_versioned(folder / RECORD, info)
        if info["state"] == "finished" and (folder / UNFINISHED).exists():
            shutil.rmtree(folder / UNFINISHED)
            for problem in folder.glob("problem-*.json"):
                problem.unlink()


def _join_days(folder: Path, info: Mapping[str, Any]) -> dict[str, object]:
    journals = [Journal(folder, market) for market in info["markets"]]
    progress = {journal.market: journal.progress() for journal in journals}
    names = [name for name in TABLES if any(name in p.tables for p in progress.values())]
    for name in names:
        parts = chain.from_iterable(journal.parts(name) for journal in journals)
        with atomic(folder / f"{name}.{info['table_format']}") as file:
            FORMATS[info["table_format"]].join(parts, schema_of(name), file)
    return {
        "state": "finished"
        if all(p.days == info["days"] for p in progress.values())
        else "stopped",
        "tables": names,
        "finished_days": {market: len(p.days) for market, p in progress.items()},
        "violations": [violation for p in progress.values() for violation in p.violations],
    }

"""The life of a results folder. `run.json` says how far it has come.

Its `state` goes from `starting` (the case is being copied) to `running`, and then to `stopped`
(the tables hold the days finished so far) or `finished`.
"""

from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from ndcgem.scenarios.case import Case
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.interrupts import interrupts_deferred
from ndcgem.scenarios.migrations import migrated_record
from ndcgem.simulator.designs import MARKETS
from ndcgem.simulator.results.migrations import RETIRED
from ndcgem.simulator.results.store import records, stored_case
from ndcgem.simulator.results.store.claims import LOCK, locked
from ndcgem.simulator.results.store.columns import schema_of
from ndcgem.simulator.results.store.files import (
    RESULTS_FORMAT,
    atomic,
    read_versioned,
    remove_own,
    write_versioned,
    writing,
)
from ndcgem.simulator.results.store.formats import FORMATS
from ndcgem.simulator.results.store.journal import Journal
from ndcgem.simulator.results.tables import TABLES

RECORD, SAVINGS, REPORT = records.RUN, "savings.csv", "report.html"
SCORE, SCORE_PAIRS = "score.csv", "score_pairs.csv"
_DERIVED = SAVINGS, REPORT, SCORE, SCORE_PAIRS
PROBLEMS = {market: f"problem-{market}.json" for market in MARKETS}


def read_info(folder: Path) -> dict[str, Any]:
    if not (folder / RECORD).is_file():
        raise InputError(f"{folder}: is not a results folder: it has no {RECORD}")
    return migrated_record(read_versioned(folder / RECORD), str(folder / RECORD))


def begin(folder: Path, info: Mapping[str, object], case: Case) -> None:
    """Start afresh. Of earlier results, only the files that ndcgem writes are removed."""
    with writing(folder), interrupts_deferred():
        # Reading it also keeps another program's run.json from being replaced.
        earlier = read_info(folder) if (folder / RECORD).exists() else None
        stored_case.refuse_stray_tables(folder)
        if earlier:
            # The earlier record stays until its tables are gone, as it tells their format.
            write_versioned(folder / RECORD, earlier | {"state": "starting"})
            _remove_outputs(folder, earlier["table_format"])
        write_versioned(folder / RECORD, {"state": "starting", **info})
        stored_case.store_case(case, folder)
        copied = {"case_files": stored_case.fingerprints(folder)}
        write_versioned(folder / RECORD, {"state": "running", **info, **copied})


def reopen(folder: Path, versions: Mapping[str, str]) -> None:
    """Other versions may go on with a run, which then says so."""
    info = read_info(folder)
    if versions not in (info["versions"], *(later := info.get("resumed_with", []))):
        info["resumed_with"] = [*later, versions]
    days = {market: len(Journal(folder, market).progress().days) for market in info["markets"]}
    if info["format"] < RESULTS_FORMAT:
        # The days that it has were written under other rules, which `verify` must know.
        earlier = {"format": info["format"], "finished_days": dict(days)}
        info["earlier_formats"] = [*info.get("earlier_formats", ()), earlier]
        info["format"] = RESULTS_FORMAT
    for earlier in info.get("earlier_formats", ()):
        # A market whose checkpoint was deleted begins again.
        before = earlier["finished_days"]
        earlier["finished_days"] = {m: min(n, before.get(m, 0)) for m, n in days.items()}
    info.setdefault("case_files", stored_case.fingerprints(folder))
    with writing(folder):
        write_versioned(folder / RECORD, info | {"state": "running"})
        remove_own(folder, _DERIVED)  # they tell of fewer days


def remove(folder: Path, table_format: str) -> None:
    """All that ndcgem wrote in it."""
    with locked(folder):
        remove_own(folder, [RECORD])
        _remove_outputs(folder, table_format)
        stored_case.remove_case(folder)
    remove_own(folder, [LOCK])


def remove_days(folder: Path) -> None:
    for market in MARKETS:
        Journal(folder, market).remove()


def assemble(folder: Path, failures: Sequence[str] = ()) -> None:
    """Join the saved days into tables. The days are dropped once nothing is left to resume."""
    info = read_info(folder)
    with writing(folder):
        if info["state"] != "finished":
            info |= _join_days(folder, info) | {"failures": list(failures)}
            write_versioned(folder / RECORD, info)
        if info["state"] == "finished":
            remove_days(folder)
            remove_own(folder, PROBLEMS.values())


def _remove_outputs(folder: Path, table_format: str) -> None:
    remove_days(folder)
    tables = (f"{name}.{table_format}" for name in (*TABLES, *RETIRED))
    remove_own(folder, (*tables, *PROBLEMS.values(), *_DERIVED))


def _join_days(folder: Path, info: Mapping[str, Any]) -> dict[str, object]:
    journals = [Journal(folder, market) for market in info["markets"]]
    progress = {journal.market: journal.progress() for journal in journals}
    names = [name for name in TABLES if any(name in p.tables for p in progress.values())]
    table_format = info["table_format"]
    for name in names:
        parts = chain.from_iterable(
            journal.parts(name, table_format, progress[journal.market].days) for journal in journals
        )
        with atomic(folder / f"{name}.{table_format}") as file:
            FORMATS[table_format].join(parts, schema_of(name), file)
    return {
        "state": "finished"
        if all(p.days == info["days"] for p in progress.values())
        else "stopped",
        "tables": names,
        "finished_days": {market: len(p.days) for market, p in progress.items()},
        "violations": [violation for p in progress.values() for violation in p.violations],
    }

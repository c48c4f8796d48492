"""A run goes on only as the run that it was."""

import datetime as dt
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ndcgem.scenarios import schema
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.errors import InputError, UnsolvableError
from ndcgem.scenarios.loading import load_case
from ndcgem.scenarios.reading.settings import build_settings
from ndcgem.scenarios.section import flatten
from ndcgem.scenarios.settings import Settings
from ndcgem.simulator.results.store.folder import RECORD, read_info
from ndcgem.simulator.results.store.journal import Journal, Progress
from ndcgem.simulator.results.store.stored_case import CASE, edited_files, refuse_stray_tables
from ndcgem.simulator.runs.plan import Plan, Request

_MOST_SHOWN = 10


def has_begun(folder: Path) -> bool:
    return (folder / RECORD).exists() and read_info(folder)["state"] != "starting"


def tell_how_to_resume(
    error: BaseException, command: list[str], folder: Path, plugins: Iterable[str], in_python: bool
) -> None:
    """`in_python`: it has classes that no command line can name."""
    error.add_note(f"Finished days are kept in {folder}.")
    if isinstance(error, UnsolvableError):
        return
    line = ["ndcgem", *command, "--resume", "--out", str(folder)]
    line += [word for module in sorted(plugins) for word in ("--plugin", module)]
    call = f"call ndcgem.{command[0]} with resume=True, out={str(folder)!r} and the same classes"
    when = "" if isinstance(error, KeyboardInterrupt) else ", once that is put right"
    error.add_note(f"To go on{when}: {call if in_python else shlex.join(line)}")


def recall(request: Request, folder: Path) -> Request:
    """Fill in what the request leaves open from the run in `folder`."""
    info = read_info(folder)
    # The copy of the case has the overrides in it already.
    overrides = {} if request.case is None else kept_defaults(folder) | info["overrides"]
    recalled: dict[str, Any] = {
        "case": folder / CASE,
        "start": dt.date.fromisoformat(info["days"][0]),
        "days": len(info["days"]),
        "markets": info["markets"],
        "seed": info["seed"],
        "table_format": info["table_format"],
    }
    open_choices = {key: value for key, value in recalled.items() if getattr(request, key) is None}
    return replace(request, settings=overrides | dict(request.settings), **open_choices)


def kept_defaults(folder: Path) -> dict[str, Any]:
    """Those of an earlier release, with which the run in `folder` began."""
    return read_info(folder).get("kept_defaults", {}) if has_begun(folder) else {}


def refuse_if_edited(folder: Path) -> None:
    """The folder's copy of the case must be the one on which its days were run."""
    info, copy = read_info(folder), folder / CASE
    refuse_stray_tables(folder)
    if "case_files" in info:
        edits = list(edited_files(folder, info["case_files"]))
    else:  # the record of an earlier format knows only the settings
        recorded = build_settings(info["settings"], {}, str(folder / RECORD))
        changes = _changed_settings(recorded, load_case(copy).settings)
        edits = [f"{copy / 'case.toml'}: {change}" for change in changes]
    if edits:
        error = InputError(*edits)
        error.add_note(
            f"The days in {folder} belong to the case as it was. Put that back, or run the edited "
            f"one into another folder: ndcgem run {shlex.quote(str(copy))}"
        )
        raise error


def checked_days(plan: Plan, folder: Path) -> int:
    """How many are finished, in all markets together. Any damage to them is refused."""
    info = read_info(folder)
    if info["state"] == "finished":
        return sum(info["finished_days"].values())
    finished = 0
    for market in info["markets"]:
        journal = Journal(folder, market)
        progress = journal.check(info["days"])
        if 0 < len(progress.days) < len(plan.days):
            _try_checkpoint(plan, journal, progress)
        finished += len(progress.days)
    return finished


def _try_checkpoint(plan: Plan, journal: Journal, progress: Progress) -> None:
    from ndcgem.simulator.simulation.opening import opened, timeline_of  # Mesa is slow to import

    given = plan.case, journal.market, plan.days, plan.seed, plan.classes
    try:
        with opened(*given, progress.checkpoint) as model:
            days_left = len(timeline_of(model).remaining)
    except Exception as error:
        with opened(*given):  # this raises any fault that is not the checkpoint's
            raise journal.damaged(str(error).removeprefix("the checkpoint is damaged: ")) from None
    if len(progress.days) + days_left != len(plan.days):
        raise journal.damaged("its state is not that of its last day")


def refuse_if_changed(plan: Plan, folder: Path) -> None:
    changes = list(_changed_arguments(read_info(folder), plan.info()))
    # A built-in case follows the seed and the days, so its changes would only repeat theirs.
    changes = changes or list(
        islice(changed_case(load_case(folder / CASE), plan.case), _MOST_SHOWN)
    )
    if changes:
        raise InputError(*(f"{folder}: cannot resume: {change}" for change in changes))


def changed_case(old: Case, new: Case) -> Iterator[str]:
    yield from _changed_settings(old.settings, new.settings)
    for table in schema.TABLES:
        yield from _changed_rows(f"{table}.csv", getattr(old, table), getattr(new, table))
    if old.calendar.labels != new.calendar.labels:
        yield _change("profiles.csv: its time", *(_span(c.calendar.labels) for c in (old, new)))
        return
    for name in sorted({*old.profiles, *new.profiles}):
        if name not in old.profiles or name not in new.profiles:
            yield f"profiles.csv: column {name} was added or removed"
        elif len(hours := _unequal(old.profiles[name], new.profiles[name])):
            where = f"profiles.csv: {name} at {old.calendar.labels[hours[0]]}"
            yield _change(where, old.profiles[name][hours[0]], new.profiles[name][hours[0]])
    for day in sorted({*old.wind_scenarios, *new.wind_scenarios}):
        was, now = old.wind_scenarios.get(day), new.wind_scenarios.get(day)
        if not (was and now and _same(was.mw, now.mw) and _same(was.probability, now.probability)):
            yield f"wind_scenarios.csv: the scenarios of {day} have changed"


def _changed_settings(old: Settings, new: Settings) -> Iterator[str]:
    before, after = (flatten(s.model_dump(mode="json", exclude={"files"})) for s in (old, new))
    return changed_values("setting ", before, after)


def _changed_arguments(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    def arguments(info: Mapping[str, Any]) -> dict[str, object]:
        return {
            "the command": info["command"],
            "the period": _span(info["days"]),
            "the list of markets": ",".join(info["markets"]),
            "the seed": info["seed"],
            "the format": info["table_format"],
            # A `module:Class` says what it is, and is compared with the settings.
            **{f"class {n}": cls for n, cls in info["strategies"].items() if ":" not in n},
        }

    return changed_values("", arguments(old), arguments(new))


def _changed_rows(file: str, old: Sequence[schema.Row], new: Sequence[schema.Row]) -> Iterator[str]:
    if len(old) != len(new):
        yield _change(f"{file}: the number of rows", len(old), len(new))
        return
    for number, (was, now) in enumerate(zip(old, new, strict=True), start=2):
        yield from changed_values(f"{file}, row {number}: ", was.model_dump(), now.model_dump())


def changed_values(place: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    for key in {**old, **new}:
        if old.get(key) != new.get(key):
            yield _change(place + key, old.get(key), new.get(key))


def _change(what: str, old: object, new: object) -> str:
    was, now = ("unset" if value is None else value for value in (old, new))
    return f"{what} was {was}, and is now {now}"


def _span(labels: Sequence[str]) -> str:
    return f"{labels[0]} to {labels[-1]}"


def _unequal(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    return np.flatnonzero(~np.isclose(old, new, rtol=0, atol=0, equal_nan=True))


def _same(old: np.ndarray, new: np.ndarray) -> bool:
    # Probabilities are scaled to a sum of 1 each time they are read, which moves the last digit.
    return old.shape == new.shape and np.allclose(old, new, rtol=1e-14, atol=0)

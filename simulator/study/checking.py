"""Checks a whole study before any of it runs, and finds what is left to do."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from ndcgem.scenarios.builtin import DEFAULT_CASE
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.messages import abridged
from ndcgem.simulator.plugins import Plugins, allowed_modules
from ndcgem.simulator.results.store import folder as store
from ndcgem.simulator.results.store.files import read_versioned
from ndcgem.simulator.results.study import RECORD, VARIANT, is_study
from ndcgem.simulator.runs.plan import Plan, Request, make_plan
from ndcgem.simulator.runs.resuming import (
    changed_case,
    changed_values,
    checked_days,
    has_begun,
    kept_defaults,
    refuse_if_changed,
    refuse_if_edited,
)
from ndcgem.simulator.study.definition import Definition, read_definition
from ndcgem.simulator.study.grid import Run, list_runs


@dataclass(frozen=True)
class CheckedStudy:
    definition: Definition
    info: dict[str, Any]  # the part of study.json that is known from the start
    runs: list[Run]
    finished_days: dict[str, int]  # by run's folder, summed over its markets
    resumed: bool
    case: Case  # of the first run, as it was when the study was checked

    @property
    def days_per_run(self) -> int:
        return len(self.info["days"]) * len(self.info["markets"])

    @property
    def unfinished(self) -> list[Run]:
        return [run for run in self.runs if self.finished_days[run.folder] < self.days_per_run]

    def plan_of(self, run: Run) -> Plan:
        """Each run reads the case when its turn comes, which may be days after the first did."""
        plan = make_plan(run.request)
        if change := next(changed_case(self.case, make_plan(self.runs[0].request).case), ""):
            raise InputError(f"{self.definition.case}: was edited while the study ran: {change}")
        return plan


def checked_study(
    file: Path,
    folder: Path,
    resume: bool,
    table_format: str | None = None,
    strategies: Mapping[str, type] | None = None,
    plugins: Plugins = None,
) -> CheckedStudy:
    earlier = _earlier_study(folder) if resume else {}
    # A study that names no case keeps the default with which it began.
    definition = read_definition(
        file, "winter" if earlier.get("case") == "winter" else DEFAULT_CASE
    )
    table_format = table_format or earlier.get("table_format")
    shared = Request(
        "run", table_format=table_format, strategies=strategies, plugins=allowed_modules(plugins)
    )
    runs = list_runs(definition, shared)
    runs = _with_kept_defaults(runs, folder) if earlier else runs
    first = _check(file, runs, list(definition.variants))
    info = _describe(file, definition, first)
    if earlier:
        _refuse_if_redefined(folder, earlier, info)
    finished = {run.folder: _finished_days(run, folder) if earlier else 0 for run in runs}
    return CheckedStudy(definition, info, runs, finished, bool(earlier), first.case)


def _earlier_study(folder: Path) -> dict[str, Any]:
    info = read_versioned(folder / RECORD) if is_study(folder) else {}
    return {} if info.get("state") == "starting" else info


def _with_kept_defaults(runs: list[Run], study: Path) -> list[Run]:
    """New runs too, so that they can be compared with the old."""
    kept = {key: old for run in runs for key, old in kept_defaults(study / run.folder).items()}
    return [
        replace(run, request=replace(run.request, settings=kept | dict(run.request.settings)))
        for run in runs
    ]


def _check(file: Path, runs: list[Run], variants: list[str]) -> Plan:
    """Plan every combination, and keep the first plan. The seed makes none valid or invalid."""
    found_in: dict[str, set[object]] = {}
    first = None
    for run in runs:
        if run.request.seed == runs[0].request.seed:
            try:
                plan = make_plan(run.request)
                first = first or plan
            except InputError as error:
                for problem in error.problems:
                    found_in.setdefault(problem, set()).add(run.swept.get(VARIANT))
    problems = []
    for problem, names in found_in.items():
        # What all variants share is the fault of none of them.
        own = [name for name in variants if name in names and len(names) < len(variants)]
        problems += [f"variant {name!r}: {problem}" for name in own] or [problem]
    if problems:
        raise InputError(*abridged([f"{file}: {problem}" for problem in problems], str(file)))
    assert first is not None
    return first


def _describe(file: Path, definition: Definition, plan: Plan) -> dict[str, Any]:
    shared = ("versions", "case", "markets", "days", "table_format", "units")
    return {
        "name": file.stem,
        **{key: value for key, value in plan.info().items() if key in shared},
        "seeds": definition.seeds,
        "set": to_jsonable_python(definition.fixed),
        "sweep": to_jsonable_python(definition.sweep),
        "variants": to_jsonable_python(definition.variants),
    }


def _refuse_if_redefined(folder: Path, old: Mapping[str, Any], new: Mapping[str, Any]) -> None:
    kept = [name for name in new["variants"] if name in old.get("variants", {})]

    def fixed(info: Mapping[str, Any]) -> dict[str, object]:
        return {
            **{f"[set] {key}": value for key, value in info["set"].items()},
            "the list of swept settings": ", ".join(sorted(info["sweep"])) or "empty",
            "the study": "one with variants" if info.get("variants") else "one without variants",
            **{
                f"variant {name!r}: {key}": value
                for name in kept
                for key, value in info["variants"][name].items()
            },
        }

    if changes := list(changed_values("", fixed(old), fixed(new))):
        raise InputError(*(f"{folder}: cannot resume: {change}" for change in changes))


def _finished_days(run: Run, study: Path) -> int:
    folder = study / run.folder
    if not has_begun(folder):
        return 0
    refuse_if_edited(folder)
    plan, info = make_plan(run.request), store.read_info(folder)
    if set(info["markets"]) <= set(plan.markets):
        plan = replace(plan, markets=tuple(info["markets"]))
    refuse_if_changed(plan, folder)
    return checked_days(plan, folder)

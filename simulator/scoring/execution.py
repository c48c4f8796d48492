"""Carries out `score`."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ndcgem.scenarios.calendar import Calendar
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.observed import Observed, ObservedFile
from ndcgem.scenarios.reading.messages import quoted
from ndcgem.scenarios.reading.settings import build_settings
from ndcgem.simulator.report import write_report
from ndcgem.simulator.results.reading import StoredResults
from ndcgem.simulator.results.scores import PAIRS, save_scores
from ndcgem.simulator.results.store.claims import locked
from ndcgem.simulator.scoring.simulated import NAMES, Simulated, Subject


def score(
    folder: Path, paths: Sequence[Path], names: Mapping[str, str], settings: Mapping[str, object]
) -> tuple[pd.DataFrame, list[str]]:
    """Writes the scores into the results and their report. Returns the pairs that they rest on, and
    what was left out."""
    results = StoredResults(folder)
    if others := [key for key in settings if not key.startswith("files.")]:
        raise InputError(f"{others[0]}: only settings of `files` bear on a score")
    files = build_settings(
        {}, {"files": {"timezone": results.case.settings.files.timezone}, **settings}, ""
    ).files
    simulated, calendar = Simulated(results), results.case.calendar
    pairs: dict[Subject, pd.DataFrame] = {}
    notes = []
    for path in paths:
        file = ObservedFile(path, files, names)
        subjects = {column: simulated.subject_of(column) for column in file.columns}
        notes += [f"Left out: {column}." for column, known in subjects.items() if not known]
        if not (used := {column: known for column, known in subjects.items() if known}):
            raise InputError(
                f"{path}: no column is of a simulated series. Those are {NAMES} "
                f"({', '.join(simulated.fuels)}); name one with --column HEADER=NAME"
            )
        are_mw = {column: subject.kind == "generation" for column, subject in used.items()}
        for column, observed in file.read(are_mw, calendar).items():
            if (subject := used[column]) in pairs:
                raise InputError(f"{column}: another column is of {quoted(str(subject))} already")
            found = pd.concat(_paired(observed, simulated.hourly(subject), calendar))
            pairs[subject] = found.assign(series=str(subject), unit=simulated.unit_of(subject))
            notes += [f"Left out: {column}, which shares no period with the results."] * found.empty
    if (table := pd.concat(pairs.values())[list(PAIRS)]).empty:
        days = results.info["days"]
        raise InputError(
            f"{', '.join(map(str, paths))}: no observed period lies within the results, "
            f"which run from {days[0]} to {days[-1]}"
        )
    with locked(folder):
        save_scores(folder, table)
        write_report(folder)
    return table, notes


def _paired(observed: Observed, hourly: pd.DataFrame, calendar: Calendar) -> Iterator[pd.DataFrame]:
    """For each market, at the observed step. Hours are also paired as whole days."""
    for each in (observed, *([_as_days(observed, calendar)] if observed.step == "hour" else [])):
        step, first, hours = each.step, each.first, each.hours
        for market, mine in hourly.items():
            own = mine.to_numpy()
            rows = {
                "time": [calendar.labels[t][: None if step == "hour" else 10] for t in first],
                "observed": each.values,
                "simulated": [own[t : t + n].mean() for t, n in zip(first, hours, strict=True)],
            }
            yield pd.DataFrame(rows).dropna().assign(market=market, step=step)


def _as_days(observed: Observed, calendar: Calendar) -> Observed:
    hourly, days = np.full(len(calendar.times), np.nan), calendar.days.values()
    hourly[observed.first] = observed.values
    first, hours = np.transpose([(day.start, len(day)) for day in days])
    return Observed("day", first, hours, np.array([hourly[day].mean() for day in days]))

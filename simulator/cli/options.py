"""The arguments that several commands share."""

import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from ndcgem.scenarios.errors import InputError


def _date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise BadParameter(f"{text!r} is not a date like 2026-01-05") from None


Case = Annotated[
    str | None,
    Argument(
        metavar="[CASE]", help="A folder, a workbook or a built-in name. Default: winter-today."
    ),
]
Date = Annotated[
    dt.date | None,
    Option(parser=_date, metavar="YYYY-MM-DD", help="Default: the case's first day."),
]
Markets = Annotated[
    str | None,
    Option(
        metavar="NAMES",
        help="With commas, from joint, segregated, joint-deterministic, segregated-deterministic "
        "and foresight. Default: joint,segregated.",
    ),
]
Seed = Annotated[int | None, Option(metavar="N", help="Decides all that is random. Default: 0.")]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="SECTION.KEY=VALUE", help="Any setting of case.toml. Repeatable."),
]
Plugin = Annotated[
    list[str] | None,
    Option(metavar="MODULE", help="Lets the files name classes of this module. Repeatable."),
]
Scenarios = Annotated[int | None, Option(metavar="N", help="Sets wind.scenarios.")]
Gap = Annotated[float | None, Option(metavar="G", help="Sets solver.gap, the gap to prove.")]
Method = Annotated[
    str | None, Option(metavar="NAME", help="Sets solver.method: decomposed or extensive.")
]
Solver = Annotated[
    str | None, Option(metavar="NAME", help="Sets solver.name, the extensive form's solver.")
]
Bound = Annotated[bool, Option("--bound", help="Sets solver.bound: prove a global lower bound.")]
Out = Annotated[
    Path | None,
    Option(metavar="DIR", help="Default: the first free one of results, results-2, ..."),
]
Format = Annotated[
    str | None, Option("--format", metavar="NAME", help="Tables as csv (the default) or parquet.")
]
Resume = Annotated[bool, Option("--resume", help="Go on from what the output folder holds.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace earlier results in --out.")]
Workers = Annotated[int | None, Option(metavar="N", help="Processes. Default: one for each core.")]
ResultsFolder = Annotated[Path, Argument(metavar="RESULTS", help="A run's or a study's folder.")]

_SHORTHANDS = {
    "scenarios": "wind.scenarios",
    "replays": "wind.replays",
    "gap": "solver.gap",
    "method": "solver.method",
    "solver": "solver.name",
    "bound": "solver.bound",
}


def settings_of(assignments: Sequence[str] | None, **shorthands: object) -> Mapping[str, object]:
    from ndcgem.scenarios.loading import parse_override

    settings = dict(map(parse_override, assignments or ()))
    for flag, value in shorthands.items():
        if value is None or value is False:
            continue
        key = _SHORTHANDS[flag]
        if settings.setdefault(key, value) != value:
            raise InputError(f"--{flag} and --set {key} disagree; give only one")
    return settings


def names_of(columns: Sequence[str] | None) -> dict[str, str]:
    """The values of `--column`, by header."""
    if malformed := [text for text in columns or () if "=" not in text]:
        raise InputError(f"--column {malformed[0]!r}: write it as HEADER=NAME")
    return dict(text.rsplit("=", 1) for text in columns or ())


def output_folder(out: Path | None, resume: bool, record: str) -> Path:
    from ndcgem.simulator.results.store.claims import fresh_folder, latest_folder

    return out or (latest_folder(record) if resume else None) or fresh_folder()

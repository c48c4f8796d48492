"""A study's folder, opened for reading.

`study.json` holds the definition (`case`, `days`, `markets`, `seeds`, `sweep`, `set`, `variants`),
the `units`, and `runs`: each one's `folder`, `label`, `failures` and `violations`.
"""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ndcgem.scenarios.errors import InputError, UnsolvableError
from ndcgem.scenarios.spreadsheet import unescape
from ndcgem.simulator.results.migrations import migrated_differences, migrated_study
from ndcgem.simulator.results.statistics import COVERS
from ndcgem.simulator.results.store.files import read_versioned
from ndcgem.simulator.results.store.folder import read_info

RECORD = "study.json"
FILES = {
    name: f"{name}.csv" for name in ("differences", "effects", "variants", "gains", "adequacy")
}
FILES |= {"totals": "study.csv"}

VARIANT = "variant"  # a dimension of the study, as a swept setting is
SAVING = "saving"  # an outcome of `variants`: the baseline's realised cost less the market's
REPLAY_MEAN = "replay_mean_"  # begins the names of the expected totals


def is_study(folder: Path) -> bool:
    return (folder / RECORD).is_file()


class StudyResults:
    """The results of `study`."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder).absolute()
        if not is_study(self.folder):
            raise InputError(f"{folder}: is not a study's folder: it has no {RECORD}")
        self.info: dict[str, Any] = migrated_study(read_versioned(self.folder / RECORD))
        if self.info.get("state") != "finished":
            raise InputError(
                f"{folder}: its study is still going, or was cut off; "
                "`ndcgem study FILE --resume --out FOLDER` goes on with it"
            )

    @property
    def totals(self) -> pd.DataFrame:
        """`study.csv`: a row for each combination, seed and market."""
        return self._read(FILES["totals"])

    @property
    def differences(self) -> pd.DataFrame:
        """`differences.csv`: a row for each combination, pair of markets and outcome."""
        return migrated_differences(self._read(FILES["differences"]))

    @property
    def effects(self) -> pd.DataFrame:
        """`effects.csv`: each swept value against its setting's first, by market and outcome."""
        return migrated_differences(self._read(FILES["effects"]))

    @property
    def variants(self) -> pd.DataFrame:
        """`variants.csv`: each variant against each earlier one. It is empty without variants."""
        if not self.info["variants"]:
            return pd.DataFrame(columns=[VARIANT, "against", *self.differences.columns])
        return self._read(FILES["variants"])

    @property
    def gains(self) -> pd.DataFrame:
        """`gains.csv`: each group's change in profit. It is empty if the study has no such file."""
        if not (self.folder / FILES["gains"]).exists():
            return pd.DataFrame(columns=["setting", "group", *self.differences.columns])
        return self._read(FILES["gains"])

    @property
    def adequacy(self) -> pd.DataFrame:
        """`adequacy.csv`: each market's loss of load. It is empty if the study has no such file."""
        if not (self.folder / FILES["adequacy"]).exists():
            return pd.DataFrame(columns=[*dimensions(self.info), "market", "outcome", "mean"])
        return self._read(FILES["adequacy"])

    @property
    def violations(self) -> tuple[str, ...]:
        """What the checks of each simulated day found. Sound results have none."""
        return tuple(
            f"{run['folder']}: {text}" for run in self.info["runs"] for text in run["violations"]
        )

    def __repr__(self) -> str:
        return f"StudyResults({str(self.folder)!r})"

    def _read(self, name: str) -> pd.DataFrame:
        words = [key for key, values in dimensions(self.info).items() if not are_numbers(values)]
        words.append("against")
        try:
            # Only an empty cell is missing: a variant may be called `None` or `NA`.
            return pd.read_csv(
                self.folder / name,
                converters=dict.fromkeys(words, unescape),
                keep_default_na=False,
                na_values=[""],
            )
        except (OSError, ValueError) as error:
            raise InputError(f"{self.folder / name}: cannot be read: {error}") from None


def as_text(value: object) -> str:
    if isinstance(value, bool | list | dict):
        return json.dumps(value, default=str, ensure_ascii=False, sort_keys=True)
    return str(value)


def are_numbers(values: list[Any]) -> bool:
    """Any other swept values are written as text."""
    return all(type(value) in (int, float) for value in values)


def dimensions(info: Mapping[str, Any]) -> dict[str, list[Any]]:
    """All that tells a study's combinations apart: its variants, and its swept settings."""
    variants = {VARIANT: list(info["variants"])} if info.get("variants") else {}
    return variants | dict(info["sweep"])


def all_replayed(totals: pd.DataFrame) -> bool:
    """Whether all these runs that finished are paired by their replays."""
    counts = set(totals["replays"].dropna()) if "replays" in totals else set()
    return len(counts) == 1 and 0 not in counts


def daily_levels(totals: pd.DataFrame, column: str, by: list[str]) -> pd.Series:
    """The mean of the days and seeds, and of the replays if `all_replayed`."""
    daily = totals[REPLAY_MEAN * all_replayed(totals) + column] / totals["days"]
    # Without one of its seeds, a level would differ from its neighbours by the weather.
    return totals.assign(daily=daily).groupby(by)["daily"].agg(lambda x: x.to_numpy().mean())


def is_mixed(rows: pd.DataFrame) -> bool:
    """Whether some of these differences come from replays, and others from the actual days."""
    return "replays" in rows and (rows["replays"] == 0).any() and (rows["replays"] > 0).any()


def coverage_of(rows: pd.DataFrame) -> list[str]:
    """In a study with replays, where these differences come from and what their intervals cover."""
    if "covers" not in rows:
        return []
    return [
        f"Differences from {'the replays' if basis == 'replays' else 'the actual days'}"
        + (
            f" have 95% intervals for {COVERS[str(basis)]}."
            if group["degrees_of_freedom"].any()
            else " have no interval."
        )
        for basis, group in rows.groupby("basis", sort=False)
    ]


def records_of(study: StudyResults) -> Iterator[dict[str, Any]]:
    """The `run.json` of each run whose folder was kept."""
    folders = (study.folder / run["folder"] for run in study.info["runs"])
    return (read_info(folder) for folder in folders if folder.exists())


def notes_on(*tables: pd.DataFrame) -> list[str]:
    """The distinct reasons why rows have no interval, use no replays, or need caution."""
    return list(dict.fromkeys(note for table in tables for note in table["note"].dropna()))


def raise_if_failed(results: StudyResults) -> None:
    runs = results.info["runs"]
    if causes := [f"{run['label']}: {cause}" for run in runs for cause in run["failures"]]:
        error = UnsolvableError("\n".join(causes))
        error.add_note(f"The other runs, and these ones' finished days, are in {results.folder}.")
        raise error

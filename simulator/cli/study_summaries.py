"""What `study` prints."""

import pandas as pd

from ndcgem.simulator.cli.summaries import format_column
from ndcgem.simulator.cli.terminal import say, show_table
from ndcgem.simulator.results.ladders import Ladder, ladders
from ndcgem.simulator.results.remarks import presets
from ndcgem.simulator.results.study import (
    StudyResults,
    coverage_of,
    dimensions,
    is_mixed,
    notes_on,
    records_of,
)
from ndcgem.simulator.study.checking import CheckedStudy


def show_size(study: CheckedStudy) -> None:
    runs, info = len(study.runs), study.info
    seeds, markets = len(info["seeds"]), len(info["markets"])
    days = runs * study.days_per_run
    say(
        f"{runs * markets} runs (combinations: {runs // seeds}, seeds: {seeds}, "
        f"markets: {markets}). Days left to simulate: "
        f"{days - sum(study.finished_days.values())} of {days}."
    )


def show_study(results: StudyResults) -> None:
    swept, totals = list(dimensions(results.info)), results.totals
    unit = f"in {results.info['units']['currency']} per day"
    for text in presets(records_of(results)):
        say(text)
    if len(results.info["markets"]) > 1:
        say(f"Cost of each market less its baseline's, {unit}:")
        _show_costs(results.differences, [*swept, "market", "baseline"])
    elif swept:
        say(f"Cost less that at the setting's first value, {unit}:")
        _show_costs(results.effects, [*swept, "setting"])
    for ladder in ladders(results):
        _show_ladder(ladder, unit)
    unproven = totals[~totals["status"].isin(["optimal", "failed"])]
    if len(unproven):
        say(
            f"* {len(unproven)} of {len(totals)} runs have days that were not proven optimal. "
            f"The largest proven gap is {unproven['gap'].max():.3%}; study.csv has each run's.",
            "yellow",
        )


def _show_costs(differences: pd.DataFrame, keys: list[str]) -> None:
    costs = differences[differences["outcome"] == "realised_cost"]
    names = {key: [str(cell) for cell in costs[key]] for key in keys}
    _show_differences(costs, names, "difference", with_gap="replays" in costs)


def _show_ladder(ladder: Ladder, unit: str) -> None:
    """Each variant's saving or cost, with the step that leads to it."""
    say(f"{ladder.title}, and its change from the variant before, {unit}:")
    names = {"variant": list(ladder.rungs.index)}
    levels = {ladder.measure.lower(): format_column(ladder.rungs["difference"].astype(float))}
    _show_differences(ladder.steps, names, "change", with_gap=True, levels=levels)
    if ladder.caution:
        say(ladder.caution, "yellow")


def _show_differences(
    rows: pd.DataFrame,
    names: dict[str, list[str]],
    title: str,
    with_gap: bool,
    levels: dict[str, list[str]] | None = None,
) -> None:
    verdicts = [
        "" if pd.isna(row.verdict) else f"{row.verdict}{' *' * bool(row.unproven_days)}"
        for row in rows.itertuples()
    ]
    words = names | {f"verdict{' on the change' * bool(levels)}": verdicts}
    if is_mixed(rows):
        words["from"] = [
            "" if pd.isna(n) else "replays" if n else "actual days" for n in rows["replays"]
        ]
    titles = {"difference": title}
    if rows["degrees_of_freedom"].any():
        titles |= {"low": "95% from", "high": "to"}
    if with_gap:
        titles["solver_gap"] = "solver's gap"
    if "replays" in rows and rows["other_days_low"].notna().any():
        titles |= {"other_days_low": "on other days, from", "other_days_high": "up to"}
    numbers = {name: format_column(rows[column].astype(float)) for column, name in titles.items()}
    columns = words | (levels or {}) | numbers
    show_table(list(columns), zip(*columns.values(), strict=True), len(words))
    for note in (*coverage_of(rows), *notes_on(rows)):
        say(note)

"""The tables of a study's page."""

import pandas as pd

from ndcgem.simulator.report.outcomes import LUCK, marked
from ndcgem.simulator.report.pages.findings import as_written, cost_differences, verdict
from ndcgem.simulator.report.pages.tables import Row, Table, largest
from ndcgem.simulator.report.wording import number
from ndcgem.simulator.results.comparison import baseline_of
from ndcgem.simulator.results.ladders import Ladder
from ndcgem.simulator.results.study import StudyResults, coverage_of, dimensions, is_mixed
from ndcgem.simulator.results.sweeps import holding
from ndcgem.simulator.results.tables import GROUPS


def cost_table(study: StudyResults) -> Table:
    costs, swept = cost_differences(study), list(dimensions(study.info))
    columns = _columns(costs, "Difference", with_gap="replays" in costs)
    rows = [
        Row(
            f"{row.market} less "
            + (row.baseline if "baseline" in row else f"the first {row.setting}"),
            [*(as_written(row[setting]) for setting in swept), *cells],
        )
        for (_, row), *cells in zip(costs.iterrows(), *columns.values(), strict=True)
    ]
    title = f"Differences in cost, {study.info['units']['currency']} a day"
    return Table(title, [*swept, *columns], rows, _note(costs))


def gains_table(study: StudyResults) -> Table:
    gains = study.gains.astype({"baseline": "string", "setting": "string"})
    swept, baseline = list(dimensions(study.info)), baseline_of(study.info["markets"])
    gains = gains[gains["baseline"].fillna(baseline) == baseline]
    moved = set(gains.loc[gains["verdict"] != "no difference", "group"])
    groups, scale = [group for group in GROUPS if group in moved], largest(gains["difference"])
    against = gains["baseline"].fillna("the first " + gains["setting"])
    rows = [
        Row(
            f"{market} less {base}" + " *" * bool(pair["unproven_days"].any()),
            [*map(as_written, values), *_gains(pair.set_index("group").loc[groups], scale)],
        )
        for (*values, market, base), pair in gains.groupby([*swept, "market", against], sort=False)
    ]
    title = f"Who gains, {study.info['units']['currency']} a day"
    note = f"A row sums to the fall in cost. {LUCK} May be luck; gains.csv has the intervals."
    return Table(title, [*swept, *groups], rows * bool(groups), f"{note} {_note(gains)}")


def adequacy_table(study: StudyResults) -> Table:
    """It has no rows if no run lost any load."""
    titles = {"load_shed_mwh": "Unserved energy, MWh", "loss_hours": "Hours", "loss_days": "Days"}
    swept, rows, adequacy = list(dimensions(study.info)), [], study.adequacy
    for (*values, market), own in adequacy.groupby([*swept, "market"], sort=False):
        runs = holding(study.totals, dict(zip([*swept, "market"], [*values, market], strict=True)))
        levels = own.set_index("outcome").loc[list(titles), ["mean", "low", "high"]].to_numpy()
        cells = [
            number(mean) + ("" if pd.isna(low) else f" ({number(low)} to {number(high)})")
            for mean, low, high in levels
        ]
        label = market + " *" * bool(own["unproven_days"].any())
        worst = number(runs["worst_72h_mwh"].max())
        rows.append(Row(label, [*map(as_written, values), *cells, worst]))
    columns = [*swept, *titles.values(), "Worst 72 hours, MWh"]
    note = "Means of the seeds, with 95% intervals. study.csv has each seed's worst 72 hours."
    return Table("Loss of load in a whole run", columns, rows * bool(adequacy["mean"].any()), note)


def _gains(groups: pd.DataFrame, scale: float) -> list[str]:
    pairs = zip(groups["difference"], groups["verdict"], strict=True)
    return [marked(number(gain, scale, signed=True), verdict) for gain, verdict in pairs]


def ladder_tables(ladder: Ladder, money: str) -> list[Table]:
    """The rungs, and the steps between them."""
    names, steps = list(ladder.rungs.index), ladder.steps.iloc[1:]
    if ladder.baseline:
        rungs, note = _columns(ladder.rungs, "Saving", with_gap=True), _note(ladder.rungs)
        rungs["Verdict"] = [
            words.replace("clearly higher", "a clear saving").replace(
                "clearly lower", "a clear loss"
            )
            for words in rungs["Verdict"]
        ]
    else:
        rungs, note = {"Cost": [number(cost) for cost in ladder.rungs["difference"]]}, ""
    labels = [f"{before} → {name}" for before, name in zip(names, steps.index, strict=False)]
    changes = _columns(steps, "Change", with_gap=True)
    return [
        _table(f"{ladder.measure} in each variant, {money} a day", names, rungs, note),
        _table(f"From one variant to the next, {money} a day", labels, changes, _note(steps)),
    ]


def _table(title: str, labels: list[str], columns: dict[str, list[str]], note: str) -> Table:
    rows = [Row(label, cells) for label, *cells in zip(labels, *columns.values(), strict=True)]
    return Table(title, list(columns), rows, note)


def _columns(rows: pd.DataFrame, title: str, with_gap: bool) -> dict[str, list[str]]:
    scale = largest(rows["difference"])

    def signed(column: str) -> list[str]:
        return [number(value, scale, signed=True) for value in rows[column]]

    def interval(low: str, high: str) -> list[str]:
        ends = zip(signed(low), signed(high), rows[low].notna(), strict=True)
        return [f"{start} to {end}" if known else "–" for start, end, known in ends]

    columns = {title: signed("difference"), "95% interval": interval("low", "high")}
    if is_mixed(rows):
        columns["From"] = [
            "–" if pd.isna(n) else "replays" if n else "actual days" for n in rows["replays"]
        ]
    if "replays" in rows and rows["other_days_low"].notna().any():
        columns["On other days like these"] = interval("other_days_low", "other_days_high")
    if with_gap:
        columns["Solver's gap"] = [number(gap, scale) for gap in rows["solver_gap"]]
    columns["Verdict"] = [
        "failed" if pd.isna(row.verdict) else verdict(row) + " *" * bool(row.unproven_days)
        for row in rows.itertuples()
    ]
    return columns


def _note(rows: pd.DataFrame) -> str:
    unproven = ["* With days that were not proven optimal."] * bool(rows["unproven_days"].any())
    return " ".join([*coverage_of(rows), *unproven])

"""`incentives` and `score`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ndcgem.simulator.cli import options
from ndcgem.simulator.cli.terminal import say, show_table


def incentives(
    results: options.ResultsFolder,
    deviations: Annotated[
        int, Option(metavar="DAYS", help="Also try each owner's lone deviations, on the last days.")
    ] = 0,
    owners: Annotated[
        str | None, Option(metavar="NAMES", help="Whose deviations, by commas. Default: all.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Default: RESULTS-incentives.")] = None,
    overwrite: options.Overwrite = False,
    workers: options.Workers = None,
    plugin: options.Plugin = None,
) -> None:
    """Measure what a run's bidders moved and wasted, against a truthful run."""
    from ndcgem.simulator.cli.progress import progress_bars
    from ndcgem.simulator.cli.summaries import format_column
    from ndcgem.simulator.incentives.execution import TABLE, measure
    from ndcgem.simulator.incentives.moved import EVERYONE

    out = out or results.resolve().with_name(f"{results.resolve().name}-incentives")
    names = [name.strip() for name in owners.split(",")] if owners else None
    with progress_bars() as watch:
        table = measure(
            results,
            out,
            deviations,
            names,
            plugins=plugin,
            overwrite=overwrite,
            workers=workers,
            watch=watch,
        )
    titles = {"market": "Market", "owner": "Owner", "mean_markup": "Mark-up", "gain": "Gain"}
    if deviations:
        titles |= {"deviation_gain_per_day": "More a day", "best_deviation": "By"}
    shown = table.fillna({"best_deviation": ""})
    show_table(
        list(titles.values()), zip(*(format_column(shown[c]) for c in titles), strict=True), 2
    )
    for row in table[table["owner"] == EVERYONE].itertuples():
        gains = table.loc[(table["market"] == row.market) & (table["owner"] != EVERYONE), "gain"]
        caution = f" {row.unproven_days} days were not proven optimal." * bool(row.unproven_days)
        amounts = f"moved {gains.clip(lower=0).sum():,.0f} and wasted {-row.gain:z,.0f}"
        say(f"In {row.market}, bidding {amounts}.{caution}")
    say(f"The table is in {out / TABLE}.")


def score(
    results: options.ResultsFolder,
    observed: Annotated[
        list[Path], Option(metavar="FILE", help="Observed prices or generation. Repeatable.")
    ],
    column: Annotated[
        list[str] | None, Option(metavar="HEADER=NAME", help="Reads a column under another name.")
    ] = None,
    set_: Annotated[
        list[str] | None, Option("--set", metavar="files.KEY=VALUE", help="How to read the files.")
    ] = None,
) -> None:
    """Hold results against observed prices and generation."""
    from ndcgem.simulator.cli.summaries import typed
    from ndcgem.simulator.report.pages.observed import score_tables
    from ndcgem.simulator.results.reading import StoredResults
    from ndcgem.simulator.results.remarks import unproven_clearings
    from ndcgem.simulator.results.store.folder import REPORT, SCORE
    from ndcgem.simulator.scoring.execution import score as carry_out

    pairs, notes = carry_out(results, observed, options.names_of(column), options.settings_of(set_))
    for table in score_tables(pairs):
        rows = ([row.label, *map(typed, row.cells)] for row in table.rows)
        show_table([table.title, *table.columns], rows)
    say(table.note)
    stored = StoredResults(results)
    if unproven := len(unproven_clearings(stored, stored.info["days"])):
        notes.append(f"Clearings that were not proven optimal: {unproven}.")
    for note in notes:
        say(note, "yellow")
    say(f"The scores are in {results / SCORE}, and drawn in {results / REPORT}.")

"""`incentives`."""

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

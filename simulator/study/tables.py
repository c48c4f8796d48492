"""A study's tables: the totals of each run, and the paired differences between runs."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

import pandas as pd

from ndcgem.scenarios.spreadsheet import escape
from ndcgem.simulator.results.draws import REPLAYED_TOTALS, TOTALS, gravest
from ndcgem.simulator.results.store.files import atomic
from ndcgem.simulator.results.study import FILES, REPLAY_MEAN, are_numbers, as_text
from ndcgem.simulator.study.adequacy import ADEQUACY_COLUMNS, adequacy
from ndcgem.simulator.study.definition import Definition
from ndcgem.simulator.study.differences import (
    between_markets,
    between_settings,
    between_variants,
    gains,
)
from ndcgem.simulator.study.outcomes import Outcome
from ndcgem.simulator.study.rows import COLUMNS, REPLAY_COLUMNS, Row


def write_tables(study: Path, definition: Definition, outcomes: Sequence[Outcome]) -> None:
    sweep, markets = definition.dimensions, definition.markets
    grid = [list(seeds) for _, seeds in groupby(outcomes, key=lambda outcome: outcome.run.swept)]
    replayed = any(outcome.replayed for outcome in outcomes)
    expected = ("replays", *(REPLAY_MEAN + total for total in REPLAYED_TOTALS)) * replayed
    paired = COLUMNS + REPLAY_COLUMNS * replayed

    def write(table: str, columns: Sequence[str], rows: Iterable[Iterable[Row]]) -> None:
        """`rows` has each combination's rows."""
        cells = [
            {k: v if are_numbers(sweep[k]) else as_text(v) for k, v in seeds[0].run.swept.items()}
            | row
            for seeds, combination in zip(grid, rows, strict=True)
            for row in combination
        ]
        _write(study / FILES[table], cells, [*sweep, *columns])

    write(
        "totals",
        (
            "seed",
            "market",
            "status",
            "days",
            "gap",
            *TOTALS,
            "worst_72h_mwh",
            "folder",
            "cause",
            *expected,
        ),
        (_totals(seeds, markets) for seeds in grid),
    )
    write(
        "differences",
        ("market", "baseline", *paired),
        (between_markets(seeds, markets) for seeds in grid),
    )
    write(
        "effects",
        ("market", "setting", *paired),
        (between_settings(seeds, grid, sweep, markets) for seeds in grid),
    )
    write("adequacy", ADEQUACY_COLUMNS, (adequacy(seeds, markets) for seeds in grid))
    of_profits = (column for column in paired if column not in ("outcome", "solver_gap"))
    write(
        "gains",
        ("market", "baseline", "setting", "group", *of_profits),
        (gains(seeds, grid, sweep, markets) for seeds in grid),
    )
    if names := list(definition.variants):
        write(
            "variants",
            ("against", "market", "baseline", *paired),
            (between_variants(seeds, grid, names, markets) for seeds in grid),
        )


def _totals(seeds: Sequence[Outcome], markets: Sequence[str]) -> Iterator[Row]:
    for outcome in seeds:
        for market in markets:
            row = {"seed": outcome.run.request.seed, "market": market, "folder": outcome.run.folder}
            yield row | _market_totals(outcome, market)


def _market_totals(outcome: Outcome, market: str) -> Row:
    if market not in outcome.actual:
        # Totals over fewer days than the other rows' would pass for a saving.
        causes = [text for text in outcome.failures if text.startswith(f"{market}: ")]
        return {"status": "failed", "days": 0, "cause": " ".join(causes)}
    actual, replayed = outcome.actual[market], outcome.replayed.get(market)
    days = pd.concat([draws.days for draws in (actual, replayed) if draws])
    row: Row = {"status": gravest(days["status"]), "gap": days["widest_gap"].max()}
    row |= {"days": len(actual.days), "replays": outcome.replay_count(market)}
    row |= {total: actual.total(total) for total in TOTALS}
    row["worst_72h_mwh"] = outcome.worst_72h_mwh.get(market)
    if replayed:
        row |= {REPLAY_MEAN + total: replayed.total(total) for total in REPLAYED_TOTALS}
    return row


def _write(path: Path, rows: list[Row], columns: list[str]) -> None:
    safe = [{k: escape(v) if isinstance(v, str) else v for k, v in row.items()} for row in rows]
    with atomic(path) as file:
        pd.DataFrame(safe, columns=columns).to_csv(file, index=False, lineterminator="\n")

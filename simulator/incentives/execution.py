"""Carries out `incentives`."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.spreadsheet import escape
from ndcgem.scenarios.writer import write_case
from ndcgem.simulator.arguments import count_problems, no_such
from ndcgem.simulator.incentives.deviations import best_deviations, with_bidders
from ndcgem.simulator.incentives.moved import moved
from ndcgem.simulator.plugins import Classes, Plugins, allowed_modules, load_classes
from ndcgem.simulator.results.reading import StoredResults
from ndcgem.simulator.results.store.files import atomic, writing
from ndcgem.simulator.runs.execution import Watcher, execute, unwatched
from ndcgem.simulator.runs.plan import Request
from ndcgem.simulator.runs.resuming import refuse_if_edited

TABLE, TRUTHFUL = "incentives.csv", "truthful"


def measure(
    folder: Path,
    out: Path,
    deviation_days: int,
    owners: Sequence[str] | None,
    *,
    strategies: Mapping[str, type] | None = None,
    plugins: Plugins = None,
    overwrite: bool = False,
    workers: int | None = None,
    watch: Watcher = unwatched,
) -> pd.DataFrame:
    results = StoredResults(folder)
    refuse_if_edited(folder)
    known = list(dict.fromkeys(row.owner_name for row in results.case.may_bid))
    problems = [no_such("owner", name, known) for name in owners or () if name not in known]
    problems += count_problems("deviations", deviation_days)
    problems += count_problems("workers", workers)
    if (results.info["command"], results.info["state"]) != ("run", "finished"):
        problems.append(f"{folder}: incentives need the results of a finished `run`")
    if (out / TABLE).exists() and not overwrite:
        problems.append(f"{out / TABLE}: already exists; choose another --out, or --overwrite")
    if problems:
        raise InputError(*problems)
    # Bids are read from the results, so no bidder is needed.
    settings = with_bidders(results.case, {}).settings
    classes = load_classes(settings, strategies, allowed_modules(plugins))
    table = moved(results, _truthful(results, classes, out / TRUTHFUL, overwrite, workers, watch))
    if deviation_days:
        best = best_deviations(results, classes, deviation_days, owners or known, workers, watch)
        table = table.merge(best, how="left", on=["market", "owner"])
    with writing(out):
        out.mkdir(parents=True, exist_ok=True)
        with atomic(out / TABLE) as file:
            table.assign(owner=table["owner"].map(escape)).to_csv(
                file, index=False, lineterminator="\n"
            )
    return table


def _truthful(
    results: StoredResults,
    classes: Classes,
    out: Path,
    overwrite: bool,
    workers: int | None,
    watch: Watcher,
) -> StoredResults:
    """The same run with no bidders and no fixed shares. One that was cut off goes on."""
    info, case = results.info, results.case
    shares = {"supplier_markup": 0, "low_priority_bid": 1, "wind_offer_share": 1, "risk_premium": 0}
    truthful = with_bidders(case, {}, **shares)
    if not case.has_bidders and truthful.settings == with_bidders(case, {}).settings:
        return results
    start = dt.date.fromisoformat(info["days"][0])
    request = Request("run", None, start, len(info["days"]), info["markets"], info["seed"])
    with TemporaryDirectory() as source:
        write_case(truthful, source)
        request = replace(request, case=source, strategies=classes)
        return execute(
            request, out, resume=not overwrite, overwrite=overwrite, workers=workers, watch=watch
        )

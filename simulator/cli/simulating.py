"""`run`, `clear` and `evaluate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ndcgem.simulator.cli import options
from ndcgem.simulator.cli.terminal import fail_on_violations, say

if TYPE_CHECKING:
    from ndcgem.simulator.runs.plan import Request


def run(
    case: options.Case = None,
    start: options.Date = None,
    days: Annotated[
        int | None, Option(metavar="N", help="Default: the case's run_days, or else 7.")
    ] = None,
    markets: options.Markets = None,
    seed: options.Seed = None,
    set_: options.Set = None,
    plugin: options.Plugin = None,
    scenarios: options.Scenarios = None,
    gap: options.Gap = None,
    method: options.Method = None,
    solver: options.Solver = None,
    bound: options.Bound = False,
    out: options.Out = None,
    format_: options.Format = None,
    resume: options.Resume = False,
    overwrite: options.Overwrite = False,
    workers: options.Workers = None,
    replays: Annotated[
        int | None, Option(metavar="N", help="Sets wind.replays: other winds for each day.")
    ] = None,
) -> None:
    """Simulate several days in each market, and compare them."""
    from ndcgem.simulator.runs.plan import Request

    settings = options.settings_of(
        set_,
        scenarios=scenarios,
        gap=gap,
        method=method,
        solver=solver,
        bound=bound,
        replays=replays,
    )
    request = Request("run", case, start, days, markets, seed, format_, settings, plugins=plugin)
    _carry_out(request, out, overwrite, workers, resume)


def clear(
    case: options.Case = None,
    date: options.Date = None,
    market: Annotated[str, Option(metavar="NAME", help="The market design.")] = "joint",
    seed: options.Seed = None,
    set_: options.Set = None,
    plugin: options.Plugin = None,
    scenarios: options.Scenarios = None,
    gap: options.Gap = None,
    method: options.Method = None,
    solver: options.Solver = None,
    bound: options.Bound = False,
    out: options.Out = None,
    format_: options.Format = None,
    overwrite: options.Overwrite = False,
    days: Annotated[int, Option(metavar="N", help="Clear this many days as one problem.")] = 1,
) -> None:
    """Clear one day-ahead market."""
    from ndcgem.simulator.runs.plan import Request

    settings = options.settings_of(
        set_, scenarios=scenarios, gap=gap, method=method, solver=solver, bound=bound
    )
    request = Request("clear", case, date, days, [market], seed, format_, settings, plugins=plugin)
    _carry_out(request, out, overwrite)


def evaluate(
    case: options.Case = None,
    date: options.Date = None,
    markets: options.Markets = None,
    samples: Annotated[int, Option(metavar="N", help="Fresh wind samples.")] = 1000,
    seed: options.Seed = None,
    set_: options.Set = None,
    plugin: options.Plugin = None,
    scenarios: options.Scenarios = None,
    gap: options.Gap = None,
    method: options.Method = None,
    solver: options.Solver = None,
    bound: options.Bound = False,
    out: options.Out = None,
    format_: options.Format = None,
    overwrite: options.Overwrite = False,
    workers: options.Workers = None,
) -> None:
    """Clear one day, then run its schedules on fresh wind."""
    from ndcgem.simulator.runs.plan import Request

    settings = options.settings_of(
        set_, scenarios=scenarios, gap=gap, method=method, solver=solver, bound=bound
    )
    request = Request(
        "evaluate", case, date, 1, markets, seed, format_, settings, samples=samples, plugins=plugin
    )
    _carry_out(request, out, overwrite, workers)


def _carry_out(
    request: "Request",
    out: Path | None,
    overwrite: bool,
    workers: int | None = None,
    resume: bool = False,
) -> None:
    from ndcgem.simulator.cli.progress import progress_bars
    from ndcgem.simulator.cli.summaries import show_results
    from ndcgem.simulator.results.store.folder import RECORD
    from ndcgem.simulator.runs.execution import execute

    folder = options.output_folder(out, resume, RECORD)
    with progress_bars() as watch:
        results = execute(
            request, folder, resume=resume, overwrite=overwrite, workers=workers, watch=watch
        )
    show_results(results)
    say(f"Results are in {folder}. Open {folder / 'report.html'} in a browser.")
    if request.command == "run" and results.case.has_bidders:
        say("`ndcgem incentives` on that folder compares its bids with truthful ones.")
    fail_on_violations(results.violations)

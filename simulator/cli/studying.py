"""`study`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ndcgem.simulator.cli import options
from ndcgem.simulator.cli.terminal import fail_on_violations, say


def study(
    file: Annotated[Path, Argument(metavar="FILE.toml", help="The study's definition.")],
    out: options.Out = None,
    workers: options.Workers = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Use your own Dask cluster.")
    ] = None,
    format_: options.Format = None,
    resume: options.Resume = False,
    overwrite: options.Overwrite = False,
    plugin: options.Plugin = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Check everything and count the runs, but run none.")
    ] = False,
) -> None:
    """Run every combination of variants, settings, seeds and markets."""
    from ndcgem.simulator.cli.progress import progress_bars
    from ndcgem.simulator.cli.study_summaries import show_size, show_study
    from ndcgem.simulator.results.study import RECORD, raise_if_failed
    from ndcgem.simulator.study.execution import Options, check_study, execute_study

    folder = options.output_folder(out, resume, RECORD)
    chosen = Options(resume, overwrite, workers, scheduler, format_, plugins=plugin)
    if dry_run:
        show_size(check_study(file, folder, chosen))
        return
    with progress_bars() as watch:
        results = execute_study(file, folder, chosen, watch)
    show_study(results)
    say(f"Results are in {folder}. Open {folder / 'report.html'} in a browser.")
    raise_if_failed(results)
    fail_on_violations(results.violations)

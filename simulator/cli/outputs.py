"""`verify` and `report`."""

import typer

from ndcgem.simulator.cli import options
from ndcgem.simulator.cli.terminal import VIOLATED, say, warn


def verify(results: options.ResultsFolder) -> None:
    """Check results against the case's physics and accounts."""
    from ndcgem.simulator.study.verifying import left_alone, verify_folder

    violations = verify_folder(results)
    for violation in violations:
        say(violation)
    if note := left_alone(results):
        say(note)
    if violations:
        warn(f"{results}: violations found: {len(violations)}")
        raise typer.Exit(VIOLATED)
    say(f"{results}: no violations.")


def report(results: options.ResultsFolder) -> None:
    """Write report.html from a results folder."""
    from ndcgem.simulator.report import write_report, write_study_report
    from ndcgem.simulator.results.study import is_study

    write = write_study_report if is_study(results) else write_report
    say(f"Wrote {write(results)}.")

"""The `ndcgem` command. Each command imports its work when it is called, so `--help` is quick."""

import functools
import io
import os
import sys
import traceback
from collections.abc import Callable
from importlib.metadata import version
from typing import Annotated

import typer

from ndcgem.scenarios.errors import InputError, UnsolvableError
from ndcgem.simulator.cli import cases, measuring, outputs, simulating, studying
from ndcgem.simulator.cli.importing import import_
from ndcgem.simulator.cli.terminal import BAD_INPUT, INTERRUPTED, UNSOLVABLE, warn
from ndcgem.simulator.processes import ONE_THREAD

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def main() -> None:
    os.environ.update(ONE_THREAD)
    # Python's helper process would otherwise complain as it tidies up after interrupted workers.
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="ndcgem")


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"ndcgem {version('ndcgem')}")
        raise typer.Exit


@app.callback()
def _top(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Simulate coupled gas and electricity markets.

    Exit status: 0 done, 1 results violate a check, 2 bad input, 3 cannot be solved.
    """


def _with_exit_status(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def guarded(**arguments: object) -> None:
        try:
            command(**arguments)
        except (typer.Exit, typer.BadParameter, BrokenPipeError):
            raise
        except (Exception, KeyboardInterrupt) as error:
            raise typer.Exit(_explain(error)) from None

    return guarded


def _explain(error: BaseException) -> int:
    match error:
        case InputError():
            lines, status = [f"Error: {problem}" for problem in error.problems], BAD_INPUT
        case OSError(filename=path, strerror=str(cause)):
            lines, status = [f"Error: {path}: {cause}" if path else f"Error: {cause}"], BAD_INPUT
        case UnsolvableError():
            lines, status = [f"Cannot be solved: {error}"], UNSOLVABLE
        case MemoryError():
            lines, status = ["Cannot be solved: the memory ran out"], UNSOLVABLE
        case _ if _follows_interrupt(error):
            lines, status = ["Interrupted."], INTERRUPTED
        case _:
            # A fault in the program. Python's own status would be 1.
            warn("".join(traceback.format_exception(error)))
            return UNSOLVABLE
    for line in (*lines, *getattr(error, "__notes__", ())):
        warn(line)
    return status


def _follows_interrupt(error: BaseException | None) -> bool:
    """A library that Ctrl-C catches midway may raise an error of its own."""
    if error is None:
        return False
    return isinstance(error, KeyboardInterrupt) or _follows_interrupt(error.__context__)


for _command in (
    simulating.run,
    simulating.clear,
    simulating.evaluate,
    studying.study,
    measuring.incentives,
    measuring.score,
    cases.new,
    cases.check,
    import_,
    outputs.verify,
    outputs.report,
):
    app.command(_command.__name__.rstrip("_"))(_with_exit_status(_command))

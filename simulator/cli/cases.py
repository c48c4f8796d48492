"""`new` and `check`."""

import json
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ndcgem.scenarios.errors import InputError, UnsolvableError
from ndcgem.simulator.cli import options
from ndcgem.simulator.cli.terminal import say

if TYPE_CHECKING:
    from ndcgem.scenarios.case import Case


def new(
    folder: Annotated[Path, Argument(metavar="DIR", help="A new or empty folder.")],
    source: Annotated[
        str | None,
        Option("--from", metavar="CASE", help="Copy a built-in name, a folder or a workbook."),
    ] = None,
    days: Annotated[int, Option(metavar="N", help="Days of a built-in case.")] = 7,
) -> None:
    """Write a case to edit."""
    from ndcgem.scenarios.loading import load_case
    from ndcgem.scenarios.writer import write_case
    from ndcgem.simulator.arguments import count_problems

    if problems := count_problems("days", days):
        raise InputError(*problems)
    case = load_case(source or "example", {} if source else {"preset": "today"}, days=days)
    write_case(case, folder)
    say(f"Wrote {folder}. Edit its tables, then `ndcgem check` and `ndcgem run` it.")


def check(
    case: Annotated[str, Argument(metavar="CASE", help="A folder, a workbook or a built-in name.")],
    set_: options.Set = None,
    plugin: options.Plugin = None,
) -> None:
    """List everything that is wrong with a case."""
    from ndcgem.scenarios.loading import load_case
    from ndcgem.scenarios.reading.messages import collecting
    from ndcgem.simulator.arguments import check_solver_name
    from ndcgem.simulator.plugins import allowed_modules, load_classes
    from ndcgem.simulator.simulation.foreseeing import foreseen_losses
    from ndcgem.simulator.simulation.running_out import stocks_running_out

    loaded = load_case(case, settings := options.settings_of(set_))
    problems: list[str] = []
    with collecting(problems):
        check_solver_name(loaded.settings.solver)
    with collecting(problems):
        classes = load_classes(loaded.settings, None, allowed_modules(plugin, settings))
    try:
        foresights = () if problems else (foreseen_losses, stocks_running_out)
        warnings = [text for foresee in foresights for text in foresee(loaded, classes)]
    except UnsolvableError as error:
        problems.append(f"lines: {error}")
    if problems := problems + _gas_problems(loaded):
        raise InputError(*problems)
    days = list(loaded.calendar.days)
    say(
        f"{case} is valid. Days: {days[0]} to {days[-1]}. Buses: {len(loaded.buses)}. "
        f"Units: {len(loaded.units)}. GFUs: {len(loaded.gfus)}. "
        f"Wind farms: {len(loaded.wind_farms)}. Gas nodes: {len(loaded.gas_nodes)}."
    )
    for warning in warnings:
        say(f"Warning: {warning}", "yellow")


def _gas_problems(case: "Case") -> list[str]:
    from ndcgem.clearing.diagnosis.unservable_gas import unservable_gas_loads
    from ndcgem.clearing.gas.state import GasSolverError
    from ndcgem.scenarios.conditions import apply_conditions

    try:
        return unservable_gas_loads(apply_conditions(case))
    except GasSolverError as error:
        with tempfile.NamedTemporaryFile(
            "w", prefix="problem-", suffix=".json", delete=False
        ) as file:
            json.dump(error.problem, file)
        error.add_note(f"The solver's problem is saved in {file.name}")
        raise

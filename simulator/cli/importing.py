"""`ndcgem import`."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ndcgem.scenarios.errors import InputError
from ndcgem.simulator.cli.options import names_of
from ndcgem.simulator.cli.terminal import say

_NAMES_ON_SCREEN = 6


class DateOrder(StrEnum):
    dmy = "dmy"
    mdy = "mdy"


def _flag(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar)


def import_(
    out: Annotated[Path, _flag("The new case folder.")],
    power: Annotated[
        Path | None, _flag("MATPOWER .m, pglib-uc .json, PyPSA .nc or folder, or RTS-GMLC folder.")
    ] = None,
    gas: Annotated[
        list[Path] | None,
        _flag("A matgas .m file, or GasLib's .net, .scn and .cs files or folder."),
    ] = None,
    link: Annotated[
        Path | None,
        _flag("GasPowerModels' link JSON, or a table of unit and gas node."),
    ] = None,
    series: Annotated[list[Path] | None, _flag("Time series of loads, wind or gas loads.")] = None,
    gas_price: Annotated[float | None, _flag("Per MMBtu, where the files give no price.")] = None,
    gas_load_scale: Annotated[float, _flag("Multiplies the gas loads.")] = 1,
    supply_scale: Annotated[
        float | None, _flag("Limit each supplier to this multiple of its nomination.")
    ] = None,
    heat_rate: Annotated[
        float | None, _flag("MMBtu/MWh of linked units, where the files give none.")
    ] = None,
    column: Annotated[
        list[str] | None,
        _flag("Read a column under another name; with none, leave it out.", metavar="HEADER=NAME"),
    ] = None,
    as_shape: Annotated[
        bool, _flag("Scale each column to peak at the case's size.", "--as-shape")
    ] = False,
    fill_gaps: Annotated[bool, _flag("Interpolate missing values.", "--fill-gaps")] = False,
    timezone: Annotated[str | None, _flag("The case's clock, such as Europe/Berlin.")] = None,
    date_order: Annotated[DateOrder | None, _flag("Settles dates like 03/04/2026.")] = None,
    decimal: Annotated[str | None, _flag("Settles numbers like 1,234.", metavar=".|,")] = None,
    encoding: Annotated[str | None, _flag("Code page of files that are not Unicode.")] = None,
    gate_hour: Annotated[
        int | None, _flag("The power market's gate: no later forecast is taken. Default: 12.")
    ] = None,
) -> None:
    """Turn files in the field's formats into a case folder."""
    from ndcgem.scenarios.importers import Options, import_case
    from ndcgem.scenarios.importers.rows import build
    from ndcgem.scenarios.settings import Files

    columns = names_of(column)
    files = {"encoding": encoding, "decimal": decimal, "timezone": timezone}
    try:
        options = build(
            Options,
            "options",
            gas_price=gas_price,
            gas_load_scale=gas_load_scale,
            supply_scale=supply_scale,
            heat_rate=heat_rate,
            columns=columns,
            as_shape=as_shape,
            fill_gaps=fill_gaps,
            gate_hour=gate_hour,
            files=build(Files, "options", date_order=date_order and date_order.value, **files),
        )
        imported = import_case(power, gas or (), link, series or (), options)
    except InputError as error:
        raise InputError(*map(_naming_flags, error.problems)) from None
    notes = imported.write(out)
    say(_naming_flags(imported.notes.text(most_names=_NAMES_ON_SCREEN)))
    say(f"Wrote the case to {out}, and these notes in full to {notes}")


def _naming_flags(text: str) -> str:
    """Messages name options and settings of `case.toml`, for which this command has flags."""
    name = r"(?:^options, |\bfiles\.(?=encoding|decimal|date_order|timezone))(\w+)"
    return re.sub(name, lambda found: "--" + found[1].replace("_", "-"), text)

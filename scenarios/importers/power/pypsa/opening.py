"""Has PyPSA read a network, within limits and without a word."""

import logging
import math
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.limits import MAX_VALUES
from ndcgem.scenarios.reading.text import read_text


def open_network(path: Path, code_page: str | None) -> Any:
    with _quietly():
        try:
            import pypsa
        except ImportError:
            raise InputError(
                f'{path}: reading it needs PyPSA: in a clone, run pip install ".[pypsa]"'
            ) from None
        try:
            # It would ask the web whether there is a newer PyPSA.
            with pypsa.option_context("general.allow_network_requests", False):
                network = pypsa.Network()
                if path.is_dir():
                    _read_folder(network, path, code_page)
                else:
                    _read_netcdf(network, path)
            network.calculate_dependent_values()
        except InputError:
            raise
        except Exception as error:  # it passes on whatever pandas, xarray or netCDF raise
            raise InputError(f"{path}: PyPSA cannot read it: {error}") from None
    return network


def _read_folder(network: Any, folder: Path, code_page: str | None) -> None:
    """PyPSA takes one encoding for all files, though only some may have been edited."""
    with tempfile.TemporaryDirectory() as copy:
        values = 0
        for path in (*folder.glob("[!.]*.csv"), *folder.glob("[!.]*.json")):
            text = read_text(path, code_page)
            # Short rows are filled up to the header's width.
            values += (text.partition("\n")[0].count(",") + 1) * text.count("\n")
            _check_size(folder, values)
            Path(copy, path.name).write_bytes(text.encode())
        network.import_from_csv_folder(copy, encoding="utf-8")


def _read_netcdf(network: Any, path: Path) -> None:
    """A small file can hold a vast array, so its header is read first."""
    import netCDF4

    with netCDF4.Dataset(path.resolve()) as file:
        _check_size(path, sum(math.prod(each.shape) for each in file.variables.values()))
    network.import_from_netcdf(path.resolve())


def _check_size(path: Path, values: int) -> None:
    if values > MAX_VALUES:
        raise InputError(f"{path}: over the limit of {MAX_VALUES:,} values; export fewer snapshots")


@contextmanager
def _quietly() -> Iterator[None]:
    logger = logging.getLogger("pypsa")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logger.setLevel(level)

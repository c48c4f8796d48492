"""The public files that the backcast reads. README.md says where each comes from."""

from functools import cache
from pathlib import Path

import pandas as pd

INPUTS = {
    "hourly.csv": "ISO New England's hourly load, temperature, net imports, wind and solar",
    "henry_hub_daily.csv": "EIA's daily price at Henry Hub",
    "oil_daily.csv": "EIA's daily prices of heating oil and Brent",
    "needs_v6_new_england.csv": "the region's rows of EPA's NEEDS v6",
    "eia860_2010_plants_absent_from_needs.csv": "the closed plants' rows of EIA-860",
    "celt_2023_generators.csv": "the generators of ISO New England's CELT report",
    "generators_must_run.csv": "the plants that burn wood and waste, from ISONE_UCED",
    "paths.csv": "the limits between the zones, from ISONE_UCED",
    "pipeline_projects_2010_2017.csv": "EIA's pipeline projects",
    "flows_annual_mmcf.csv": "EIA's yearly flows of gas across the states' borders",
    "SVL_data.csv": "the utilities' LNG, from JPoNG",
}
OUTCOMES = {
    "hub_prices.csv": "ISO New England's hourly prices at the hub",
    "gas_hub_prices.csv": "ICE's daily prices at the gas hubs, through EIA",
    "generation_by_fuel_monthly.csv": "EIA-923's generation by state and fuel",
}


class MissingError(Exception):
    pass


def require(data: Path, files: dict[str, str]) -> None:
    missing = [
        f"{data / name}: {what}" for name, what in files.items() if not (data / name).is_file()
    ]
    if missing:
        raise MissingError("\n  ".join(["These files are missing:", *missing]))


@cache
def _table(path: Path) -> pd.DataFrame:
    return pd.read_csv(path)


def read(data: Path, name: str) -> pd.DataFrame:
    return _table(data / name).copy()


def dated(data: Path, name: str) -> pd.DataFrame:
    """By its first column."""
    table = read(data, name)
    return table.set_index(pd.to_datetime(table.pop(table.columns[0])))

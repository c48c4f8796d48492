"""Writes what happened in a winter, as files for `ndcgem score`."""

from pathlib import Path

import command
import pandas as pd
import series
import sources

WINTERS = range(2014, 2017)
_FUELS = {"NG": "gas", "PEL": "oil", "COW": "coal"}


def power_prices(data: Path, winter: int) -> pd.DataFrame:
    return sources.dated(data, "hub_prices.csv").loc[f"{winter}-12" : f"{winter + 1}-02"]


def gas_prices(data: Path, winter: int) -> pd.Series:
    """Algonquin's, by the day of delivery, where any was traded."""
    trades = sources.read(data, "gas_hub_prices.csv").query("`Price hub` == 'Algonquin Citygates'")
    columns = ["Delivery start date", "Delivery end date", "Wtd avg price $/MMBtu"]
    by_day = {
        day: price
        for first, last, price in trades[columns].to_numpy()
        for day in pd.date_range(first, last)
    }
    return pd.Series(by_day).reindex(series.days_of(winter)).dropna()


def generation(data: Path, winter: int) -> pd.DataFrame:
    """MWh by month and fuel."""
    table = sources.read(data, "generation_by_fuel_monthly.csv")
    month = pd.to_datetime(table[["year", "month"]].assign(day=1)).rename("time")
    totals = table.groupby([month, table["type"].map(_FUELS)])["generation (MWh)"].sum().unstack()
    return totals.loc[f"{winter}-12" : f"{winter + 1}-02"]


def write(data: Path, winter: int, out: Path) -> None:
    """Into three files, as their steps differ."""
    sources.require(data, sources.OUTCOMES)
    out.mkdir(parents=True, exist_ok=True)
    power_prices(data, winter).add_suffix(":central").to_csv(out / "power.csv")
    gas_prices(data, winter).to_csv(out / "gas.csv", header=["gas_price:citygate"])
    generation(data, winter).round().add_suffix(" (MWh)").to_csv(out / "generation.csv")


if __name__ == "__main__":
    command.run(write, __doc__, WINTERS, out_help="a folder")

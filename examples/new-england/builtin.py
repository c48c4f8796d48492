"""Writes the built-in case `new-england`: the last winter's tables, and a climate fitted to all.

python examples/new-england/builtin.py DATA scenarios/builtin/new-england
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
import region

LAST_WINTER = 2018


def climate(data: Path) -> dict[str, object]:
    """The figures of `scenarios/builtin/new_england.py`, by least squares."""
    hourly = pd.read_csv(data / "hourly.csv", parse_dates=["time"], index_col="time")
    celsius = (hourly["temperature_f"] - 32) / 1.8
    daily = celsius.groupby(celsius.index.normalize()).mean()
    winter = daily.index.year - (daily.index.month < 7)
    day = (daily.index - pd.to_datetime({"year": winter, "month": 12, "day": 1})).dt.days.to_numpy()
    season = np.polyfit(day, daily, 2)
    anomaly = daily - np.polyval(season, day)
    of_winter = anomaly.groupby(winter).transform("mean")
    spell = anomaly - of_winter
    swing = celsius - daily.reindex(celsius.index.normalize()).to_numpy()
    heating = (18.3 - celsius + swing).clip(lower=0)
    hours = np.eye(24)[hourly.index.hour]
    causes = np.c_[hours, heating, hourly.index.day_of_week >= 5]
    recent = hourly.index >= f"{LAST_WINTER - 3}-07"  # the load fell from year to year before
    load = np.linalg.lstsq(causes[recent], hourly["load_mw"][recent] / 1000)[0]
    imports = np.linalg.lstsq(causes, hourly["net_import_mw"] / region.IMPORTS_MW)[0]
    oil = pd.read_csv(data / "oil_daily.csv", parse_dates=["Date"], index_col="Date")
    henry = pd.read_csv(data / "henry_hub_daily.csv", parse_dates=["Date"], index_col="Date")
    distillate, _, brent = oil[oil.index.isin(daily.index)].median()
    return {
        "season_c": season,
        "swing_c": swing.groupby(swing.index.hour).mean().to_numpy(),
        "winter_spread_c": anomaly.groupby(winter).mean().std(),
        "spell_spread_c": spell.std(),
        "spell_persistence": spell.corr(spell.groupby(winter).shift()),
        "load_gw": load,
        "imports": imports,
        "henry_hub": henry["Price"][henry.index.isin(daily.index)].median(),
        "distillate": distillate / 0.1385,  # MMBtu in a gallon
        "residual": brent / 6.287,  # and in a barrel
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("out", type=Path)
    args = parser.parse_args()
    for name, table in region.tables(args.data, LAST_WINTER, region.Figures.read()).items():
        table.to_csv(args.out / f"{name}.csv", index=False)
    lines = [f"{name} = {np.round(v, 5).tolist()}" for name, v in climate(args.data).items()]
    heading = "# Fitted to six winters by examples/new-england/builtin.py."
    (args.out / "climate.toml").write_text("\n".join([heading, *lines, ""]), "utf-8")


if __name__ == "__main__":
    main()

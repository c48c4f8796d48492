"""Writes the built-in case `new-england`: the last winter's tables, and a climate fitted to all.

python examples/new-england/builtin.py DATA scenarios/builtin/new-england
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
import region
import series
import sources
import tomlkit

LAST_WINTER = 2018


def climate(data: Path, figures: region.Figures) -> dict[str, object]:
    """The figures of `scenarios/builtin/new_england.py`, by least squares."""
    hourly = sources.dated(data, "hourly.csv")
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
    imports = np.linalg.lstsq(causes, hourly["net_import_mw"] / series.IMPORTS_MW)[0]
    steady = series.fuel_prices(data).loc[daily.index].median().to_dict()
    steady |= region.ways_in(data, series.hours_of(LAST_WINTER), figures).iloc[0].to_dict()
    return {
        "season_c": season,
        "swing_c": swing.groupby(swing.index.hour).mean().to_numpy(),
        "winter_spread_c": anomaly.groupby(winter).mean().std(),
        "spell_spread_c": spell.std(),
        "spell_persistence": spell.corr(spell.groupby(winter).shift()),
        "load_gw": load,
        "imports": imports,
        "heating_bcf": [series.BASE_BCF, 1.8 * series.BCF_PER_DEGREE_F],
        "usual_degree_days": region.USUAL_DEGREE_DAYS / 1.8,
        "west_cold_loss": 1.8 * figures.west_cold_loss,
        "lng_early_premium": figures.lng_early_premium,
    } | {f"steady.{name}": value for name, value in steady.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("out", type=Path)
    args = parser.parse_args()
    figures, settings = region.Figures.read(), region.settings("new-england")
    settings["wind"] = {"scenarios": 5, "samples": 1000, "replays": 0}
    heading = "# New England as it stood in 2018/19. docs/new-england.md names the sources.\n"
    (args.out / "case.toml").write_text(heading + tomlkit.dumps(settings), "utf-8")
    for name, table in region.tables(args.data, LAST_WINTER, figures).items():
        table.to_csv(args.out / f"{name}.csv", index=False)
    fitted = climate(args.data, figures)
    lines = [f"{name} = {np.round(value, 5).tolist()}" for name, value in fitted.items()]
    heading = "# Fitted to six winters by examples/new-england/builtin.py."
    (args.out / "climate.toml").write_text("\n".join([heading, *lines, ""]), "utf-8")


if __name__ == "__main__":
    main()

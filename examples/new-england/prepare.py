"""Writes a winter of New England, from December to February, as a case."""

from pathlib import Path

import command
import fleet
import pandas as pd
import region
import series
import sources
import tomlkit

WINTERS = range(2013, 2019)
# Reactors that stopped within a winter, by EIA's number of the plant: Vermont Yankee, and Pilgrim.
_STOPS = {3751: ("2014-12-30", "2015-12-31"), 1590: ("2018-01-04", "2018-01-10")}


def tables(data: Path, winter: int, figures: region.Figures) -> dict[str, pd.DataFrame]:
    hours = series.hours_of(winter)
    profiles = series.profiles(data, winter).join(region.ways_in(data, hours, figures))
    colder = series.degree_days(data, hours) - region.USUAL_DEGREE_DAYS
    profiles["new-york"] *= 1 - figures.west_cold_loss * colder
    profiles["lng"] *= region.early_premium(hours, figures)
    farms = [
        {"name": "wind", "bus": "north", "capacity_mw": series.WIND_MW, "kind": "wind"},
        {"name": "solar", "bus": "central", "capacity_mw": series.SOLAR_MW, "kind": "solar"},
    ]
    metered = pd.DataFrame(farms)
    metered["forecast_profile"] = metered["actual_profile"] = metered["name"]
    made = region.tables(data, winter, figures)
    units, names = made["units"], fleet.blocks(data, winter).set_index("plant")["name"]
    for plant, (first, last) in _STOPS.items():
        if first in hours:
            profiles[names[plant]] = 1
            profiles.loc[first:last, names[plant]] = 0
            units.loc[units["name"] == names[plant], "availability_profile"] = names[plant]
    return made | {"profiles": profiles.round(4).reset_index(), "wind_farms": metered}


def prepare(data: Path, winter: int, out: Path, figures: region.Figures | None = None) -> None:
    sources.require(data, sources.INPUTS)
    made = tables(data, winter, figures or region.Figures.read())
    settings = region.settings(f"new-england-{winter}")
    settings["run_days"] = len(series.days_of(winter))
    # There is no record of the forecasts, so the markets know the day.
    settings["system"], settings["wind"] = {"forecast_error_scale": 0}, {"replays": 0}
    out.mkdir(parents=True, exist_ok=True)
    if any(out.iterdir()):
        raise FileExistsError(f"{out}: already exists; choose a new or empty folder")
    for name, table in made.items():
        table.to_csv(out / f"{name}.csv", index=False)
    (out / "case.toml").write_text(tomlkit.dumps(settings), "utf-8")


if __name__ == "__main__":
    command.run(prepare, __doc__, WINTERS, out_help="a new folder")

"""One winter's hourly inputs: weather, load, imports, Henry Hub and oil. None is an outcome."""

from functools import cache
from pathlib import Path

import pandas as pd
from sources import MissingError, dated

IMPORTS_MW, WIND_MW, SOLAR_MW = 4500, 1365, 1000  # of which the profiles are shares
_MMBTU_PER_GALLON, _MMBTU_PER_BARREL = 0.1385, 6.287
# Gas for other uses than power, in Bcf a day, is a fit to EIA's monthly consumption: in 2018/19,
# and its growth from year to year.
BASE_BCF, BCF_PER_DEGREE_F, _GROWTH = 0.566, 0.060, 1.028


def hours_of(winter: int) -> pd.DatetimeIndex:
    """December to February, and a week for the outlook."""
    end = pd.Timestamp(winter + 1, 3, 8)
    return pd.date_range(pd.Timestamp(winter, 12, 1), end, freq="h", inclusive="left", name="time")


def days_of(winter: int) -> pd.DatetimeIndex:
    return pd.date_range(f"{winter}-12-01", f"{winter + 1}-03-01", inclusive="left", name="time")


@cache
def profiles(data: Path, winter: int) -> pd.DataFrame:
    hours, hourly = hours_of(winter), dated(data, "hourly.csv")
    days = hours.normalize()
    heating = (BASE_BCF + BCF_PER_DEGREE_F * degree_days(data, hours)) * _GROWTH ** (winter - 2018)
    wind, solar = _metered(hourly[["wind_mw", "solar_mw"]], hours).T.to_numpy()
    table = pd.DataFrame(
        {
            "load": hourly["load_mw"].reindex(hours) / 1000,
            "imports": (hourly["net_import_mw"].reindex(hours) / IMPORTS_MW).clip(0, 1),
            "wind": (wind / WIND_MW).clip(0, 1),
            "solar": (solar / SOLAR_MW).clip(0, 1),
            "heating": heating,
        }
    )
    table = table.join(fuel_prices(data).reindex(days).set_axis(hours))
    if (gaps := table.isna()).any(axis=None):
        lacks = [f"{name} from {gaps[name].idxmax()}" for name in gaps if gaps[name].any()]
        raise MissingError(f"{data} lacks, for the winter of {winter}: {', '.join(lacks)}")
    return table


def degree_days(data: Path, hours: pd.DatetimeIndex) -> pd.Series:
    """In °F. The pipes are packed before a cold day and refilled after it, so three days share
    its gas."""
    cold = (65 - dated(data, "hourly.csv")["temperature_f"].resample("D").mean()).clip(lower=0)
    felt = cold.rolling(3, center=True, min_periods=2).mean()
    return felt.reindex(hours.normalize()).set_axis(hours)


def fuel_prices(data: Path) -> pd.DataFrame:
    """USD/MMBtu, for every day, as last traded before it."""
    heating_oil, _, brent = (column for _, column in dated(data, "oil_daily.csv").items())
    traded = {
        "henry_hub": dated(data, "henry_hub_daily.csv")["Price"],
        "distillate": heating_oil / _MMBTU_PER_GALLON,
        "residual": brent / _MMBTU_PER_BARREL,
    }
    daily = pd.DataFrame(traded).asfreq("D").ffill(limit=7).shift()
    return daily.assign(lng=daily["residual"].rolling(90).mean())


def _metered(output: pd.DataFrame, hours: pd.DatetimeIndex) -> pd.DataFrame:
    """Short gaps are bridged. Longer ones take the same hours of the winter before."""
    output = output.interpolate(limit=6, limit_area="inside")
    earlier = output.reindex(hours - pd.Timedelta(days=365)).set_axis(hours)
    return output.reindex(hours).fillna(earlier)

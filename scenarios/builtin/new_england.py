"""A winter in New England, drawn from fitted figures: each seed is another one."""

import datetime as dt
import tomllib
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.builtin.climate import wind_profiles
from ndcgem.scenarios.calendar import Calendar
from ndcgem.scenarios.streams import autoregress, stream

FIRST_DAY = dt.date(2026, 12, 1)
DAYS = 97  # to the end of February, and a week for the outlook
_HEATING_BELOW_C = 18.3
_WIND_LEVEL = -0.9  # for a capacity factor near the 36% of 2017/18


def profiles(calendar: Calendar, seed: int) -> dict[str, Floats]:
    fitted = tomllib.loads((Path(__file__).parent / "new-england/climate.toml").read_text("utf-8"))
    draws, hours = stream(seed, FIRST_DAY, "temperature"), len(calendar.times)
    of_winter = fitted["winter_spread_c"] * draws.standard_normal()
    spells = autoregress(draws.standard_normal(DAYS), fitted["spell_persistence"])
    daily_c = np.polyval(fitted["season_c"], range(DAYS)) + fitted["spell_spread_c"] * spells
    mean_c = np.repeat(daily_c + of_winter, 24)
    heating = (_HEATING_BELOW_C - mean_c).clip(0)
    # The pipes are packed before a cold day and refilled after it, so three days share its gas.
    felt = np.repeat(uniform_filter1d(heating[::24], 3), 24)
    weekend = [time.weekday() >= 5 for time in calendar.times]
    causes = np.c_[np.eye(24)[calendar.clock_hour], heating, weekend]
    drawn = {
        "temperature": mean_c + np.take(fitted["swing_c"], calendar.clock_hour),
        "load": causes @ fitted["load_gw"],
        "imports": (causes @ fitted["imports"]).clip(0, 1),
        "heating": fitted["heating_bcf"][0] + fitted["heating_bcf"][1] * felt,
        **{name: np.full(hours, value) for name, value in fitted["steady"].items()},
    }
    drawn["new-york"] *= 1 - fitted["west_cold_loss"] * (felt - fitted["usual_degree_days"])
    drawn["lng"] *= np.linspace(1 + fitted["lng_early_premium"], 1, hours)
    return {name: a.round(4) for name, a in drawn.items()} | wind_profiles(hours, seed, _WIND_LEVEL)

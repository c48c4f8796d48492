"""An endless winter: mild and cold spells that drive both loads, and wind with its forecast.

Each series reads its own random stream from the start, so more days only add to it.
"""

import datetime as dt

import numpy as np
from scipy.special import expit, ndtr

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.calendar import Calendar
from ndcgem.scenarios.streams import autoregress, stream
from ndcgem.scenarios.wind.error_model import DEFAULT_PERSISTENCE
from ndcgem.scenarios.wind.marginal import Marginal

FIRST_DAY = dt.date(2027, 1, 4)

MILD_C = (4.0, 8.0)  # range of the temperature at the height of a mild spell
COLD_C = (-14.0, -5.0)  # and at the depth of a cold one
SPELL_DAYS = (2, 5)  # from one to the next
STORM_C = (5, 5, 2, -11, -11, -7, 0, 4)  # the forecast for each midnight
WIND_PERSISTENCE = 0.97  # of the forecast, from hour to hour

# Shares of the daily peak, from midnight.
# fmt: off
POWER_SHAPE = np.array([
    0.76, 0.74, 0.73, 0.73, 0.74, 0.78, 0.86, 0.93, 0.94, 0.92, 0.90, 0.89,
    0.88, 0.87, 0.87, 0.88, 0.93, 0.99, 1.00, 0.98, 0.95, 0.90, 0.85, 0.80,
])
GAS_SHAPE = np.array([
    0.74, 0.73, 0.73, 0.74, 0.77, 0.85, 0.95, 0.99, 0.96, 0.90, 0.85, 0.82,
    0.80, 0.79, 0.80, 0.84, 0.91, 0.98, 1.00, 0.98, 0.93, 0.87, 0.81, 0.76,
])
# fmt: on


def winter_calendar(days: int) -> Calendar:
    return Calendar.hourly(dt.datetime.combine(FIRST_DAY, dt.time()), 24 * days)


def winter_profiles(calendar: Calendar, seed: int) -> dict[str, Floats]:
    return _profiles(calendar, seed, _temperature_c(len(calendar.times), seed))


def storm_profiles(calendar: Calendar, seed: int) -> dict[str, Floats]:
    """A first week of `STORM_C`, which gives way to the seed's winter on the eighth day."""
    hours = np.arange(len(calendar.times))
    winter_c = _temperature_c(len(hours), seed)
    storm_c = np.interp(hours, 24 * np.arange(len(STORM_C)), STORM_C)
    temperature_c = storm_c + (winter_c - storm_c) * np.clip(hours / 24 - 7, 0, 1)
    return _profiles(calendar, seed, temperature_c) | {"temperature": temperature_c.round(2)}


def _profiles(calendar: Calendar, seed: int, temperature_c: Floats) -> dict[str, Floats]:
    hours = len(calendar.times)
    heating = (MILD_C[1] - temperature_c) / (MILD_C[1] - COLD_C[0])
    weekend = np.array([time.weekday() >= 5 for time in calendar.times])
    power = (0.79 + 0.16 * heating) * POWER_SHAPE[calendar.clock_hour] * (1 - 0.05 * weekend)
    gas = (0.68 + 0.32 * heating) * GAS_SHAPE[calendar.clock_hour] * (1 - 0.02 * weekend)
    return {"power": power.round(4), "gas": gas.round(4)} | wind_profiles(hours, seed, -0.3)


def wind_profiles(hours: int, seed: int, level: float) -> dict[str, Floats]:
    """`level` is the log-odds of the median output."""
    # The logistic curve stands for a turbine's: wind is often near nothing or near full output.
    forecast = expit(2.2 * _noise(hours, seed, "wind forecast", WIND_PERSISTENCE) + level)
    rank = ndtr(_noise(hours, seed, "wind error", DEFAULT_PERSISTENCE))
    actual = Marginal().quantile(forecast, rank)
    return {"wind_forecast": forecast.round(4), "wind_actual": actual.round(4)}


def _noise(hours: int, seed: int, purpose: str, persistence: float) -> Floats:
    return autoregress(stream(seed, FIRST_DAY, purpose).standard_normal(hours), persistence)


def _temperature_c(hours: int, seed: int) -> Floats:
    """Swings smoothly between mild and cold noons, so the first week holds one of each."""
    draws = stream(seed, FIRST_DAY, "temperature")
    cold = bool(draws.integers(2))
    noons, extremes = [12 + 24 * int(draws.integers(2))], [_extreme_c(draws, cold)]
    while noons[-1] < hours:
        cold = not cold
        noons.append(noons[-1] + 24 * int(draws.integers(*SPELL_DAYS, endpoint=True)))
        extremes.append(_extreme_c(draws, cold))
    spell, progress = np.divmod(np.interp(range(hours), noons, range(len(noons))), 1)
    return np.interp(spell + np.sin(progress * np.pi / 2) ** 2, range(len(noons)), extremes)


def _extreme_c(draws: np.random.Generator, cold: bool) -> float:
    return draws.uniform(*(COLD_C if cold else MILD_C))

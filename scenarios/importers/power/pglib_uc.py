"""The unit commitment benchmarks of pglib-uc: one bus, a reserve, and one file for each case."""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.calendar import FLAT_DAY, Calendar
from ndcgem.scenarios.case import Curve
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.importers.curves import between, convex_points
from ndcgem.scenarios.importers.json_file import read_json
from ndcgem.scenarios.importers.notes import Notes
from ndcgem.scenarios.importers.parts import EMPTY, PowerPart, certain_settings
from ndcgem.scenarios.importers.power.profiled import Profiled
from ndcgem.scenarios.importers.rows import Row, build, unread_columns
from ndcgem.scenarios.reading.limits import MAX_HOURS
from ndcgem.scenarios.schema import Bus, CurvePoint, Reserve, Unit

_BUS = "system"
_KEYS = ("time_periods", "demand", "reserves", "thermal_generators", "renewable_generators")


def read_pglib_uc(path: Path, encoding: str | None, notes: Notes) -> PowerPart:
    data = _load(path, encoding)
    calendar = _calendar(path, data["time_periods"], notes)
    hours = len(calendar.times)
    profiled = Profiled(notes)
    profiled.add_load("demand", _BUS, _series(data, "demand", str(path), hours), str(path))
    profiled.profiles["reserve"] = _series(data, "reserves", str(path), hours)
    units, points, rows = [], [], []
    for name, row, given in _generators(data, "thermal_generators", path):
        points += _points(name, row, given, notes)
        units.append(_unit(name, row, given, notes))
        rows.append(row)
    for name, row, given in _generators(data, "renewable_generators", path):
        least, most = (
            _series(given, f"power_output_{end}", row.where, hours)
            for end in ("minimum", "maximum")
        )
        own = f"{name}_renewable" if name in data["thermal_generators"] else name
        profiled.add_plant(own, _BUS, least, most, row.where, described_as=name)
        rows.append(row)
    notes.assume("Every market holds the file's reserve, and no other")
    notes.assume("Units have no fuel, so they emit nothing")
    notes.leave_out_any("Further fields of the generators", unread_columns(rows))
    notes.leave_out_any("Further fields", [key for key in data if key not in _KEYS])
    settings = certain_settings(path.stem, notes, market={})
    price = settings.market.value_of_lost_load / 2
    reserve = Reserve(
        name="reserve", mw=1, minutes=60, shortage_price=price, profile="reserve", spinning=True
    )
    case = replace(
        EMPTY,
        settings=settings,
        reserves=(reserve,) * bool(profiled.profiles["reserve"].any()),
        calendar=calendar,
        profiles=profiled.profiles,
        buses=(Bus(name=_BUS),),
        units=tuple(units),
        unit_curves=tuple(points),
        loads=tuple(profiled.loads),
        wind_farms=tuple(profiled.farms),
    )
    return PowerPart(case, tuple(unit.name for unit in units))


def _load(path: Path, encoding: str | None) -> dict[str, Any]:
    data = read_json(path, encoding)
    if missing := [key for key in _KEYS[:4] if not isinstance(data, dict) or key not in data]:
        raise InputError(f"{path}: not a pglib-uc case: it has no {missing[0]!r}")
    return dict(data)


def _calendar(path: Path, hours: object, notes: Notes) -> Calendar:
    if not isinstance(hours, int) or not 24 <= hours <= MAX_HOURS:
        raise InputError(
            f"{path}: time_periods is {hours!r:.60}, but a case needs 24 to {MAX_HOURS:,} hours"
        )
    try:
        first = dt.datetime.fromisoformat(re.findall(r"\d{4}-\d\d-\d\d", path.stem)[0])
    except (IndexError, ValueError):
        first = FLAT_DAY.times[0]
    notes.assume(f"The periods are hours, from {first:%Y-%m-%d %H:%M}")
    if hours % 24:
        notes.assume(f"The last {hours % 24} hours are no whole day, and serve only as look-ahead")
    return Calendar.hourly(first, hours)


def _series(given: dict[str, Any], key: str, where: str, hours: int) -> Floats:
    values = given.get(key)
    if not isinstance(values, list) or len(values) != hours:
        raise InputError(f"{where}: {key} must be a list of {hours} numbers")
    for period, value in enumerate(values, start=1):
        if not isinstance(value, int | float) or not np.isfinite(float(value)):
            raise InputError(
                f"{where}: {key} is {value!r:.60} in period {period}, which is no number"
            )
    return np.array(values, dtype=float)


def _generators(
    data: dict[str, Any], key: str, path: Path
) -> Iterator[tuple[str, Row, dict[str, Any]]]:
    if not isinstance(generators := data.get(key, {}), dict):
        raise InputError(f"{path}: {key} must be an object, with an entry for each generator")
    for name, given in generators.items():
        row = _row(given, f"{path}, generator {name!r}")
        row.get("name")
        yield name, row, given


def _row(given: object, where: str) -> Row:
    """Its single values."""
    if not isinstance(given, dict):
        raise InputError(f"{where}: must be an object")
    cells = {k: v for k, v in given.items() if isinstance(v, int | float | str)}
    return Row(where, {k: v if isinstance(v, str) else float(v) for k, v in cells.items()})


def _pairs(row: Row, given: dict[str, Any], key: str, first: str) -> list[tuple[float, float]]:
    """With their `cost`, in order."""
    if not isinstance(entries := given.get(key), list) or not entries:
        raise InputError(f"{row.where}: {key} must be a list with one entry or more")
    rows = (_row(entry, f"{row.where}, {key}") for entry in entries)
    return sorted({(each.number(first), each.number("cost")) for each in rows})


def _points(name: str, row: Row, given: dict[str, Any], notes: Notes) -> list[CurvePoint]:
    low, high = row.number("power_output_minimum"), row.number("power_output_maximum")
    curve = Curve(*np.array(_pairs(row, given, "piecewise_production", "mw")).T)
    fits = np.allclose(curve.mw[[0, -1]], [low, high], rtol=1e-4, atol=1e-2)
    if not fits or (np.diff(curve.mw) <= 0).any():
        raise InputError(
            f"{row.where}: piecewise_production must rise from power_output_minimum, {low:g}, "
            f"to power_output_maximum, {high:g}"
        )
    curve = between(curve, low, high) if len(curve.mw) > 1 else curve
    return convex_points(name, curve, row.where, notes)


def _unit(name: str, row: Row, given: dict[str, Any], notes: Notes) -> Unit:
    """A ramp acts above the minimum, so it also limits a start and a stop."""
    low, is_on = row.number("power_output_minimum"), row.code("unit_on_t0", (0, 1))
    up, down = row.number("ramp_up_limit"), row.number("ramp_down_limit")
    on_h, off_h, was_mw = map(row.number, ("time_up_t0", "time_down_t0", "power_output_t0"))
    has_range = row.number("power_output_maximum") > low
    (_, hot_cost), *colder = _pairs(row, given, "startup", "lag")
    if len(colder) > 2:
        notes.leave_out("Start-up lags between the second and the last", name)
        colder = [colder[0], colder[-1]]
    steps = {
        f"{kind}_start_{field}": value
        for kind, step in zip(("cold", "warm"), reversed(colder), strict=False)
        for field, value in zip(("h", "cost"), step, strict=True)
    }
    return build(
        Unit,
        row.where,
        name=name,
        bus=_BUS,
        must_run=row.code("must_run", (0, 1)),
        ramp_mw=up if has_range else None,
        ramp_down_mw=down if has_range and down != up else None,
        startup_mw=max(min(row.number("ramp_startup_limit"), low + up), low),
        shutdown_mw=max(min(row.number("ramp_shutdown_limit"), low + down), low),
        min_up_h=row.number("time_up_minimum"),
        min_down_h=row.number("time_down_minimum"),
        initial_h=max(on_h, 1) if is_on else -max(off_h, 1),
        initial_mw=np.clip(was_mw, low, row.number("power_output_maximum")) if is_on else None,
        startup_cost=hot_cost,
        **steps,
    )

"""A unit's curve must be convex, and its limits and first state must fit the curve."""

from collections.abc import Iterator

import numpy as np

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.case import Case, Curve
from ndcgem.scenarios.checks.origins import Fault, Origins
from ndcgem.scenarios.reading.messages import quoted
from ndcgem.scenarios.schema import Unit

# How far rounding may lift a point above a convex curve, as a share of the greatest rate.
ROUNDING = 2e-4


def faults(case: Case, origins: Origins) -> Iterator[Fault]:
    position = {(point.unit, point.mw): index for index, point in enumerate(case.unit_curves)}
    for index, unit in enumerate(case.units):
        name = quoted(unit.name)
        yield from (("units", index, f"{name} {cause}") for cause in _fuel_faults(case, unit))
        yield from (("units", index, cause) for cause in _cooling_faults(unit))
        if origins.is_unread("unit_curves", unit.name):
            continue
        if (curve := case.curves.get(unit.name)) is None:
            yield "units", index, f"{name} has no points in unit_curves"
            continue
        for mw, cause in _curve_faults(unit, curve):
            yield "unit_curves", position[unit.name, mw], f"the curve of {name} {cause}"
        yield from (("units", index, cause) for cause in _state_faults(unit, curve))


def _fuel_faults(case: Case, unit: Unit) -> Iterator[str]:
    has_own_tank = unit.backup_price is not None
    if has_own_tank and unit.tank is not None:
        yield "has both a tank and a backup_price, which gives it a tank of its own"
    elif has_own_tank and any(tank.name == unit.name for tank in case.fuel_tanks):
        yield "has a tank of its own by that name, and so has fuel_tanks; rename one"
    is_dual = unit.gas_node is not None and (has_own_tank or unit.tank is not None)
    if unit.backup_co2_t_per_mwh is not None and not is_dual:
        yield "has a backup_co2_t_per_mwh but no second fuel"
    if unit.cost_profile is not None and not unit.burns_money:
        yield "has a cost_profile, but its curve is in fuel; give the fuel a price_profile"
    points = case.curves[unit.name].mw if unit.name in case.curves else ()
    if len(points) > 2 and case.profiles.get(unit.cost_profile or "", np.ones(1)).min() < 0:
        yield "has a cost_profile that turns negative, which only a curve of two points allows"


def _cooling_faults(unit: Unit) -> Iterator[str]:
    if any(extra < 0 for _, extra in unit.cooling):
        yield "a start cannot cost less when cold than when warm, or when warm than when hot"
    if unit.warm_start_h and unit.cold_start_h and unit.cold_start_h <= unit.warm_start_h:
        yield f"cold_start_h {unit.cold_start_h} is not above warm_start_h {unit.warm_start_h}"


def _curve_faults(unit: Unit, curve: Curve) -> Iterator[tuple[float, str]]:
    if len(repeated := curve.mw[1:][np.diff(curve.mw) == 0]):
        yield repeated[0], f"has two points at {repeated[0]:g} MW"
        return
    excess = curve.per_hour - _convex_hull(curve)
    if excess.max() > ROUNDING * np.abs(curve.per_hour).max():
        point = excess.argmax()
        before, after = curve.slopes[point - 1 : point + 1]
        yield curve.mw[point], f"is not convex: its slope falls from {before:g} to {after:g} here"
    if not unit.burns_money:
        fuel = "fuel" if unit.gas_node is None else "gas"
        if curve.per_hour[0] < 0:
            yield curve.mw[0], f"burns a negative amount of {fuel}"
        if len(flat := curve.mw[1:][curve.slopes <= 0]):
            yield flat[0], f"must burn more {fuel} as its output rises"


def _convex_hull(curve: Curve) -> Floats:
    """The greatest convex curve below the points, at each of them."""
    mw, rate = curve.mw, curve.per_hour

    def slope(left: int, right: int) -> float:
        return (rate[right] - rate[left]) / (mw[right] - mw[left])

    hull: list[int] = []
    for point in range(len(mw)):
        while len(hull) > 1 and slope(hull[-2], hull[-1]) > slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    return np.interp(mw, mw[hull], rate[hull])


def _state_faults(unit: Unit, curve: Curve) -> Iterator[str]:
    least, most, hours, mw = curve.mw[0], curve.mw[-1], unit.initial_h, unit.initial_mw
    for column, limit in (("startup_mw", unit.startup_mw), ("shutdown_mw", unit.shutdown_mw)):
        if limit is not None and limit < least:
            yield f"{column} {limit:g} is below the unit's minimum output of {least:g} MW"
    if not unit.burns_money and unit.startup_fuel > max(curve.per_hour[-1], 0):
        yield (
            f"startup_fuel {unit.startup_fuel:g} is more than the {curve.per_hour[-1]:g} of an "
            "hour at full output; put the cost of the rest into startup_cost"
        )
    for column in ("backup_price", "tank", "availability_profile"):
        if getattr(unit, column) is not None and most <= 0:
            yield f"it has a {column}, but cannot generate"
    if hours == 0:
        yield "initial_h cannot be 0: give hours on (positive) or off (negative), or leave it empty"
    elif hours is not None and hours < 0:
        if mw:
            yield f"initial_mw is {mw:g}, but initial_h {hours} says that the unit was off"
        if unit.must_run and -hours < unit.min_down_h:
            yield f"must_run, but off for only {-hours} of its min_down_h of {unit.min_down_h}"
    elif mw is not None and (mw or hours) and not least <= mw <= most:
        yield f"initial_mw {mw:g} is outside the unit's output of {least:g} to {most:g} MW"

"""Units: output limits, heat rates, and the rules that join one hour to the next."""

import numpy as np

from ndcgem.scenarios.arrays import Bools
from ndcgem.simulator.verify.day import Day, column
from ndcgem.simulator.verify.history import History
from ndcgem.simulator.verify.limits import (
    available_mw,
    forced_down,
    forced_off,
    forced_up,
    greatest_mw,
    least_mw,
    may_lack_gas,
    ramps_mw,
    switching_floor_mw,
    switching_mw,
)


def check_units(day: Day, stage: str, before: History) -> None:
    _check_output(day, stage)
    _check_ramps(day, stage, before)
    _check_times(day, stage, before)
    on = day.units[f"{stage}_on"]
    running, backup = day.on_curves(day.units[f"{stage}_mw"]) * on, day.backup[f"{stage}_burn"]
    fuel = running + before.start_fuel(day.case, on)
    burn, has_one_fuel = (fuel - backup)[day.is_gfu], day.has_tank & ~day.is_gfu[:, None]
    day.about(day.case.units).equal(
        f"its {stage} fuel",
        backup,
        "its heat rate's",
        np.where(has_one_fuel, fuel, np.nan),
        day.within.gas + 1e-6 * fuel,
    )
    day.about(day.case.gfus).not_negative(
        f"{stage}_burn", day.gfus[f"{stage}_burn"], day.within.gas
    )
    day.about(day.case.gfus).equal(
        f"{stage}_burn", day.gfus[f"{stage}_burn"], "its heat rate's", burn, day.within.gas
    )


def _check_output(day: Day, stage: str) -> None:
    found, within, what = day.about(day.case.units), day.within.mw, f"{stage}_mw"
    on, mw = day.units[f"{stage}_on"], day.units[what]
    found.flag(f"{stage}_on", on)
    found.never((on == 0) & (np.abs(mw) > within), f"{what} is {{}}, but it is off", mw)
    running_mw = np.where(on == 0, np.nan, mw)
    found.at_least(what, running_mw, "its minimum", least_mw(day), within)
    found.at_most(what, running_mw, "its maximum", available_mw(day), within)
    found.never(
        (on == 1) & ~day.today(day.at(stage).unit_available), f"{stage}_on during its outage"
    )


def _check_ramps(day: Day, stage: str, before: History) -> None:
    found, within, what = day.about(day.case.units), day.within.mw, f"{stage}_mw"
    on, mw = day.units[f"{stage}_on"], day.units[what]
    ramp_up, ramp_down = ramps_mw(day)
    rise = np.where((before.on == 1) & (on == 1), mw - before.mw, np.nan)
    chosen_rise = np.where(forced_up(day, stage), np.nan, rise)
    found.at_most(f"the rise of {what}", chosen_rise, "its ramp", ramp_up, within)
    fall = np.where(forced_down(day, stage), np.nan, -rise)
    found.at_most(f"the fall of {what}", fall, "its ramp", ramp_down, within)

    first = np.where((before.on == 0) & (on == 1), mw, np.nan)
    limit = switching_mw(day, "startup_mw")
    found.at_most(f"{what} at its start", first, "its startup limit", limit, within)
    last = np.where((before.on == 1) & _chose_off(day, stage, before), before.mw, np.nan)
    limit = switching_mw(day, "shutdown_mw")
    found.at_most(f"{what} before its stop", last, "its shutdown limit", limit, within)
    for when, mw in (("at its start", first), ("before its stop", last)):
        found.at_least(f"{what} {when}", mw, "a ramp's draw", switching_floor_mw(day), within)
    if stage == "da":
        # A lack of gas, or a duty to run, overrides these.
        units = day.case.units
        is_bound = (column(units, "burns_money") == 1) & (column(units, "must_run") == 0)
        is_bound &= np.array([unit.availability_profile is None for unit in units], bool)[:, None]
        for side, mw in (("startup", first), ("shutdown", last)):
            least = np.minimum(
                column(units, f"{side}_min_mw", -np.inf), switching_mw(day, f"{side}_mw")
            )
            least = np.minimum(least, greatest_mw(day))
            found.at_least(
                what, np.where(is_bound, mw, np.nan), f"its {side}_min_mw", least, within
            )


def _check_times(day: Day, stage: str, before: History) -> None:
    units, found, on = day.case.units, day.about(day.case.units), day.units[f"{stage}_on"]
    up_h, down_h = column(units, "min_up_h"), column(units, "min_down_h")
    chose_off = _chose_off(day, stage, before)
    found.never(
        chose_off & (before.on == 1) & (before.most_h < up_h),
        f"{stage}_on stops after {{}} h, within its min_up_h of {{}}",
        *(before.most_h, up_h),
    )
    found.never(
        (on == 1) & (before.on == 0) & (before.most_h < down_h),
        f"{stage}_on starts after {{}} h, within its min_down_h of {{}}",
        *(before.most_h, down_h),
    )
    resting = (before.on != 1) & (before.least_h < down_h)
    must_run = column(units, "must_run") == 1
    released = may_lack_gas(day)
    found.never(must_run & chose_off & ~resting & ~released, f"{stage}_on is 0, but it must run")


def _chose_off(day: Day, stage: str, before: History) -> Bools:
    on_since_yesterday = (before.on == 1) & (before.most_h > np.arange(len(day.hours)))
    released = may_lack_gas(day) & on_since_yesterday & (stage == "da")
    return (day.units[f"{stage}_on"] == 0) & ~forced_off(day, stage) & ~released

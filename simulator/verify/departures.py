"""Where real time departs from the schedule: commitment, trips and gas shortfalls."""

import numpy as np

from ndcgem.scenarios.arrays import Bools
from ndcgem.simulator.verify.day import Day, column
from ndcgem.simulator.verify.history import History
from ndcgem.simulator.verify.limits import (
    forced_off,
    greatest_mw,
    runs_dry,
    switching_floor_mw,
    switching_mw,
)


def check_departures(day: Day, before: History) -> None:
    _check_commitment(day, before)
    _check_shortfalls(day)


def _check_commitment(day: Day, before: History) -> None:
    units, found = day.case.units, day.about(day.case.units)
    departure, operator = day.units["rt_on"] - day.committed, day.case.settings.operator
    is_fast = column(units, "fast_start")
    notice_h = np.where(is_fast, np.inf, column(units, "start_notice_h"))
    on_call = np.isfinite(notice_h) & operator.replans
    found.never((day.added["call"] > 0) & ~on_call, "it is called, but no round can call it")
    is_surveyed = operator.replans and not day.joint
    found.never((day.added["survey"] > 0) & (not is_surveyed), "it is committed with no survey")
    resting = (before.on != 1) & (before.least_h < column(units, "min_down_h"))
    found.never(
        (departure == -1) & ~resting & ~forced_off(day, "rt"),
        "rt_on is 0 against its schedule, with no trip or down time to explain it",
    )
    fast = (is_fast == 1) & day.case.settings.rules.fast_starts
    fast = fast | (on_call & ((notice_h == 0) | (before.on != 0)))
    too_far = (before.mw > switching_mw(day, "shutdown_mw")) | (before.mw < switching_floor_mw(day))
    can_stop = (before.least_h >= column(units, "min_up_h")) & ~too_far
    held_on = (before.on != 0) & (~can_stop | _would_miss_its_start(day))
    found.never(
        (departure == 1) & ~fast & ~held_on,
        "rt_on is 1 against its schedule, with no fast start, ramp or up time to explain it",
    )


def _would_miss_its_start(day: Day) -> Bools:
    """If it stopped now. Tomorrow's schedule may want it at any time."""
    hours = np.arange(len(day.hours))
    wanted_at = np.where(day.committed == 1, hours, len(hours))
    next_wanted = np.minimum.accumulate(wanted_at[:, ::-1], axis=1)[:, ::-1]
    return next_wanted - hours < column(day.case.units, "min_down_h")


def _check_shortfalls(day: Day) -> None:
    found, within = day.about(day.case.units), day.within
    lost, tripped = day.units["lost_mw"], day.units["tripped"]
    found.flag("tripped", tripped)
    found.not_negative("lost_mw", lost, within.mw)
    burns_none = ~day.is_gfu[:, None]
    found.never(burns_none & (lost != 0), "it is short of gas, but burns none")
    found.never(burns_none & (tripped != 0) & ~runs_dry(day, "rt"), "it tripped, with fuel to run")
    found.never((tripped == 1) & (day.units["rt_on"] == 1), "it tripped, but rt_on is 1")
    found.never((tripped == 1) & ~burns_none & (lost <= 0), "it tripped, but lost no output")
    wanted_mw = day.units["rt_mw"] + lost
    most_mw = np.where(lost > 0, greatest_mw(day), np.nan)
    found.at_most("rt_mw + lost_mw", wanted_mw, "its maximum", most_mw, within.mw)

    found, shortfall = day.about(day.case.gfus), day.gfus["shortfall"]
    wanted = day.on_curves(wanted_mw)[day.is_gfu]
    denied = np.where(lost[day.is_gfu] > 0, wanted - day.gfus["rt_burn"], 0)
    # It may have wanted gas to start, or other shares of two fuels.
    denied = np.where(day.is_dual, np.nan, np.clip(shortfall, denied, denied + day.start_gas))
    found.equal("shortfall", shortfall, "the burn of its lost_mw", denied, within.delivery)
    priced_out, most = day.gfus["priced_out"], day.on_curves(greatest_mw(day))[day.is_gfu]
    found.not_negative("priced_out", priced_out, within.gas)
    found.never((priced_out > 0) & (shortfall > 0), "it is both denied gas and priced out")
    most = np.where(priced_out > 0, most + day.start_gas - day.gfus["rt_burn"], np.nan)
    found.at_most("priced_out", priced_out, "what more it could burn", most, within.delivery)

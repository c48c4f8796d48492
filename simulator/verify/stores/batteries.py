"""Batteries."""

import numpy as np

from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.verify.day import Day, column
from ndcgem.simulator.verify.stores.kind import Kind


def _carry_over(day: Day, stage: str, before_mwh: Floats) -> Floats:
    """The net output alone must explain the charge, so none takes and gives at once."""
    rows, mw = day.case.batteries, day.stores["batteries"][f"{stage}_mw"]
    found = day.about(rows)
    found.at_most(
        "its charging",
        -mw,
        "its power",
        column(rows, "power_mw") * day.in_service(stage, "batteries"),
        day.within.mw,
    )
    return before_mwh - np.where(mw < 0, column(rows, "efficiency"), 1) * mw


KIND = Kind("battery", "battery", "battery_charge", _carry_over)

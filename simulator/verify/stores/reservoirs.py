"""Reservoirs."""

import numpy as np

from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.verify.day import Day, column
from ndcgem.simulator.verify.stores.kind import Kind


def _carry_over(day: Day, stage: str, before_mwh: Floats) -> Floats:
    rows, cells, within = day.case.reservoirs, day.stores["reservoirs"], day.within.mw
    found, what, pump_mw = day.about(rows), f"{stage}_pump_mw", cells[f"{stage}_pump_mw"]
    in_service = day.in_service(stage, "reservoirs")
    found.not_negative(what, pump_mw, within)
    found.at_most(what, pump_mw, "its pump", column(rows, "pump_mw") * in_service, within)
    water_mwh = before_mwh + day.hourly(rows, "inflow_mw", "inflow_profile")
    release_mw, least_mw = cells[f"{stage}_mw"] + pump_mw, column(rows, "min_mw")
    offered_mw = column(rows, "power_mw") * day.bids_of(rows)[1] * in_service
    due_mw = np.minimum(np.minimum(least_mw, offered_mw), water_mwh)
    # What it pumps within a schedule does not oblige it to give more.
    due_mw = np.where((stage == "da") & (column(rows, "pump_mw") > 0), 0, due_mw)
    found.at_least(f"its {stage} release", release_mw, "its minimum", due_mw, within)
    found.never(
        np.minimum(pump_mw, release_mw - least_mw) > within, "it pumps and gives at the same time"
    )
    left_mwh = water_mwh + column(rows, "efficiency") * pump_mw - release_mw
    return np.minimum(left_mwh, column(rows, "energy_mwh"))


KIND = Kind("reservoir", "hydro", "reservoir_levels", _carry_over)

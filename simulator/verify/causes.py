"""The amounts that `causes` explains, and the reserve that it does not call missing."""

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.verify.day import Day, column
from ndcgem.simulator.verify.findings import names
from ndcgem.simulator.verify.limits import available_mw, ramps_mw
from ndcgem.simulator.verify.power import lines_in_service, offered_wind_mw, sheddable_mw
from ndcgem.simulator.verify.reading import keys_of

_CAUSES = ("gas", "line", "line_out", "ramp", "must_run", "capacity", "surplus")
# Smaller amounts need no cause.
_NEGLIGIBLE_MW = 0.02


def check_causes(day: Day, frame: pd.DataFrame) -> None:
    case, times = day.case, day.found.times
    places = {"wind_curtailed": names(case.wind_farms)}
    places |= dict.fromkeys(("shed", "spill", "reserve_missing"), names(case.buses))
    told = {
        (stage, kind): np.zeros((len(rows), len(times)))
        for stage in day.stages
        for kind, rows in places.items()
    }
    for key, mw in zip(keys_of("causes", frame), frame["mw"], strict=True):
        time, stage, kind, place, cause, _ = key
        is_known = time in times and (stage, kind) in told and place in places[kind]
        if is_known and cause in _CAUSES and 0 < mw < np.inf:
            told[stage, kind][places[kind].index(place), times.index(time)] += mw
        else:
            day.found.add(time, f"{stage} {kind} {place}", "causes should have no such row")
    within = _NEGLIGIBLE_MW + day.within.mw
    for stage in day.stages:
        is_known = stage == "rt" or day.design.wind == "actual"
        available = day.farms["available_mw"] if is_known else offered_wind_mw(day)
        lost = {kind: day.buses[f"{stage}_{kind}_mw"] for kind in ("shed", "spill")}
        for kind, mw in (lost | {"wind_curtailed": available - day.farms[f"{stage}_mw"]}).items():
            day.found.of(places[kind]).equal(
                f"{stage} {kind} in causes", told[stage, kind], "the tables' amount", mw, within
            )
    for stage in day.stages:
        missing_mw = told[stage, "reserve_missing"]
        if stage == "da" and day.holds_reserve:
            _check_reserve(day, missing_mw, within)
        else:
            day.about(case.buses).never(missing_mw > 0, "reserve is missing, but none is held")


def _check_reserve(day: Day, missing_mw: Floats, within: float) -> None:
    """On each island, the running units have room for all that is not missing."""
    case, lines = day.case, day.case.lines + day.case.dc_lines
    needed, mw, ramp = _needed_mw(day) - missing_mw, day.units["da_mw"], ramps_mw(day)[0]
    if case.settings.market.reserve_profile is not None:
        stays_on = np.diff(day.units["da_on"], prepend=np.nan) == 0
        ramp = np.where(stays_on, ramp - np.diff(mw, prepend=np.nan), np.inf).clip(0)
    room = np.minimum(available_mw(day) - mw, ramp)
    room = day.by_bus(case.units, room * day.units["da_on"])
    stores_room = column(day.store_rows, "power_mw") - day.of_stores("da_mw")
    room += day.by_bus(day.store_rows, np.minimum(stores_room, day.of_stores("da_mwh")))
    ends = day.buses_of(lines, "from_bus"), day.buses_of(lines, "to_bus")
    for t, in_service in enumerate(lines_in_service(day, "da").T):
        joined = np.eye(len(case.buses))
        joined[ends[0][in_service], ends[1][in_service]] = 1
        island = connected_components(joined, directed=False)[1]
        first = np.unique(island, return_index=True)[1]
        found = day.found.of([f"the island of {case.buses[b].name}" for b in first])
        held, most = (np.bincount(island, mw[:, t])[:, None] for mw in (needed, room))
        found.at(day.found.times[t]).at_most("its reserve", held, "its units' room", most, within)


def _needed_mw(day: Day) -> Floats:
    """[bus, hour]."""
    case, market = day.case, day.case.settings.market
    if market.reserve_profile is not None:
        sizes = day.by_bus(case.loads, column(case.loads, "mw").clip(0))
        sizes = sizes if sizes.any() else np.ones_like(sizes)
        return sizes / sizes.sum() * day.today(case.profile(market.reserve_profile))
    is_wind = np.array([farm.kind == "wind" for farm in case.wind_farms]).reshape(-1, 1)
    spare_mw = offered_wind_mw(day) - day.farms["da_mw"]
    for_wind = market.reserve_wind_share * offered_wind_mw(day) * is_wind
    for_wind = (for_wind - spare_mw).clip(0)
    for_loads = market.reserve_load_share * sheddable_mw(day, "da")
    return day.by_bus(case.loads, for_loads) + day.by_bus(case.wind_farms, for_wind)

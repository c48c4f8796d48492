"""The amounts that `causes` explains."""

import numpy as np
import pandas as pd

from ndcgem.simulator.verify.day import Day
from ndcgem.simulator.verify.findings import names
from ndcgem.simulator.verify.power import offered_wind_mw
from ndcgem.simulator.verify.reading import keys_of
from ndcgem.simulator.verify.reserve import NEGLIGIBLE_MW, Held

_CAUSES = ("gas", "line", "line_out", "ramp", "must_run", "capacity", "surplus")


def check_causes(day: Day, frame: pd.DataFrame, held: Held) -> None:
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
    within = NEGLIGIBLE_MW + day.within.mw
    for stage in day.stages:
        is_known = stage == "rt" or day.design.wind == "actual"
        available = day.farms["available_mw"] if is_known else offered_wind_mw(day)
        lost = {kind: day.buses[f"{stage}_{kind}_mw"] for kind in ("shed", "spill")}
        for kind, mw in (lost | {"wind_curtailed": available - day.farms[f"{stage}_mw"]}).items():
            day.found.of(places[kind]).equal(
                f"{stage} {kind} in causes", told[stage, kind], "the tables' amount", mw, within
            )
        day.found.of(["all buses"]).equal(
            f"{stage} reserve_missing in causes",
            told[stage, "reserve_missing"].sum(axis=0),
            "the tables' amount",
            held.totals[f"{stage}_missing_mw"].sum(axis=0),
            within,
        )

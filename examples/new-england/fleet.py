"""New England's thermal fleet in one winter, as blocks of like plants in three zones."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from sources import read

ZONES = {"CT": "connecticut", "MA": "central", "RI": "central"}  # all else is the north
_STATES = {"Connecticut": "CT", "Massachusetts": "MA", "Rhode Island": "RI"}
_MYSTIC, _SALEM_HARBOR = 1588, 60903  # EIA's numbers of the plants
# Those that NEEDS lacks: the last winter that each ran through, and its heat rate in MMBtu/MWh.
_CLOSED = {"Pilgrim": (2018, 10.5), "Brayton": (2016, 10.0), "Vermont": (2014, 10.5)}
_CLOSED |= {"Salem": (2013, 11.0)}
# USD/MMBtu, delivered.
_CLOSED_TYPES = {"NUC": "Nuclear", "BIT": "Coal Steam", "RFO": "O/G Steam"}
_COAL_PRICE = 3.4
# In place of outages: the shares of the fossil fleet and of the reactors that run.
_AVAILABLE, _REACTORS_AVAILABLE = 0.85, 0.97


class Kind(NamedTuple):
    """`least` and `ramp` are shares of the size, and money is per MW or MWh."""

    name: str
    block_mw: float
    least: float
    ramp: float
    up_h: int
    notice_h: int
    start_cost: float
    upkeep: float


# Ramps, minimum times and upkeep follow Akdemir and co-authors. Start costs are round figures.
KINDS = {
    "Combined Cycle": Kind("cc", 650, 0.45, 1, 6, 3, 40, 3.2),
    "Combustion Turbine": Kind("turbine", 450, 0, 1, 1, 0, 0, 6),
    "O/G Steam": Kind("steam", 550, 0.25, 0.5, 8, 10, 70, 2.7),
    "Coal Steam": Kind("coal", 550, 0.35, 0.25, 12, 12, 70, 4.6),
    "Nuclear": Kind("nuclear", 1300, 1, 1, 1, 24, 0, 8),
}
# The share of its full-load fuel that a unit would burn at no output.
_NO_LOAD = 0.12


def zone_of(state: pd.Series) -> pd.Series:
    return state.replace(_STATES).map(ZONES).fillna("north")


@cache
def plants(data: Path, winter: int) -> pd.DataFrame:
    """Each generator of any type that ran in the winter that begins in this year."""
    names = {"ORIS Plant Code": "plant", "PlantType": "type", "State Name": "state"}
    names |= {"Capacity (MW)": "mw", "Modeled Fuels": "fuels"}
    fleet = read(data, "needs_v6_new_england.csv").rename(columns=names)
    opened = fleet["On Line Year"].where(fleet["plant"] != _SALEM_HARBOR, 2018)
    fleet = fleet[(opened <= winter) & (fleet["Retirement Year"] > winter)].copy()
    fleet["heat_rate"] = fleet["Heat Rate (Btu/kWh)"] / 1000
    # NEEDS has summer ratings, and turbines make more in cold air.
    celt = read(data, "celt_2023_generators.csv")
    ratings = celt.filter(like="SCC").apply(pd.to_numeric, errors="coerce")
    for kind in ("Combined Cycle", "Combustion Turbine"):
        label = "COMBINED CYCLE" if kind == "Combined Cycle" else "GAS TURBINE"
        cold, warm = ratings[celt["GENERATOR TYPE"] == label].sum()
        fleet.loc[fleet["type"] == kind, "mw"] *= cold / warm
    fleet = pd.concat([fleet, _closed_plants(data, winter)], ignore_index=True)
    return fleet.assign(zone=zone_of(fleet["state"]))


def _closed_plants(data: Path, winter: int) -> pd.DataFrame:
    old = read(data, "eia860_2010_plants_absent_from_needs.csv")
    facts = old["PLANT_NAME"].str.split().str[0].map(_CLOSED).dropna()
    old = old.loc[facts.index].assign(last=facts.str[0], heat_rate=facts.str[1])
    old = old[(old["last"] >= winter) & old["Energy Source 1"].isin(_CLOSED_TYPES)]
    names = {"Plant Code": "plant", "State": "state", "WINTER_CAPABILITY": "mw"}
    fuels = old["Energy Source 1"].replace({"RFO": "Residual Fuel Oil"})
    return old.rename(columns=names).assign(
        type=old["Energy Source 1"].map(_CLOSED_TYPES), fuels=fuels
    )


@cache
def blocks(data: Path, winter: int) -> pd.DataFrame:
    """Each class of each zone in equal blocks, from its most efficient plants to its least."""
    fleet = plants(data, winter)
    fleet = fleet[fleet["type"].isin(KINDS)]
    has_gas, has_oil = (fleet["fuels"].str.contains(fuel) for fuel in ("Natural Gas", "Oil"))
    is_on_lng = (fleet["plant"] == _MYSTIC) & (fleet["type"] == "Combined Cycle")
    burns = np.select(
        [is_on_lng, has_gas & has_oil, has_gas, has_oil], ["lng", "dual", "gas", "oil"], ""
    )
    # A reactor is a block of its own, since each has its own dates.
    site = fleet["plant"].where(fleet["type"] == "Nuclear", 0)
    rows = []
    for (zone, type_, fuel, plant), alike in fleet.groupby(["zone", "type", burns, site]):
        alike, total = alike.sort_values("heat_rate"), alike["mw"].sum()
        if total < 100:
            continue
        count = max(round(total / KINDS[type_].block_mw), 1)
        ends = np.r_[0, alike["mw"].cumsum()], np.r_[0, (alike["mw"] * alike["heat_rate"]).cumsum()]
        heat = np.diff(np.interp(np.linspace(0, total, count + 1), *ends))
        common = {"zone": zone, "type": type_, "burns": fuel, "plant": plant, "mw": total / count}
        rows += [common | {"heat_rate": each * count / total} for each in heat]
    table = pd.DataFrame(rows).round({"mw": 0, "heat_rate": 2})
    kinds = table["type"].map(lambda type_: KINDS[type_].name)
    stem = (table["zone"] + "-" + table["burns"] + "-" + kinds).str.replace("--", "-")
    return table.assign(name=stem + "-" + (stem.groupby(stem).cumcount() + 1).astype(str))


def tank_of(block: pd.Series) -> str | None:
    if block["burns"] not in ("dual", "oil"):
        return None
    return f"{block['zone']}-{'residual' if block['type'] == 'O/G Steam' else 'distillate'}"


def unit_rows(block: pd.Series) -> tuple[dict, list[dict]]:
    """Its row of `units`, and its points of `unit_curves`."""
    kind, burns, name = KINDS[block["type"]], block["burns"], block["name"]
    mw = round(block["mw"] * (_REACTORS_AVAILABLE if kind.name == "nuclear" else _AVAILABLE))
    full = mw * block["heat_rate"] * {"coal": _COAL_PRICE, "nuclear": 0}.get(kind.name, 1)
    no_load = _NO_LOAD * bool(kind.least)
    node = {"lng": "everett", "oil": None, "": None}.get(
        burns, "north" if block["zone"] == "north" else "citygate"
    )
    unit = {
        "name": name,
        "bus": block["zone"],
        "fuel": "gas" if node else burns or kind.name,
        "gas_node": node,
        "tank": tank_of(block),
        "cost_per_mwh": kind.upkeep,
        "ramp_mw": round(kind.ramp * mw) if kind.ramp < 1 else None,
        "min_up_h": kind.up_h,
        "min_down_h": kind.up_h,
        "notice_h": kind.notice_h,
        "startup_cost": kind.start_cost * mw,
        "startup_mw": round(max(kind.least, kind.ramp) * mw),
        "shutdown_mw": round(max(kind.least, kind.ramp) * mw),
        # A block of turbines is many small machines, any number of which can run.
        "must_run": kind.least in (0, 1),
    }
    points = [
        {
            "unit": name,
            "mw": round(share * mw),
            "per_hour": round(full * (no_load + (1 - no_load) * share)),
        }
        for share in sorted({kind.least, 1})
    ]
    return unit, points

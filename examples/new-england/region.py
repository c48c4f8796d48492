"""New England's tables for one winter. Gas is in MMBtu, and its flows are per hour."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

import fleet
import numpy as np
import pandas as pd

HERE = Path(__file__).parent
MMBTU_PER_MMCF, MMBTU_PER_BARREL = 1030, 6.0
_PER_HOUR = MMBTU_PER_MMCF / 24  # of a flow in MMcf a day
IMPORTS_MW = 4500  # of which the profile is a share
_UPSTREAM_STEPS = 6
_LOAD_ZONES = {
    "north": ["ME", "NH", "VT"],
    "central": ["NEMA", "SEMA", "WCMA", "RI"],
    "connecticut": ["CT"],
}
# Of the gas for other uses than power, from EIA's consumption by state.
_NORTH_GAS_SHARE = 0.12


@dataclass(frozen=True)
class Figures:
    """What no public table gives. `figures.toml` says what each means."""

    west_mmcfd: float
    canada_mmcfd: float
    upstream_from: float
    upstream_premium: float
    lng_price: float
    lng_mmcfd: float
    oil_barrels: float
    oil_barrels_per_day: float
    availability: float
    hydro_mw: float

    @classmethod
    def read(cls, path: Path = HERE / "figures.toml") -> "Figures":
        return cls(**tomllib.loads(path.read_text("utf-8")))


def tables(data: Path, winter: int, figures: Figures) -> dict[str, pd.DataFrame]:
    plants = fleet.plants(data, winter)
    blocks = fleet.blocks(plants)
    made = [fleet.unit_rows(block, figures.availability) for _, block in blocks.iterrows()]
    made += _price_takers(data)
    rows = {
        "units": [unit for unit, _ in made],
        "unit_curves": [point for _, points in made for point in points],
        "fuel_tanks": _tanks(blocks, figures),
        **_grid(data, plants, figures),
        **_gas_network(data, winter, figures),
    }
    return {name: pd.DataFrame(table).convert_dtypes() for name, table in rows.items()}


def _price_takers(data: Path) -> list[tuple[dict, list[dict]]]:
    """Wood and waste at their mean output, and imports, which are priced to run before any GFU."""
    small = pd.read_csv(data / "generators_must_run.csv").query("Fuel != 'NUC'")
    made = []
    for zone, mw in small.groupby(fleet.zone_of(small["State"]))["Product"].sum().round().items():
        unit = {"name": f"{zone}-wood-and-waste", "bus": zone, "fuel": "biomass", "must_run": True}
        made.append((unit, [{"unit": unit["name"], "mw": mw, "per_hour": 0}]))
    profiles = {"availability_profile": "imports", "cost_profile": "henry_hub"}
    unit = {"name": "imports", "bus": "central", "fuel": "imports", "must_run": True, **profiles}
    points = [{"unit": "imports", "mw": mw, "per_hour": 5 * mw} for mw in (0, IMPORTS_MW)]
    return [*made, (unit, points)]


def _tanks(blocks: pd.DataFrame, figures: Figures) -> list[dict]:
    """The region's oil is shared out by what each zone's plants can burn."""
    burn = (blocks["mw"] * blocks["heat_rate"]).groupby(blocks.apply(fleet.tank_of, axis=1)).sum()
    return [
        {
            "name": name,
            "price": 1,
            "price_profile": name.partition("-")[2],
            "capacity": round(share * figures.oil_barrels * MMBTU_PER_BARREL, -3),
            "delivery": round(share * figures.oil_barrels_per_day * MMBTU_PER_BARREL / 24),
        }
        for name, share in (burn / burn.sum()).items()
    ]


def _grid(data: Path, plants: pd.DataFrame, figures: Figures) -> dict[str, list[dict]]:
    zone_of = {each: zone for zone, members in _LOAD_ZONES.items() for each in members}
    hourly = pd.read_csv(data / "hourly.csv")
    load = {
        z: hourly[[f"{m}_mw" for m in members]].sum().sum() for z, members in _LOAD_ZONES.items()
    }
    paths = pd.read_csv(data / "paths.csv")
    limits = paths.groupby([paths[end].map(zone_of) for end in ("start_zone", "end_zone")])["limit"]
    mw = plants.groupby("type")["mw"].sum().round()
    return {
        "buses": [{"name": zone} for zone in _LOAD_ZONES],
        "lines": [
            {"name": f"{zone}-central", "from_bus": zone, "to_bus": "central", "reactance": 1}
            | {"limit_mw": min(limits.sum()[zone, "central"], limits.sum()["central", zone])}
            for zone in ("north", "connecticut")
        ],
        # The profile is the region's load in GW.
        "loads": [
            {"name": f"{zone}-load", "bus": zone, "profile": "load"}
            | {"mw": round(1000 * total / sum(load.values()))}
            for zone, total in load.items()
        ],
        "wind_farms": [
            {"name": "wind", "bus": "north", "capacity_mw": mw["Onshore Wind"]}
            | {"forecast_profile": "wind_forecast", "actual_profile": "wind_actual"}
        ],
        "reservoirs": [
            # Most rivers have ponds for hours, and a few for a week.
            {"name": "rivers", "bus": "north", "power_mw": mw["Hydro"], "energy_mwh": 12_000}
            | {"initial_mwh": 6_000, "inflow_mw": figures.hydro_mw, "min_mw": 500, "pump_mw": 0}
            | {"efficiency": 1},
            {"name": "pumped-storage", "bus": "central", "power_mw": mw["Pumped Storage"]}
            | {"energy_mwh": 12_000, "initial_mwh": 6_000, "inflow_mw": 0, "min_mw": 0}
            | {"pump_mw": mw["Pumped Storage"], "efficiency": 0.73},
        ],
    }


def _gas_network(data: Path, winter: int, figures: Figures) -> dict[str, list[dict]]:
    projects = pd.read_csv(data / "pipeline_projects_2010_2017.csv")
    built = projects[projects["Year In Service Date"].between(2014, winter)]
    added = {
        origin: built[built["State(s)"].str.contains(origin)]["Additional Capacity (MMcf/d)"].sum()
        for origin in ("NY", "QU")
    }
    west, canada = figures.west_mmcfd + added["NY"], figures.canada_mmcfd + added["QU"]
    pipes = [
        ("west", "new-york", "citygate", west, 0),
        ("portland", "quebec", "north", canada, 0),
        ("joint-facilities", "north", "citygate", 820, 420),
        ("everett-sendout", "everett", "citygate", 435, 0),
    ]
    shavers = pd.read_csv(data / "SVL_data.csv").sum(numeric_only=True)
    lng = {"price": figures.lng_price, "delivery": round(figures.lng_mmcfd * _PER_HOUR / 2)}
    return {
        "gas_nodes": [{"name": n} for n in ("new-york", "quebec", "citygate", "north", "everett")],
        "pipes": [
            {"name": name, "from_node": start, "to_node": end}
            | {"capacity": round(ahead * _PER_HOUR), "reverse_capacity": round(back * _PER_HOUR)}
            for name, start, end, ahead, back in pipes
        ],
        "gas_suppliers": [
            *_upstream("new-york", west, figures),
            *_upstream("quebec", canada, figures),
        ],
        "gas_stores": [
            {"name": "everett-lng", "node": "everett", "capacity": 3400 * MMBTU_PER_MMCF}
            | {"max_withdrawal": round(715 * _PER_HOUR), **lng},
            {"name": "canaport-lng", "node": "north", "capacity": 10_000 * MMBTU_PER_MMCF}
            | {"max_withdrawal": round(810 * _PER_HOUR), **lng},
            # The utilities keep theirs for the coldest days, and refill them by truck.
            {"name": "peak-shavers", "node": "citygate", "capacity": shavers["Storage-cap"]}
            | {"max_withdrawal": round(shavers["Vap-cap"] / 24), "price": 2 * figures.lng_price}
            | {"delivery": round(shavers["Liq-cap"] / 24)},
        ],
        # The profile is the region's demand in Bcf a day.
        "gas_loads": [
            {"name": f"{node}-utilities", "node": node, "flow": round(1000 * share * _PER_HOUR)}
            | {"profile": "heating", "priority": "high", "curtailment_cost": 2000}
            for node, share in (("citygate", 1 - _NORTH_GAS_SHARE), ("north", _NORTH_GAS_SHARE))
        ],
    }


def _upstream(node: str, mmcfd: float, figures: Figures) -> list[dict]:
    """Henry Hub's price up to a share of the pipe, and then in steps to a multiple of it."""
    shares = np.diff(np.r_[0, np.linspace(figures.upstream_from, 1, _UPSTREAM_STEPS)])
    factors = np.geomspace(1, figures.upstream_premium, _UPSTREAM_STEPS)
    return [
        {"name": f"{node}-{k + 1}", "node": node, "max_flow": round(share * mmcfd * _PER_HOUR)}
        | {"price": round(factor, 3), "price_profile": "henry_hub"}
        for k, (share, factor) in enumerate(zip(shares, factors, strict=True))
    ]

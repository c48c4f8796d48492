"""New England's tables for one winter. Gas is in MMBtu, and its flows are per hour."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import fleet
import numpy as np
import pandas as pd
from series import IMPORTS_MW
from sources import read

FIGURES_FILE = Path(__file__).with_name("figures.toml")
MMBTU_PER_MMCF, MMBTU_PER_BARREL = 1030, 6.0
_PER_HOUR = MMBTU_PER_MMCF / 24  # of a flow in MMcf a day
_UPSTREAM_STEPS = 12
_QUEBEC_MMCFD = 240  # about EIA's receipts at the border
USUAL_DEGREE_DAYS = 35  # in °F, at which `west_mmcfd` holds
_OIL_BARRELS = 4_480_000  # in the plants' tanks as the winter of 2014 began
_DISTILLATE_SHARE = 0.25  # of that oil, and of its deliveries
_HYDRO_SHARE = 0.45  # of its capacity
_SHAVER_PRICE = 2.5  # of the utilities' own LNG, as a multiple of a cargo's
CARBON_PRICE = 5  # USD/t, about RGGI's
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
    west_cold_loss: float
    upstream_floor: float
    upstream_from: float
    upstream_premium: float
    lng_price: float
    lng_early_premium: float
    lng_mmcfd: float
    distillate_price: float
    residual_price: float
    oil_barrels_per_day: float

    @classmethod
    def read(cls, path: Path = FIGURES_FILE) -> "Figures":
        return cls(**tomllib.loads(path.read_text("utf-8")))


def settings(name: str) -> dict[str, Any]:
    fees = {"gas_overtake_fee": 0.5, "gas_undertake_fee": 0.5, "gas_balancing": "daily"}
    return {"name": name, "currency": "USD", "gas_unit": "MMBtu"} | {
        "market": {"value_of_lost_load": 9000, **fees},
        "rules": {"carbon_price": CARBON_PRICE},
    }


def tables(data: Path, winter: int, figures: Figures) -> dict[str, pd.DataFrame]:
    plants, blocks = fleet.plants(data, winter), fleet.blocks(data, winter)
    made = [fleet.unit_rows(block) for _, block in blocks.iterrows()]
    made += _price_takers(data)
    rows = {
        "units": [unit for unit, _ in made],
        "unit_curves": [point for _, points in made for point in points],
        "fuel_tanks": _tanks(blocks, figures),
        **_grid(data, plants),
        **_gas_network(data, figures),
    }
    return {name: pd.DataFrame(table).convert_dtypes() for name, table in rows.items()}


def _price_takers(data: Path) -> list[tuple[dict, list[dict]]]:
    """Wood and waste at their mean output, and imports, which are priced to run before any GFU."""
    small, made = read(data, "generators_must_run.csv").query("Fuel != 'NUC'"), []
    for zone, mw in small.groupby(fleet.zone_of(small["State"]))["Product"].sum().round().items():
        unit = {"name": f"{zone}-wood-and-waste", "bus": zone, "fuel": "biomass", "must_run": True}
        made.append((unit, [{"unit": unit["name"], "mw": mw, "per_hour": 0}]))
    profiles = {"availability_profile": "imports", "cost_profile": "henry_hub"}
    unit = {"name": "imports", "bus": "central", "fuel": "imports", "must_run": True, **profiles}
    points = [{"unit": "imports", "mw": mw, "per_hour": 5 * mw} for mw in (0, IMPORTS_MW)]
    return [*made, (unit, points)]


def _tanks(blocks: pd.DataFrame, figures: Figures) -> list[dict]:
    """Each kind of oil is shared out by what each zone's plants can burn."""
    burn = (blocks["mw"] * blocks["heat_rate"]).groupby(blocks.apply(fleet.tank_of, axis=1)).sum()
    is_distillate = burn.index.str.endswith("distillate")
    of_kind = np.where(is_distillate, _DISTILLATE_SHARE, 1 - _DISTILLATE_SHARE)
    shares = of_kind * burn / burn.groupby(is_distillate).transform("sum")
    return [
        {
            "name": name,
            "price": figures.distillate_price if "distillate" in name else figures.residual_price,
            "price_profile": name.partition("-")[2],
            "capacity": round(share * _OIL_BARRELS * MMBTU_PER_BARREL, -3),
            "delivery": round(share * figures.oil_barrels_per_day * MMBTU_PER_BARREL / 24),
        }
        for name, share in shares.items()
    ]


def _grid(data: Path, plants: pd.DataFrame) -> dict[str, list[dict]]:
    zone_of = {each: zone for zone, members in _LOAD_ZONES.items() for each in members}
    hourly = read(data, "hourly.csv")
    load = {
        z: hourly[[f"{m}_mw" for m in members]].sum().sum() for z, members in _LOAD_ZONES.items()
    }
    paths = read(data, "paths.csv")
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
            | {
                "initial_mwh": 6_000,
                "inflow_mw": round(_HYDRO_SHARE * mw["Hydro"]),
                "min_mw": 500,
                "pump_mw": 0,
            }
            | {"efficiency": 1},
            {"name": "pumped-storage", "bus": "central", "power_mw": mw["Pumped Storage"]}
            | {"energy_mwh": 12_000, "initial_mwh": 6_000, "inflow_mw": 0, "min_mw": 0}
            | {"pump_mw": mw["Pumped Storage"], "efficiency": 0.73},
        ],
    }


def ways_in(data: Path, hours: pd.DatetimeIndex, figures: Figures) -> pd.DataFrame:
    """The profiles of the two ways into the region, on a usual day. They grow as each project is
    completed, and Canada's shrinks as Nova Scotia's fields run dry."""
    projects = read(data, "pipeline_projects_2010_2017.csv").query("`Year In Service Date` >= 2014")
    is_built = hours.to_numpy()[:, None] >= pd.to_datetime(projects["Completed Date"]).to_numpy()
    added = is_built * projects["Additional Capacity (MMcf/d)"].to_numpy()
    west, north = (added @ projects["State(s)"].str.contains(state) for state in ("NY", "QU"))
    north += _nova_scotia_mmcfd(data, hours[0].year)
    shares = {"new-york": west / figures.west_mmcfd, "canada": north / _QUEBEC_MMCFD}
    return 1 + pd.DataFrame(shares, hours)


def _nova_scotia_mmcfd(data: Path, winter: int) -> float:
    """Maine's net imports, in the winter's two years or else the last that is known."""
    flows = read(data, "flows_annual_mmcf.csv").pivot(index="year", columns="series", values="mmcf")
    receipts, deliveries = (
        flows[f"Maine Natural Gas International {way} (Million Cubic Feet)"].dropna()
        for way in ("Receipts", "Deliveries")
    )
    return (receipts - deliveries).reindex([winter, winter + 1], method="ffill").mean() / 365


def early_premium(hours: pd.DatetimeIndex, figures: Figures) -> np.ndarray:
    """A factor on LNG's price. Gas in a tank is insurance, which is worth less as spring nears."""
    return np.linspace(1 + figures.lng_early_premium, 1, len(hours))


def _gas_network(data: Path, figures: Figures) -> dict[str, list[dict]]:
    west, canada = figures.west_mmcfd, _QUEBEC_MMCFD
    pipes = [
        ("west", "new-york", "citygate", west, 0),
        ("portland", "canada", "north", canada, 0),
        ("joint-facilities", "north", "citygate", 820, 420),
        ("everett-sendout", "everett", "citygate", 435, 0),
    ]
    shavers = read(data, "SVL_data.csv").sum(numeric_only=True)
    lng = {"price": figures.lng_price, "price_profile": "lng"}
    cargoes = {"delivery": round(figures.lng_mmcfd * _PER_HOUR / 2)}
    return {
        "gas_nodes": [{"name": n} for n in ("new-york", "canada", "citygate", "north", "everett")],
        "pipes": [
            {"name": name, "from_node": start, "to_node": end}
            | {"profile": start if start in ("new-york", "canada") else None}
            | {"capacity": round(ahead * _PER_HOUR), "reverse_capacity": round(back * _PER_HOUR)}
            for name, start, end, ahead, back in pipes
        ],
        "gas_suppliers": [
            *_upstream("new-york", west, figures),
            *_upstream("canada", canada, figures),
        ],
        "gas_stores": [
            {"name": "everett-lng", "node": "everett", "capacity": 3400 * MMBTU_PER_MMCF}
            | {"max_withdrawal": round(715 * _PER_HOUR), **lng, **cargoes},
            {"name": "canaport-lng", "node": "north", "capacity": 10_000 * MMBTU_PER_MMCF}
            | {"max_withdrawal": round(810 * _PER_HOUR), **lng, **cargoes},
            # The utilities keep theirs for the coldest days, and refill them by truck.
            {"name": "peak-shavers", "node": "citygate", "capacity": shavers["Storage-cap"]}
            | {"max_withdrawal": round(shavers["Vap-cap"] / 24), "price_profile": "lng"}
            | {"price": round(_SHAVER_PRICE * figures.lng_price, 3)}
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
    """The cold that fills the pipes also makes the gas dear at their other end."""
    shares = np.diff(np.r_[0, np.linspace(figures.upstream_from, 1, _UPSTREAM_STEPS)])
    shares[-1] += 0.1  # so that it is the pipe that runs out, and its holders who get the rent
    factors = np.geomspace(figures.upstream_floor, figures.upstream_premium, _UPSTREAM_STEPS)
    return [
        {"name": f"{node}-{k + 1}", "node": node, "max_flow": round(share * mmcfd * _PER_HOUR)}
        | {"price": round(factor, 3), "price_profile": "henry_hub", "profile": node}
        for k, (share, factor) in enumerate(zip(shares, factors, strict=True))
    ]

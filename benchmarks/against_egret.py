"""Deterministic power-only days, against Egret's tight model on the same solver."""

import datetime as dt
import logging
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks.jobs import SHARED, THREE_DAYS, Row
from benchmarks.peers import PEER_LIMIT_S, Cleared, beside, clear, clear_imported
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.loading import load_case

GAP = 1e-3
FILES = {"rts_gmlc/2020-01-27": 5e-3, "rts_gmlc/2020-07-06": 5e-3, "ca/2014-09-01_reserves_3": 1e-2}


def deterministic_days() -> list[Row]:
    return [
        beside(f"A deterministic power day, {day}", "Egret", _our_day, _egrets_day, day)
        for day in THREE_DAYS
    ]


def pglib_uc(name: str, gap: float) -> list[Row]:
    path = SHARED / "data" / "pglib_uc" / f"{name}.json"
    measure = f"pglib-uc `{name}` to {gap:.1%}"
    return [beside(measure, "Egret", clear_imported, _egrets_file, path, gap)]


def power_only() -> Case:
    """GFUs buy gas freely. Units that are on start from their minimum, as Egret needs an output."""
    settings = {
        "market.lookahead_h": 0,
        "market.reserve_load_share": 0,
        "market.reserve_wind_share": 0,
        "solver.gap": GAP,
    }
    case = load_case(SHARED / "cases" / "rts24-gas14", settings)
    price = {unit.name: min(well.price for well in case.gas_suppliers) for unit in case.gfus}
    units = [
        unit.model_copy(
            update={
                "gas_node": None,
                "initial_mw": case.curves[unit.name].mw[0] if unit.initial_h > 0 else 0,
            }
        )
        for unit in case.units
    ]
    curves = [
        point.model_copy(update={"per_hour": point.per_hour * price.get(point.unit, 1)})
        for point in case.unit_curves
    ]
    no_gas = dict.fromkeys(("gas_nodes", "pipes", "compressors", "gas_suppliers", "gas_loads"), ())
    return replace(case, units=tuple(units), unit_curves=tuple(curves), **no_gas)


def _our_day(day: dt.date) -> Cleared:
    return clear(power_only(), [day])


def _egrets_day(day: dt.date) -> Cleared:
    from egret.data.model_data import ModelData

    return _by_egret(ModelData(_egret_data(power_only(), day)), GAP)


def _egrets_file(path: Path, gap: float) -> Cleared:
    from egret.parsers.pglib_uc_parser import create_ModelData

    return _by_egret(create_ModelData(str(path)), gap)


def _by_egret(data: Any, gap: float) -> Cleared:
    from egret.common.log import logger
    from egret.models.unit_commitment import solve_unit_commitment
    from pyomo.environ import SolverFactory

    logger.setLevel("ERROR")
    logging.getLogger("pyomo").setLevel("ERROR")
    options = {"mip_rel_gap": gap, "threads": 1, "time_limit": PEER_LIMIT_S}
    # Only Pyomo's older HiGHS interface takes Egret's warm start, and it lacks these two.
    interface = type(SolverFactory("appsi_highs"))
    interface.name, interface.reset = "highs", lambda _: None
    started = time.perf_counter()
    solved, results = solve_unit_commitment(
        data, "appsi_highs", gap, solver_tee=False, solver_options=options, return_results=True
    )
    cost = solved.data["system"]["total_cost"]
    return Cleared(time.perf_counter() - started, cost, results.problem.lower_bound)


def _egret_data(case: Case, day: dt.date) -> dict[str, Any]:
    system, hours = apply_conditions(case), case.calendar.days[day]

    def series(values: Any) -> dict[str, Any]:
        return {"data_type": "time_series", "values": values[hours].tolist()}

    farms = {
        farm.name: {"bus": farm.bus, "generator_type": "renewable", "p_min": 0, "p_max": series(mw)}
        for farm, mw in zip(case.wind_farms, system.wind_forecast_mw, strict=True)
    }
    loads = {
        load.name: {"bus": load.bus, "p_load": series(mw)}
        for load, mw in zip(case.loads, system.load_mw, strict=True)
    }
    branches = {
        line.name: {
            "from_bus": line.from_bus,
            "to_bus": line.to_bus,
            "branch_type": "line",
            "reactance": line.reactance,
            "resistance": 0,
            "charging_susceptance": 0,
            "rating_long_term": line.limit_mw,
        }
        for line in case.lines
    }
    generators = {unit.name: _thermal(case, unit) for unit in case.units} | farms
    elements = {"generator": generators, "load": loads, "branch": branches}
    return {
        "system": {
            "time_keys": [str(t) for t in hours],
            "time_period_length_minutes": 60,
            "baseMVA": 100,
            "reference_bus": case.buses[0].name,
            "reference_bus_angle": 0,
            "load_mismatch_cost": case.settings.market.value_of_lost_load,
        },
        "elements": {"bus": {bus.name: {} for bus in case.buses}}
        | {
            kind: {name: row | {"in_service": True} for name, row in rows.items()}
            for kind, rows in elements.items()
        },
    }


def _thermal(case: Case, unit: Any) -> dict[str, Any]:
    curve = case.curves[unit.name]
    points = list(zip(curve.mw.tolist(), curve.per_hour.tolist(), strict=True))
    least = points[0][0]
    return {
        "bus": unit.bus,
        "generator_type": "thermal",
        "p_min": least,
        "p_max": points[-1][0],
        "p_cost": {"data_type": "cost_curve", "cost_curve_type": "piecewise", "values": points},
        "ramp_up_60min": unit.ramp_mw,
        "ramp_down_60min": unit.ramp_mw,
        "startup_capacity": least,
        "shutdown_capacity": least,
        "min_up_time": unit.min_up_h,
        "min_down_time": unit.min_down_h,
        "startup_cost": unit.startup_cost,
        "initial_status": unit.initial_h,
        "initial_p_output": unit.initial_mw,
    }

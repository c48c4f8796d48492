"""The RTS-GMLC test system, from its source tables and time series."""

import math
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np

from ndcgem.scenarios.case import Curve
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.importers.curves import convex_points
from ndcgem.scenarios.importers.notes import Notes
from ndcgem.scenarios.importers.options import Options
from ndcgem.scenarios.importers.parts import EMPTY, PowerPart, fuel_label
from ndcgem.scenarios.importers.power.rts_series import FARM_KINDS, add_series
from ndcgem.scenarios.importers.power.rts_tables import SourceData
from ndcgem.scenarios.importers.rows import Row, build
from ndcgem.scenarios.reading.messages import quoted
from ndcgem.scenarios.schema import Battery, Bus, DcLine, Line, Unit
from ndcgem.scenarios.settings import Settings

_TONNES_PER_POUND = 0.45359237e-3


def read_rts_gmlc(folder: Path, options: Options, notes: Notes) -> PowerPart:
    source = SourceData.within(folder, options.files)
    generators = source.rows("gen")
    units, points, heat, gas_prices = [], [], {}, []
    batteries: list[Battery] = []
    for row in generators:
        name, kind = row.label("gen_uid"), row.label("unit_type")
        if not row.number("pmax_mw"):
            notes.leave_out("Synchronous condensers", name)
        elif kind == "STORAGE":
            batteries += _batteries(row, source.rows("storage"), notes)
        elif kind not in FARM_KINDS:
            heat[name] = _heat_mmbtu(row)
            units.append(_unit(row, heat[name]))
            price = row.number("fuel_price_$/mmbtu")
            cost = price * heat[name].per_hour + row.number("vom", 0) * heat[name].mw
            points += convex_points(name, Curve(heat[name].mw, cost), row.where, notes)
            gas_prices += [price] * (units[-1].fuel == "gas")
    case = replace(
        EMPTY,
        settings=Settings(name="RTS-GMLC"),
        buses=tuple(build(Bus, row.where, name=row.label("bus_id")) for row in source.rows("bus")),
        lines=tuple(map(_line, source.rows("branch"))),
        dc_lines=tuple(map(_dc_line, source.rows("dc_branch"))),
        units=tuple(units),
        unit_curves=tuple(points),
        batteries=tuple(batteries),
    )
    _note_conventions(notes, case.settings)
    case = add_series(case, source, options, notes)
    for table, columns in source.unread().items():
        notes.leave_out_any(f"Columns of {table}.csv", columns)
    return PowerPart(
        case,
        tuple(row.label("gen_uid") for row in generators),
        heat,
        median(gas_prices) if gas_prices else None,
    )


def _note_conventions(notes: Notes, settings: Settings) -> None:
    notes.assume("Every start is a cold start, whose heat is paid for at the unit's fuel price")
    notes.assume("Minimum up and down times are rounded up to hours; ramps per minute last an hour")
    notes.assume("Combustion turbines may start in real time. The first hour's commitment is free")
    notes.assume("An incremental heat rate of zero stands for the unit's average rate")
    notes.assume("Emissions per MWh are those at full output")
    notes.assume("Lines keep their continuous rating, and a reactance is multiplied by its tap")
    notes.assume("The operator chooses a DC line's flow, up to its MW Load either way")
    notes.assume(f"Lost load is worth {settings.market.value_of_lost_load:,.0f} per MWh")
    notes.leave_out("Resistance, voltages, reactive power and the losses of DC lines")
    notes.leave_out("Reserve products, outage rates, maintenance, and emissions other than CO₂")


def _heat_mmbtu(row: Row) -> Curve:
    """An average heat rate up to the first point and incremental ones beyond, in BTU/kWh."""
    shares, rates = [row.number("output_pct_0")], [row.number("hr_avg_0")]
    while row.number(f"output_pct_{len(shares)}", 0) > shares[-1]:
        rates.append(row.number(f"hr_incr_{len(shares)}") or rates[0])
        shares.append(row.number(f"output_pct_{len(shares)}"))
    low, high = row.number("pmin_mw"), row.number("pmax_mw")
    mw = high * np.array(shares)
    if not np.allclose(mw[[0, -1]], [low, high], rtol=0, atol=1e-3 * high):
        raise InputError(f"{row.where}: Output_pct does not rise from PMin MW to PMax MW")
    mw[0], mw[-1] = low, high
    return Curve(mw, np.cumsum(np.diff(mw, prepend=0) * rates) / 1000)


def _unit(row: Row, heat: Curve) -> Unit:
    start_fuel = row.number("start_heat_cold_mbtu") * row.number("fuel_price_$/mmbtu")
    co2_lb = row.get("emissions_co2_lbs/mmbtu")
    full_rate = heat.per_hour[-1] / heat.mw[-1]
    return build(
        Unit,
        row.where,
        name=row.label("gen_uid"),
        bus=row.label("bus_id"),
        fuel=fuel_label(row.label("fuel")),
        ramp_mw=60 * row.number("ramp_rate_mw/min") or None,
        min_up_h=math.ceil(row.number("min_up_time_hr")),
        min_down_h=math.ceil(row.number("min_down_time_hr")),
        startup_cost=start_fuel + row.number("non_fuel_start_cost_$", 0),
        shutdown_cost=row.number("non_fuel_shutdown_cost_$", 0),
        fast_start=row.label("unit_type") == "CT",
        co2_t_per_mwh=co2_lb * _TONNES_PER_POUND * full_rate if isinstance(co2_lb, float) else None,
    )


def _batteries(row: Row, reservoirs: list[Row], notes: Notes) -> list[Battery]:
    """One, if storage.csv gives its size."""
    name, power_mw = row.label("gen_uid"), row.number("pmax_mw")
    heads = [r for r in reservoirs if r.label("gen_uid") == name and r.get("position") != "tail"]
    if not heads:
        notes.leave_out("Storage that has no head reservoir in storage.csv", name)
        return []
    if row.number("pump_load_mw", power_mw) != power_mw:
        notes.assume("Storage charges at up to its PMax MW, not its Pump Load MW", name)
    notes.assume("Storage is a battery of its head reservoir's size, with no inflow", name)
    battery = build(
        Battery,
        row.where,
        name=name,
        bus=row.label("bus_id"),
        power_mw=power_mw,
        energy_mwh=1000 * sum(r.number("max_volume_gwh") for r in heads),
        efficiency=row.number("storage_roundtrip_efficiency", 100) / 100,
        initial_mwh=1000 * sum(r.number("initial_volume_gwh", 0) for r in heads),
    )
    return [battery]


def _ends(row: Row) -> dict[str, str]:
    return {"name": row.label("uid")} | {end: row.label(end) for end in ("from_bus", "to_bus")}


def _line(row: Row) -> Line:
    reactance = row.number("x") * (row.number("tr_ratio", 0) or 1)
    limit = row.number("cont_rating") or None
    return build(Line, row.where, **_ends(row), reactance=reactance, limit_mw=limit)


def _dc_line(row: Row) -> DcLine:
    if (mode := row.get("control_mode") or "Power") not in ("Power", "power"):
        raise InputError(f"{row.where}: Control Mode is {quoted(mode)}; only 'Power' is read")
    mw = abs(row.number("mw_load"))
    return build(DcLine, row.where, **_ends(row), min_mw=-mw, max_mw=mw)

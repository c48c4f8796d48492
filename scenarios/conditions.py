"""Apply the `system` settings to a case's tables."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from statistics import median
from typing import Any, Literal

import numpy as np

from ndcgem.scenarios import schema
from ndcgem.scenarios.arrays import Bools, Floats
from ndcgem.scenarios.calendar import Calendar
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.emissions import Emissions
from ndcgem.scenarios.refilling import refilling
from ndcgem.scenarios.schema import GasLoad
from ndcgem.scenarios.settings import Event
from ndcgem.scenarios.surprises import STORES
from ndcgem.scenarios.system import System

Scale = Literal["load_scale", "gas_load_scale", "wind_scale", "gas_price_scale", "supply_scale"]
Priority = Literal["high", "low"]


def apply_conditions(case: Case) -> System:
    """The case hour by hour. Scales multiply one another where events overlap."""
    system = _as_announced(case)
    system = replace(system, refilling=refilling(system))
    is_told = not any(row.actual_profile for rows in (case.loads, case.gas_loads) for row in rows)
    if is_told and not any(event.unannounced for event in case.settings.system.events.values()):
        return system
    return replace(system, unannounced=_as_announced(_with_all_told(case)))


def _with_all_told(case: Case) -> Case:
    def told(loads: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(r.model_copy(update={"profile": r.actual_profile or r.profile}) for r in loads)

    conditions = case.settings.system
    events = {k: e.model_copy(update={"unannounced": False}) for k, e in conditions.events.items()}
    conditions = conditions.model_copy(update={"events": events})
    settings = case.settings.model_copy(update={"system": conditions})
    return replace(case, settings=settings, loads=told(case.loads), gas_loads=told(case.gas_loads))


def _announced_events(case: Case) -> list[Event]:
    return [event for event in case.settings.system.events.values() if not event.unannounced]


def _as_announced(case: Case) -> System:
    case = _with_pipes_scaled(_with_stores_scaled(_with_quick_starts(case)))
    outages = _outages(case)
    gas_loads, gas_demand = _gas_loads(case)
    farms, suppliers = case.wind_farms, case.gas_suppliers
    capacity_mw = case.series((farm.capacity_mw, None) for farm in farms)
    capacity_mw[[farm.kind == "wind" for farm in farms]] *= _scale(case, "wind_scale")
    capacity_mw *= _available(farms, outages)
    load_mw = case.series((load.mw, load.profile) for load in case.loads)
    load_mw[[load.mw > 0 for load in case.loads]] *= _scale(case, "load_scale")
    supply = case.series((row.max_flow, row.profile) for row in suppliers)
    return System(
        case=case,
        gas_loads=gas_loads,
        load_mw=load_mw,
        wind_capacity_mw=capacity_mw,
        wind_forecast_mw=capacity_mw * case.series((1, row.forecast_profile) for row in farms),
        gas_demand=gas_demand,
        supply_limit=supply * _scale(case, "supply_scale") * _available(suppliers, outages),
        supply_price=_supply_prices(case),
        unit_available=_available(case.units, outages) & _reaches_minimum(case),
        in_service={table: _available(getattr(case, table), outages) for table in STORES},
        pipe_share=case.series((1, row.profile) for row in case.pipes)
        * _available(case.pipes, outages),
        lines_out=_out((*case.lines, *case.dc_lines), outages),
        compressors_out=_out(case.compressors, outages),
        emissions=Emissions.of(case),
    )


def _reaches_minimum(case: Case) -> Bools:
    reaches = np.ones((len(case.units), len(case.calendar.times)), dtype=bool)
    for g, unit in enumerate(case.units):
        if unit.availability_profile:
            least, most = case.curves[unit.name].mw[[0, -1]]
            reaches[g] = case.profile(unit.availability_profile) * most >= least * (1 - 1e-9)
    return reaches


def _with_quick_starts(case: Case) -> Case:
    def quick(unit: schema.Unit) -> schema.Unit:
        if not unit.fast_start or unit.startup_mw is not None:
            return unit
        return unit.model_copy(update={"startup_mw": max(float(case.curves[unit.name].mw[-1]), 0)})

    if not case.settings.operator.replans:
        return case
    return replace(case, units=tuple(map(quick, case.units)))


def _scaled(row: Any, scale: float, *columns: str) -> Any:
    given = {name: size for name in columns if (size := getattr(row, name)) is not None}
    return row.model_copy(update={name: size * scale for name, size in given.items()})


def _with_pipes_scaled(case: Case) -> Case:
    if (scale := case.settings.system.pipeline_scale) == 1:
        return case
    sizes = "capacity", "reverse_capacity", "weymouth"
    return replace(case, pipes=tuple(_scaled(pipe, scale, *sizes) for pipe in case.pipes))


def _with_stores_scaled(case: Case) -> Case:
    batteries, tanks = case.settings.system.battery_scale, case.settings.system.backup_scale
    if batteries == tanks == 1:
        return case

    def with_tank_scaled(unit: schema.Unit) -> schema.Unit:
        if tanks or unit.gas_node is None:
            return _scaled(unit, tanks, "backup_stock", "backup_refill")
        return unit.model_copy(update=dict.fromkeys(("tank", "backup_price", "backup_stock")))

    sizes, of_gfus = ("power_mw", "energy_mwh", "initial_mwh"), {gfu.tank for gfu in case.gfus}
    return replace(
        case,
        batteries=tuple(_scaled(row, batteries, *sizes) for row in case.batteries if batteries),
        units=tuple(map(with_tank_scaled, case.units)),
        fuel_tanks=tuple(
            _scaled(row, tanks if row.name in of_gfus else 1, "capacity", "initial", "delivery")
            for row in case.fuel_tanks
        ),
    )


def _supply_prices(case: Case) -> Floats:
    """[supplier, hour]"""
    prices = case.series((row.price, row.price_profile) for row in case.gas_suppliers)
    return prices * _scale(case, "gas_price_scale")


def event_hours(event: Event, calendar: Calendar) -> Bools:
    """The hours from its start to its end, both included."""
    first = bisect_right(calendar.times, -1.0, key=partial(_since, event.start))
    after = bisect_right(calendar.times, 0.0, key=partial(_since, event.end))
    hours = np.zeros(len(calendar.times), dtype=bool)
    hours[first:after] = True
    return hours


def _since(bound: dt.date, time: dt.datetime) -> float:
    """Days since a date, or hours since a time: on the local clock unless both have offsets."""
    if not isinstance(bound, dt.datetime):
        return (time.date() - bound).days
    if bound.tzinfo is None or time.tzinfo is None:
        return (time.replace(tzinfo=None) - bound.replace(tzinfo=None)) / dt.timedelta(hours=1)
    return (time.timestamp() - bound.timestamp()) / 3600


def _scale(case: Case, name: Scale) -> Floats:
    conditions = case.settings.system
    scale = np.full(len(case.calendar.times), getattr(conditions, name), dtype=float)
    for event in _announced_events(case):
        scale[event_hours(event, case.calendar)] *= getattr(event, name)
    return scale


def _outages(case: Case) -> list[set[str]]:
    outages: list[set[str]] = [set() for _ in case.calendar.times]
    for event in _announced_events(case):
        for hour in np.flatnonzero(event_hours(event, case.calendar)):
            outages[hour].update(event.outages)
    return outages


def _available(rows: Sequence[schema.Named], outages: list[set[str]]) -> Bools:
    available = [[row.name not in out for out in outages] for row in rows]
    return np.array(available, dtype=bool).reshape(len(rows), len(outages))


def _out(rows: Sequence[schema.Named], outages: list[set[str]]) -> tuple[frozenset[str], ...]:
    names = frozenset(row.name for row in rows)
    return tuple(names & out for out in outages)


def _gas_loads(case: Case) -> tuple[tuple[GasLoad, ...], Floats]:
    loads = case.gas_loads
    share = case.settings.system.low_priority_share
    if share is not None:
        loads += _counterparts(case)
    demand = case.series((load.flow, load.profile) for load in loads)
    demand *= _scale(case, "gas_load_scale")
    if share is not None:
        demand = _split(loads, demand, share)
    return loads, demand


def _counterparts(case: Case) -> tuple[GasLoad, ...]:
    """An empty load for each priority that a node with gas loads lacks."""
    taken = set(case.owners)
    present = {(load.node, load.priority) for load in case.gas_loads}
    added = []
    for node in dict.fromkeys(load.node for load in case.gas_loads):
        priority: Priority = "low" if (node, "high") in present else "high"
        if (node, priority) in present:
            continue
        name = f"{node}_{priority}"
        while name in taken:
            name += "_"
        taken.add(name)
        peers = [load for load in case.gas_loads if load.priority == priority]
        neighbours = [load for load in case.gas_loads if load.node == node]
        cost = median(load.curtailment_cost for load in peers or neighbours)
        added.append(
            GasLoad(name=name, node=node, flow=0, priority=priority, curtailment_cost=cost)
        )
    return tuple(added)


def _split(loads: Sequence[GasLoad], demand: Floats, low_share: float) -> Floats:
    """Keep each node's hourly total. Loads of one priority share their part as they did."""
    split = np.zeros_like(demand)
    nodes = np.array([load.node for load in loads])
    priorities = np.array([load.priority for load in loads])
    for node, priority in dict.fromkeys(zip(nodes, priorities, strict=True)):
        rows = (nodes == node) & (priorities == priority)
        part = demand[nodes == node].sum(axis=0) * (
            low_share if priority == "low" else 1 - low_share
        )
        weight = np.where(demand[rows].any(axis=0), demand[rows], 1.0)
        split[rows] = part * weight / weight.sum(axis=0)
    return split

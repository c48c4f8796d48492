"""Stores, starts by the hours off, surprises and the peers' details, for a random system."""

import datetime as dt
from dataclasses import replace

import numpy as np

from ndcgem.scenarios import schema
from ndcgem.scenarios.reading.settings import build_settings
from tests.random_draws import number, pick


def with_stores(rng, case):
    load_mw = sum(abs(load.mw) for load in case.loads) or 100

    def battery(name):
        power_mw = round(load_mw * rng.uniform(0.03, 0.2))
        energy_mwh = power_mw * pick(rng, [0.5, 2, 4])
        return schema.Battery(
            name=name,
            bus=pick(rng, case.buses).name,
            power_mw=power_mw,
            energy_mwh=energy_mwh,
            efficiency=pick(rng, [0.7, 0.85, 1]),
            initial_mwh=energy_mwh * pick(rng, [0, 0.5, 1]),
            cost_per_mwh=power_mw % 2 * 3,
        )

    def dual(unit):
        curve = case.curves[unit.name]
        if unit.gas_node is None or curve.mw[-1] <= 0 or rng.random() < 0.4:
            return unit
        full_burn = float(curve.per_hour[-1])
        tank = pick(rng, [None, 2 * full_burn, 10 * full_burn])
        backup = {"backup_price": pick(rng, [2, 4, 12]), "backup_stock": tank}
        return unit.model_copy(update=backup | {"backup_refill": pick(rng, [0, 3 * full_burn])})

    batteries = tuple(battery(f"battery{k}") for k in range(rng.integers(3)))
    return replace(case, batteries=batteries, units=tuple(map(dual, case.units)))


def with_reservoirs(rng, case):
    def reservoir(name):
        power_mw = round((sum(abs(load.mw) for load in case.loads) or 100) * rng.uniform(0.05, 0.2))
        energy_mwh = power_mw * pick(rng, [0, 3, 40])
        return schema.Reservoir(
            name=name,
            bus=pick(rng, case.buses).name,
            power_mw=power_mw,
            energy_mwh=energy_mwh,
            initial_mwh=energy_mwh * pick(rng, [0, 0.5, 1]),
            inflow_mw=power_mw * pick(rng, [0, 0.3, 1.2]),
            min_mw=power_mw * pick(rng, [0, 0, 0.4]),
            pump_mw=power_mw * pick(rng, [0, 0.8]),
            efficiency=pick(rng, [0.75, 1]),
        )

    return replace(case, reservoirs=tuple(reservoir(f"lake{k}") for k in range(rng.integers(3))))


def with_starts(rng, case):
    def cooling(unit):
        warm_h, cost = int(rng.integers(2, 6)), unit.startup_cost
        steps = {"warm_start_h": warm_h, "warm_start_cost": cost + number(rng, 0, 300)}
        steps |= {"cold_start_h": warm_h + int(rng.integers(1, 20)), "cold_start_cost": cost + 600}
        fuel = max(float(case.curves[unit.name].per_hour[-1]), 0) * pick(rng, [0, 0.1, 0.5])
        return unit.model_copy(update=steps | {"startup_fuel": fuel})

    units = tuple(cooling(unit) if rng.random() < 0.7 else unit for unit in case.units)
    follow = {"system.emissions_follow": pick(rng, ["output", "fuel"])}
    return _with_settings(replace(case, units=units), follow)


def with_surprises(rng, case):
    times = case.calendar.times
    profiles = dict(case.profiles, temperature=np.linspace(5, -15, len(times)))

    def erring(load):
        if rng.random() < 0.7:
            return load
        name = f"actual {load.name}"
        profiles[name] = case.profile(load.profile) * rng.uniform(0.85, 1.2, len(times))
        return load.model_copy(update={"actual_profile": name})

    def event(**changes):
        start = pick(rng, times)
        end = start + dt.timedelta(hours=int(rng.integers(36)))
        return {"start": start, "end": end, "unannounced": True} | changes

    tables = ("units", "lines", "gas_suppliers", "compressors", "pipes", "batteries", "gas_stores")
    failing = pick(rng, [row.name for table in tables for row in getattr(case, table)])
    options = {
        "surprises.temperature_error_c": pick(rng, [1, 4]),
        "surprises.failures_per_year": {table: pick(rng, [0, 5, 30]) for table in tables},
        "surprises.temperature_profile": "temperature",
        "surprises.repair_h": pick(rng, [2, 30]),
        "system.events.miss": event(load_scale=1.1, gas_load_scale=1.15, wind_scale=0.7),
        "system.events.frost": event(supply_scale=0.5),
        "system.events.failure": event(outages=(failing,)),
    }
    loads = {table: tuple(map(erring, getattr(case, table))) for table in ("loads", "gas_loads")}
    case = replace(case, profiles=profiles, **loads)
    return _with_settings(case, {k: v for k, v in options.items() if rng.random() < 0.55})


def with_details(rng, case):
    def detailed(unit):
        low, high = case.curves[unit.name].mw[[0, -1]].tolist()
        options = {"cost_per_mwh": 2.5, "cost_per_hour": 30}
        if low >= 0 and high > low:
            options["ramp_down_mw"] = (high - low) * pick(rng, [0.3, 0.6, 1])
            options |= {"startup_min_mw": (low + high) / 2, "shutdown_min_mw": (low + high) / 2}
        return unit.model_copy(update={k: v for k, v in options.items() if rng.random() < 0.4})

    farms = (f.model_copy(update={"cost_per_mwh": pick(rng, [0, 5, -20])}) for f in case.wind_farms)
    case = replace(case, units=tuple(map(detailed, case.units)), wind_farms=tuple(farms))
    if not case.buses or rng.random() < 0.5:
        return case
    reserve_mw = rng.uniform(0, 0.1, len(case.calendar.times)) * sum(abs(d.mw) for d in case.loads)
    lost_load = case.settings.market.value_of_lost_load
    products = tuple(
        schema.Reserve(
            name=f"in {minutes}",
            mw=1,
            minutes=minutes,
            shortage_price=lost_load * pick(rng, [0.05, 0.5]),
            profile="reserve",
            spinning=bool(rng.integers(2)),
        )
        for minutes in pick(rng, [(60,), (10,), (10, 30), (30, 120)])
    )
    return replace(case, profiles=dict(case.profiles, reserve=reserve_mw), reserves=products)


def _with_settings(case, overrides):
    given = case.settings.model_dump(exclude_unset=True)
    return replace(case, settings=build_settings(given, overrides, "case.toml"))

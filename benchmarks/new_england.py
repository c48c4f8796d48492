"""New England's days and winters, and SciGRID's German grid, beside PyPSA."""

import datetime as dt
import logging
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.against_pypsa import GAP, by_pypsa
from benchmarks.jobs import SHARED, Row, timed
from benchmarks.peers import beside, clear_imported
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.loading import load_case
from ndcgem.simulator.simulation.driving import simulate

# A fortnight with a mild spell and a cold one. Both programs' first day is left out.
_SEED, _FIRST_DAY, _DAYS = 2, dt.date(2026, 12, 26), 15
_GAS = " gas"  # in the names of PyPSA's buses
CERTAIN = {"system.forecast_error_scale": 0}


def days_against_pypsa() -> list[Row]:
    ours, theirs = (timed(job).value for job in (_our_days, _pypsa_days))
    measure = "A deterministic day of `new-england`: ours cleared, run and settled; PyPSA's cleared"
    return [Row(measure, f"{theirs / ours:.1f} times: {ours:.1f} s against {theirs:.1f} s")]


def scigrid() -> list[Row]:
    path = SHARED / "data/pypsa/scigrid-de.nc"
    return [beside("SciGRID-DE, 585 buses", "`optimize`", clear_imported, by_pypsa, path, GAP)]


def winter(is_certain: bool) -> list[Row]:
    markets = ["segregated"] if is_certain else ["joint", "segregated"]
    run = timed(_winter, markets, CERTAIN if is_certain else {})
    early, late = (max(part) / 1000 for part in np.array_split(run.memory_mb, 2))
    kind = "deterministic, segregated" if is_certain else "with scenarios, in both markets"
    result = f"{run.seconds:.0f} s; {early:.1f} GB in its first half, {late:.1f} in its second"
    return [Row(f"A winter of `new-england`, {kind}", f"{result}; {run.value}")]


def _winter(markets: list[str], settings: dict[str, Any]) -> str:
    import ndcgem

    with tempfile.TemporaryDirectory() as folder:
        options: dict[str, Any] = {"markets": markets, "settings": settings, "seed": _SEED}
        results = ndcgem.run("new-england", days=90, out=Path(folder, "winter"), **options)
        assert not results.violations
        gaps = results.summary["gap"]
    return f"gaps of {gaps.mean():.2%} on average, and at most {gaps.max():.2%}"


def _case() -> tuple[Case, list[dt.date]]:
    days = [_FIRST_DAY + dt.timedelta(k) for k in range(_DAYS)]
    return load_case("new-england", CERTAIN, seed=_SEED), days


def _our_days() -> float:
    case, days = _case()
    ends = [time.perf_counter() for _ in simulate(case, "segregated", [*days], _SEED)]
    # Each day's clearing comes on the day before, so the last day has none.
    return (ends[-2] - ends[0]) / (_DAYS - 2)


def _pypsa_days() -> float:
    logging.disable()
    case, days = _case()
    network, first = _network(case), case.calendar.days[days[0]].start
    options = {"mip_rel_gap": GAP, "threads": 1, "output_flag": False}
    begun: list[float] = []
    network.optimize.optimize_with_rolling_horizon(
        network.snapshots[first : first + 24 * _DAYS + 12],
        horizon=36,
        overlap=12,
        solver_options=options,
        extra_functionality=lambda *_: begun.append(time.perf_counter()),
        progress=False,
    )
    assert network.generators_t.p.iloc[first + 24 * (_DAYS - 1)].any()
    return (begun[_DAYS - 1] - begun[1]) / (_DAYS - 2)


def _network(case: Case) -> Any:
    """The same system. PyPSA's units have one heat rate, and its stocks no worth."""
    import pypsa

    pypsa.options.general.allow_network_requests = False
    network, system = pypsa.Network(snapshots=case.calendar.times), apply_conditions(case)

    def hourly(values: Any) -> pd.Series:
        return pd.Series(values, network.snapshots)

    def profile(name: str | None) -> pd.Series:
        return hourly(case.profile(name))

    network.add("Bus", [bus.name for bus in case.buses])
    network.add("Bus", [node.name for node in case.gas_nodes], suffix=_GAS)
    for line in case.lines:
        ends = {"bus0": line.from_bus, "bus1": line.to_bus}
        network.add("Line", line.name, **ends, x=line.reactance, s_nom=line.limit_mw)
    for pipe in case.pipes:
        ends = {"bus0": pipe.from_node + _GAS, "bus1": pipe.to_node + _GAS, "p_nom": pipe.capacity}
        share, back = profile(pipe.profile), -pipe.reverse_capacity / (pipe.capacity or 1)
        network.add("Link", pipe.name, **ends, p_max_pu=share, p_min_pu=back * share)
    for load in case.loads:
        network.add("Load", load.name, bus=load.bus, p_set=load.mw * profile(load.profile))
        lost = case.settings.market.value_of_lost_load
        network.add("Generator", f"{load.name} shed", bus=load.bus, p_nom=1e5, marginal_cost=lost)
    for home in case.gas_loads:
        network.add(
            "Load", home.name, bus=home.node + _GAS, p_set=home.flow * profile(home.profile)
        )
    for well in case.gas_suppliers:
        offer = {"marginal_cost": well.price * profile(well.price_profile)}
        offer["p_max_pu"] = profile(well.profile)
        network.add("Generator", well.name, bus=well.node + _GAS, p_nom=well.max_flow, **offer)
    for farm, mw in zip(case.wind_farms, system.wind_forecast_mw, strict=True):
        network.add("Generator", farm.name, bus=farm.bus, p_nom=1, p_max_pu=hourly(mw))
    for lake in case.reservoirs:
        size = {"p_nom": lake.power_mw, "max_hours": lake.energy_mwh / lake.power_mw}
        pump = {"p_min_pu": -lake.pump_mw / lake.power_mw, "efficiency_store": lake.efficiency}
        water = {"inflow": hourly(lake.inflow_mw), "state_of_charge_initial": lake.initial_mwh}
        network.add("StorageUnit", lake.name, bus=lake.bus, **size, **pump, **water)
    for stock in (*case.fuel_tanks, *case.gas_stores):
        network.add("Bus", name := stock.name)
        network.add("Store", name, bus=name, e_nom=stock.capacity, e_initial=stock.capacity)
        network.add("Generator", name, bus=name, p_nom=stock.delivery)
    prices = {s.name: s.price * profile(s.price_profile) for s in (*case.tanks, *case.gas_stores)}
    for store in case.gas_stores:
        ends = {"bus0": store.name, "bus1": store.node + _GAS, "p_nom": store.max_withdrawal}
        network.add("Link", store.name, **ends, marginal_cost=prices[store.name])
    for unit in case.units:
        curve, name = case.curves[unit.name], unit.name
        mw, rate = curve.mw[-1], curve.per_hour[-1] / curve.mw[-1]
        running = {
            "committable": not unit.must_run,
            "p_min_pu": curve.mw[0] / mw,
            "min_up_time": unit.min_up_h,
            "min_down_time": unit.min_down_h,
            "up_time_before": 0,  # or all would have to run on the first night
            "start_up_cost": unit.startup_cost,
            "ramp_limit_up": (unit.ramp_mw or np.nan) / mw,
            "ramp_limit_down": (unit.ramp_mw or np.nan) / mw,
        }
        if unit.burns_money:
            offer = {"marginal_cost": unit.cost_per_mwh + rate * profile(unit.cost_profile)}
            offer["p_max_pu"] = profile(unit.availability_profile)
            network.add("Generator", name, bus=unit.bus, p_nom=mw, **offer, **running)
            continue
        network.add("Bus", name)
        for source in filter(None, (unit.gas_node and unit.gas_node + _GAS, unit.tank)):
            ends = {"bus0": source, "bus1": name, "p_nom": mw * rate}
            network.add("Link", f"{name} {source}", **ends, marginal_cost=prices.get(source, 0))
        ends = {"bus0": name, "bus1": unit.bus, "p_nom": mw * rate, "efficiency": 1 / rate}
        network.add("Link", name, **ends, marginal_cost=unit.cost_per_mwh / rate, **running)
    return network

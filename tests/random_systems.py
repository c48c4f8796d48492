"""Small, valid, varied coupled systems for property tests."""

import numpy as np

from ndcgem.scenarios import schema
from ndcgem.scenarios.builtin.climate import winter_calendar, winter_profiles
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.settings import Market, Settings, Wind
from tests import random_extras, random_gas, random_power, random_regions
from tests.random_draws import number, pick

SOURCE_PRESSURE = 700  # every node may take this pressure, so zero flow is always feasible


def random_case(
    seed,
    *,
    days=1,
    radial=None,
    compressors=None,
    prices_differ=None,
    congested=None,
    island=None,
    farms=None,
    consumers=None,
    dispatchable=None,
    outlying=None,
    levels=None,
    linepack=False,
    extras=False,
    region=False,
):
    """A case of `days` days. An option left at None is drawn; `farms` is a number.

    The gas network can carry its high-priority loads. Unless `congested`, it can carry everything.

    `island` leaves the last bus without lines. `outlying` adds buses with their own units, load and
    wind: "permanent" for an island, "outage" for one that a line's outage cuts off, or False.
    `consumers` adds units that consume, and `dispatchable` turns every load into one.
    `levels` adds gas zones at regional and distribution pressures. `linepack` lets pipes store gas.
    `extras` adds stores, starts by the hours off, and surprises. `region` adds capacities
    of pipes, gas stores, a shared tank, and units' hourly series.
    """
    rng = np.random.default_rng(seed)

    def option(given, chance):
        drawn = rng.random() < chance
        return drawn if given is None else given

    radial, compressors = option(radial, 0.5), option(compressors, 0.5)
    prices_differ, congested = option(prices_differ, 0.4), option(congested, 0.7)
    outlying = False if outlying is None and island is False else outlying
    island = option(island, 0.15)
    drawn_farms = rng.choice(3, p=[0.15, 0.55, 0.3])

    buses = [f"b{i}" for i in range(rng.integers(2, 6))]
    nodes = [f"n{i}" for i in range(rng.integers(3, 7))]
    units, curves = _units(rng, buses, nodes)
    capacity_mw = sum(curve[-1].mw for curve in curves)
    gas_loads = _gas_loads(rng, nodes)
    burns = [(u.gas_node, c[-1].per_hour) for u, c in zip(units, curves, strict=True) if u.gas_node]
    # What each node's pipes are sized for: all firm load, and some or all of the rest.
    cover = rng.uniform(0.15, 0.6) if congested else 1.5
    design_flow = dict.fromkeys(nodes, 20.0)
    for load in gas_loads:
        design_flow[load.node] += load.flow * (1.1 if load.priority == "high" else cover)
    for node, burn in burns:
        design_flow[node] += burn * cover
    peak_flow = sum(load.flow for load in gas_loads) + sum(burn for _, burn in burns)
    wind_farms = _farms(rng, buses, capacity_mw, drawn_farms if farms is None else farms)
    calendar = winter_calendar(days)
    case = Case(
        settings=_settings(rng, seed),
        calendar=calendar,
        profiles=_profiles(rng, calendar, wind_farms),
        buses=tuple(schema.Bus(name=bus) for bus in buses),
        lines=_lines(rng, buses[:-1] if island else buses, capacity_mw),
        units=units,
        unit_curves=tuple(point for curve in curves for point in curve),
        loads=_loads(rng, buses, capacity_mw, island),
        wind_farms=wind_farms,
        gas_suppliers=_suppliers(rng, nodes, peak_flow, prices_differ),
        gas_loads=gas_loads,
        **_gas_network(rng, design_flow, radial, compressors),
    )
    # Each addition has its own stream, so that it changes nothing else in a seed's system.
    rng = np.random.default_rng([seed, 101])
    if kind := option(outlying, 0.3):
        permanent = rng.random() < 0.5 if outlying is None else kind == "permanent"
        case = random_power.with_island(rng, case, permanent=permanent, windy=farms is None)
    rng = np.random.default_rng([seed, 102])
    if option(consumers, 0.35):
        case = random_power.with_consumers(rng, case)
    rng = np.random.default_rng([seed, 103])
    if option(dispatchable, 0.08):
        case = random_power.with_dispatchable_demand(rng, case)
    rng = np.random.default_rng([seed, 104])
    if option(levels, 0.25):
        case = random_gas.with_lower_levels(
            rng, case, radial=radial, compressors=compressors, congested=congested
        )
    rng = np.random.default_rng([seed, 105])
    if option(linepack, 0.5):
        case = random_gas.with_linepack(rng, case)
    # Surprises come last, so that anything can fail.
    for stream, wanted, addition in (
        (106, extras, random_extras.with_stores),
        (107, extras, random_extras.with_starts),
        (109, extras, random_extras.with_details),
        (110, extras, random_extras.with_reservoirs),
        (120, region, random_regions.with_capacities),
        (121, region, random_regions.with_gas_stores),
        (122, region, random_regions.with_tanks_and_series),
        (108, extras, random_extras.with_surprises),
    ):
        rng = np.random.default_rng([seed, stream])
        if option(wanted, 0.5):
            case = addition(rng, case)
    return case


def _settings(rng, seed):
    market = Market(
        gas_overtake_fee=pick(rng, [0, 0.3, 0.5, 1]),
        gas_undertake_fee=pick(rng, [0, 0.3, 0.5]),
        lookahead_h=pick(rng, [0, 6, 12]),
    )
    wind = Wind(scenarios=int(rng.integers(2, 5)), samples=40)
    return Settings(name=f"random-{seed}", preset="paper", market=market, wind=wind)


def _profiles(rng, calendar, farms):
    seed = int(rng.integers(2**31))
    weather = winter_profiles(calendar, seed)
    profiles = {"power": weather["power"], "gas": weather["gas"]}
    for i, farm in enumerate(farms):
        weather = winter_profiles(calendar, seed + i)
        profiles[farm.forecast_profile] = weather["wind_forecast"]
        if farm.actual_profile:
            profiles[farm.actual_profile] = weather["wind_actual"]
    return profiles


def _lines(rng, buses, capacity_mw):
    """A tree, and up to two more lines, which close loops or run in parallel."""
    ends = [(rng.integers(i), i) for i in range(1, len(buses))]
    if ends:
        ends += [rng.choice(len(buses), 2, replace=False) for _ in range(rng.integers(3))]
    return tuple(
        schema.Line(
            name=f"line{i}",
            from_bus=buses[a],
            to_bus=buses[b],
            reactance=number(rng, 0.05, 0.3),
            limit_mw=pick(rng, [None, capacity_mw, round(capacity_mw * rng.uniform(0.15, 0.4))]),
        )
        for i, (a, b) in enumerate(ends)
    )


def _units(rng, buses, nodes):
    """The first bus to get a unit is the last, so that an island has one."""
    count = rng.integers(3, 7)
    gfus = rng.integers(1, min(3, count - 1), endpoint=True)
    units, curves = [], []
    for i in range(count):
        name = f"unit{i}"
        if i not in (0, 1, gfus) and rng.random() < 0.3:
            units.append(units[-1].model_copy(update={"name": name}))
            curves.append([point.model_copy(update={"unit": name}) for point in curves[-1]])
            continue
        fuel = "gas" if i < gfus else pick(rng, ["coal", "oil"])
        curves.append(_curve(rng, name, fuel))
        bus = buses[-1] if i == 0 else pick(rng, buses[:-1] if i == 1 else buses)
        node = pick(rng, nodes[1:]) if fuel == "gas" else None
        units.append(_unit(rng, curves[-1], name=name, bus=bus, fuel=fuel, gas_node=node))
    return tuple(units), curves


def _curve(rng, unit, fuel):
    greatest = float(rng.integers(40, 160))
    mw = np.linspace(round(greatest * rng.uniform(0.1, 0.4)), greatest, rng.integers(2, 5)).round(1)
    rate = rng.uniform(*{"gas": (7, 11), "coal": (12, 25), "oil": (45, 90)}[fuel])
    slopes = rate * np.cumprod(rng.uniform(1.02, 1.15, len(mw) - 1))
    per_hour = np.cumsum([rate * mw[0] * rng.uniform(1, 1.4), *(slopes * np.diff(mw))]).round(2)
    return [
        schema.CurvePoint(unit=unit, mw=x, per_hour=y) for x, y in zip(mw, per_hour, strict=True)
    ]


def _unit(rng, curve, **place):
    least, greatest = curve[0].mw, curve[-1].mw
    fast_start = bool(rng.random() < 0.3)
    longest_h = 2 if fast_start else 6
    initial_h = pick(rng, [None, int(rng.integers(1, 10)), -int(rng.integers(1, 10))])
    running = initial_h is not None and initial_h > 0
    return schema.Unit(
        **place,
        ramp_mw=pick(rng, [None, round(greatest * rng.uniform(0.1, 0.8))]),
        min_up_h=int(rng.integers(1, longest_h + 1)),
        min_down_h=int(rng.integers(1, longest_h + 1)),
        startup_cost=number(rng, 0, 200 if fast_start else 1500),
        shutdown_cost=pick(rng, [0, 0, 50]),
        startup_mw=pick(rng, [None, None, (least + greatest) / 2]),
        shutdown_mw=pick(rng, [None, None, (least + greatest) / 2]),
        initial_h=initial_h,
        initial_mw=pick(rng, [None, number(rng, least, greatest)]) if running else None,
        fast_start=fast_start,
    )


def _loads(rng, buses, capacity_mw, island):
    weights = rng.uniform(0.3, 1, len(buses))
    weights[-1] *= 0.3 if island else 1
    mw = capacity_mw * rng.uniform(0.55, 0.85) * weights / weights.sum()
    return tuple(
        schema.Load(name=f"load-{bus}", bus=bus, mw=round(size, 1), profile="power")
        for bus, size in zip(buses, mw, strict=True)
    )


def _farms(rng, buses, capacity_mw, count):
    return tuple(
        schema.WindFarm(
            name=f"farm{i}",
            bus=pick(rng, buses),
            capacity_mw=round(capacity_mw * rng.uniform(0.1, 0.3)),
            forecast_profile=f"forecast{i}",
            actual_profile=pick(rng, [None, f"actual{i}"]),
        )
        for i in range(count)
    )


def _gas_loads(rng, nodes):
    return tuple(
        schema.GasLoad(
            name=f"{node}-{priority}",
            node=node,
            flow=number(rng, 100, 600),
            priority=priority,
            curtailment_cost=1000 if priority == "high" else number(rng, 3.5, 8),
            profile="gas",
        )
        for node in nodes[1:]
        for priority in ("high", "low")
        if node == nodes[-1] or rng.random() < 0.6
    )


def _suppliers(rng, nodes, peak_flow, prices_differ):
    """The first stands at the root and could serve everything; the others are small."""
    count = rng.integers(2 if prices_differ else 1, 4)
    prices = rng.permutation([2, 2.4, 2.9]) if prices_differ else [2.5] * 3
    return tuple(
        schema.GasSupplier(
            name=f"supplier{i}",
            node=pick(rng, nodes[1:]) if i else nodes[0],
            max_flow=round(peak_flow * (rng.uniform(0.05, 0.2) if i else 1.5)),
            price=prices[i],
        )
        for i in range(count)
    )


def _gas_network(rng, design_flow, radial, with_compressor):
    """A tree that just carries the design flows to its deepest node, then any loop."""
    nodes = list(design_flow)
    parent = {i: int(rng.integers(i)) for i in range(1, len(nodes))}
    lowest = rng.integers(300, 500)
    depth, flow = [0], list(design_flow.values())
    for child in parent:
        depth.append(depth[parent[child]] + 1)
    for child in reversed(parent):
        flow[parent[child]] += flow[child]
    drop = np.sqrt((SOURCE_PRESSURE**2 - lowest**2) / max(depth))
    arcs = [(nodes[parent[child]], nodes[child], flow[child]) for child in parent]
    stations = [_compressor(rng, *arcs.pop(rng.integers(len(arcs))))] if with_compressor else []
    if not radial:
        a, b = rng.choice(len(nodes), 2, replace=False)
        arcs.append((nodes[a], nodes[b], min(flow) * rng.uniform(0.2, 0.6)))
    pipes = []
    for i, (a, b, size) in enumerate(arcs):
        a, b = (b, a) if rng.random() < 0.25 else (a, b)
        pipes.append(
            schema.Pipe(name=f"pipe{i}", from_node=a, to_node=b, weymouth=round(size / drop, 4))
        )
    gas_nodes = tuple(
        schema.GasNode(
            name=node,
            min_pressure=lowest - pick(rng, [0, 0, 50]),
            max_pressure=SOURCE_PRESSURE + (pick(rng, [0, 100]) if i else 0),
        )
        for i, node in enumerate(nodes)
    )
    return {"gas_nodes": gas_nodes, "pipes": tuple(pipes), "compressors": tuple(stations)}


def _compressor(rng, inlet, outlet, flow):
    """With a power limit, it passes the design flow at ratio 1 and little more."""
    powered = {
        "k1": 0.165,
        "k2": 0.1,
        "max_power": round(0.065 * flow * rng.uniform(1.05, 1.3), 2),
        "fuel_1": 0.1,
        "fuel_2": pick(rng, [0, 1e-5]),
    }
    return schema.Compressor(
        name="station",
        from_node=inlet,
        to_node=outlet,
        min_ratio=1,
        max_ratio=number(rng, 1.1, 1.5),
        **pick(rng, [powered, powered, {"fuel_share": 0.01}]),
    )

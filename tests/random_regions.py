"""Capacity pipes, gas stores, shared tanks and hourly series, for a random system."""

from dataclasses import replace

import numpy as np

from ndcgem.scenarios import schema
from tests.random_draws import number, pick


def with_capacities(rng, case):
    """On some pipes besides their physics, or on all in place of any pressure."""
    flow = sum(load.flow for load in case.gas_loads)
    flow += 0.4 * sum(case.curves[gfu.name].per_hour[-1] for gfu in case.gfus)
    case, derating = _with_series(rng, case, "derating", [1, 1, 1, 0.7])

    def limits():
        capacity = round(flow * rng.uniform(0.6, 1.1))
        return {
            "capacity": capacity,
            "reverse_capacity": capacity,
            "profile": pick(rng, [None, derating]),
        }

    if rng.random() < 0.5:
        physics = [{}, {}, {"weymouth": None, "linepack": 0}]
        pipes = (
            pipe.model_copy(update=limits() | pick(rng, physics)) if rng.random() < 0.5 else pipe
            for pipe in case.pipes
        )
        return replace(case, pipes=tuple(pipes))
    arcs = (*case.pipes, *case.compressors, *case.regulators)
    return replace(
        case,
        gas_nodes=tuple(schema.GasNode(name=node.name) for node in case.gas_nodes),
        pipes=tuple(
            schema.Pipe(name=a.name, from_node=a.from_node, to_node=a.to_node, **limits())
            for a in arcs
        ),
        compressors=(),
        regulators=(),
    )


def with_gas_stores(rng, case):
    case, cargoes = _with_series(rng, case, "cargoes", [0, 0, 0, 4])
    main_line = [node.name for node in case.gas_nodes if node.name.startswith("n")]

    def store(name):
        rate = round(rng.uniform(50, 300))
        capacity = rate * pick(rng, [3, 12, 100])
        return schema.GasStore(
            name=name,
            node=pick(rng, main_line),
            capacity=capacity,
            initial=pick(rng, [None, 0, capacity / 2]),
            max_withdrawal=rate,
            max_injection=rate * pick(rng, [0, 0.5]),
            price=pick(rng, [2.5, 4, 9]),
            **pick(rng, [{}, {"delivery": rate / 5, "delivery_profile": cargoes}]),
        )

    return replace(case, gas_stores=tuple(store(f"lng{k}") for k in range(rng.integers(1, 3))))


def with_tanks_and_series(rng, case):
    case, price = _with_series(rng, case, "fuel price", [0.9, 1, 1.3])
    case, derating = _with_series(rng, case, "in service", [1, 1, 1, 1, 0.7, 0])
    rate = max(float(curve.per_hour[-1]) for curve in case.curves.values())
    tank = schema.FuelTank(
        name="depot",
        price=number(rng, 1, 4),
        price_profile=price,
        capacity=40 * rate,
        initial=rate * pick(rng, [0, 6, 40]),
        delivery=rate * pick(rng, [0, 0.1]),
    )

    def changed(unit):
        curve = case.curves[unit.name]
        if curve.mw[0] < 0:
            return unit
        options = [{}, {"availability_profile": derating}]
        if unit.backup_price is None:
            options.append({"tank": tank.name})
        if unit.burns_money:
            options.append({"cost_profile": price})
        return unit.model_copy(update=pick(rng, options))

    return replace(case, fuel_tanks=(tank,), units=tuple(map(changed, case.units)))


def _with_series(rng, case, name, values):
    """It changes every six hours."""
    series = np.repeat(rng.choice(values, len(case.calendar.times) // 6), 6).astype(float)
    return replace(case, profiles=dict(case.profiles) | {name: series}), name

"""Gas buses, as a gas network in which only capacities limit the flow."""

import math
from collections.abc import Collection
from itertools import pairwise
from typing import Any

import numpy as np

from ndcgem.scenarios.case import Curve
from ndcgem.scenarios.importers.power.profiled import Profiled
from ndcgem.scenarios.importers.power.pypsa.asset import Asset
from ndcgem.scenarios.importers.power.pypsa.source import Source
from ndcgem.scenarios.importers.rows import build
from ndcgem.scenarios.schema import Compressor, GasLoad, GasNode, GasStore, GasSupplier, Pipe


def gas_tables(
    source: Source, nodes: Collection[str], profiled: Profiled, full_burn: float, value: float
) -> dict[str, Any]:
    """`value` is that of a MWh to the gas loads."""

    def here(kind: str) -> list[Asset]:
        return [asset for asset in source.assets(kind) if asset.bus() in nodes]

    loads = tuple(_load(load, profiled, value) for load in here("Load"))
    links = [k for k in source.assets("Link") if k.bus("bus0") in nodes and k.bus("bus1") in nodes]
    lossy = tuple(_compressor(link) for link in links if _is_lossy(link))
    most_loss = min(math.prod(1 + arc.fuel_share for arc in lossy), 100)
    plenty = 2 * most_loss * (full_burn + sum(load.flow for load in loads))
    source.notes.assume("Gas counts in MWh, and its buses have no pressure to limit it", *nodes)
    compressed = {node for arc in lossy for node in (arc.from_node, arc.to_node)}
    pressures: dict[str, Any] = {"min_pressure": 1, "max_pressure": 2}
    stores = [_store(store, plenty) for store in here("Store")]
    return {
        "gas_nodes": tuple(
            GasNode(name=n, **(pressures if n in compressed else {})) for n in nodes
        ),
        "gas_loads": loads,
        "gas_suppliers": (
            *(s for generator in here("Generator") for s in _offers(generator, profiled, plenty)),
            *(store for store in stores if isinstance(store, GasSupplier)),
        ),
        "gas_stores": tuple(store for store in stores if isinstance(store, GasStore)),
        "pipes": tuple(_pipe(link, profiled, plenty) for link in links if not _is_lossy(link)),
        "compressors": lossy,
    }


def is_stock(store: Asset) -> bool:
    """Whether it has fuel to give, and need not take it back."""
    may_empty = store.peek.number("e_initial") > 0 or store.peek.number("e_min_pu") < 0
    return may_empty and not store.peek.number("e_cyclic")


def _load(load: Asset, profiled: Profiled, value: float) -> GasLoad:
    flow, profile = profiled.sized(f"{load.name}_load", -load.number("sign") * load.hourly("p_set"))
    load.notes.assume("A load on a gas bus has high priority", load.name)
    fields = {"flow": flow, "profile": profile, "priority": "high", "curtailment_cost": value}
    return build(GasLoad, load.where, name=load.name, node=load.bus(), **fields)


def _offers(generator: Asset, profiled: Profiled, plenty: float) -> list[GasSupplier]:
    """One for each step of its price."""
    size = generator.size if np.isfinite(generator.size) else None
    shares = generator.hourly("p_max_pu")
    limit = plenty * (shares > 0) if size is None else size * shares
    curve = generator.peek.breakpoints("marginal_cost")
    if size and curve and not curve[0][0] and (np.diff(Curve(*curve).slopes) > -1e-9).all():
        generator.used.add("marginal_cost")
        ends, prices = size * curve[0], Curve(*curve).slopes
        steps = [
            (f"{generator.name}_{k + 1}", limit.clip(low, high) - low, np.full(len(limit), price))
            for k, ((low, high), price) in enumerate(zip(pairwise(ends), prices, strict=True))
        ]
    else:
        steps = [(generator.name, limit, generator.hourly("marginal_cost"))]
    offers = []
    for name, flows, prices in steps:
        max_flow, profile = profiled.sized(f"{name}_available", flows.clip(max=plenty))
        price, price_profile = profiled.sized(f"{name}_price", prices)
        fields = {"max_flow": max_flow, "profile": profile, "price_profile": price_profile}
        fields |= {"name": name, "node": generator.bus(), "price": price}
        offers.append(build(GasSupplier, generator.where, **fields))
    return offers


def _store(store: Asset, plenty: float) -> GasStore | GasSupplier | None:
    fields = {"name": store.name, "node": store.bus(), "price": store.number("marginal_cost")}
    least, most = store.number("e_min_pu"), store.number("e_max_pu")
    if np.isinf(store.size) and least < 0 and is_stock(store):
        store.notes.assume("A store of gas without a bottom is a supplier", store.name)
        return build(GasSupplier, store.where, **fields, max_flow=plenty)
    initial, size = store.number("e_initial"), store.size
    if np.isinf(size):
        size, least, most = initial + plenty * len(store.snapshot_of_hour), 0, 1
    held = initial - least * size
    if store.number("e_cyclic"):
        store.notes.leave_out(
            "A cyclic gas store's choice of its first level: it is empty", store.name
        )
        held = 0
    if not (capacity := size * (most - least)):
        store.leave_out("Assets of size 0")
        return None
    rates = {"max_withdrawal": min(plenty, capacity), "max_injection": capacity}
    return build(GasStore, store.where, **fields, **rates, capacity=capacity, initial=held)


def _is_lossy(link: Asset) -> bool:
    return 0.5 < link.peek.number("efficiency") < 1 and link.peek.number("p_min_pu") >= 0


def _ends(link: Asset) -> dict[str, Any]:
    return {"name": link.name, "from_node": link.bus("bus0"), "to_node": link.bus("bus1")}


def _pipe(link: Asset, profiled: Profiled, plenty: float) -> Pipe:
    least, most = link.limits(plenty)
    if (least > 0).any() or (most < 0).any():
        link.notes.leave_out("A least flow on a gas link", link.name)
    ways = np.array([most, -least]).clip(0)
    capacities = ways.max(axis=1)
    share = ways[capacities.argmax()] / (capacities.max() or 1)
    if not np.allclose(ways, np.outer(capacities, share)):
        link.notes.leave_out("A gas link's smaller limit's own changes in time", link.name)
    _, profile = profiled.sized(f"{link.name}_capacity", share)
    limits = {"capacity": capacities[0], "reverse_capacity": capacities[1], "profile": profile}
    return build(Pipe, link.where, **_ends(link), **limits)


def _compressor(link: Asset) -> Compressor:
    link.notes.assume("A gas link with losses is a compressor that burns them", link.name)
    kept, most = link.number("efficiency"), link.number("p_max_pu")
    flow = link.size * most * kept if most else 0
    fields = {"fuel_share": 1 / kept - 1, "max_flow": flow if np.isfinite(flow) else None}
    return build(Compressor, link.where, **_ends(link), min_ratio=0.5, max_ratio=2, **fields)

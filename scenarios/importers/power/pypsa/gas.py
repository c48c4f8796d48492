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
from ndcgem.scenarios.schema import Compressor, GasLoad, GasNode, GasSupplier, Regulator, Valve


def gas_tables(
    source: Source, nodes: Collection[str], profiled: Profiled, full_burn: float, value: float
) -> dict[str, Any]:
    """`value` is that of a MWh to the gas loads."""

    def here(kind: str) -> list[Asset]:
        return [asset for asset in source.assets(kind) if asset.bus() in nodes]

    loads = tuple(_load(load, profiled, value) for load in here("Load"))
    links = [k for k in source.assets("Link") if k.bus("bus0") in nodes and k.bus("bus1") in nodes]
    arcs = list(map(_arc, links))
    lossy = tuple(arc for arc in arcs if isinstance(arc, Compressor))
    most_loss = min(math.prod(1 + arc.fuel_share for arc in lossy), 100)
    plenty = 2 * most_loss * (full_burn + sum(load.flow for load in loads))
    source.notes.assume("Gas counts in MWh, and its buses have no pressure to limit it", *nodes)
    return {
        "gas_nodes": tuple(GasNode(name=name, min_pressure=1, max_pressure=2) for name in nodes),
        "gas_loads": loads,
        "gas_suppliers": (
            *(s for generator in here("Generator") for s in _offers(generator, profiled, plenty)),
            *(s for store in here("Store") for s in _stock(store, plenty)),
        ),
        "valves": tuple(arc for arc in arcs if isinstance(arc, Valve)),
        "regulators": tuple(arc for arc in arcs if isinstance(arc, Regulator)),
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


def _stock(store: Asset, plenty: float) -> list[GasSupplier]:
    if not is_stock(store):
        store.leave_out("Gas storage that starts empty or is cyclic")
        return []
    price = store.number("marginal_cost")
    store.leave_out("The size of a store of gas, which is a supplier without limit")
    fields = {"max_flow": plenty, "price": price}
    return [build(GasSupplier, store.where, name=store.name, node=store.bus(), **fields)]


def _arc(link: Asset) -> Valve | Regulator | Compressor:
    least, most = link.number("p_min_pu"), link.number("p_max_pu")
    if least not in (0, -most):
        link.notes.leave_out("A gas link's p_min_pu, but for its sign", link.name)
    flow = link.size * most if most else 0
    ends = {"name": link.name, "from_node": link.bus("bus0"), "to_node": link.bus("bus1")}
    limit = flow if np.isfinite(flow) else None
    if least < 0:
        return build(Valve, link.where, **ends, max_flow=limit)
    if 0.5 < link.peek.number("efficiency") < 1:
        link.notes.assume("A gas link with losses is a compressor that burns them", link.name)
        kept, ratios = link.number("efficiency"), {"min_ratio": 0.5, "max_ratio": 2}
        fields = {"fuel_share": 1 / kept - 1, "max_flow": limit and limit * kept}
        return build(Compressor, link.where, **ends, **ratios, **fields)
    return build(Regulator, link.where, **ends, max_flow=limit)

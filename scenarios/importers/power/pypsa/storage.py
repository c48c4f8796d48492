"""Storage units, and stores with their charging links, as batteries and reservoirs."""

from typing import Any

import numpy as np

from ndcgem.scenarios.importers.power.profiled import Profiled
from ndcgem.scenarios.importers.power.pypsa.asset import Asset
from ndcgem.scenarios.importers.rows import build
from ndcgem.scenarios.schema import Battery, Reservoir

PowerStore = Battery | Reservoir


def of_storage_unit(unit: Asset, plenty_mwh: float, profiled: Profiled) -> PowerStore:
    hours, giving = unit.number("max_hours"), unit.number("efficiency_dispatch")
    nominal = _size(unit, plenty_mwh / min(hours or 1, 1))
    inflow_mw, profile = profiled.sized(f"{unit.name}_inflow", giving * unit.hourly("inflow"))
    return _store(
        unit,
        unit.bus(),
        powers_mw=(-nominal * unit.number("p_min_pu"), nominal * unit.number("p_max_pu")),
        efficiencies=(unit.number("efficiency_store"), giving),
        size=nominal * hours,
        opening=("state_of_charge_initial", "cyclic_state_of_charge"),
        cost_per_mwh=max(unit.number("marginal_cost"), 0),
        **({"inflow_mw": inflow_mw, "inflow_profile": profile} if inflow_mw else {}),
    )


def of_store(store: Asset, links: tuple[Asset, Asset] | None, plenty_mwh: float) -> PowerStore:
    """On a bus of the grid, or behind a link that charges it and one that discharges it."""
    size, opening = _size(store, plenty_mwh), ("e_initial", "e_cyclic")
    if links is None:
        return _store(store, store.bus(), (size, size), (1, 1), size, opening)
    taking, giving = (link.number("efficiency") for link in links)
    take_mw, give_mw = (_size(link, plenty_mwh) * link.number("p_max_pu") for link in links)
    store.notes.assume("A store and its two links are one", store.name)
    powers_mw = min(take_mw, size / (taking or 1)), giving * min(give_mw, size)
    return _store(store, links[0].bus("bus0"), powers_mw, (taking, giving), size, opening)


def _size(asset: Asset, plenty: float) -> float:
    if np.isfinite(asset.size):
        return asset.size
    asset.notes.assume("Storage without a limit holds twice the peak load of all hours", asset.name)
    return plenty


def _store(
    asset: Asset,
    bus: str,
    powers_mw: tuple[float, float],
    efficiencies: tuple[float, float],
    size: float,
    opening: tuple[str, str],
    cost_per_mwh: float = 0,
    **inflow: Any,
) -> PowerStore:
    """A case counts a stock as the electricity that it would give. `opening` names the attributes
    of the first level, and of being cyclic."""
    (take_mw, give_mw), (taking, giving) = powers_mw, efficiencies
    initial, is_cyclic = map(asset.number, opening)
    if is_cyclic:
        asset.notes.assume("Cyclic storage is so in `clear`. A run starts it half full", asset.name)
    takes = take_mw > 0 and taking > 0
    fields: dict[str, Any] = {
        "name": asset.name,
        "bus": bus,
        "power_mw": give_mw,
        "energy_mwh": size * giving,
        "efficiency": taking * giving if takes else 1,
        "initial_mwh": (size / 2 if is_cyclic else initial) * giving,
        "cyclic": bool(is_cyclic),
        "cost_per_mwh": cost_per_mwh,
    }
    if takes and np.isclose(take_mw, give_mw) and not inflow:
        return build(Battery, asset.where, **fields)
    asset.notes.assume("Storage with inflow, or with two unlike limits, is a reservoir", asset.name)
    return build(Reservoir, asset.where, **fields, **inflow, pump_mw=take_mw * takes)

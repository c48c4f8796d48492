"""Storage units, and stores with their charging links, as batteries."""

import numpy as np

from ndcgem.scenarios.importers.power.pypsa.asset import Asset
from ndcgem.scenarios.importers.rows import build
from ndcgem.scenarios.schema import Battery


def of_storage_unit(unit: Asset, plenty_mwh: float) -> Battery:
    hours, giving = unit.number("max_hours"), unit.number("efficiency_dispatch")
    nominal = _size(unit, plenty_mwh / min(hours or 1, 1))
    return _battery(
        unit,
        unit.bus(),
        powers_mw=(-nominal * unit.number("p_min_pu"), nominal * unit.number("p_max_pu")),
        efficiencies=(unit.number("efficiency_store"), giving),
        size=nominal * hours,
        initial=_initial(unit, "state_of_charge_initial", "cyclic_state_of_charge"),
    )


def of_store(store: Asset, links: tuple[Asset, Asset] | None, plenty_mwh: float) -> Battery:
    """On a bus of the grid, or behind a link that charges it and one that discharges it."""
    size, initial = _size(store, plenty_mwh), _initial(store, "e_initial", "e_cyclic")
    if links is None:
        return _battery(store, store.bus(), (size, size), (1, 1), size, initial)
    taking, giving = (link.number("efficiency") for link in links)
    take_mw, give_mw = (_size(link, plenty_mwh) * link.number("p_max_pu") for link in links)
    store.notes.assume("A store and its two links are a battery", store.name)
    powers_mw = min(take_mw, size / (taking or 1)), giving * min(give_mw, size)
    return _battery(store, links[0].bus("bus0"), powers_mw, (taking, giving), size, initial)


def _size(asset: Asset, plenty: float) -> float:
    if np.isfinite(asset.size):
        return asset.size
    asset.notes.assume("Storage without a limit holds twice the peak load of all hours", asset.name)
    return plenty


def _initial(asset: Asset, level: str, cyclic: str) -> float:
    initial = asset.number(level)
    if not asset.number(cyclic):
        return initial
    asset.notes.leave_out("Cyclic storage: it starts empty instead", asset.name)
    return 0


def _battery(
    asset: Asset,
    bus: str,
    powers_mw: tuple[float, float],
    efficiencies: tuple[float, float],
    size: float,
    initial: float,
) -> Battery:
    """A battery counts its charge as the electricity that it would give."""
    (take_mw, give_mw), (taking, giving) = powers_mw, efficiencies
    if take_mw > 0 and not np.isclose(take_mw, give_mw):
        asset.notes.leave_out("A limit on charging unlike that on discharging", asset.name)
    if take_mw <= 0:
        asset.notes.assume("Storage that cannot charge loses all that it takes", asset.name)
    return build(
        Battery,
        asset.where,
        name=asset.name,
        bus=bus,
        power_mw=give_mw,
        energy_mwh=size * giving,
        efficiency=taking * giving if take_mw > 0 else 1e-6,
        initial_mwh=initial * giving,
    )

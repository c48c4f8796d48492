"""Joins a power and a gas network, and turns linked units into gas-fired units."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ndcgem.scenarios.case import Case, Curve
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.importers.curves import convex_points, linearise
from ndcgem.scenarios.importers.notes import Notes
from ndcgem.scenarios.importers.options import Options
from ndcgem.scenarios.importers.parts import (
    MJ_PER_MMBTU,
    MJ_PER_MWH,
    Delivery,
    GasPart,
    Link,
    PowerPart,
)

_GAS_TABLES = ("gas_nodes", "pipes", "valves", "regulators", "compressors", "gas_suppliers")


def couple(
    power: PowerPart, gas: GasPart, links: Sequence[Link], options: Options, notes: Notes
) -> Case:
    power = _without_cut_off_units(power, links, notes)
    linked = _by_unit(power, links, notes)
    points = [point for point in power.case.unit_curves if point.unit not in linked]
    full_burn: dict[Delivery, float] = defaultdict(float)
    for link in linked.values():
        burn = _burn(link, power, gas, options, notes)
        if link.delivery:
            full_burn[link.delivery] += burn.per_hour[-1]
        if burn.per_hour[-1] * gas.mj_per_unit < burn.mw[-1] * MJ_PER_MWH:
            notes.assume("An efficiency above 100% is kept, as the files give it", link.unit)
        points += convex_points(link.unit, burn, link.where, notes)
        notes.assume("A linked unit pays for gas instead of its cost curve; starts cost money")
    if unlinked := [u.name for u in power.case.units if u.fuel == "gas" and u.name not in linked]:
        notes.assume("A gas unit that is not linked buys its fuel outside the network", *unlinked)
    if not linked:
        notes.assume("No unit is linked (--link), so the two networks do not meet")
    notes.leave_out_any(
        "A linked delivery's greatest withdrawal, which its units may exceed",
        [delivery.load for delivery, flow in full_burn.items() if flow > delivery.most_per_hour],
    )
    replaced = {delivery.load for delivery in full_burn}
    if dropped := [load.name for load in gas.case.gas_loads if load.name in replaced]:
        notes.assume("A linked delivery is its units' burn, and no longer a gas load", *dropped)
    units = tuple(
        unit.model_copy(update={"gas_node": linked[unit.name].node, "fuel": "gas"})
        if unit.name in linked
        else unit
        for unit in power.case.units
    )
    name = f"{power.case.settings.name} + {gas.case.settings.name}"
    of_power = {key: getattr(power.case.settings, key) for key in ("market", "system", "solver")}
    return replace(
        power.case,
        settings=gas.case.settings.model_copy(update={"name": name, **of_power}),
        units=units,
        unit_curves=tuple(points),
        gas_loads=tuple(load for load in gas.case.gas_loads if load.name not in replaced),
        **{table: getattr(gas.case, table) for table in _GAS_TABLES},
    )


def _without_cut_off_units(power: PowerPart, links: Sequence[Link], notes: Notes) -> PowerPart:
    """As in GasPowerModels, a link out of service takes its generator with it."""
    case, cut_off = power.case, {link.unit for link in links if link.node is None}
    if not (names := [unit.name for unit in case.units if unit.name in cut_off]):
        return power
    notes.leave_out("Generators whose link is out of service", *names)
    units = tuple(unit for unit in case.units if unit.name not in cut_off)
    points = tuple(point for point in case.unit_curves if point.unit not in cut_off)
    return replace(power, case=replace(case, units=units, unit_curves=points))


def _by_unit(power: PowerPart, links: Sequence[Link], notes: Notes) -> dict[str, Link]:
    linked: dict[str, Link] = {}
    fuels = {unit.name: unit.fuel for unit in power.case.units}
    for link in links:
        if link.unit in linked:
            raise InputError(f"{link.where}: {link.unit!r} is linked twice")
        if link.unit not in fuels:
            notes.leave_out("Links of generators that are not units in service", link.unit)
            continue
        if fuels[link.unit] not in (None, "gas"):
            notes.assume("A linked unit burns gas, though its source names another fuel", link.unit)
        linked[link.unit] = link
    return linked


def _burn(link: Link, power: PowerPart, gas: GasPart, options: Options, notes: Notes) -> Curve:
    """Gas per hour, from the best account of the unit's heat that there is."""
    cost = power.case.curves[link.unit]
    if link.heat_j_per_s is not None:
        watts = linearise(link.heat_j_per_s, cost.mw[0], cost.mw[-1], cost.mw[-1])
        mw, mj = watts.mw, watts.per_hour * MJ_PER_MWH / 1e6
    elif heat := power.heat_mmbtu.get(link.unit):
        mw, mj = heat.mw, heat.per_hour * MJ_PER_MMBTU
    elif options.heat_rate is not None:
        notes.assume(f"A linked unit burns {options.heat_rate:g} MMBtu/MWh", link.unit)
        mw, mj = cost.mw, cost.mw * options.heat_rate * MJ_PER_MMBTU
    else:
        price = min((supplier.price for supplier in gas.case.gas_suppliers), default=0)
        if price <= 0 or cost.per_hour[-1] <= 0 or cost.mw[-1] <= 0:
            raise InputError(f"{link.where}: {link.unit!r} has no heat rate; give --heat-rate")
        mw, mj = cost.mw, cost.per_hour / price * gas.mj_per_unit
        notes.assume(
            "With no heat rate (--heat-rate), a linked unit's cost is all gas at the lowest price",
            f"{link.unit} ({mj[-1] / mw[-1] / MJ_PER_MMBTU:.3g} MMBtu/MWh)",
        )
    if mj.min() < 0:
        raise InputError(f"{link.where}: {link.unit!r} would burn a negative amount of gas")
    return Curve(mw, mj / gas.mj_per_unit)

"""The one formula that measures every market, at true values whatever was bid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ndcgem.clearing.bids import GasBids
from ndcgem.clearing.schedules import Clearing, GasSchedule
from ndcgem.clearing.unit_state import UnitState
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Bools, Floats, Ints
from ndcgem.scenarios.refilling import linepack_price
from ndcgem.scenarios.surprises import Surprises, share_left
from ndcgem.scenarios.system import System, lowest_price
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Costs:
    """Arrays are [who bears it, hour]."""

    start_cost: Floats
    fuel_cost: Floats
    farm_cost: Floats
    gas_cost: Floats
    stored_gas: Floats  # [hour]: what the pipes gain is worth
    stored_power: Floats  # and what each battery gains
    deviation_cost: Floats  # [hour]
    lost_load_cost: Floats  # by bus
    curtailment_cost: Floats
    emissions_t: Floats

    @property
    def totals(self) -> dict[str, float]:
        totals = {name: float(cost.sum()) for name, cost in vars(self).items()}
        totals["gas_cost"] -= totals.pop("stored_gas")
        totals["fuel_cost"] += totals.pop("farm_cost") - totals.pop("stored_power")
        emissions_t = totals.pop("emissions_t")
        return totals | {"realised_cost": sum(totals.values()), "emissions_t": emissions_t}


def realised_costs(
    system: System,
    day: ClearedDay,
    actual: ActualDay,
    midnight: Sequence[UnitState],
) -> Costs:
    injection = actual.injection
    lost_mw = actual.shed_mw + actual.spill_mw
    packed = np.array([state.packed for state in actual.states])
    overtake = (injection - day.gas.contract).sum(axis=ELEMENTS) - packed
    overtake[np.abs(overtake) <= _ROUNDING * injection.sum(axis=ELEMENTS)] = 0
    farm_cost = np.array([farm.cost_per_mwh for farm in system.case.wind_farms], dtype=float)
    return Costs(
        start_cost=_switching(system, midnight, actual.on),
        fuel_cost=_running(system, actual.on, actual.output_mw) + _backup(system, actual.backup),
        farm_cost=farm_cost[:, None] * actual.wind_mw,
        gas_cost=injection * system.supply_price[:, day.hours],
        stored_gas=packed
        * linepack_price(system.supply_price[:, day.hours], system.refilling_supplier),
        stored_power=charge_credit(system, actual.battery_mw),
        deviation_cost=_deviation(system, overtake),
        lost_load_cost=system.case.settings.market.value_of_lost_load * lost_mw,
        curtailment_cost=_curtailment(system, actual.gas_bids, day.gas, actual.served),
        emissions_t=_emissions(system, midnight, actual),
    )


def expected_cost(
    system: System,
    midnight: Sequence[UnitState],
    hours: range,
    clearing: Clearing,
    bids: GasBids,
    gas: GasSchedule,
    offered_premium: Floats,
    foreseen: Surprises | None,
) -> Floats:
    """[hour]. `offered_premium` is what each scenario's gas costs above the lowest offer."""
    settings, on, outlook = system.case.settings, clearing.power.on, clearing.outlook
    overtake = (outlook.burn - gas.contracted).sum(axis=ELEMENTS)
    if outlook.gas_error is not None:
        overtake += outlook.gas_error
    left = share_left(foreseen.failures if foreseen else (), system.case, "gas_suppliers", hours)
    true_price = system.supply_price[:, hours]
    lowest = lowest_price(true_price, system.supply_limit[:, hours] * left > 0)
    true_premium = offered_premium / (1 + settings.agents.supplier_markup)
    if any(row.name in system.case.bidder_keys for row in system.case.gas_suppliers):
        # The scenarios' suppliers are not known, so the contract's stand for them.
        true_premium = ((true_price - lowest) * gas.contract).sum(axis=ELEMENTS)
    running = [_running(system, on, output_mw) for output_mw in outlook.output_mw]
    by_scenario = (
        np.sum(running, axis=ELEMENTS)
        + (0 if outlook.farm_cost is None else outlook.farm_cost)
        + (gas.contract.sum(axis=ELEMENTS) + overtake) * lowest
        + true_premium
        + _deviation(system, overtake)
        + settings.market.value_of_lost_load * outlook.lost_mw
    )
    firm = np.vstack(
        [
            _switching(system, midnight, on),
            _curtailment(system, bids, gas, gas.served),
            _backup(system, clearing.power.stores.expected_backup),
        ]
    )
    return firm.sum(axis=ELEMENTS) + outlook.probability @ by_scenario


def charge_credit(system: System, battery_mw: Floats) -> Floats:
    """[battery, hour]: what it would ordinarily cost to put back what each gained."""
    efficiency = np.reshape([row.efficiency for row in system.case.batteries], (-1, 1))
    taken_mw = -np.where(battery_mw < 0, battery_mw, battery_mw / efficiency)
    return taken_mw * system.off_peak_price if taken_mw.size else taken_mw


def curtailed(bids: GasBids, gas: GasSchedule, served: Floats) -> Floats:
    short = bids.demand + gas.shifted - served
    return np.where(short > _ROUNDING * np.abs(bids.demand), short, 0)


def curtailed_ahead(day: ClearedDay, actual: ActualDay) -> Floats:
    """What a surprise takes from a load, the market did not."""
    cut = curtailed(actual.gas_bids, day.gas, actual.served)
    if not actual.surprises:
        return cut
    return np.minimum(cut, curtailed(day.gas_bids, day.gas, day.gas.served))


def unserved(bids: GasBids, gas: GasSchedule, served: Floats) -> Floats:
    """What was curtailed, or not bid for."""
    return curtailed(bids, gas, served) + bids.forgone


def _changes(midnight: Sequence[UnitState], on: Bools) -> Ints:
    """1 for a start, and -1 for a stop."""
    was_on = [
        first if s.hours is None else s.on for s, first in zip(midnight, on[:, 0], strict=True)
    ]
    return np.diff(on.astype(int), prepend=np.reshape(was_on, (-1, 1)), axis=HOURS).astype(int)


def _switching(system: System, midnight: Sequence[UnitState], on: Bools) -> Floats:
    units, change = system.case.units, _changes(midnight, on)
    cost = np.zeros(on.shape)
    for g, t in np.argwhere(change).tolist():
        unit, ran = units[g], np.flatnonzero(on[g, :t])
        if change[g, t] < 0:
            cost[g, t] = unit.shutdown_cost
            continue
        # One that is off in a free first hour has long been so.
        off_h = t - 1 - ran[-1] if len(ran) else t - min(midnight[g].hours or -np.inf, 0)
        cost[g, t] = unit.startup_cost + unit.startup_fuel * (unit.gas_node is None)
        cost[g, t] += sum(extra for hours, extra in unit.cooling if off_h >= hours)
    return cost


def _by_unit(system: System, of_gfus: Floats) -> Floats:
    spread = np.zeros((len(system.case.units), of_gfus.shape[HOURS]))
    spread[[unit.gas_node is not None for unit in system.case.units]] = of_gfus
    return spread


def _backup(system: System, backup: Floats) -> Floats:
    return _by_unit(system, backup_price(system) * backup)


def backup_price(system: System) -> Floats:
    """[GFU, 1]."""
    return np.reshape([gfu.backup_price or 0.0 for gfu in system.case.gfus], (-1, 1))


def _emissions(system: System, midnight: Sequence[UnitState], actual: ActualDay) -> Floats:
    factors, case = system.emissions, system.case
    emissions_t = factors.per_mwh[:, None] * np.maximum(actual.output_mw, 0)
    emissions_t += factors.per_backup[:, None] * _by_unit(system, actual.backup)
    if factors.per_fuel.any():
        starts = _changes(midnight, actual.on) > 0
        for g, unit in enumerate(case.units):
            running = case.curves[unit.name].at(actual.output_mw[g]) * actual.on[g]
            emissions_t[g] += factors.per_fuel[g] * (running + unit.startup_fuel * starts[g])
    return emissions_t


def _running(system: System, on: Bools, output_mw: Floats) -> Floats:
    """A GFU's gas is counted where it is injected."""
    case, cost = system.case, np.zeros(on.shape)
    for g, unit in enumerate(case.units):
        cost[g] = unit.cost_per_hour + unit.cost_per_mwh * output_mw[g]
        if unit.gas_node is None:
            cost[g] += case.curves[unit.name].at(output_mw[g])
    return cost * on


def _deviation(system: System, overtake: Floats) -> Floats:
    """A day's net is spread evenly over its hours."""
    market = system.case.settings.market
    if market.gas_balancing == "daily":
        overtake = np.broadcast_to(overtake.mean(axis=HOURS, keepdims=True), overtake.shape)
    return np.maximum(market.gas_overtake_fee * overtake, -market.gas_undertake_fee * overtake)


def _curtailment(system: System, bids: GasBids, gas: GasSchedule, served: Floats) -> Floats:
    value = np.array([load.curtailment_cost for load in system.gas_loads])
    shifting = system.case.settings.rules.gas_shift_cost * np.maximum(-gas.shifted, 0)
    return value[:, None] * unserved(bids, gas, served) + shifting

"""The one formula that measures every market, at true values whatever was bid."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ndcgem.clearing.bids import GasBids, PowerBids
from ndcgem.clearing.resources.base import Positions, Spent
from ndcgem.clearing.resources.stage import Opening
from ndcgem.clearing.schedules import Clearing, GasSchedule
from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import ELEMENTS, Floats
from ndcgem.scenarios.surprises import Surprises, share_left
from ndcgem.scenarios.system import System, lowest_price
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay
from ndcgem.simulator.simulation.imbalance import deviation_cost
from ndcgem.simulator.simulation.register import Register

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Costs:
    """Arrays are [who bears it, hour]."""

    # By party.
    start_cost: Floats
    fuel_cost: Floats
    stock_credit: Floats
    emissions_t: Floats
    counted_on: Floats  # no cost: what its offers took the rules to pay

    gas_cost: Floats  # by seller of gas
    stored_gas: Floats  # [hour]: what the pipes gain is worth
    deviation_cost: Floats  # [hour]
    lost_load_cost: Floats  # by bus
    curtailment_cost: Floats

    @property
    def totals(self) -> dict[str, float]:
        totals = {name: float(cost.sum()) for name, cost in vars(self).items()}
        totals["gas_cost"] -= totals.pop("stored_gas")
        totals["fuel_cost"] -= totals.pop("stock_credit")
        emissions_t, _ = totals.pop("emissions_t"), totals.pop("counted_on")
        return totals | {"realised_cost": sum(totals.values()), "emissions_t": emissions_t}


def realised_costs(who: Register, day: ClearedDay, actual: ActualDay, midnight: Opening) -> Costs:
    system, injection = who.system, actual.injection
    by_party = {each.name: np.zeros((len(who.names), len(day.hours))) for each in fields(Spent)}
    counted_on = np.zeros((len(who.names), len(day.hours)))
    for kind in who.terms.resources:
        position, parties = actual.positions[kind.table], who.of_kind[kind.table]
        for name, hourly in vars(kind.spent(position, day.power_bids, midnight)).items():
            by_party[name][parties] += hourly
        counted_on[parties] += kind.counted_on(position, day.power_bids, midnight)
    lost_mw = actual.shed_mw + actual.spill_mw
    packed = np.array([state.packed for state in actual.states])
    worth = system.refilling(system.supply_price[:, day.hours]) if system.refilling else 0
    return Costs(
        **by_party,
        counted_on=counted_on,
        gas_cost=_sold_on_balance(day.gas_bids, injection, actual.served)
        * system.seller_price[:, day.hours],
        stored_gas=packed * worth,
        deviation_cost=actual.deviation_cost,
        lost_load_cost=system.case.settings.market.value_of_lost_load * lost_mw,
        curtailment_cost=_curtailment(system, actual.gas_bids, day.gas, actual.served),
    )


def spent_in_all(terms: Terms, scenarios: Positions, power: PowerBids, midnight: Opening) -> Spent:
    """[scenario, hour]."""
    totals: dict[str, Any] = {each.name: 0.0 for each in fields(Spent)}
    for kind in terms.resources:
        position = scenarios[kind.table]
        for name, hourly in vars(kind.spent(position, power, midnight)).items():
            totals[name] += np.broadcast_to(hourly, position.mw.shape).sum(axis=ELEMENTS)
    return Spent(**totals)


def expected_cost(
    system: System,
    equipment_cost: Floats | float,
    hours: range,
    clearing: Clearing,
    bids: GasBids,
    gas: GasSchedule,
    offered_premium: Floats,
    foreseen: Surprises | None,
) -> Floats:
    """[hour]. `offered_premium` is what each scenario's gas costs above the lowest offer."""
    settings, by_scenario = system.case.settings, clearing.by_scenario
    overtake = (by_scenario.burn - gas.contracted).sum(axis=ELEMENTS)
    if by_scenario.gas_error is not None:
        overtake += by_scenario.gas_error
    left = share_left(foreseen.failures if foreseen else (), system.case, "gas_suppliers", hours)
    true_price, contract = system.seller_price[:, hours], bids.by_seller(gas.contract)
    has_gas = np.vstack(
        [system.supply_limit[:, hours] * left > 0, np.ones_like(bids.stores["price"], bool)]
    )
    lowest = lowest_price(true_price, has_gas)
    true_premium = offered_premium / (1 + settings.agents.supplier_markup)
    has_bidders = any(row.name in system.case.bidder_keys for row in system.case.gas_suppliers)
    if has_bidders or system.case.gas_stores:
        # The scenarios' suppliers are not known, so the contract's stand for them.
        paid = true_price * _sold_on_balance(bids, contract, gas.served)
        true_premium = (paid - lowest * contract).sum(axis=ELEMENTS)
    costs = (
        equipment_cost
        + (gas.contract.sum(axis=ELEMENTS) + overtake) * lowest
        + true_premium
        + deviation_cost(system, hours, overtake)[0]
        + settings.market.value_of_lost_load * by_scenario.lost_mw
    )
    firm = _curtailment(system, bids, gas, gas.served)
    return firm.sum(axis=ELEMENTS) + by_scenario.probability @ costs


def curtailed(bids: GasBids, gas: GasSchedule, served: Floats) -> Floats:
    """By gas load: a store that takes less goes without nothing."""
    short = bids.demand + gas.shifted - served
    return np.where(short > _ROUNDING * np.abs(bids.demand), short, 0)[: bids.consumers]


def curtailed_ahead(day: ClearedDay, actual: ActualDay) -> Floats:
    """What a surprise or a later cycle takes from a load, the day-ahead market did not."""
    cut = curtailed(actual.gas_bids, day.gas, actual.served)
    return np.minimum(cut, curtailed(day.gas_bids, day.gas, day.gas.cycles[0].served))


def unserved(bids: GasBids, gas: GasSchedule, served: Floats) -> Floats:
    """What was curtailed, or not bid for."""
    return curtailed(bids, gas, served) + bids.forgone[: bids.consumers]


def _sold_on_balance(bids: GasBids, sold: Floats, served: Floats) -> Floats:
    """By seller: less what a store takes in."""
    return sold - np.pad(served[bids.consumers :], ((bids.suppliers, 0), (0, 0)))


def _curtailment(system: System, bids: GasBids, gas: GasSchedule, served: Floats) -> Floats:
    value = np.array([load.curtailment_cost for load in system.gas_loads])
    shifting = system.case.settings.rules.gas_shift_cost * np.maximum(
        -gas.shifted[: bids.consumers], 0
    )
    return value[:, None] * unserved(bids, gas, served) + shifting

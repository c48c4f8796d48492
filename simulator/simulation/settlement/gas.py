"""Payments for gas, through the pipeline."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Floats, Ints
from ndcgem.scenarios.sites import Sites
from ndcgem.simulator.simulation.costs import Costs, curtailed_ahead
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay
from ndcgem.simulator.simulation.register import Register
from ndcgem.simulator.simulation.settlement.ledger import Ledger, shares
from ndcgem.simulator.simulation.settlement.rights import rights

_SAME_PRICE = 1e-6
# Fees below this share of the day's penalties are the solvers' rounding.
_TRACE = 1e-4
_STAGES = 0  # the axis


def cash_out_price(who: Register, day: ClearedDay, actual: ActualDay) -> Floats:
    """[node, hour]: of gas that is taken beyond what was traded, or left."""
    is_nodal = who.system.case.settings.rules.gas_settlement == "nodal"
    return actual.gas_price if is_nodal else day.gas.cycles[-1].price


@dataclass(frozen=True)
class Trades:
    """What changed hands in each cycle, and at last in real time, as [stage, party, hour]."""

    price: Floats  # by node
    burn: Floats
    spare: Floats  # by GFU: capacity that is booked beyond its gas
    served: Floats
    supplied: Floats

    @classmethod
    def of(cls, who: Register, day: ClearedDay, actual: ActualDay) -> Self:
        cycles = day.gas.cycles

        def changes(volumes: list[Floats], at_last: Floats) -> Floats:
            return np.diff([*volumes, at_last], axis=_STAGES, prepend=0)

        return cls(
            price=np.array([*(cycle.price for cycle in cycles), cash_out_price(who, day, actual)]),
            burn=changes([cycle.contracted for cycle in cycles], actual.burn),
            spare=changes([c.reserved - c.contracted for c in cycles], 0 * actual.burn),
            served=changes([cycle.served for cycle in cycles], actual.served),
            supplied=changes(
                [day.gas_bids.by_seller(c.contract) for c in cycles], actual.injection
            ),
        )

    def basis(self, sites: Sites) -> Floats:
        """Against the lowest price at a seller, so that equal prices leave no rent from
        rounding."""
        lowest = self.price[:, sites.seller_nodes].min(axis=ELEMENTS, keepdims=True, initial=np.inf)
        return self.price - np.nan_to_num(lowest, posinf=0)


def capacity_charges(who: Register, day: ClearedDay, trades: Trades) -> Floats:
    """[stage, GFU, hour]. Under nodal settlement a booking that is not needed is sold back."""
    nodes, first = who.sites.gfu_nodes, day.gas.cycles[0]
    is_nodal = who.system.case.settings.rules.gas_settlement == "nodal"
    charges = trades.basis(who.sites)[:, nodes] * trades.spare * is_nodal
    charges[0] = day.gas.capacity_price[nodes] * first.reserved
    return charges


def settle_gas(ledger: Ledger, day: ClearedDay, actual: ActualDay, costs: Costs) -> float:
    """Gas at its node's prices, rights, and the deviation fees. Returns the pipeline's rent."""
    who, gas, trades = ledger.parties, day.gas, Trades.of(ledger.parties, day, actual)
    pipeline, sites, first = who.pipeline, who.sites, gas.cycles[0]
    at_gfus = trades.price[:, sites.gfu_nodes]
    at_gfus[0] = gas.gas_price[sites.gfu_nodes]  # a booking is charged by itself
    ledger.charge(pipeline, who.gfus, "gas", (at_gfus * trades.burn).sum(axis=_STAGES))
    bought = trades.price[:, sites.buyer_nodes] * trades.served
    ledger.charge(pipeline, who.gas_buyers, "gas", bought.sum(axis=_STAGES))
    ledger.pay(pipeline, who.gas_sellers, "gas", _sales(who, day, actual, trades))
    ledger.charge(pipeline, who.gfus, "gas_deviation", actual.fees)
    ledger.pay(pipeline, who.gas_sellers, "gas_deviation", suppliers_deviation(day, actual, costs))

    def worth(nodes: Ints, flow: Floats, stages: Any = slice(None)) -> Floats:
        return (basis[stages][..., nodes, :] * flow).sum(axis=ELEMENTS)

    basis = trades.basis(sites)
    rent = worth(sites.gfu_nodes, trades.burn) + worth(sites.buyer_nodes, trades.served)
    rent -= worth(sites.seller_nodes, trades.supplied)
    packing = [
        0 * b if s.packing is None else s.packing
        for b, s in zip(basis[-1].T, actual.states, strict=True)
    ]
    rent[-1] += worth(sites.fuel_nodes, actual.compressor_fuel, -1)
    rent[-1] += (basis[-1] * np.transpose(packing)).sum(axis=ELEMENTS)
    capacity = capacity_charges(who, day, trades).sum(axis=ELEMENTS)
    if who.system.case.settings.rules.gas_settlement == "paper":
        given_up = curtailed_ahead(day, actual) + np.maximum(-gas.shifted[: len(who.gas_loads)], 0)
        capacity[0] -= (loads_capacity_price(day) * given_up * compensated(day)).sum(axis=ELEMENTS)
        return float(np.maximum([capacity[0], rent.sum(axis=_STAGES)], 0).sum())
    # The delivered price of a GFU's gas has counted that part of its booking already.
    capacity[0] -= (gas.capacity_price[sites.gfu_nodes] * first.contracted).sum(axis=ELEMENTS)
    rent += capacity
    holders, earned = rights(who, day, rent[0])
    ledger.pay(pipeline, holders, "gas_rights", earned)
    return float(np.maximum(rent.sum(axis=_STAGES) - earned.sum(axis=ELEMENTS), 0).sum())


def _sales(who: Register, day: ClearedDay, actual: ActualDay, trades: Trades) -> Floats:
    """[seller, hour]: at its node's prices, and never below its offer."""
    price = np.maximum(trades.price[:, who.sites.seller_nodes], day.gas_bids.seller_price)
    sales = (price * trades.supplied).sum(axis=_STAGES)
    if day.gas_bids.opening is None:
        return sales
    # With linepack the pipeline chooses when gas comes in, so only a failure meets the hour's
    # price.
    ahead, left = (
        np.vstack([bids.supply_limit[: bids.suppliers], bids.stores["most_out"]])
        for bids in (day.gas_bids, actual.gas_bids)
    )
    failed = (np.minimum(day.contract, ahead) - left).clip(0)
    return sales - (price[-1] - price[-2]) * (trades.supplied[-1] + failed)


def pass_on_surplus(ledger: Ledger, actual: ActualDay, surplus: float) -> None:
    """To the shippers, by the gas that they took. Penalties go to the balanced alone."""
    who = ledger.parties
    shippers = np.concatenate([who.gfus, who.gas_loads])
    taken = np.maximum(np.vstack([actual.burn, actual.served[: len(who.gas_loads)]]), 0).sum(
        axis=HOURS
    )
    fees = ledger.received["gas_deviation"]
    penalties = max(fees[who.pipeline], 0)
    balanced = taken * (-fees[shippers] <= _TRACE * penalties)
    credit = penalties * shares(balanced) * balanced.any()
    ledger.pay(who.pipeline, shippers, "uplift", shares(taken) * (surplus - penalties) + credit)


def compensated(day: ClearedDay) -> Floats:
    """[load, hour]: the share of what it gave up that counts."""
    gas, loads = day.gas, slice(day.gas_bids.consumers)
    if gas.displaced is None:
        return np.ones_like(gas.served[loads])
    given_up = day.gas_bids.demand + np.maximum(gas.shifted, 0) - gas.cycles[0].served
    return np.divide(gas.displaced, given_up, np.zeros_like(given_up), where=gas.displaced > 0)[
        loads
    ]


def loads_capacity_price(day: ClearedDay) -> Floats:
    """[load, hour]. One that would buy nothing at the gas price has no capacity to give up."""
    bids, gas = day.gas_bids, day.gas
    price = gas.gas_price[bids.load_nodes]
    buys = bids.load_value >= price - _SAME_PRICE * np.abs(price)
    return (gas.capacity_price[bids.load_nodes] * buys)[: bids.consumers]


def suppliers_deviation(day: ClearedDay, actual: ActualDay, costs: Costs) -> Floats:
    """[seller, hour]: its part of what departures from the contract cost."""
    return shares(actual.injection + day.contract) * costs.deviation_cost

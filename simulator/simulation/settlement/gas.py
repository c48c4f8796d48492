"""Payments for gas, through the pipeline."""

import numpy as np

from ndcgem.clearing.schedules import GasCycle
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Floats, Ints
from ndcgem.simulator.simulation.costs import Costs, curtailed_ahead
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay
from ndcgem.simulator.simulation.settlement.ledger import Ledger, shares

_SAME_PRICE = 1e-6
# Fees below this share of the day's penalties are the solvers' rounding.
_TRACE = 1e-4
_CYCLES = 0  # the axis


def settle_gas(ledger: Ledger, day: ClearedDay, actual: ActualDay, costs: Costs) -> float:
    """Gas at its node's price, and the deviation fees. Returns the pipeline's congestion rent."""
    who, gas = ledger.parties, day.gas
    pipeline, sites = who.pipeline, who.sites
    price, injection = gas.gas_price, actual.injection
    cycles = gas.cycles or (GasCycle(gas.contracted, gas.contract, price),)
    prices = np.array([cycle.gas_price for cycle in cycles])
    burnt = _lots(actual.burn, np.array([cycle.contracted for cycle in cycles]))
    ledger.charge(pipeline, who.gfus, "gas", (prices[:, sites.gfu_nodes] * burnt).sum(axis=_CYCLES))
    ledger.charge(pipeline, who.gas_buyers, "gas", price[sites.buyer_nodes] * actual.served)
    supply_price = np.maximum(prices[:, sites.seller_nodes], day.gas_bids.seller_price)
    supplied = _lots(
        injection, np.array([day.gas_bids.by_seller(cycle.contract) for cycle in cycles])
    )
    ledger.pay(pipeline, who.gas_sellers, "gas", (supply_price * supplied).sum(axis=_CYCLES))
    ledger.charge(pipeline, who.gfus, "gas_deviation", actual.fees)
    ledger.pay(pipeline, who.gas_sellers, "gas_deviation", suppliers_deviation(day, actual, costs))

    def worth(prices: Floats, nodes: Ints, flow: Floats) -> Floats:
        return (prices[nodes] * flow).sum(axis=ELEMENTS)

    given_up = curtailed_ahead(day, actual) + np.maximum(-gas.shifted[: len(who.gas_loads)], 0)
    capacity_rent = worth(gas.capacity_price, sites.gfu_nodes, gas.reserved)
    capacity_rent -= (loads_capacity_price(day) * given_up * compensated(day)).sum(axis=ELEMENTS)
    # Against the lowest node's price, so that equal prices leave no rent from rounding.
    basis = price - price.min(axis=ELEMENTS, initial=np.inf)
    price_rent = (
        worth(basis, sites.gfu_nodes, actual.burn)
        + worth(basis, sites.buyer_nodes, actual.served)
        + worth(basis, sites.fuel_nodes, actual.compressor_fuel)
        - worth(basis, sites.seller_nodes, injection)
    )
    price_rent += [
        0 if s.packing is None else b @ s.packing
        for b, s in zip(basis.T, actual.states, strict=True)
    ]
    return float(np.maximum([capacity_rent, price_rent], 0).sum())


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


def _lots(taken: Floats, confirmed: Floats) -> Floats:
    """[cycle, party, hour]: the part of the gas taken that each cycle prices.

    Gas keeps the price at which it was confirmed. A cut takes back the latest first, and gas beyond
    the contract counts as the last cycle's.
    """
    kept = np.minimum.accumulate(confirmed[::-1])[::-1]
    kept[-1] = np.inf
    return np.diff(np.minimum(kept, taken), axis=_CYCLES, prepend=0)


def compensated(day: ClearedDay) -> Floats:
    """[load, hour]: the share of what it gave up that counts."""
    gas, loads = day.gas, slice(day.gas_bids.consumers)
    if gas.displaced is None:
        return np.ones_like(gas.served[loads])
    given_up = day.gas_bids.demand + np.maximum(gas.shifted, 0) - gas.served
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

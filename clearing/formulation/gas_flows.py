"""A gas network of capacities inside a market's model, with the stocks of its stores."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.environ import Block, Constraint, Expression, quicksum

from ndcgem.clearing.bids import GAS_STORES, GasBids, Hourly
from ndcgem.clearing.gas.transport import Transport
from ndcgem.clearing.resources.stage import Stage, Term
from ndcgem.clearing.resources.stock import add_stock, carry_over, stock_inputs, stock_prices
from ndcgem.clearing.resources.store import WEAR
from ndcgem.clearing.rules import ClearingRules
from ndcgem.clearing.variables import at_most, decision, given
from ndcgem.scenarios.arrays import Floats

# The names of the blocks: for what flows, for what is booked a day ahead, and for what would flow
# in real time if GFUs' reserve were called.
FLOWS, BOOKED, PEAK = "gas", "booked_gas", "peak_gas"


def add_gas_flows(stage: Stage, name: str, network: Transport, taken: Sequence[Term]) -> Block:
    """What reaches each node covers what is `taken` there, and the input `extra`, whose marginal
    cost is the node's price. What it does not is `missing`, at a cost that the caller sets."""
    own, layout, hours = stage.own(name), network.layout, stage.hours
    nodes, arcs, taken_at = len(layout.nodes), network.ends.shape[1], stage.by_place(taken)
    own.most_injection = given(len(layout.suppliers), hours, unit="gas")
    own.injection = decision(len(layout.suppliers), hours, unit="gas", is_flow=True)
    own.most_flow, own.flow = (
        given(2, arcs, hours, unit="gas"),
        decision(2, arcs, hours, unit="gas"),
    )
    own.extra = given(nodes, hours, unit="gas")
    own.missing = decision(nodes, hours, unit="gas", is_loss=True)
    own.limit_injection = at_most(own.injection, own.most_injection)
    own.limit_flow = at_most(own.flow, own.most_flow)

    arriving = defaultdict(list)
    for arc, ends in enumerate(network.ends.T.tolist()):
        for way in (0, 1):
            arriving[ends[way]].append((1, way, arc))
            arriving[ends[1 - way]].append((-1, way, arc))
    supplied_at = stage.by_place([Term(layout.supplier_nodes, own.injection)])

    def withdrawal(_: Block, n: int, t: int) -> Any:
        return own.extra[n, t] + (taken_at[n](t) if n in taken_at else 0)

    def balance(_: Block, n: int, t: int) -> Any:
        gas = quicksum(sign * own.flow[way, arc, t] for sign, way, arc in arriving[n])
        gas += supplied_at[n](t) if n in supplied_at else 0
        return gas + own.missing[n, t] - own.withdrawal[n, t] >= 0

    own.withdrawal = Expression(own.extra.index_set(), rule=withdrawal)
    own.balance = Constraint(own.extra.index_set(), rule=balance)
    return own


def flow_inputs(name: str, network: Transport, gas: GasBids, extra: Floats | float = 0) -> Hourly:
    return {
        f"{name}.most_injection": gas.supply_limit.clip(max=network.plenty),
        f"{name}.most_flow": network.limits(gas.hours),
        f"{name}.extra": np.zeros((gas.node_count, len(gas.hours))) + extra,
    }


def add_gas_stocks(stage: Stage, flows: Block, served: Any, gas: GasBids) -> None:
    """Of the bids only the rows and the stores' sizes count."""
    size = gas.stores["size"][:, 0]
    add_stock(stage, own := stage.own(GAS_STORES), size, "gas")
    own.delivery = given(len(size), stage.hours, unit="gas")
    own.delivered = decision(len(size), stage.hours, unit="gas", is_flow=True)
    own.limit_delivered = at_most(own.delivered, own.delivery)
    carry_over(
        own,
        lambda k, t: (
            own.delivered[k, t]
            + served[gas.consumers + k, t]
            - flows.injection[gas.suppliers + k, t]
        ),
    )


def gas_stock_inputs(gas: GasBids) -> Hourly:
    inputs = stock_inputs(GAS_STORES, gas.stores, gas.store_stock)
    return inputs | {f"{GAS_STORES}.delivery": gas.stores["delivery"]}


def gas_stock_prices(gas: GasBids, rules: ClearingRules) -> Hourly:
    wear = np.zeros_like(gas.supply_price)
    wear[gas.suppliers :] = WEAR * rules.scales.of_gas
    return stock_prices(GAS_STORES, gas.stores) | {f"{FLOWS}.injection": wear}

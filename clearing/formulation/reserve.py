"""The balance of each reserve product, and its inputs and prices."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.environ import Block, Constraint, quicksum

from ndcgem.clearing.bids import RESERVES, Hourly, PowerBids
from ndcgem.clearing.resources.stage import Opening, Stage
from ndcgem.clearing.resources.thermal.reserve import standby_inputs
from ndcgem.clearing.terms import Terms
from ndcgem.clearing.variables import decision, given

# Per MW, in the money scale. It keeps what is held to what is needed, and is no price.
TOKEN = 1e-3


def add_reserve_balance(stage: Stage, terms: Terms, lines_out: Sequence[frozenset[str]]) -> None:
    """On each island: held + shortage = needed + the largest loss, if the product covers that. An
    island's variables stand at its first bus."""
    block, products, buses = stage.block, stage.products, len(terms.grid.buses)
    head = np.column_stack([terms.grid.reserve_heads(out) for out in lines_out])
    islands = [(b, t) for b, t in np.argwhere(head == np.arange(buses)[:, None]).tolist()]
    block.needed_reserve = given(len(products), buses, stage.hours)
    block.reserve_shortage = decision(
        len(products),
        buses,
        stage.hours,
        bounds=lambda _, p, b, t: (0, None if head[b, t] == b else 0),
    )
    block.largest_loss = decision(buses, stage.hours)

    def meet(_: Block, p: int, b: int, t: int) -> Any:
        held = quicksum(
            term.variable[p, k, t]
            for term in stage.reserve
            for k in np.flatnonzero(head[term.places, t] == b).tolist()
        )
        inside = np.flatnonzero(head[:, t] == b).tolist()
        needed = quicksum(block.needed_reserve[p, each, t] for each in inside)
        needed += block.largest_loss[b, t] if products[p].fallible else 0
        return held + block.reserve_shortage[p, b, t] - needed == 0

    def lose(_: Block, p: int, g: int, t: int) -> Any:
        """A unit takes its own reserve with it."""
        b = int(head[terms.fleet.unit_buses[g], t])
        return block.output[g, t] + block.reserve[p, g, t] - block.largest_loss[b, t] <= 0

    block.meet_requirement = Constraint(
        [(p, *island) for p in range(len(products)) for island in islands], rule=meet
    )
    losses = [(p, g) for p, product in enumerate(products) for g in product.fallible]
    block.cover_loss = Constraint(
        [(*at, t) for at in losses for t in range(stage.hours)], rule=lose
    )
    stage.costs += [
        TOKEN * terms.scales.money * quicksum(block.largest_loss.values()),
        quicksum(products[p].shortage_price * mw for (p, *_), mw in block.reserve_shortage.items()),
    ]


def reserve_inputs(terms: Terms, power: PowerBids, opening: Opening) -> Hourly:
    needed = {"needed_reserve": power.offers[RESERVES]["needed_mw"]}
    return needed | standby_inputs(terms.fleet, terms.products, power, opening)


def reserve_prices(terms: Terms, power: PowerBids) -> Hourly:
    """In an hour in which it is released, a shortage costs next to nothing."""
    bids = power.offers[RESERVES]
    if not bids["released"].any():
        return {}
    rebate = terms.shortage_prices - 10 * TOKEN * terms.scales.money
    return {"reserve_shortage": -rebate.clip(0) * bids["released"] + 0 * bids["needed_mw"]}

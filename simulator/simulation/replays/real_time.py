"""A batch of a day's replays, run and settled."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ndcgem.clearing.schedules import relative_gap
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Floats
from ndcgem.scenarios.wind import Draw
from ndcgem.simulator.simulation.clock import Clock
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay
from ndcgem.simulator.simulation.markets.base import Market, Midnight
from ndcgem.simulator.simulation.settlement.ledger import shares
from ndcgem.simulator.simulation.side_by_side import run_side_by_side


@dataclass(frozen=True)
class Replayed:
    """What is kept of a replay."""

    status: str
    totals: dict[str, float]
    by_party: dict[str, Floats]
    price: Floats  # [hour]: weighted by load


def replay(market: Market, clock: Clock, draws: Sequence[Draw], *, exact: bool) -> list[Replayed]:
    """`market` stands at the day's opening, and has cleared no later day."""
    if market.design.wind != "actual":
        return _together(market, clock, draws, exact)
    return [_together(_foreseeing(market, clock, one), clock, [one], True)[0] for one in draws]


def _foreseeing(market: Market, clock: Clock, draw: Draw) -> Market:
    """A market that knows the wind must clear anew for each."""
    twin, date = market.twin(), market.today.date
    twin.weather, twin.cleared = market.weather.with_actual(date, draw), {}
    for _ in twin.day_ahead(date, clock):
        pass  # its gates have long closed
    return twin


def _together(market: Market, clock: Clock, draws: Sequence[Draw], exact: bool) -> list[Replayed]:
    paths = run_side_by_side(market, clock, draws, exact=exact)
    return [_kept(*path, market.unit_states()) for path in paths]


def _kept(market: Market, day: ClearedDay, actual: ActualDay, midnight: Midnight) -> Replayed:
    who = market.register
    settlement, proof = market.settle(day, actual, midnight), day.proof
    fees, shortfall = np.zeros((2, len(who.names)))
    fees[who.gfus], shortfall[who.gfus] = (
        actual.fees.sum(axis=HOURS),
        actual.shortfall.sum(axis=HOURS),
    )
    by_party = {"own_cost": settlement.own_cost, "profit": settlement.profit}
    return Replayed(
        status=proof.status,
        totals={"gap": relative_gap(proof.objective, proof.bound), **settlement.totals},
        by_party=by_party | {"fees": fees, "shortfall": shortfall},
        price=(shares(actual.power_bids.sheddable_mw) * actual.price).sum(axis=ELEMENTS),
    )

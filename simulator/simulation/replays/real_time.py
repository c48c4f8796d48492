"""A batch of a day's replays, run and settled."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from math import isclose

import numpy as np

from ndcgem.clearing.resources.stage import Opening
from ndcgem.clearing.schedules import relative_gap
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Floats
from ndcgem.scenarios.surprises import Failure
from ndcgem.scenarios.wind import Draw
from ndcgem.simulator.simulation.clock import Clock
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay
from ndcgem.simulator.simulation.markets.base import Market
from ndcgem.simulator.simulation.markets.joint import JointMarket
from ndcgem.simulator.simulation.operating_day import on_other_draws, takes_shortcuts
from ndcgem.simulator.simulation.settlement.ledger import shares
from ndcgem.simulator.simulation.settling import settled

# A tenth of the solver's default gap.
_SAME = 1e-4


@dataclass(frozen=True)
class Replayed:
    """What is kept of a replay."""

    status: str
    totals: dict[str, float]
    by_party: dict[str, Floats]
    price: Floats  # [hour]: weighted by load
    is_congested: bool
    burn: float


def replay(market: Market, clock: Clock, draws: Sequence[Draw], *, exact: bool) -> list[Replayed]:
    """`market` stands at the day's opening, and has cleared no later day."""
    if market.design.wind == "actual":
        return [_together(_cleared_for(one, market), clock, [one], True)[0] for one in draws]
    alike, done = defaultdict(list), dict[object, Replayed]()
    for draw in draws:
        alike[_known_failures(_meeting(draw, market))].append(draw)
    for known, group in alike.items():
        cleared = market if known == _known_failures(market) else _cleared_for(group[0], market)
        replays = _together(cleared, clock, group, exact)
        done |= {draw.key: one for draw, one in zip(group, replays, strict=True)}
    return [done[draw.key] for draw in draws]


def _known_failures(market: Market) -> tuple[Failure, ...]:
    known = market.foreseen(market.today.hours)
    return known.failures if known else ()


def _meeting(draw: Draw, market: Market) -> Market:
    other = copy(market)
    other.weather = market.weather.with_actual(market.today.date, draw)
    return other


def _cleared_for(draw: Draw, market: Market) -> Market:
    """A market that would have known otherwise at its gates must clear anew."""
    other, day = _meeting(draw, market).clone(), market.today
    if isinstance(other, JointMarket) and day.at_gate:  # its agents have learnt more since
        other.clear(day.date, day.at_gate)
    else:
        other.cleared, eve = {}, Clock(market.calendar, [day.date], None)
        eve.run(eve.process(other.day_ahead(day.date, eve)))
    return other


def _together(market: Market, clock: Clock, draws: Sequence[Draw], exact: bool) -> list[Replayed]:
    """Where the pipeline is full, shortcuts are held against exact replays. These take their place,
    from the replay that is shortest of gas on, until one shows that it makes no difference."""

    def replayed(some: Sequence[Draw], exact: bool) -> list[Replayed]:
        paths = on_other_draws(market, clock, some, exact=exact)
        return [_kept(*path, market.opening()) for path in paths]

    done = replayed(draws, exact)
    suspects = [k for k, draw in enumerate(draws) if takes_shortcuts(market, draw, exact)]
    if any(done[k].is_congested for k in suspects):
        for k in sorted(suspects, key=lambda k: (-done[k].totals["gas_shortfall"], -done[k].burn)):
            quick, (done[k],) = done[k], replayed([draws[k]], exact=True)
            if isclose(*(one.totals["realised_cost"] for one in (quick, done[k])), rel_tol=_SAME):
                break
    return done


def _kept(market: Market, day: ClearedDay, actual: ActualDay, midnight: Opening) -> Replayed:
    who = market.register
    (_, settlement), proof = settled(market, day, actual, midnight), day.proof
    fees, shortfall = np.zeros((2, len(who.names)))
    fees[who.gfus], shortfall[who.gfus] = (
        actual.fees.sum(axis=HOURS),
        actual.lacked.sum(axis=HOURS),
    )
    by_party = {"own_cost": settlement.own_cost, "profit": settlement.profit}
    return Replayed(
        status=proof.status,
        totals={"gap": relative_gap(proof.objective, proof.bound), **settlement.totals},
        by_party=by_party
        | {"fees": fees, "shortfall": shortfall, "scarce_mwh": settlement.scarce_mwh},
        price=(shares(actual.power_bids.sheddable_mw) * actual.price).sum(axis=ELEMENTS),
        is_congested=bool(actual.congested.any()),
        burn=float(actual.burn.sum()),
    )

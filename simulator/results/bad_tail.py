"""What a market's worst winds bring."""

from dataclasses import dataclass

import numpy as np

from ndcgem.simulator.results.expectation import Expectation
from ndcgem.simulator.results.verdicts import baseline_of

# The bad tail is this share of a day's replays.
TAIL = 0.05
# A booking that is just tight sheds dust (docs/model.md), which would count as much as a blackout.
_DUST_MWH = 0.02
# Less than this share of a day's cost is a solver's rounding.
_SAME_COST = 1e-7


@dataclass(frozen=True)
class BadTail:
    """A bad day is the mean of a day's `replays` dearest replays, averaged over the days.

    It is taken day by day, since a day that is dear on every wind is no bad luck.
    """

    replays: int
    mean_cost: float  # per day
    bad_cost: float
    bad_shed_mwh: float
    worst_cost: float  # of any replay of any day
    shedding: float  # the share of all replays that shed load
    dearer: float  # the share that cost more than the baseline on the same wind


def bad_tail(expected: Expectation, market: str) -> BadTail:
    cost, shed = (expected.grid(market, column) for column in ("realised_cost", "load_shed_mwh"))
    baseline = expected.grid(baseline_of(expected.markets), "realised_cost")
    replays = max(1, round(TAIL * expected.count))
    dearest = np.argsort(-cost, axis=1, kind="stable")[:, :replays]
    return BadTail(
        replays,
        mean_cost=float(cost.mean()),
        bad_cost=float(np.take_along_axis(cost, dearest, axis=1).mean()),
        bad_shed_mwh=float(np.take_along_axis(shed, dearest, axis=1).mean()),
        worst_cost=float(cost.max()),
        shedding=float((shed > _DUST_MWH).mean()),
        dearer=float((cost - baseline > _SAME_COST * np.abs(baseline)).mean()),
    )

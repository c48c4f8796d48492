"""Rows that every whole commitment meets anyway, and that cut off fractional ones.

Knueven, Ostrowski and Watson (2020) compare such rows. They span hours, so they help only where
the day is branched on as a whole.
"""

from collections.abc import Iterator
from typing import Any

from pyomo.environ import Block, Constraint, Var, quicksum

from ndcgem.clearing.bids import Fleet, UnitOffer
from ndcgem.clearing.day_problem import DayProblem
from ndcgem.clearing.formulation.unit_output import headroom
from ndcgem.scenarios.arrays import ELEMENTS


def match_starts_to_stops(block: Block, fleet: Fleet, hours: int) -> None:
    """A stop keeps only one later start warm. `restart` pairs a start with the stop some hours
    before it."""
    lags = {
        k: range(max(fleet.offers[g].unit.min_down_h, 1), min(cooling_h, hours))
        for k, (g, cooling_h, _) in enumerate(fleet.cooling)
    }
    steps = [k for k, its in lags.items() if len(its) > 1]
    pairs = [(k, lag) for k in steps for lag in lags[k]]
    row = {pair: p for p, pair in enumerate(pairs)}
    block.restart = Var(
        range(len(pairs)), range(hours), bounds=lambda _, p, t: (0, int(t >= pairs[p][1]))
    )

    def match_start(_: Block, k: int, t: int) -> Any:
        matched = quicksum(block.restart[row[k, lag], t] for lag in lags[k] if lag <= t)
        start = block.start[fleet.cooling[k][0], t]
        return start - matched - block.is_warm[k, t] - block.cooled[k, t] <= 0

    def match_stop(_: Block, k: int, t: int) -> Any:
        later = (block.restart[row[k, lag], t + lag] for lag in lags[k] if t + lag < hours)
        return quicksum(later) - block.stop[fleet.cooling[k][0], t] <= 0

    block.match_start = Constraint(steps, range(hours), rule=match_start)
    block.match_stop = Constraint(steps, range(hours), rule=match_stop)


def follow_trajectories(block: Block, commitment: Block, problem: DayProblem) -> None:
    """A slow unit is short of full output for some hours after a start and before a stop."""
    fleet, hours, rows = problem.terms.fleet, problem.hours, []
    for g, offer in enumerate(fleet.offers):
        if offer.slower_ramp_mw >= offer.range_mw or problem.power.unit_failed[g].any():
            continue
        levels, first = offer.cost.mw.tolist(), fleet.first_segment[g]
        for t in range(hours):
            for k in range(len(levels) - 1):
                room = _room(commitment, offer, g, t, hours, levels[k], levels[k + 1])
                rows.append(block.segment[first + k, t] <= room)
            if problem.is_reserve_given:  # which only the next hour's stop limits
                room = _room(commitment, offer, g, t, min(t + 2, hours), levels[0], levels[-1])
                rows.append(block.above_minimum[g, t] + block.reserve[g, t] <= room)
    block.trajectory = Constraint(range(len(rows)), rule=lambda _, k: rows[k])


def _room(
    commitment: Block, offer: UnitOffer, g: int, t: int, horizon: int, low_mw: float, high_mw: float
) -> Any:
    """Between two levels. The minimum up time lets no two of its starts and stops both happen."""

    def lost_mw(switching_mw: float, ramp_mw: float, hours: int) -> Iterator[float]:
        for away_h in range(hours):
            if (lost := high_mw - max(switching_mw + away_h * ramp_mw, low_mw)) <= 0:
                return
            yield lost

    up_h = max(offer.unit.min_up_h, 1)
    stops = list(lost_mw(offer.shutdown_mw, offer.ramp_down_mw, min(up_h, horizon - t - 1)))
    starts = lost_mw(offer.startup_mw, offer.ramp_up_mw, min(up_h - len(stops), t + 1))
    return (
        (high_mw - low_mw) * commitment.on[g, t]
        - quicksum(mw * commitment.stop[g, t + 1 + h] for h, mw in enumerate(stops))
        - quicksum(mw * commitment.start[g, t - h] for h, mw in enumerate(starts))
    )


def cover_the_load(block: Block, commitment: Block, problem: DayProblem) -> None:
    """What runs must reach the load and a given reserve. HiGHS rounds this sum to whole units."""
    fleet, hours = problem.terms.fleet, problem.hours
    besides = [block.wind_available, block.release, block.shed, block.unfed, block.conjured]
    if problem.is_reserve_given:
        besides += [block.reserve_shortage, block.battery_reserve]
    reserve_mw = problem.is_reserve_given * problem.power.reserve_mw.sum(axis=ELEMENTS)

    def cover(_: Block, t: int) -> Any:
        units = quicksum(
            offer.min_mw * commitment.on[g, t]
            + headroom(commitment, offer, g, t, hours, offer.min_mw, offer.max_mw)[0]
            for g, offer in enumerate(fleet.offers)
        )
        others = quicksum(mw for each in besides if len(each) for mw in each[:, t])
        return units + others - quicksum(block.load_mw[:, t]) >= float(reserve_mw[t])

    block.cover = Constraint(range(hours), rule=cover)

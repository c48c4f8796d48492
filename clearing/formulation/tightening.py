"""Rows that every whole commitment meets anyway, and that cut off fractional ones.

Knueven, Ostrowski and Watson (2020) compare such rows. They span hours, so they help only where
the day is branched on as a whole.
"""

from collections.abc import Iterator
from typing import Any

from pyomo.environ import Block, Constraint, quicksum

from ndcgem.clearing.day_problem import DayProblem
from ndcgem.clearing.resources.stage import Stage
from ndcgem.clearing.resources.thermal.fleet import Fleet
from ndcgem.clearing.resources.thermal.output import headroom
from ndcgem.clearing.unit_offer import UnitOffer
from ndcgem.clearing.variables import decision, lazy


def match_starts_to_stops(block: Block, fleet: Fleet, hours: int) -> None:
    """A stop keeps only one later start warm. `restart` pairs a start with the stop some hours
    before it."""
    lags = {
        k: range(max(fleet.offers[g].unit.min_down_h, 1), min(cooling_h, hours))
        for k, (g, cooling_h, _) in enumerate(fleet.cooling)
    }
    steps = [k for k, hours_off in lags.items() if len(hours_off) > 1]
    pairs = [(k, lag) for k in steps for lag in lags[k]]
    row = {pair: p for p, pair in enumerate(pairs)}
    block.restart = decision(
        len(pairs), hours, decided="consequence", bounds=lambda _, p, t: (0, int(t >= pairs[p][1]))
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
    holds_for_an_hour = any(product.shares_ramp for product in problem.terms.products)
    for g, offer in enumerate(fleet.offers):
        if offer.slower_ramp_mw >= offer.range_mw or problem.power.units["failed"][g].any():
            continue
        levels, first = offer.cost.mw.tolist(), fleet.first_segment[g]
        for t in range(hours):
            for k in range(len(levels) - 1):
                room = _room(commitment, offer, g, t, hours, levels[k], levels[k + 1])
                rows.append(block.segment[first + k, t] <= room)
            if holds_for_an_hour:  # which only the next hour's stop limits
                room = _room(commitment, offer, g, t, min(t + 2, hours), levels[0], levels[-1])
                rows.append(block.within_hour[g, t] <= room)
    block.trajectory = lazy(Constraint(range(len(rows)), rule=lambda _, k: rows[k]))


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


def cover_the_load(stage: Stage, problem: DayProblem) -> None:
    """What runs must reach the load and any reserve. HiGHS rounds this sum to whole units."""
    block, fleet, hours = stage.block, problem.terms.fleet, problem.hours
    others = stage.power + stage.shed
    # Each at its best: what takes power takes none, unless an input says that it does.
    at_best = stage.by_place(
        [
            term if term.limit is None else term._replace(variable=term.limit)
            for term in others
            if term.variable is not block.output and (term.factor > 0 or term.limit is not None)
        ]
    )

    def cover(_: Block, t: int) -> Any:
        units = quicksum(
            offer.min_mw * stage.first.on[g, t]
            + headroom(stage.first, offer, g, t, hours, offer.min_mw, offer.max_mw)[0]
            for g, offer in enumerate(fleet.offers)
        )
        return units + quicksum(mw(t) for mw in at_best.values()) >= spinning(t)

    def spinning(t: int) -> Any:
        """What the running units must hold: all that is needed, less what is not theirs."""
        return quicksum(
            quicksum(
                block.needed_reserve[p, b, t] - block.reserve_shortage[p, b, t]
                for b in problem.terms.grid.buses.values()
            )
            - quicksum(
                term.variable[p, k, t]
                for term in stage.reserve
                if term.variable is not block.reserve
                for k in range(len(term.places))
            )
            for p, product in enumerate(stage.products)
            if product.covers == "requirement" and not product.standby
        )

    block.cover = Constraint(range(hours), rule=cover)

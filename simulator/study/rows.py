"""A paired difference as rows: from the replays if all its sides share them, or the actual days."""

from collections.abc import Iterator, Sequence
from typing import Any

from ndcgem.simulator.results.comparison import COST
from ndcgem.simulator.results.pairing import Pairing
from ndcgem.simulator.results.statistics import COVERS
from ndcgem.simulator.study.outcomes import Outcome

COLUMNS = (
    *("outcome", "seeds", "days", "difference", "low", "high", "basis", "degrees_of_freedom"),
    *("solver_gap", "unproven_days", "verdict", "days_needed", "note"),
)
REPLAY_COLUMNS = ("replays", "covers", "other_days_low", "other_days_high")

_UNPAIRED = (
    "Runs with different numbers of replays are not paired by them, so they are compared on the "
    "actual days."
)
_ONE_HISTORY = (
    "Bidders that learn can settle very differently from one run to the next, and these intervals "
    "do not allow for that. Compare several seeds in study.csv."
)

Row = dict[str, Any]
Seeds = Sequence[Outcome]  # the runs of one combination
Side = tuple[Seeds, str]  # and one of their markets


def compare(plus: Sequence[Side], minus: Sequence[Side], outcomes: Sequence[str]) -> Iterator[Row]:
    """The sum of `plus` less the sum of `minus`, per day, over the seeds that all finished."""
    sides = [*plus, *minus]
    seeds = [k for k in range(len(plus[0][0])) if all(m in runs[k].actual for runs, m in sides)]
    if not seeds:
        return
    sides = [([runs[k] for k in seeds], market) for runs, market in sides]
    counts = {run.replay_count(market) for runs, market in sides for run in runs}
    replays = max(counts) if len(counts) == 1 else 0
    draws = [[(run.replayed if replays else run.actual)[m] for run in runs] for runs, m in sides]
    # Replays average the actual wind away, so only other forecasts make other days.
    weathers = ([run.forecasts if replays else run.winds for run in runs] for runs, _ in sides)
    pairing = Pairing(
        draws[: len(plus)],
        draws[len(plus) :],
        per_day=True,
        independent=any(map(_differ, weathers)),
    )
    has_bidders = any(runs[0].has_bidders for runs, _ in sides)
    for outcome in outcomes:
        amount = pairing.amount(outcome)
        estimate, other_days = amount.estimate, amount.other_days
        notes = [_UNPAIRED * (len(counts) > 1), estimate.why_no_interval]
        if has_bidders and estimate.has_interval and estimate.basis != "seeds":
            notes.append(_ONE_HISTORY)
        yield {
            "outcome": outcome,
            "seeds": len(seeds),
            "days": len(pairing.dates),
            "difference": estimate.mean,
            "low": estimate.low,
            "high": estimate.high,
            "basis": estimate.basis,
            "degrees_of_freedom": estimate.degrees_of_freedom,
            "solver_gap": amount.solver_gap if outcome == COST else None,
            "unproven_days": pairing.unproven_days,
            "verdict": amount.verdict if outcome == COST else amount.verdict_on_luck,
            "days_needed": other_days.needed,
            "note": " ".join(filter(None, notes)),
            "replays": replays,
            "covers": COVERS[estimate.basis],
            "other_days_low": other_days.low if replays else None,
            "other_days_high": other_days.high if replays else None,
        }


def _differ(seeds: Sequence[tuple[bytes, ...]]) -> bool:
    """Whether the digest of every farm changes with the seed."""
    farms = list(zip(*seeds, strict=True))
    return bool(farms) and all(len(set(digests)) == len(seeds) for digests in farms)

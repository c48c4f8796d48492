"""One commitment problem, cleared by us and then by a peer, with one solver and one gap."""

import datetime as dt
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.jobs import Row, timed
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.importers import import_case
from ndcgem.scenarios.loading import load_case
from ndcgem.simulator.simulation.driving import clear_days

PEER_LIMIT_S = 600


class Cleared(NamedTuple):
    seconds: float  # to build and solve the model
    cost: float
    bound: float


Clear = Callable[..., Cleared]


def beside(measure: str, peer: str, ours: Clear, theirs: Clear, *arguments: Any) -> Row:
    we, they = (timed(job, *arguments).value for job in (ours, theirs))
    brackets = max(we.bound, they.bound) <= min(we.cost, they.cost) * (1 + 1e-6)
    result = (
        f"{they.seconds / we.seconds:.1f} times: {we.seconds:.1f} s against {they.seconds:.1f} s"
        f"{', when it was stopped' * (they.seconds > PEER_LIMIT_S)}. "
        f"Bound and cost {we.bound:,.0f} to {we.cost:,.0f}; "
        f"its own {they.bound:,.0f} to {they.cost:,.0f}{'' if brackets else ': THEY DISAGREE'}"
    )
    return Row(f"{measure}, against {peer}", result)


def clear(case: Case, days: Sequence[dt.date]) -> Cleared:
    started = time.perf_counter()
    tables = clear_days(case, "joint-deterministic", days, 0)
    seconds, summaries = time.perf_counter() - started, [t["summary"] for t in tables.values()]
    cost, first = sum(summary.expected_cost[0] for summary in summaries), summaries[0].iloc[0]
    assert first.status == "optimal"
    return Cleared(seconds, cost, cost * (1 - first.gap))


def clear_imported(path: Path, gap: float) -> Cleared:
    with tempfile.TemporaryDirectory() as folder:
        import_case(path).write(folder)
        case = load_case(folder, {"solver.gap": gap})
    return clear(case, list(case.calendar.days))

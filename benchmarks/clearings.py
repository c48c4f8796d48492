"""One joint day-ahead clearing, without look-ahead, from the case's initial state."""

import datetime as dt
from collections.abc import Sequence

import pandas as pd

from benchmarks.jobs import SHARED, WEEK, Row, listed, timed
from ndcgem.scenarios.loading import load_case
from ndcgem.simulator.simulation.driving import clear_days

REFERENCE_LIMIT_S = 900
_START_UP_S = 10  # imports and wind, which are no part of a clearing
PROVEN = {"solver.gap": 1e-3}


def summaries(name: str, days: Sequence[dt.date], settings: dict[str, object]) -> pd.DataFrame:
    case = load_case(SHARED / "cases" / name, {"market.lookahead_h": 0} | settings)
    return pd.concat([clear_days(case, "joint", [day], 0)[day]["summary"] for day in days])


def _cleared(name: str, days: Sequence[dt.date], settings: dict[str, object]) -> pd.DataFrame:
    return timed(summaries, name, days, settings).value.reset_index()


def against_extensive(day: dt.date) -> list[Row]:
    fast = _cleared("rts24-gas14", [day], PROVEN).iloc[0]
    ours = f"{fast.seconds:.1f} s ({fast.status})"
    settings, limit_s = PROVEN | {"solver.method": "extensive"}, REFERENCE_LIMIT_S + _START_UP_S
    try:
        whole = timed(summaries, "rts24-gas14", [day], settings, limit_s=limit_s).value.iloc[0]
        result = (
            f"{whole.seconds / fast.seconds:.0f} times: {ours} against {whole.seconds:.0f} s "
            f"({whole.status}); our cost is {fast.objective / whole.objective - 1:+.3%} from its"
        )
    except TimeoutError:
        result = (
            f"At least {REFERENCE_LIMIT_S / fast.seconds:.0f} times: {ours}; "
            f"the reference was stopped after {REFERENCE_LIMIT_S} s"
        )
    return [Row(f"Proven 0.1% against `extensive`, {day}", result)]


def gaps(name: str, days: Sequence[dt.date]) -> list[Row]:
    default, proven, close = (
        _cleared(name, days, settings) for settings in ({}, PROVEN, {"solver.gap": 1e-4})
    )
    best = pd.concat([one.objective for one in (default, proven, close)], axis=1).min(axis=1)
    return [
        Row(f"`{name}`, {listed(days, '%d')} December: proven 0.1%", _times(proven)),
        Row(
            f"`{name}`: default settings",
            f"At most {(default.objective / best - 1).max():.3%} above the best known, in "
            f"{default.seconds.sum() / proven.seconds.sum():.2f} of the time: {_times(default)}",
        ),
        Row(f"`{name}`: proven 0.01%", _times(close)),
    ]


def scenario_counts() -> list[Row]:
    base, *larger = (
        _cleared("rts24-gas14", WEEK, PROVEN | {"wind.scenarios": count}) for count in (30, 80, 300)
    )
    return [
        Row(
            f"{count} scenarios against 30",
            f"{one.seconds.sum() / base.seconds.sum():.2f} times: {_times(one)}",
        )
        for count, one in zip((80, 300), larger, strict=True)
    ]


def global_bound() -> list[Row]:
    rows = []
    for name, days in (("rts24-gas14", WEEK), ("rts24-gaslib40", WEEK[::4])):
        bounded = _cleared(name, days, {"solver.bound": True})
        result = f"{listed(bounded.bound_gap, '.3%')}; {_times(bounded)}"
        rows.append(Row(f"`{name}`: global bound, {listed(days, '%d')} December", result))
    return rows


def _times(summary: pd.DataFrame) -> str:
    proven = (summary.status == "optimal").sum()
    return f"{listed(summary.seconds, '.1f')} s; {proven} of {len(summary)} days proven"

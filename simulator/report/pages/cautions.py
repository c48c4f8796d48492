"""What a reader must know before trusting the numbers."""

from collections.abc import Sequence

import pandas as pd

from ndcgem.simulator.report.reading import Run
from ndcgem.simulator.report.wording import count, listing, percent

STATUS = {
    "work_limit": "the solver stopped at its work limit",
    "gas_unconverged": "the checks of the pipeline did not converge",
}


def run_cautions(run: Run) -> list[str]:
    stopped = [f"A market stopped. {cause}" for cause in run.results.info["failures"]]
    return [*violated(run.results.violations), *stopped, *unproven(run.unproven)]


def violated(violations: Sequence[str]) -> list[str]:
    if not violations:
        return []
    return [
        f"These results fail {count(len(violations), 'check')} of physics or accounts, so do not "
        f"rely on them. The first: {violations[0]}"
    ]


def unproven(clearings: pd.DataFrame) -> list[str]:
    """A sentence for each market and status, of its days and of their replays."""
    sentences = []
    keys = ["market", "status", clearings["replays"] > 0]
    for (market, status, replayed), days in clearings.groupby(keys, sort=False):
        if status == "gas_unconverged":
            risk = "The schedule may ask for more gas than the pipeline can carry."
        elif days["gap"].isna().any():
            risk = "Nothing is proven about how far its cost is from the least."
        else:
            risk = f"A better schedule might cost up to {percent(days['gap'].max())} less."
        when = listing(days["date"].tolist(), 3)
        if replayed:
            when = f"{count(int(days['replays'].sum()), 'replay')} of {when}"
        sentences.append(f"Not proven optimal: in {market}, {STATUS[status]} on {when}. {risk}")
    return sentences


def unproven_mark(clearings: pd.DataFrame) -> str:
    """The same in a few words, for a figure that leaves the report."""
    rows = clearings[["market", "status"]].drop_duplicates()
    marks = [f"{market} ({status})" for market, status in rows.itertuples(index=False)]
    return f"Not proven optimal: {listing(marks)}" if marks else ""

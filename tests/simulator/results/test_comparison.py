import datetime as dt

import pandas as pd
import pytest

from ndcgem.simulator.cli.summaries import show_results
from ndcgem.simulator.results import remarks
from ndcgem.simulator.results.comparison import Comparison
from ndcgem.simulator.results.tables import TABLES
from tests.saved_runs import DAYS, save


def summaries(costs, gap=0.0):
    def tables_of(market, day):
        row = dict.fromkeys(TABLES["summary"].values, 0.0) | {
            "market": market,
            "date": str(day),
            "objective": 1000,
            "realised_cost": costs[market][(day - DAYS[0]).days],
            "gap": gap,
            "status": "work_limit" if gap and market == "joint" else "optimal",
            "warm_up": day == DAYS[0],
        }
        return {"summary": pd.DataFrame([row])}

    return tables_of


def test_totals_leave_out_the_warm_up_and_days_that_a_market_did_not_finish(tmp_path):
    costs = {"joint": [1, 20, 300, 4000], "segregated": [2, 30, 400, 5000]}
    results = save(tmp_path, summaries(costs), days={"segregated": 3})
    comparison = Comparison.of(results, replayed=False)
    assert comparison.days == ["2027-01-05", "2027-01-06"]
    assert comparison.totals["realised_cost"].to_dict() == {"joint": 320, "segregated": 430}
    assert comparison.savings()["joint"].mean == 110
    assert len(remarks.notes(results)) == 2


def compared(folder, segregated, gap=0.0):
    """Against a joint market that costs 1,000 a day, after a day of warm-up."""
    dates = [DAYS[0] + dt.timedelta(day) for day in range(len(segregated) + 1)]
    costs = {"joint": [1000] * len(dates), "segregated": [0, *segregated]}
    results = save(folder, summaries(costs, gap), dates=dates)
    show_results(results)
    return Comparison.of(results, replayed=False).savings()["joint"]


@pytest.mark.parametrize(
    ("segregated", "gap", "verdict"),
    [
        ([1000] * 14, 0, "no difference"),
        ([1009] * 14, 0.01, "within solver gap"),
        ([1011] * 14, 0.01, "clear"),
        ([900, 1150] * 7, 0, "within sampling error"),
    ],
)
def test_verdicts(tmp_path, segregated, gap, verdict, capsys):
    assert compared(tmp_path, segregated, gap).verdict == verdict
    printed = capsys.readouterr().out
    assert ("might cost up to 1.00% less" in printed) == bool(gap)
    assert "no range" not in printed


@pytest.mark.parametrize(
    ("segregated", "gap", "verdict"),
    [
        ([3185, 146795, 4898], 0, "untested"),
        ([1011] * 13, 0, "untested"),
        ([1009] * 3, 0.01, "within solver gap"),
    ],
)
def test_a_short_run_says_how_many_days_it_needs(tmp_path, segregated, gap, verdict, capsys):
    assert compared(tmp_path, segregated, gap).verdict == verdict
    printed = capsys.readouterr().out
    assert "95%" not in printed
    assert f"needs 14 counted days, and the run has {len(segregated)}." in printed

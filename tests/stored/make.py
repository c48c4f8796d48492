"""Stores a case, runs and a study in today's formats: `python -m tests.stored.make FOLDER`.

A released format's folder is never made again. A new format gets a folder beside it.
"""

import contextlib
import sys
from pathlib import Path

import ndcgem
from ndcgem.simulator.results.store import folder as store
from ndcgem.simulator.results.store.claims import LOCK
from ndcgem.simulator.results.store.journal import Journal
from ndcgem.simulator.runs.plan import Request, make_plan
from ndcgem.simulator.runs.work import remaining_days
from tests.tiny_runs import write_tiny_case

NEWEST = {"preset": "today", "wind.replays": 2, "agents.experience_days": 2}
PACKED = "name,from_node,to_node,weymouth,linepack\nmain,well,city,2.5,1\n"
STUDY = """case = "case"
days = 1
markets = ["segregated"]
seeds = [0]

[sweep]
"system.wind_scale" = [1, 0.5]
"""


def cut_off_after_one_day(folder):
    plan = make_plan(Request("run", "case", seed=1))
    folder.mkdir()
    store.begin(folder, plan.info(), plan.case)
    for market in plan.markets:
        Journal(folder, market).append(next(remaining_days(plan, market, None)))


def make():
    write_tiny_case(Path("case"), days=3, more=NEWEST)
    Path("case/pipes.csv").write_text(PACKED)
    ndcgem.run("case", days=1, out="finished", workers=1)
    cut_off_after_one_day(Path("unfinished"))
    Path("study.toml").write_text(STUDY)
    ndcgem.study("study.toml", out="study", format="parquet", workers=1)
    for path in [*Path().rglob("report.html"), *Path().rglob(LOCK)]:
        path.unlink()


if __name__ == "__main__":
    home = Path(sys.argv[1])
    home.mkdir()
    with contextlib.chdir(home):
        make()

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
TABLES = {
    "pipes": "name,from_node,to_node,weymouth,linepack\nmain,well,city,2.5,1",
    "units": "name,bus,gas_node,tank,must_run\n"
    "coal,town,,,true\ngas,town,city,depot,true\noil,town,,,true",
    "fuel_tanks": "name,price,capacity,delivery\ndepot,5,3000,10",
    "gas_stores": "name,node,capacity,max_withdrawal,price\nlng,city,2000,100,4",
    "reservoirs": "name,bus,power_mw,energy_mwh,inflow_mw\nlake,town,10,100,2",
    "reserves": "name,mw,minutes,shortage_price\nten,10,10,200",
}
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
    for name, text in TABLES.items():
        Path(f"case/{name}.csv").write_text(f"{text}\n")
    ndcgem.run("case", days=1, out="finished", workers=1)
    Path("observed.csv").write_text("time,da_price\n2026-01-05 00:00,30\n2026-01-05 01:00,35\n")
    ndcgem.score("finished", "observed.csv")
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

"""Results whose numbers are known by hand, and a reader of their pages.

The town of `tests.small_cases` has 20 MW of wind, so its GFU wants 800 kcf/h. From 16:00 the homes
take 300 kcf/h in place of 100, which fills the pipe. The contracts are 200 kcf/h (joint: the median
scenario) and 440 (segregated: the nomination). Each hour costs:

                  coal   gas    oil   mill curtailed   off contract   total
    joint         1000   1900     0        0            0.4 · 600     3140
      evening     1000   2000   600      3 · 50         0.4 · 500     3950    the GFU burns 700
    segregated    1000   1900     0        0            0.4 · 360     3044
      evening     1000   2000   900        0            0.4 · 210     3984    the GFU burns 650

The second day has 25 hours, so there are 33 ordinary hours and 16 evening hours.
"""

import datetime as dt
import shutil
from dataclasses import replace
from html.parser import HTMLParser
from zoneinfo import ZoneInfo

import pandas as pd

import ndcgem
from ndcgem.scenarios.writer import write_case
from ndcgem.simulator.report import write_report, write_study_report
from ndcgem.simulator.results.draws import TOTALS, Draws
from ndcgem.simulator.results.store.files import write_versioned
from ndcgem.simulator.results.tables import GROUPS
from ndcgem.simulator.runs.plan import Request
from ndcgem.simulator.study.definition import Definition
from ndcgem.simulator.study.grid import list_runs
from ndcgem.simulator.study.outcomes import Outcome
from ndcgem.simulator.study.tables import write_tables
from tests.small_cases import COAL, GAS, OIL, pipe, rows, thirds, town

UNIT, NODE, MONEY, GAS_UNIT = "<b>x</b>", "</script>", "<i>$</i>", "%{y}&lt;"
# More gas replaces oil, worth 6 a kcf, only in the calm scenario. The divisor is 1 + ρ.
CAPACITY_PRICE = 0.4 * (6 - 2 - 0.4) / 1.001
DAYS = ["2026-10-24", "2026-10-25"]
STUDY_DAYS = 14


def oddly_named_town():
    first = dt.datetime(2026, 10, 23, 22, tzinfo=dt.UTC)
    local = (
        (first + dt.timedelta(hours=h)).astimezone(ZoneInfo("Europe/Berlin")) for h in range(49)
    )
    return town(
        {"name": UNIT, "currency": MONEY, "gas_unit": GAS_UNIT, "market.real_time_lookahead_h": 0},
        times=[dt.datetime.fromisoformat(time.isoformat()) for time in local],
        homes=thirds(100, 100, 300),
        units=[COAL, GAS | {"name": UNIT, "gas_node": NODE}, OIL],
        gas_nodes=rows("name min_pressure max_pressure", ("well", 100, 500), (NODE, 300, 500)),
        pipes=[pipe("well", NODE, 1000)],
        gas_loads=rows(
            "name node flow profile priority curtailment_cost",
            ("homes", NODE, 1, "homes", "high", 1000),
            ("mill", NODE, 1, "mill", "low", 3),
        ),
    )


def simulate(command, case, folder, **options):
    write_case(case, folder / "case")
    if command is not ndcgem.clear:
        options["workers"] = 1
    return command(folder / "case", out=folder / "results", **options)


def with_summary(results, folder, **columns):
    """A copy of the results with other values in `summary`, and its report."""
    shutil.copytree(results.folder, folder)
    results.summary.assign(**columns).to_csv(folder / "summary.csv", index=False)
    write_report(folder)
    return ndcgem.Results(folder)


def summary_of(dates, values):
    """Every total has these values, and the gap is a thousandth of them."""
    fixed = {"date": dates, "gap": 0.001, "status": "optimal"}
    return pd.DataFrame(dict.fromkeys(TOTALS, values) | fixed)


def with_groups(draws):
    """Each group's profit is the cost."""
    profits = dict.fromkeys(GROUPS, draws.outcomes["realised_cost"])
    return replace(draws, outcomes=draws.outcomes | profits)


def write_study(
    folder, sweep, daily, markets=("joint", "segregated"), seeds=(0,), length=STUDY_DAYS
):
    """`daily(swept, market, seed)` gives every outcome on each day, or None for a failure."""
    definition = Definition(markets=markets, seeds=seeds, sweep=sweep)
    days = [f"2027-01-{day + 1:02}" for day in range(length)]
    outcomes = []
    for run in list_runs(definition, Request("run")):
        values = {market: daily(run.swept, market, run.request.seed) for market in markets}
        finished = {
            market: with_groups(Draws.actual(summary_of(days, series)))
            for market, series in values.items()
            if series is not None
        }
        failures = [f"{market}: {NODE} burst" for market in markets if market not in finished]
        outcomes.append(
            Outcome(run, finished, failures=failures, winds=(bytes([run.request.seed]),))
        )
    write_tables(folder, definition, outcomes)
    runs = [
        {
            "folder": one.run.folder,
            "label": one.run.label,
            "failures": one.failures,
            "violations": [],
        }
        for one in outcomes
    ]
    info = {"state": "finished", "name": UNIT, "versions": {"ndcgem": "1"}, "days": days, "set": {}}
    info |= {"units": {"currency": "EUR", "gas": "kcf"}, "runs": runs}
    write_versioned(
        folder / "study.json", info | definition.model_dump(include={"markets", "seeds", "sweep"})
    )
    write_study_report(folder)
    return ndcgem.StudyResults(folder)


class Page(HTMLParser):
    """A report's `headline`, its `text`, and its `tables` by title and row."""

    def __init__(self, results):
        super().__init__()
        self.headline, self.text, self.tables = "", "", {}
        self._since_tag, self._title, self._row = "", "", []
        self.feed((results.folder / "report.html").read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        if ("class", "margin") not in attributes:  # an interval belongs to its cell
            self._since_tag = ""

    def handle_data(self, text):
        if self.lasttag not in ("script", "style"):
            self._since_tag += text
            self.text += text

    def handle_endtag(self, tag):
        if tag == "h1":
            self.headline = self._since_tag
        elif tag == "h3":
            self._title = self._since_tag
        elif tag in ("th", "td"):
            self._row.append(self._since_tag.rstrip())
        elif tag == "tr":
            label, *cells = self._row
            self.tables.setdefault(self._title, {})[label] = cells
            self._row = []

"""What leads the terminal and the report when there are replays.

Of 20 replays of `one-pipe`, 8 are calm and 12 windy. The joint market costs 95,520 or 55,200
(mean 71,328), and the segregated ones 101,536 or 54,304 (mean 73,196.8). So the saving is
6,016 or −896, with a mean of 1,868.8. Its one step of 6,912 between strata gives a standard error
of 6,912 / √(2 · 20 · 19) = 250.72 on two degrees of freedom, and 4.3027 · 250.72 = 1,078.8.
The skewness is 0.2 / √0.24, which stretches the upper side by 1 + 2 · 0.40825 / √20 = 1.18257.
"""

import datetime as dt
import shutil
from pathlib import Path

import pandas as pd
import pytest

import ndcgem
from ndcgem.simulator.cli.summaries import show_results
from ndcgem.simulator.designs import MARKETS
from ndcgem.simulator.report import write_report
from ndcgem.simulator.report.outcomes import COSTS
from ndcgem.simulator.report.pages.answer import other_days
from ndcgem.simulator.report.pages.expected_tables import expected_tables
from ndcgem.simulator.report.reading import Run
from ndcgem.simulator.results.comparison import Comparison
from ndcgem.simulator.results.tables import GROUPS, TABLES
from tests.saved_runs import DAYS, save
from tests.simulator.report.samples import MONEY, Page

ONE_PIPE = Path(__file__).parents[2] / "cases" / "one-pipe"


def replayed(folder, replays=20, **options):
    settings = {"wind.replays": replays}
    return ndcgem.run(ONE_PIPE, out=folder, workers=1, settings=settings, **options)


@pytest.fixture(scope="module")
def five(tmp_path_factory):
    return replayed(tmp_path_factory.mktemp("five"), markets=list(MARKETS))


@pytest.fixture(scope="module")
def sampled(tmp_path_factory):
    return ndcgem.evaluate(ONE_PIPE, out=tmp_path_factory.mktemp("sampled"), samples=20, workers=1)


@pytest.fixture
def printed(capsys):
    def of(results):
        capsys.readouterr()
        show_results(results)
        return capsys.readouterr().out

    return of


def edited(results, folder, **tables):
    shutil.copytree(results.folder, folder)
    for name, frame in tables.items():
        frame.to_csv(folder / f"{name}.csv", index=False)
    write_report(folder)
    return ndcgem.Results(folder)


def test_there_is_one_answer_and_the_actual_path_is_left_to_the_report(five, printed):
    text, page = printed(five), Page(five)
    headline = "Expect the joint market to cost 1,869 USD (2.55%) less than segregated markets"
    assert text.splitlines()[2] == f"{page.headline}." == f"{headline} over 1 day."
    for shown in (text, page.text):
        assert "this day under other winds (20 replays a day)" in shown
        assert "range is 790 to 3,145 USD" in shown
        assert "Power load shed: none." in shown
    assert (
        page.text.index("The bad tail")
        < page.text.index("actual path")
        < page.text.index("6,016 USD")
    )
    assert "6,016" not in text


def test_the_range_covers_each_markets_gap(five, tmp_path):
    """The joint market might be cheaper by its gap, which would raise the saving."""
    replays = five.replays.assign(gap=0.01 * (five.replays["market"] == "joint"))
    saving = edited(five, tmp_path / "gap", replays=replays).savings.iloc[0]
    more = 0.01 * five.summary["objective"][0]
    assert (saving.range_low, saving.range_high) == pytest.approx((790, 3144.5 + more), abs=0.5)


def test_the_tables(five, printed):
    tables = Page(five).tables
    parts = tables["Expected saving against segregated, USD"]
    assert parts["Saving"][0] == "+1,869 ± 1,276"
    # The mill loses 3,200 kcf, worth 3 each, on either wind.
    assert parts["Gas load curtailed"][0] == "−9,600 ± 0"
    assert tables["The bad tail"]["Bad day, USD"][:2] == ["95,520", "101,536"]
    assert tables["The bad tail"]["Replays dearer than segregated"][:2] == ["60%", ""]
    # Fees are 1,536 if calm, and 0.4 · (440 − 200) · 24 = 2,304 if windy.
    assert tables["Expected for gas, USD"]["Deviation fees paid"][:2] == ["0", "1,997 ± 142"]
    gains = tables["Who gains (+) and who pays (−), USD"]
    assert gains["of it, deviation fees"][0] == "+1,997 ± 142"
    # On the forecast, the joint market contracts the same 440 kcf/h, but its loads pay the fees.
    assert gains["GFUs' gas charges that loads pay"][1] == "−1,997 ± 142"
    assert "0.0000" not in printed(five)


def test_the_parts_and_the_groups_add_up_to_each_saving(five):
    replayed = Comparison.of(five, replayed=True)
    savings = {market: saving.mean for market, saving in replayed.savings().items()}
    assert savings["joint"] == pytest.approx(1868.8)
    for lines in (map(replayed.savings, COSTS), map(replayed.by_group("profit").gains, GROUPS)):
        sums = pd.DataFrame(lines).map(lambda amount: amount.mean).sum()
        assert sums.to_dict() == pytest.approx(savings, abs=1e-6)


def test_only_the_cost_lies_within_the_gap(five, tmp_path, printed):
    results = edited(five, tmp_path / "gap", replays=five.replays.assign(gap=0.05))
    page = Page(results)
    assert page.headline.endswith("which is within the solver's gap")
    assert page.tables["Expected saving against segregated, USD"]["Saving"][0].endswith("‡")
    assert "‡" not in page.tables["Who gains (+) and who pays (−), USD"]["of it, deviation fees"][0]
    assert "within the solver's gap" in printed(results)


def test_one_market(tmp_path, printed):
    results = replayed(tmp_path, markets=["joint"])
    page = Page(results)
    assert page.headline == "Expect the joint market to cost 71,328 USD over 1 day"
    # 4.3027 · 40,320 / √760 = 6,293, and 7,442 stretched
    assert page.tables["Expected cost, USD"]["Cost"] == ["71,328 ± 7,442"]
    assert "65,035 to 78,770 USD" in printed(results)


def test_too_few_replays_give_no_interval(tmp_path, printed):
    results = replayed(tmp_path, replays=5)
    assert Page(results).headline.endswith("which is not tested against luck")
    text = printed(results)
    assert "needs 14 replays a day, and the run has 5." in text
    assert "±" not in text
    assert "95%" not in text


def test_an_unproven_replay_is_flagged(sampled, tmp_path, printed):
    replays = sampled.replays
    replays.loc[replays.index[replays["market"] == "joint"][:2], "status"] = "work_limit"
    results = edited(sampled, tmp_path / "unproven", replays=replays)
    text = printed(results)
    for shown in (text, Page(results).text):
        assert "in joint, the solver stopped at its work limit on 2 replays of 2026-01-05" in shown
    assert "joint (work_limit)" in results.figures.saving().layout.title.subtitle.text
    assert results.savings["unproven_replays"].tolist() == [2]


def test_replays_of_an_unproven_day_are_not_flagged_twice(sampled, tmp_path):
    tables = {n: sampled.table(n).assign(status="work_limit") for n in ("summary", "replays")}
    unproven = Run(edited(sampled, tmp_path / "unproven", **tables)).unproven
    assert unproven["replays"].tolist() == [0, 0]


def test_an_evaluation_has_the_interval_of_replays(sampled, printed):
    assert sampled.savings["low"][0] == pytest.approx(790, abs=0.1)
    text = printed(sampled)
    assert text.count("range is") == 1
    assert "790 to 3,145 USD" in text
    assert "actual path" not in text + Page(sampled).text


def test_a_short_run_without_replays_hints_at_them(run, printed):
    assert printed(run).count("--replays") == 1
    assert "Expect " not in printed(run) + Page(run).text


def test_users_text_stays_text(evaluation, printed):
    assert f"Expected saving against segregated, {MONEY}" in Page(evaluation).tables
    assert f"who pays (-), {MONEY}" in printed(evaluation)


def saved_replays(folder, costs, dates, **options):
    """`costs(market, day)` gives a day's replays. The first sheds 4 kWh, and the last 4 MWh."""

    def tables_of(market, day):
        keys = {"market": market, "date": str(day), "status": "optimal"}
        rows = {name: dict.fromkeys(TABLES[name].values, 0.0) | keys for name in TABLES}
        tables = {"summary": pd.DataFrame([rows["summary"] | {"warm_up": day == dates[0]}])}
        if day != dates[0]:
            own = {"replay": list("123"), "stratum": [1, 2, 3], "load_shed_mwh": [0.004, 0, 4]}
            own["realised_cost"] = costs(market, day)
            tables["replays"] = pd.DataFrame(rows["replays"] | own)
        return tables

    return save(folder, tables_of, dates=dates, **options)


@pytest.mark.parametrize(
    ("savings", "ending"),
    [([50] * 14, "is 50 to 50 USD a day."), ([-100, 150] * 7, "so other days could reverse it.")],
)
def test_other_days_have_an_interval_after_14_days(tmp_path, savings, ending):
    dates = [DAYS[0] + dt.timedelta(day) for day in range(15)]

    def costs(market, day):
        return 1000 - (market == "joint") * savings[dates.index(day) - 1]

    (sentence,) = other_days(Run(saved_replays(tmp_path, costs, dates)))
    assert sentence.endswith(ending)


def test_the_tail_is_of_each_counted_day(tmp_path):
    """After a day of warm-up, and before one that the segregated markets did not finish."""
    costs = {DAYS[1]: [10, 20, 60], DAYS[2]: [1000, 1030, 1000], DAYS[3]: [9e9] * 3}

    def of(market, day):
        return costs[day] if market == "joint" else costs[day][0]

    *_, tail = expected_tables(Run(saved_replays(tmp_path, of, DAYS, days={"segregated": 3})))
    assert [line.cells[0] for line in tail.rows] == [
        "520",
        "545",
        "1,030",
        "1.33",
        "4",
        "33.3%",
        "50%",
    ]


def test_days_that_differ_in_their_replays_are_refused(sampled, tmp_path):
    with pytest.raises(ndcgem.InputError, match="differ in their numbers of replays"):
        edited(sampled, tmp_path / "cut", replays=sampled.replays[1:])

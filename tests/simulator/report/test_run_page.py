"""The words and tables of a run's report. `samples.py` has the calculation behind the numbers."""

import shutil
from functools import partial

import pytest

import ndcgem
from ndcgem.simulator.designs import MARKETS
from ndcgem.simulator.report import write_report
from ndcgem.simulator.report.pages import days
from ndcgem.simulator.results import remarks, statistics
from tests.simulator.report.samples import (
    CAPACITY_PRICE,
    DAYS,
    GAS_UNIT,
    MONEY,
    UNIT,
    Page,
    simulate,
    with_summary,
)
from tests.small_cases import NO_POWER, town

TOO_SHORT = ", which is not tested against luck"


@pytest.fixture
def two_days_suffice(monkeypatch):
    monkeypatch.setattr(statistics, "mean_of_runs", partial(statistics.mean_of_runs, fewest=2))


@pytest.fixture(scope="module")
def page(run):
    return Page(run)


def test_the_headline_says_so_when_the_joint_market_costs_more(page):
    size = f"2,624 {MONEY} (1.60%) more than segregated markets over 2 days"
    assert page.headline == f"The joint market cost {size}{TOO_SHORT}"
    assert "that needs 14 counted days, and the run has 2." in page.text
    assert "95%" not in page.text


def test_the_first_screen_has_reliability_and_the_largest_transfer(page):
    assert f"Gas load curtailed: 800 {GAS_UNIT} in the joint market and none in" in page.text
    assert "The largest transfer in the joint market is from electricity consumers" in page.text


def test_costs(page):
    costs = page.tables[f"Costs, {MONEY}"]
    assert costs[""] == ["●\xa0joint", "■\xa0segregated", "Saving"]
    assert costs["Other fuels"] == ["58,600", "63,400", "4,800"]
    assert costs["Gas load curtailed"] == ["2,400", "0", "−2,400"]
    assert costs["Cost"] == ["166,820", "164,196", "−2,624"]


def test_reliability(page):
    reliability = page.tables["Reliability and emissions"]
    assert reliability["Power load shed, MWh"] == ["0", "0"]
    assert reliability[f"Gas load curtailed, {GAS_UNIT}"] == ["800", "0"]
    assert reliability[f"Gas that GFUs lacked, {GAS_UNIT}"] == ["1,600", "2,400"]


def test_transfers_cancel_and_what_loads_pay_for_gfus_has_its_own_line(page, run):
    gains = page.tables[f"Who gained and lost in joint, {MONEY}"]
    assert gains["Everyone"] == ["−2,624", "0", "−2,624"]
    # Loads pay the fees, 33 · 240 + 16 · 200, and for the 700 kcf/h booked at the peak.
    paid = f"+{11120 + 16 * 700 * CAPACITY_PRICE:,.0f}"
    assert gains["gas charges that loads pay for them"] == ["", paid, ""]
    assert "a second payment only as far as power prices carry the same costs" in page.text


def test_a_gfus_statement(page):
    statement = page.tables[f"{UNIT}, {MONEY}"]
    assert statement["Gas bill"] == ["−75,200", "−73,600"]
    assert statement["Deviation fees"] == ["0", "−6,096"]
    *lines, profit = (
        [float(cell.replace(",", "").replace("−", "-")) for cell in cells]
        for cells in list(statement.values())[1:-4]
    )
    assert [sum(column) for column in zip(*lines, strict=True)] == pytest.approx(profit, abs=3)
    assert statement["which covers its costs"] == [
        "no" if cell.startswith("−") else "yes" for cell in statement["without make-whole"]
    ]
    # The segregated GFU earns nothing in the extra hour, and pays a fee in it.
    assert statement["which was"][1] == DAYS[1]


@pytest.mark.parametrize(
    ("columns", "ending"),
    [
        (
            {"realised_cost": [900, 900, 1000, 1000], "gap": 0},
            "(10.00%) less than segregated markets over 2 days",
        ),
        ({"realised_cost": [700, 1100, 1000, 1000], "gap": 0}, "is within the sampling error"),
        ({"realised_cost": [900, 900, 1000, 1000], "gap": 0.1}, "is within the solver's gap"),
        ({"realised_cost": 1000}, "cost the same as segregated markets"),
        ({"warm_up": [1, 0, 1, 0]}, f"over 1 day{TOO_SHORT}"),
        ({"warm_up": 1}, "No day counts towards the totals"),
    ],
)
def test_the_headline_carries_the_verdict(run, tmp_path, columns, ending, two_days_suffice):
    assert Page(with_summary(run, tmp_path / "copy", **columns)).headline.endswith(ending)


def test_a_gain_within_the_sampling_error_is_marked(run, tmp_path, two_days_suffice):
    results = ndcgem.Results(shutil.copytree(run.folder, tmp_path / "copy"))
    accounts = results.accounts
    joint_gfu = (accounts["market"] == "joint") & (accounts["role"] == "gfu")
    accounts.loc[joint_gfu, "profit"] += [-50_000, 50_000]
    accounts.to_csv(results.folder / "accounts.csv", index=False)
    write_report(results.folder)
    title = f"Who gained and lost in joint, {MONEY}"
    assert "Gas-fired units\xa0†" in Page(results).tables[title]
    assert "may be luck. It is within the sampling error." in Page(results).text
    assert "Gas-fired units" in Page(with_summary(run, tmp_path / "steady")).tables[title]


def test_no_gain_of_a_short_run_passes_for_a_clear_one(page):
    assert "Gas-fired units\xa0†" in page.tables[f"Who gained and lost in joint, {MONEY}"]
    assert "may be luck. The run is too short" in page.text


def test_unproven_days_are_said_on_the_page_and_on_figures(run, page, tmp_path):
    status = ["optimal", "gas_unconverged", "work_limit", "optimal"]
    results = with_summary(run, tmp_path / "copy", status=status, gap=0.004)
    text = Page(results).text
    assert f"in joint, the checks of the pipeline did not converge on {DAYS[1]}" in text
    assert f"in segregated, the solver stopped at its work limit on {DAYS[0]}" in text
    assert "up to 0.40% less" in text
    assert "Not proven" not in page.text
    subtitle = results.figures.prices(DAYS[0]).layout.title.subtitle.text
    assert subtitle == "Not proven optimal: segregated (work_limit)"


def test_a_page_that_would_be_too_large_keeps_the_most_telling_days(run, tmp_path, monkeypatch):
    monkeypatch.setattr(days, "MOST_BYTES", 1)
    results = ndcgem.Results(shutil.copytree(run.folder, tmp_path / "copy"))
    html = write_report(results.folder).read_text("utf-8")
    assert "the charts of 1 of the" in html
    assert f"<option selected>{DAYS[1]}" in html
    assert f"<option>{DAYS[0]}" not in html


def test_an_evaluation(evaluation):
    page = Page(evaluation)
    assert "that needs 14 wind samples a day, and the run has 10." in page.text
    # The worst sample has 20 MW of wind, as the run does.
    assert page.tables[UNIT]["worst sample"] == ["800", "1,200"]


def test_one_market_without_gas_or_wind(power_only):
    page = Page(power_only)
    assert page.headline == "The joint market cost 168,000 USD over 1 day"
    payments = page.tables["Who paid and was paid, USD"]
    assert payments["Electricity consumers"] == ["0", "−288,000", "−288,000"]
    assert payments["Everyone"] == ["−168,000", "0", "−168,000"]


def test_a_clearing_without_power(tmp_path):
    results = simulate(ndcgem.clear, town(**NO_POWER), tmp_path)
    assert Page(results).headline.endswith("is expected to cost 7,200 USD")  # 24 · 150 · $2
    assert results.figures.gas_network(hour=0).layout.meta.startswith("Nobody is denied gas.")


@pytest.mark.slow
def test_five_markets(tmp_path):
    case = town({"market.real_time_lookahead_h": 0})
    page = Page(simulate(ndcgem.run, case, tmp_path, markets=list(MARKETS)[::-1]))
    assert page.headline.startswith(
        "The joint market cost 2,304 USD (3.15%) more"
    )  # 3140 against 3044
    assert "Perfect foresight cost 3,456 USD (4.73%) less" in page.text  # 2900, with no fees
    assert "Of the 5 designs, perfect foresight cost least." in page.text
    assert sum(title.startswith("Who gained") for title in page.tables) == 4


def test_only_the_papers_preset_is_named(page):
    assert "The preset is “paper”" in page.text
    today, paper = ({"settings": {"preset": name}} for name in ("today", "paper"))
    assert remarks.presets([today]) == []
    assert remarks.presets([today, paper])[0].startswith("In some runs the preset is “paper”")

import numpy as np
import pytest

from ndcgem.simulator.cli.study_summaries import show_study
from ndcgem.simulator.report import write_study_report
from ndcgem.simulator.report.charts.outcomes import difference, level
from ndcgem.simulator.report.outcomes import outcomes
from ndcgem.simulator.report.pages.findings import findings
from ndcgem.simulator.results.sweeps import sweeps
from tests.simulator.report.samples import NODE, STUDY_DAYS, UNIT, Page, write_study

COST = outcomes({"currency": "EUR", "gas": "kcf"})["realised_cost"]


def test_the_headline_counts_the_verdicts(study):
    page = Page(study)
    assert page.headline == (
        "The joint market cost less than segregated markets in 3 of 3 comparisons, "
        "and clearly so in 2"
    )
    assert "The cost differed by −300 to −10 EUR a day." in page.text


def test_failed_runs_are_listed_with_their_cause(study):
    text = Page(study).text
    assert "1 of 8 runs failed." in text
    assert f"agents.gfu_strategy={UNIT}, seed 0: segregated: {NODE} burst" in text


def test_each_setting_is_swept_with_the_others_held(study):
    steady, noisy, *by_strategy = sweeps(study)
    assert [sweep.held for sweep in by_strategy] == [{"system.wind_scale": w} for w in (1, 3)]
    assert [list(one["y"]) for one in level.draw(steady, COST)["data"]] == [[900, 700], [1000] * 2]
    (paired,) = difference.draw(noisy, COST)["data"]
    np.testing.assert_allclose(paired["y"], [-10, np.nan])
    # Of two cosines, one holds all the noise: √(7 · 100² / 2 / 14) is 50. Student's t is 4.30265.
    np.testing.assert_allclose(paired["error_y"]["array"][0], 4.30265 * 50, rtol=1e-4)
    assert findings(steady, COST) == [
        "Joint, against segregated: clearly lower at 1 (−100 EUR a day) and at 3 (−300 EUR a day).",
        "Joint, against system.wind_scale = 1: clearly lower at 3 (−200 EUR a day).",
        "Segregated, against system.wind_scale = 1: the same at 3.",
    ]


def test_a_level_that_lacks_a_seed_is_left_out(tmp_path):
    def daily(swept, market, seed):
        failed = (swept["system.wind_scale"], seed) == (2, 1)
        return None if failed else np.full(STUDY_DAYS, 10.0 + seed)

    study = write_study(tmp_path, {"system.wind_scale": [2, 1]}, daily, ["segregated"], [0, 1])
    (sweep,) = sweeps(study)
    (line,) = level.draw(sweep, COST)["data"]
    np.testing.assert_equal([line["x"], line["y"]], [[1, 2], [10.5, np.nan]])
    assert "cost less than at a setting's first value in 0 of 1" in Page(study).headline


def test_a_study_without_a_sweep(tmp_path):
    study = write_study(
        tmp_path, {}, lambda _, market, seed: np.full(STUDY_DAYS, 10.0 * len(market))
    )
    costs = Page(study).tables["Differences in cost, EUR a day"]
    assert costs["joint less segregated"] == ["−50", "−50 to −50", "clearly lower"]


def test_a_short_study_says_how_many_days_it_needs(tmp_path, capsys):
    study = write_study(tmp_path, {}, lambda _, market, seed: np.full(7, len(market)), length=7)
    show_study(study)
    row, page = study.differences.iloc[0], Page(study)
    assert (row.verdict, row.degrees_of_freedom, row.days_needed) == ("untested", 0, 14)
    assert np.isnan([row.low, row.high]).all()
    for text in (row.note, page.text, capsys.readouterr().out):
        assert "too short for a confidence interval: that needs 14 counted days" in text
    assert page.headline.endswith("clearly so in none")


def test_seeds_with_their_own_wind_add_up_to_an_interval(tmp_path):
    def daily(swept, market, seed):
        return np.full(7, 100.0 * seed + 2 * seed * (market == "joint"))

    row = write_study(tmp_path, {}, daily, seeds=[0, 1], length=7).differences.iloc[0]
    # The paired differences are 0 and 2. Student's t for one degree is 12.7062.
    assert (row.basis, row.days_needed) == ("seeds", 7)
    assert (row.low, row.high) == pytest.approx((-11.7062, 13.7062), rel=1e-5)


def test_error_bars_are_as_lopsided_as_their_intervals(tmp_path):
    def daily(swept, market, seed):
        return 15.0 * (np.arange(15) == 7) * (market == "joint")

    (sweep,) = sweeps(write_study(tmp_path, {}, daily, length=15))
    bars = difference.draw(sweep, COST)["data"][0]["error_y"]
    # The calculation is in test_statistics.py.
    assert bars["arrayminus"][0] == pytest.approx(4.30265, rel=1e-5)
    assert bars["array"][0] == pytest.approx(4.30265 * (1 + 26 / np.sqrt(210)), rel=1e-5)


def test_the_intervals_of_the_first_release_are_not_repeated(tmp_path):
    study = write_study(tmp_path, {}, lambda _, market, seed: np.full(STUDY_DAYS, len(market)))
    for name in ("differences", "effects"):
        table = getattr(study, name).drop(columns=["days_needed", "note"])
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    write_study_report(tmp_path)
    page = Page(study)
    assert page.tables["Differences in cost, EUR a day"]["joint less segregated"][1] == "–"
    assert page.headline.endswith("clearly so in none")
    assert "--resume" in page.text
    row = study.differences.iloc[0]
    assert (row.verdict, row.withdrawn_verdict, row.withdrawn_low) == ("untested", "clear", -5)


def test_a_study_whose_runs_all_failed(tmp_path):
    page = Page(write_study(tmp_path, {"system.wind_scale": [1, 2]}, lambda *_: None))
    assert page.headline == "This study has nothing to compare"
    assert "4 of 4 runs failed." in page.text

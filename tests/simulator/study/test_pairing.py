"""Tables and ladders of made-up runs, with 14 days of 14 replays each."""

import numpy as np
import pytest

import ndcgem
from ndcgem.simulator.cli.study_summaries import show_study
from ndcgem.simulator.report import write_study_report
from ndcgem.simulator.report.charts.ladder import ladder
from ndcgem.simulator.results.draws import Draws
from ndcgem.simulator.results.ladders import ladders
from ndcgem.simulator.results.store.files import write_versioned
from ndcgem.simulator.runs.plan import Request
from ndcgem.simulator.study.definition import Definition
from ndcgem.simulator.study.grid import list_runs
from ndcgem.simulator.study.outcomes import Outcome
from ndcgem.simulator.study.tables import write_tables
from tests.simulator.report.samples import Page, summary_of, with_groups

DATES = [f"2027-01-{day:02}" for day in range(1, 15)]
STRATA = range(1, 15)
VARIANTS = {"paper": {}, "firm": {}, "both": {}}
SEGREGATED = {"paper": 1300, "firm": 1100, "both": 1098.5}


def made_up(folder, cost, *, own_forecasts=False, status="optimal", **keys):
    """`cost(swept, market, seed)` fills [day, stratum], or is None. Each gap is 1 a day."""
    definition, outcomes = Definition(**keys), []
    for run in list_runs(definition, Request("run")):
        days, replays, seed = {}, {}, run.request.seed
        for market in definition.markets:
            if (values := cost(run.swept, market, seed)) is None:
                continue
            summary = summary_of(DATES, 1000.0)
            rows = summary_of(np.repeat(DATES, 14), np.broadcast_to(values, (14, 14)).ravel())
            rows = rows.assign(stratum=[*STRATA] * 14, replay=[*map(str, STRATA)] * 14)
            rows.loc[0, "status"] = status
            days[market] = with_groups(Draws.actual(summary))
            replays[market] = with_groups(Draws.replayed(summary, rows))
        winds, forecasts = (bytes([seed]),), (bytes([seed * own_forecasts]),)
        has_bidders = run.swept.get("variant") == "bidding"
        outcomes.append(Outcome(run, days, replays, [], [], has_bidders, winds, forecasts))
    write_tables(folder, definition, outcomes)
    info = {"state": "finished", "name": "s", "versions": {"ndcgem": "1"}, "days": DATES}
    info |= {"units": {"currency": "EUR", "gas": "kcf"}, "runs": []}
    write_versioned(folder / "study.json", definition.model_dump(by_alias=True) | info)
    return ndcgem.StudyResults(folder)


def rising(swept, market, seed):
    """The joint market's excess rises by 1 a stratum, and by 10 a seed."""
    return (np.arange(14.0) + 10 * seed) * (market == "joint")


def steady(swept, market, seed):
    scale = swept.get("system.wind_scale", 1)
    return scale * (1000.0 if market == "joint" else SEGREGATED[swept["variant"]])


def test_each_seed_adds_its_own_draws(tmp_path):
    row = made_up(tmp_path, rising, seeds=[0, 1]).differences.iloc[0]
    # A day's mean has the variance 13 / (2 · 14 · 13), and there are 28 days, with 13 differences
    # each. Student's t for 364 degrees is 1.96650.
    assert (row.difference, row.degrees_of_freedom) == (pytest.approx(11.5), 364)
    assert row.high - row.difference == pytest.approx(1.9665 / 28, rel=1e-4)


@pytest.mark.parametrize(("own", "half"), [(False, 0), (True, 4.30265 * 10 / 3**0.5)])
def test_only_seeds_with_their_own_forecasts_are_other_days(tmp_path, own, half):
    # The seeds' means are 6.5, 16.5 and 26.5.
    row = made_up(tmp_path, rising, seeds=[0, 1, 2], own_forecasts=own).differences.iloc[0]
    assert row.other_days_high == pytest.approx(16.5 + half, rel=1e-5)


def test_an_interval_warns_that_it_holds_the_bidders_history_as_given(tmp_path, capsys):
    study = made_up(tmp_path, rising, variants={"truth": {}, "bidding": {}})
    rows = study.differences
    assert rows["note"].notna().tolist() == (rows["variant"] == "bidding").tolist()
    assert study.variants["note"].str.contains("Compare several seeds").all()
    show_study(study)
    assert "Bidders that learn" in capsys.readouterr().out


def test_an_unproven_replay_is_flagged(tmp_path):
    study = made_up(tmp_path, rising, status="work_limit")
    assert set(study.totals["status"]) == {"work_limit"}
    assert set(study.differences["unproven_days"]) == {2}
    assert study.variants.empty


def test_the_ladder_climbs_in_the_order_of_the_file(tmp_path, capsys):
    study = made_up(tmp_path, steady, variants=VARIANTS, sweep={"system.wind_scale": [1, 2]})
    first, second = ladders(study)
    assert list(first.rungs["difference"]) == pytest.approx([300, 100, 98.5])
    assert list(second.steps["difference"][1:]) == pytest.approx([-400, -3])
    # A change in a saving rests on four costs, so two gaps may add up.
    assert list(first.steps["solver_gap"][1:]) == pytest.approx([2, 2])
    assert list(first.steps["verdict"][1:]) == ["clear", "within solver gap"]
    assert not first.caution
    clear, unclear, _ = ladder.draw(first, "EUR")["data"]
    assert [*clear["base"], *clear["y"], *unclear["base"]] == pytest.approx([300, -200, 100])
    show_study(study)
    assert "firm clear 100.0 -200.0" in " ".join(capsys.readouterr().out.split())


def test_the_ladder_of_one_market_is_of_its_cost(tmp_path):
    study = made_up(tmp_path, steady, variants=VARIANTS, markets=["segregated"])
    write_study_report(tmp_path)
    tables = Page(study).tables
    assert tables["Cost in each variant, EUR a day"]["firm"] == ["1,100"]
    assert tables["From one variant to the next, EUR a day"]["paper → firm"][0] == "−200"


@pytest.mark.parametrize("failed", [["firm"], list(VARIANTS)])
def test_a_failed_variant_breaks_the_ladder(tmp_path, failed):
    def cost(swept, market, seed):
        return None if swept["variant"] in failed else steady(swept, market, seed)

    study = made_up(tmp_path, cost, variants=VARIANTS)
    write_study_report(tmp_path)
    show_study(study)
    steps = Page(study).tables["From one variant to the next, EUR a day"]
    assert [cells[-1] for cells in steps.values()] == ["Verdict", "failed", "failed"]

"""Variants and replays on `one-pipe`.

Its day is calm with probability 0.4, which is exactly 8 of 20 strata. The joint market then costs
95,520, or else 55,200: 71,328 on average. Segregated markets cost 101,536 or 54,304: 73,196.8. So
the expected saving is 1,868.8, and that of the actual day, which is calm, 6,016.
"""

import shutil
from pathlib import Path

import pytest

import ndcgem
from ndcgem.simulator.results.ladders import ladders
from tests.simulator.report.samples import Page
from tests.tiny_runs import command

CASE = Path(__file__).parents[2] / "cases" / "one-pipe"
STUDY = f"""
case = '{CASE}'
replays = 20
[variants.NA]
[variants."=<b>/.."]
rules.imbalance_scale = 2
"""
ODD = "=<b>/.."


def study(home, text, *options):
    (home / "s.toml").write_text(text)
    return command("study", home / "s.toml", "--out", home / "out", "--workers", 1, *options)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """A study to which a variant without replays was added."""
    home = tmp_path_factory.mktemp("variants")
    assert study(home, STUDY).exit_code == 0
    before = ndcgem.StudyResults(home / "out").totals
    assert study(home, STUDY + "[variants.1]\nwind.replays = 0", "--resume").exit_code == 0
    after = ndcgem.StudyResults(home / "out")
    # A run that was repeated would have taken another time.
    assert after.totals[["folder", "seconds"]][:4].equals(before[["folder", "seconds"]])
    return after


def test_totals_gain_the_variant_and_the_replays_means(results):
    totals = results.totals
    assert list(totals["variant"][::2]) == ["NA", ODD, "1"]
    assert list(totals["replays"][::2]) == [20, 20, 0]
    assert list(totals["realised_cost"][:2]) == pytest.approx([95_520, 101_536])
    assert list(totals["replay_mean_realised_cost"][:2]) == pytest.approx([71_328, 73_196.8])
    assert {(results.folder / run).parent.name for run in totals["folder"]} == {"runs"}
    assert "\n'=<b>/..," in (results.folder / "study.csv").read_text()


def test_differences_use_the_replays_where_there_are_any(results):
    replayed, _, actual = results.differences.query("outcome == 'realised_cost'").itertuples()
    assert (replayed.difference, actual.difference) == pytest.approx((-1868.8, -6016), rel=1e-4)
    assert (replayed.covers, replayed.verdict) == ("these days under other winds", "clear")
    # One pair of neighbours differs, by 6,016 + 896. Student's t for 2 degrees is 4.30265.
    half = 4.30265 * 6912 / (2 * 20 * 19) ** 0.5
    assert replayed.high - replayed.difference == pytest.approx(half, rel=1e-4)


def test_every_pair_of_variants_is_compared(results):
    rows = results.variants.query("outcome == 'saving'")
    assert list(rows["variant"] + " less " + rows["against"]) == [
        f"{ODD} less NA",
        "1 less NA",
        f"1 less {ODD}",
    ]
    # Fees only move money, and runs that are not paired are compared on their one actual day.
    assert list(rows["difference"]) == pytest.approx([0, 0, 0], abs=0.01)
    assert list(rows["basis"]) == ["replays", "days", "days"]
    assert "compared on the actual days" in rows["note"].iloc[1]


def test_the_groups_gains_sum_to_the_saving(results):
    gains = results.gains.query("baseline == 'segregated'").set_index(["variant", "group"])
    assert gains.loc["NA", "difference"].sum() == pytest.approx(1868.8, rel=1e-4)
    assert gains.loc["1", "difference"].sum() == pytest.approx(6016)
    # The joint price is 4 higher a day ahead, on 100 MW of coal and 56 of wind. So it is in eight
    # hours of real time, when the wind buys back 36.
    actual = gains.loc["1"]
    assert actual.loc["Other generators", "difference"] == pytest.approx(4 * (24 * 156 - 8 * 36))
    assert actual.loc["Gas suppliers", "verdict"] == "no difference"


def test_doubled_fees_move_money_from_gfus_to_gas_consumers(results):
    gains = results.gains.query("variant == @ODD and setting == 'variant'")
    moved = gains[gains["verdict"] != "no difference"].set_index(["market", "group"])["difference"]
    assert list(moved.index) == [("segregated", "Gas-fired units"), ("segregated", "Gas consumers")]
    # The fees are 1,536 or 2,304, and none of them returns to the GFU that pays them.
    kept = 0.4 * 1536 + 0.6 * 2304
    assert list(moved) == pytest.approx([-kept, kept], rel=1e-4)


def test_it_is_verified_and_reported(results):
    assert ndcgem.verify(results.folder) == []
    assert command("report", results.folder).exit_code == 0
    page = Page(results)
    steps = page.tables["From one variant to the next, USD a day"]
    assert [cells[2] for cells in steps.values()] == ["From", "replays", "actual days"]
    assert list(steps)[1:] == [f"NA → {ODD}", f"{ODD} → 1"]
    assert page.tables["Saving in each variant, USD a day"]["NA"][-1] == "a clear saving"
    gains = page.tables["Who gains, USD a day"]
    last = dict(zip(gains[""], gains["joint less segregated"], strict=True))
    assert (last["variant"], last["Other generators"]) == ("1", "+13,824\N{NO-BREAK SPACE}†")
    assert "Gas suppliers" not in last
    assert "these days under other winds" in page.text
    assert "variants differ in their replays" in next(ladders(results)).caution


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (STUDY + "[variants.new]", "2 of 6"),
        (STUDY.replace("= 2\n", "= 3\n"), "rules.imbalance_scale was 2, and is now 3"),
        (STUDY.partition("[variants")[0], "was one with variants"),
    ],
    ids=["added", "changed", "none"],
)
def test_resuming_adds_variants_and_changes_none(results, tmp_path, text, said):
    shutil.copytree(results.folder, tmp_path / "out")
    assert said in study(tmp_path, text, "--resume", "--dry-run").output

"""`score`, on a town whose price is 10 by night and 60 by day, and whose gas costs 2."""

import shutil

import numpy as np
import pandas as pd
import pytest

import ndcgem
from ndcgem.scenarios.writer import write_case
from tests.small_cases import COAL, GAS, OIL, TOWN, calm_town, pipe, rows, thirds
from tests.tiny_runs import command

HOURS = pd.date_range("2026-01-05", periods=48, freq="h", name="time")
SIMULATED = np.tile(thirds(10, 60, 60), 2)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scored")
    write_case(calm_town(days=2, load=thirds(50, 250, 250), homes=0, mill=0), folder / "case")
    return ndcgem.run(folder / "case", markets=["joint"], out=folder / "results").folder


@pytest.fixture
def results(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "results")


def saved(folder, text):
    (path := folder.parent / "observed.csv").write_text(text)
    return path


def hourly(results, header="da_price", times=HOURS, **options):
    """Observed: 6 more than simulated on the first day, and 3 less on the second."""
    table = pd.DataFrame({header: SIMULATED + np.repeat([6.0, -3], 24)}, times)
    return saved(results, table.to_csv(**options))


def test_bias_error_and_r2_by_hour_and_by_day(results):
    hour, day = ndcgem.score(results, hourly(results)).to_dict("records")
    assert (hour["periods"], hour["bias"], hour["error"]) == pytest.approx((48, -1.5, 4.5))
    assert hour["r2"] == pytest.approx(1 - 22.5 / (2500 * 2 / 9 + 4.5**2))
    assert (day["periods"], day["error"], day["r2"]) == pytest.approx((2, 4.5, 1 - 22.5 / 4.5**2))
    assert pd.read_csv(results / "score.csv")["error"].tolist() == pytest.approx([4.5, 4.5])
    assert "Against what was observed" in (results / "report.html").read_text()
    assert ndcgem.verify(results) == []


def test_a_node_where_no_gas_is_bought_does_not_move_the_mean_price(tmp_path):
    """A second GFU, which nominates nothing, is cut off with a well that asks 50."""
    nodes = TOWN["gas_nodes"]
    idle = GAS | {"name": "idle", "gas_node": "end", "nomination_profile": "mill"}
    tables = {
        "gas_nodes": [*nodes, nodes[0] | {"name": "far"}, nodes[1] | {"name": "end"}],
        "pipes": [pipe("well", "city", 1000), pipe("far", "end", 1000)],
        "gas_suppliers": rows(
            "name node max_flow price", ("well", "well", 5000, 2), ("lng", "far", 5000, 50)
        ),
        "units": [COAL, GAS, idle, OIL],
    }
    write_case(calm_town(load=150, homes=0, mill=0, **tables), tmp_path / "case")
    results = ndcgem.run(tmp_path / "case", markets=["segregated"], out=tmp_path / "results")
    observed = saved(results.folder, "date,gas_price,gas_price:end\n2026-01-05,3,3\n")
    scores = ndcgem.score(results.folder, observed)
    assert scores["simulated"].tolist() == pytest.approx([2, 50], rel=1e-3)


def test_a_file_as_a_spreadsheet_saves_it(results):
    options = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"}
    scores = ndcgem.score(results, hourly(results, "Day-ahead price (USD/MWh)", **options))
    assert scores["error"].tolist() == pytest.approx([4.5, 4.5])


def test_a_gap_drops_its_hour_and_its_day(results):
    path = hourly(results)
    lines = path.read_text().splitlines()
    path.write_text("\n".join(lines[:30] + lines[31:]))
    assert ndcgem.score(results, path)["periods"].tolist() == [47, 1]


def test_days_of_gas_prices_and_of_energy(results):
    """The GFU makes 100 MW for 16 hours a day, and the others 2,800 MWh."""
    text = "date,gas_price:city,Gas (GWh),other (MW)\n2026-01-05,2.5,1.84,30\n2026-01-06,,1.6,40\n"
    scores = ndcgem.score(results, saved(results, text)).set_index("series")
    assert scores["periods"].tolist() == [1, 2, 2]
    assert scores.loc["generation:gas", "bias"] == pytest.approx(-240 / 48)
    assert scores.loc["generation:other", "bias"] == pytest.approx(2800 / 24 - 35)
    assert scores.loc["gas_price:city", "observed"] == 2.5


def test_times_in_utc_need_the_results_zone(results):
    path = hourly(results, times=HOURS.tz_localize("America/New_York").tz_convert("UTC"))
    with pytest.raises(ndcgem.InputError, match=r"set files\.timezone"):
        ndcgem.score(results, path)
    scores = ndcgem.score(results, path, settings={"files.timezone": "America/New_York"})
    assert scores["error"].tolist() == pytest.approx([4.5, 4.5])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,price\n2026-01-05,3\n", "no column is of a simulated series"),
        ("date,da_price:twon\n2026-01-05,3\n", "no bus 'twon'"),
        ("date,gas\n2026-01-05,3\n", "energy or mean power"),
        ("date,da_price\n2026-01-01,3\n2026-02-01,4\n", "no observed period lies within"),
        ("date,da_price,DA LMP\n2026-01-05,3,4\n", "another column is of 'da_price'"),
        ("date,da_price\n2026-01-05,3\n2026-01-06,dear\n", "row 3"),
    ],
)
def test_what_cannot_be_scored_is_named(results, text, cause):
    outcome = command("score", results, "--observed", saved(results, text))
    assert (outcome.exit_code, cause in outcome.output) == (2, True), outcome.output
    assert not (results / "score.csv").exists()


def test_the_command_takes_another_name_and_a_new_run_drops_the_scores(results, finished):
    outcome = command(
        "score", results, "--observed", hourly(results, "hub"), "--column", "hub=da_price"
    )
    assert "Day-ahead price by day" in outcome.output
    ndcgem.run(finished / "case", markets=["joint"], days=1, out=results, overwrite=True)
    assert not [*results.glob("score*")]

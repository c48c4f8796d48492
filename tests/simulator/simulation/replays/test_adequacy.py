"""Loss of load, in the field's measures."""

import numpy as np
import pytest
from scipy.stats import binom

import ndcgem
from ndcgem.scenarios.writer import write_case
from tests.small_cases import NO_GAS, calm_town, unit

# Each hour that a unit works, it fails with a chance of 1 − exp(−0.1), for two hours.
CHANCE = {"surprises.failures_per_year": {"units": 876}, "surprises.repair_h": 2}
FLEET = [unit(f"u{k}", (0, 0), (50, 1000), must_run=True, startup_mw=50) for k in range(4)]


def test_unserved_energy_is_the_binomials(tmp_path):
    write_case(calm_town(CHANCE, units=FLEET, load=140, **NO_GAS), tmp_path / "case")
    results = ndcgem.run(
        tmp_path / "case", markets="joint", replays=80, out=tmp_path / "out", workers=1
    )
    fails = 1 - np.exp(-0.1)
    out = np.arange(5)
    chance = binom.pmf(out, 4, 2 * fails / (1 + fails))
    shed_mw = (140 - 50 * (4 - out)).clip(0)
    for column, hourly in (("load_shed_mwh", shed_mw), ("loss_hours", shed_mw > 0)):
        days = results.table("replays")[column]
        assert abs(days.mean() - 24 * chance @ hourly) < 3 * days.sem() < 0.3 * days.mean()
    assert "Availability in scarce hours" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.slow
def test_a_study_gives_each_season_and_its_worst_three_days(tmp_path):
    """10 MW are shed in the first hour of each of four days."""
    case = calm_town(days=4, units=FLEET, load=[210] + [100] * 23, **NO_GAS)
    write_case(case, tmp_path / "case")
    (tmp_path / "study.toml").write_text('case = "case"\nmarkets = ["joint"]\nseeds = [0, 1]\n')
    study = ndcgem.study(tmp_path / "study.toml", out=tmp_path / "out", workers=1)
    np.testing.assert_allclose(study.adequacy["mean"], [40, 4, 4])
    np.testing.assert_allclose(study.totals["worst_72h_mwh"], 30)
    assert "Loss of load in a whole run" in (tmp_path / "out" / "report.html").read_text()

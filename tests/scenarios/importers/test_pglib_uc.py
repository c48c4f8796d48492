"""pglib-uc files: small ones by hand, and a public one against published runs."""

import json

import numpy as np
import pytest

import ndcgem
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.importers import import_case
from ndcgem.simulator.designs import MARKETS
from tests.small_cases import assert_close, clear, run


def thermal(low, high, price, **changes):
    return {
        "must_run": 0,
        "power_output_minimum": low,
        "power_output_maximum": high,
        **{f"ramp_{kind}_limit": high for kind in ("up", "down", "startup", "shutdown")},
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "power_output_t0": 0,
        "unit_on_t0": 0,
        "time_up_t0": 0,
        "time_down_t0": 9,
        "startup": [{"lag": 1, "cost": 0}],
        "piecewise_production": [{"mw": mw, "cost": price * mw} for mw in (low, high)],
    } | changes


BASE = thermal(0, 100, 10, must_run=1, unit_on_t0=1, time_up_t0=9, power_output_t0=50)


def saved(folder, demand, reserves=0, renewables=None, **units):
    data = {
        "time_periods": 24,
        "demand": np.resize(demand, 24).tolist(),
        "reserves": np.resize(reserves, 24).tolist(),
        "thermal_generators": {"base": BASE} | units,
        "renewable_generators": renewables or {},
    }
    (folder / "2020-03-05.json").write_text(json.dumps(data))
    return folder / "2020-03-05.json"


@pytest.mark.parametrize("market", MARKETS)
def test_every_market_holds_the_reserve_and_no_other(tmp_path, market):
    """Only in the second half does it need the peaker, whose 10 MW cost 20 more than base's."""
    path = saved(tmp_path, 90, [10] * 12 + [11] * 12, peaker=thermal(10, 50, 30))
    assert_close(run(import_case(path).case, market).total("expected_cost"), 24 * 900 + 12 * 200)


def test_a_rise_uses_up_the_ramp_that_reserve_needs(tmp_path):
    units = {"base": BASE | {"ramp_up_limit": 20}, "peaker": thermal(1, 50, 30)}
    done = clear(import_case(saved(tmp_path, [50] * 12 + [65] * 12, 10, **units)).case)
    assert np.flatnonzero(done.output("peaker", "da_on")).tolist() == [12]


def test_a_start_costs_by_its_lag(tmp_path):
    """It starts after 9 + 1, 2 and 4 hours off. Staying on would cost 400 an hour."""
    lags = [{"lag": 1, "cost": 100}, {"lag": 3, "cost": 200}, {"lag": 10, "cost": 550}]
    demand = np.where(np.isin(range(24), [1, 4, 9]), 120, 90)
    done = clear(
        import_case(saved(tmp_path, demand, peaker=thermal(20, 50, 30, startup=lags))).case
    )
    assert_close(done.total("expected_cost"), 21 * 900 + 3 * 1600 + 550 + 100 + 200)


def test_a_renewables_minimum_must_be_taken(tmp_path):
    farm = {"power_output_minimum": [30] * 24, "power_output_maximum": [45, 70] * 12}
    case = import_case(saved(tmp_path, 50, renewables={"9_PV_1": farm})).case
    assert (case.calendar.labels[0], case.wind_farms[0].kind) == ("2020-03-05 00:00", "solar")
    assert_close(clear(case).output("9_PV_1", "da_mw"), [15, 20] * 12)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"demand": [50, ', '"demand": [', "demand must be a list of 24"),
        ('"demand": [50', '"demand": [null', "None in period 1"),
        ('"time_up_minimum": 1, ', "", "generator 'base': time_up_minimum is missing"),
        ('"mw": 100', '"mw": 90', "must rise from power_output_minimum"),
        ('"reserves"', '"other"', "it has no 'reserves'"),
        ("{", "", "line 1: not JSON"),
        ('"demand"', '"demand": 0, "demand"', "'demand' is used twice"),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, cause):
    path = saved(tmp_path, 50)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        import_case(path)


@pytest.mark.slow
def test_a_public_day_lies_within_the_published_bracket(shared, tmp_path):
    import_case(shared / "data/pglib_uc/rts_gmlc/2020-07-06.json").write(tmp_path / "case")
    results = ndcgem.clear(tmp_path / "case", days=2, settings={"solver.gap": 0.005})
    summary = results.table("summary")
    cost, gap = summary["expected_cost"].sum(), summary["gap"].max()
    assert gap <= 0.005
    assert cost >= 3_720_620
    assert cost * (1 - gap) <= 3_742_192

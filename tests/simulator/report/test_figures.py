"""`Results.figures`. `samples.py` has the calculation behind the numbers."""

import datetime as dt
import inspect

import numpy as np
import pytest

import ndcgem
from ndcgem.simulator.report.figures import Figures
from tests.simulator.report.samples import CAPACITY_PRICE, DAYS, GAS_UNIT, NODE, UNIT, simulate
from tests.small_cases import COAL, NO_GAS, OIL, assert_close, calm_town, line, rows, thirds

OF_RUN = ["cost", "saving"]
OF_PAYMENTS = ["gains", "gfu_statements"]
OF_DAY = ["wind", "commitment", "prices", "gas_load", "curtailment", "deviation", "convergence"]
OF_SOME_DAYS = ["dispatch", "linepack", "batteries", "backup_fuel", "surprises"]
OF_SOME_DAYS += ["reservoirs", "tanks", "gas_stores", "days_left"]
OF_DAY += ["fuel_mix", "gas_prices", "pipe_flows", "pipe_rents"]
OF_GFUS = ["burn", "daily_burn", "shortfall", "booking", "capacity_price"]
NETWORKS = ["gas_network", "power_network"]


@pytest.fixture(scope="module")
def figures(run):
    return run.figures


def trace(figure, name):
    (found,) = figure.select_traces({"name": name})
    return found


def test_the_public_interface_is_unchanged():
    public = {
        name: list(inspect.signature(method).parameters)[1:]
        for name, method in vars(Figures).items()
        if not name.startswith("_")
    }
    assert public == {
        **{name: [] for name in OF_RUN + OF_PAYMENTS},
        **{name: ["date"] for name in [*OF_DAY, *OF_SOME_DAYS]},
        **{name: ["date", "unit"] for name in OF_GFUS},
        **{name: ["date", "hour", "market", "stage"] for name in NETWORKS},
    }


@pytest.mark.parametrize("command", ["run", "evaluation"])
def test_axes_have_titles_and_markets_keep_their_colour_and_shape(request, command):
    figures, looks = request.getfixturevalue(command).figures, set()
    for name in OF_RUN + OF_DAY + OF_GFUS:
        figure = getattr(figures, name)()
        assert figure.layout.xaxis.title.text
        assert name == "commitment" or figure.layout.yaxis.title.text.endswith(")")
        looks |= {
            (one.name.split(",")[0], one.marker.color, one.marker.symbol.removesuffix("-open"))
            for one in figure.data
            if getattr(one.marker, "symbol", None)
        }
    assert looks == {("joint", "#0072b2", "circle"), ("segregated", "#d55e00", "square")}


def test_the_gains_sum_to_the_saving_and_a_statement_to_its_profit(figures):
    assert sum(figures.gains().data[0].x) == pytest.approx(-2624, abs=0.5)
    *lines, profit = (trace.x for trace in figures.gfu_statements().data)
    assert sum(lines) == pytest.approx(profit, abs=0.01)


@pytest.mark.parametrize(
    ("figure", "name", "expected"),
    [
        ("wind", "forecast", 56),
        ("wind", "actual", 20),
        ("gas_load", "all loads", thirds(150, 150, 350)),
        ("gas_load", "high priority", thirds(100, 100, 300)),
        ("curtailment", "joint", thirds(0, 0, 50)),
        ("curtailment", "segregated", 0),
        ("burn", "segregated, low", 200),
        ("burn", "segregated, high", 800),
        ("burn", "joint, expected", thirds(440, 440, 400)),
        ("burn", "segregated, actual", thirds(800, 800, 650)),
        ("shortfall", "segregated", thirds(0, 0, 150)),
        ("booking", "joint, booked", thirds(800, 800, 700)),
        ("booking", "segregated, confirmed", 440),
        ("booking", "segregated, greatest need", 800),
        ("capacity_price", "joint", thirds(0, 0, CAPACITY_PRICE)),
        ("deviation", "joint, actual", thirds(600, 600, 500)),
        ("deviation", "segregated, low", -240),
        ("prices", "segregated, real time", thirds(20, 20, 60)),
        ("prices", "segregated, day ahead", 20),
        ("daily_burn", "segregated", [4800, 4800, 19200]),
    ],
)
def test_a_days_values(figures, figure, name, expected):
    assert_close(trace(getattr(figures, figure)(DAYS[0]), name).y, expected, atol=0.02)


def test_scenarios_are_as_wide_as_they_are_likely(figures):
    assert_close(trace(figures.daily_burn(DAYS[0], unit=UNIT), "joint").x, [0, 60, 100])


def test_the_saving_is_the_baseline_less_the_market(figures):
    assert_close(trace(figures.saving(), "joint").y, [-1264, -1360], atol=0.5)


def test_a_clock_change_keeps_both_of_its_hours(figures):
    hours = trace(figures.wind(dt.date(2026, 10, 25)), "actual").x
    assert len(set(hours)) == 25
    assert hours[1:5] == ("01:00", "02:00+02:00", "02:00+01:00", "03:00")


def test_the_gas_network_shows_why_gas_was_short(figures):
    peak, night = (figures.gas_network(DAYS[0], hour=hour) for hour in (18, 3))
    assert peak.layout.meta.startswith(
        f"Short of gas: {UNIT} (150 {GAS_UNIT}/h). At the lowest allowed pressure: {NODE}."
    )
    assert_close(peak.data[-1].marker.color, [500, 300], atol=0.1)
    assert list(trace(peak, "short of gas").x) == [peak.data[-1].x[1]]
    assert night.layout.meta.startswith("Nobody is denied gas.")
    assert len(trace(night, "short of gas").x) == 0
    planned = figures.gas_network(DAYS[0], hour=18, market="joint", stage="day-ahead").layout.meta
    assert "Curtailed: mill (50" in planned
    assert "Capacity costs up to 1.44" in planned


def test_the_power_network_shows_a_full_line_and_its_direction(tmp_path):
    case = calm_town(
        buses=rows("name", ["town"], ["pit"]),
        lines=[line("town", "pit", 70)],
        units=[COAL | {"bus": "pit"}, OIL],
        **NO_GAS,
    )
    figure = simulate(ndcgem.clear, case, tmp_path).figures.power_network(hour=0)
    assert "Full lines: town-pit. Power costs 10" in figure.layout.meta
    buses, arrow = figure.data[-1], trace(figure, "flow (MW)").marker
    assert_close(buses.marker.color, [60, 10])
    assert_close(arrow.size, [70])
    # Plotly turns an arrow clockwise from the top. This one must point from the pit to the town.
    assert np.sin(np.radians(arrow.angle[0])) == np.sign(buses.x[0] - buses.x[1])


@pytest.mark.parametrize(
    ("figure", "arguments", "message"),
    [
        ("wind", {"date": "2026-01-01"}, "2026-01-01: no such day"),
        ("burn", {"unit": "coal"}, "coal: no such GFU"),
        ("gas_network", {"date": DAYS[0], "hour": 24}, "hour must be from 0 to 23"),
        ("gas_network", {"hour": 0, "market": "foresight"}, "foresight: no such market"),
        ("power_network", {"hour": 0, "stage": "booked"}, "booked: no such stage"),
    ],
)
def test_bad_arguments(figures, figure, arguments, message):
    with pytest.raises(ndcgem.InputError, match=message):
        getattr(figures, figure)(**arguments)


@pytest.mark.parametrize("figure", ["saving", "wind", "burn", "gas_load", "convergence"])
def test_a_figure_of_what_the_case_lacks_is_refused(power_only, figure):
    with pytest.raises(ndcgem.InputError, match="nothing to show"):
        getattr(power_only.figures, figure)()

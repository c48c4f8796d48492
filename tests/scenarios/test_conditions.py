import datetime as dt
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ndcgem.scenarios import schema
from ndcgem.scenarios.calendar import Calendar
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.settings import Settings
from tests.random_systems import random_case

MONDAY, TUESDAY = dt.date(2026, 1, 5), dt.date(2026, 1, 6)
AUTUMN = dt.date(2026, 10, 25)  # Berlin repeats 02:00


def berlin(first, hours):
    zone = ZoneInfo("Europe/Berlin")
    start = dt.datetime.combine(first, dt.time(), zone).astimezone(dt.UTC)
    local = [(start + dt.timedelta(hours=hour)).astimezone(zone) for hour in range(hours)]
    return Calendar(tuple(dt.datetime.fromisoformat(time.isoformat()) for time in local))


def gas_load(name, node, flow, priority, cost, profile=None):
    return schema.GasLoad(
        name=name, node=node, flow=flow, priority=priority, curtailment_cost=cost, profile=profile
    )


def small_case(calendar=None, **conditions):
    calendar = calendar or berlin(MONDAY, 48)
    ends = {"from_bus": "a", "to_bus": "b"}
    farm = {"bus": "a", "capacity_mw": 80, "forecast_profile": "half"}
    return Case(
        Settings(system=conditions),
        calendar,
        {"half": np.full(len(calendar.times), 0.5), "late": (calendar.clock_hour >= 12) * 1.0},
        lines=(schema.Line(name="ac", reactance=1, **ends),),
        dc_lines=(schema.DcLine(name="dc", min_mw=0, max_mw=1, **ends),),
        units=(
            schema.Unit(name="coal", bus="a", fuel="Coal"),
            schema.Unit(name="gfu", bus="a", fuel="NG", gas_node="x"),
            schema.Unit(name="measured", bus="a", fuel="coal", co2_t_per_mwh=0),
            schema.Unit(name="nuclear", bus="a", fuel="uranium"),
        ),
        unit_curves=tuple(
            schema.CurvePoint(unit=name, mw=1, per_hour=1)
            for name in ("coal", "gfu", "measured", "nuclear")
        ),
        loads=(
            schema.Load(name="town", bus="a", mw=200, profile="half"),
            schema.Load(name="import", bus="a", mw=-30),
        ),
        wind_farms=(
            schema.WindFarm(name="ridge", **farm),
            schema.WindFarm(name="roofs", kind="solar", **farm),
        ),
        compressors=(
            schema.Compressor(name="station", from_node="x", to_node="y", min_ratio=1, max_ratio=2),
        ),
        gas_suppliers=(
            schema.GasSupplier(
                name="field", node="x", max_flow=900, price=6, profile="half", price_profile="half"
            ),
        ),
        gas_loads=(
            gas_load("homes", "x", 300, "high", 100),
            gas_load("shops", "x", 200, "high", 60, "half"),
            gas_load("mill", "x", 100, "low", 4, "late"),
            gas_load("clinic", "y", 50, "high", 500),
        ),
    )


def system_with(**arguments):
    return apply_conditions(small_case(**arguments))


def test_sizes_are_multiplied_by_profiles_and_scales():
    system = system_with(wind_scale=2, load_scale=1.1, gas_load_scale=0.5, gas_price_scale=3)
    assert_allclose(system.load_mw[:, 0], [110, -30])
    assert_allclose(system.wind_capacity_mw[:, 0], [160, 80])
    assert_allclose(system.wind_forecast_mw[:, 0], [80, 40])
    assert_allclose(system.gas_demand[:, 12], [150, 50, 50, 25])
    assert_allclose(system.supply_limit, 450)
    assert_allclose(system.supply_price, 9)


def test_events_include_their_end_and_multiply_where_they_overlap():
    snap = {"start": TUESDAY, "end": TUESDAY, "load_scale": 1.5, "gas_load_scale": 2}
    ice = {
        "start": dt.datetime(2026, 1, 5, 22),
        "end": dt.datetime(2026, 1, 6, 1),
        "load_scale": 2,
        "wind_scale": 0.25,
        "gas_price_scale": 10,
    }
    system = system_with(load_scale=0.5, events={"snap": snap, "ice": ice})
    assert_allclose(system.load_mw[0], [50] * 22 + [100] * 2 + [150] * 2 + [75] * 22)
    assert_allclose(system.gas_demand[0], [300] * 24 + [600] * 24)
    assert_allclose(system.wind_forecast_mw, [[40] * 22 + [10] * 4 + [40] * 22, [40] * 48])
    assert_allclose(system.supply_price[0], [3] * 22 + [30] * 4 + [3] * 22)


@pytest.mark.parametrize(
    ("start", "end", "hours"),
    [
        ("2026-10-25 02:00", "2026-10-25 03:00", [2, 3, 4]),
        ("2026-10-25 02:00+01:00", "2026-10-25 02:00+01:00", [3]),
        ("2026-10-25 05:30", "2026-10-25 06:30", [6, 7]),
    ],
)
def test_events_follow_the_local_clock(start, end, hours):
    bounds = {"start": dt.datetime.fromisoformat(start), "end": dt.datetime.fromisoformat(end)}
    system = system_with(calendar=berlin(AUTUMN, 25), events={"e": bounds | {"outages": ["coal"]}})
    assert np.flatnonzero(~system.unit_available[0]).tolist() == hours


def test_outages_reach_every_kind_of_equipment():
    outages = ["gfu", "ac", "dc", "field", "station"]
    system = system_with(events={"storm": {"start": MONDAY, "end": MONDAY, "outages": outages}})
    assert system.unit_available[:, 23].tolist() == [True, False, True, True]
    assert system.unit_available[:, 24].all()
    assert system.lines_out[23:25] == ({"ac", "dc"}, set())
    assert system.compressors_out[23:25] == ({"station"}, set())
    assert system.supply_limit[0, 23:25].tolist() == [0, 450]


def test_emission_factors():
    assert system_with().emissions.per_mwh.tolist() == [1, 0.45, 0, 0]
    assert system_with(co2_t_per_mwh={"NG": 0.3}).emissions.per_mwh.tolist() == [1, 0.3, 0, 0]


def test_low_priority_share_splits_each_node_anew():
    system = system_with(low_priority_share=0.4)
    assert system.gas_loads[-1] == gas_load("y_low", "y", 0, "low", 4)
    # Node x takes 400 before noon and 500 after; homes and shops stand as 3 to 1.
    assert_allclose(system.gas_demand[:, 0], [180, 60, 160, 30, 20])
    assert_allclose(system.gas_demand[:, 12], [225, 75, 200, 30, 20])


def test_a_twin_without_peers_keeps_its_nodes_value_and_gets_a_free_name():
    loads = (gas_load("y_high", "y", 50, "low", 7),)
    system = apply_conditions(replace(small_case(low_priority_share=0), gas_loads=loads))
    assert system.gas_loads[1] == gas_load("y_high_", "y", 0, "high", 7)
    assert system.gas_demand[:, 0].tolist() == [0, 50]


@settings(max_examples=15)
@given(st.integers(0, 10_000), st.floats(0, 1))
def test_a_new_split_keeps_every_nodes_load(seed, share):
    case = random_case(seed)
    before = apply_conditions(case)
    after = apply_conditions(replace(case, settings=Settings(system={"low_priority_share": share})))
    for node in case.gas_nodes:
        total = before.gas_demand[[load.node == node.name for load in case.gas_loads]].sum(axis=0)
        here = np.array([load.node == node.name for load in after.gas_loads])
        low = np.array([load.priority == "low" for load in after.gas_loads])
        assert_allclose(after.gas_demand[here].sum(axis=0), total)
        assert_allclose(after.gas_demand[here & low].sum(axis=0), share * total, atol=1e-9)


def test_absent_tables_give_arrays_with_no_rows():
    system = apply_conditions(Case(Settings(system={"low_priority_share": 1}), berlin(MONDAY, 24)))
    arrays = (system.load_mw, system.wind_forecast_mw, system.gas_demand, system.unit_available)
    assert {array.shape for array in arrays} == {(0, 24)}

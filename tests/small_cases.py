"""Cases small enough to solve by hand, and their results by name."""

import datetime as dt

import numpy as np
import pandas as pd

from ndcgem.scenarios import schema
from ndcgem.scenarios.calendar import Calendar
from ndcgem.scenarios.case import Case, WindScenarios
from ndcgem.scenarios.checks import check_case
from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.reading.settings import build_settings
from ndcgem.simulator.simulation.driving import clear_days, simulate
from ndcgem.simulator.verify import verify_tables

FIRST_DAY = dt.date(2026, 1, 5)
MARKET = {"gas_overtake_fee": 0.4, "gas_undertake_fee": 0.4, "lookahead_h": 0}


def unit(name, *curve, **fields):
    """A unit from the points (MW, per hour) of its curve."""
    return {"name": name, "bus": "town", "curve": curve} | fields


def gfu(name, *curve, **fields):
    return unit(name, *curve, **{"gas_node": "city"} | fields)


def line(from_bus, to_bus, limit_mw=None, reactance=0.1, name=None):
    ends = {"name": name or f"{from_bus}-{to_bus}", "from_bus": from_bus, "to_bus": to_bus}
    return ends | {"reactance": reactance, "limit_mw": limit_mw}


def pipe(from_node, to_node, capacity):
    """It carries `capacity` from 500 to 300 psia, since √(500² − 300²) = 400."""
    ends = {"name": f"{from_node}-{to_node}", "from_node": from_node, "to_node": to_node}
    return ends | {"weymouth": capacity / 400}


def rows(columns, *values):
    """A table from its space-separated column names and its rows."""
    return [dict(zip(columns.split(), row, strict=True)) for row in values]


def outage(*names, first=0, last=23):
    """The setting that takes `names` out between two hours, counted from the first midnight."""
    midnight = dt.datetime.combine(FIRST_DAY, dt.time())
    start, end = (midnight + dt.timedelta(hours=hour) for hour in (first, last))
    return {"system.events": {"outage": {"start": start, "end": end, "outages": names}}}


def unannounced(*names, first=0, last=23, **changes):
    (event,) = outage(*names, first=first, last=last)["system.events"].values()
    return {"system.events": {"storm": event | {"unannounced": True} | changes}}


def thirds(night, day, evening):
    return np.repeat([night, day, evening], 8)


COAL = unit("coal", (0, 0), (100, 1000), must_run=True)
GAS = gfu("gas", (0, 0), (100, 1000), must_run=True, nomination_profile="nomination")
LEARNER = GAS | {"nomination_profile": None}
OIL = unit("oil", (0, 0), (200, 12000), must_run=True)
NO_GAS = {"gas_nodes": [], "pipes": [], "gas_suppliers": [], "gas_loads": []}
NO_POWER = {"buses": [], "units": [], "loads": [], "wind_farms": []}
TOWN = {
    "buses": rows("name", ["town"]),
    "units": [COAL, GAS, OIL],
    "loads": rows("name bus mw profile", ("town", "town", 1, "load")),
    "wind_farms": rows(
        "name bus capacity_mw forecast_profile actual_profile",
        ("hill", "town", 100, "forecast", "actual"),
    ),
    "gas_nodes": rows("name min_pressure max_pressure", ("well", 100, 500), ("city", 300, 500)),
    "pipes": [pipe("well", "city", 1000)],
    "gas_suppliers": rows("name node max_flow price", ("well", "well", 5000, 2)),
    "gas_loads": rows(
        "name node flow profile priority curtailment_cost",
        ("homes", "city", 1, "homes", "high", 1000),
        ("mill", "city", 1, "mill", "low", 3),
    ),
}
# The city holds 2 kcf per psi. Taking 750 kcf/h keeps it at 400 psia, and 1,000 at its least, 300.
PACKED = {
    "gas_nodes": rows(
        "name min_pressure max_pressure initial_pressure",
        ("well", 100, 500, 500),
        ("city", 300, 500, 400),
    ),
    "pipes": [pipe("well", "city", 1000) | {"linepack": 4}],
}


def town(
    settings=None,
    *,
    days=1,
    times=None,
    load=200,
    forecast=56,
    actual=20,
    scenarios=((0.4, 20), (0.6, 80)),
    homes=100,
    mill=50,
    nomination=440,
    profiles=None,
    **tables,
):
    """By default, every hour is like the first of `tests/cases/one-pipe`.

    200 MW of load is met by wind, then coal (100 MW at $10), a GFU (100 MW at 10 kcf/MWh) and oil
    ($60). Gas costs $2 and both fees are $0.40. The pipe carries 1,000 kcf/h, which the GFU shares
    with homes and with a mill that values gas at $3.

    `settings` go by dotted key, and `tables` replace the town's. Series are in MW or kcf/h, and
    repeat to fill the calendar. `scenarios` are pairs of a probability and a series.
    """
    midnight = dt.datetime.combine(FIRST_DAY, dt.time())
    calendar = Calendar(
        tuple(times or (midnight + dt.timedelta(hours=h) for h in range(24 * days)))
    )
    series = {"load": load, "homes": homes, "mill": mill, "nomination": np.divide(nomination, 1000)}
    series |= {"forecast": np.divide(forecast, 100), "actual": np.divide(actual, 100)}

    def filled(values):
        return np.resize(np.array(values, dtype=float), len(calendar.times))

    tables = TOWN | tables
    tables["unit_curves"] = [
        {"unit": row["name"], "mw": mw, "per_hour": per_hour}
        for row in tables["units"]
        for mw, per_hour in row["curve"]
    ]
    tables["units"] = [{k: v for k, v in row.items() if k != "curve"} for row in tables["units"]]
    probability = np.array([p for p, _ in scenarios], dtype=float)
    wind_mw = np.array([[filled(mw)] * len(tables["wind_farms"]) for _, mw in scenarios])
    case = Case(
        settings=build_settings(
            {"preset": "paper", "market": dict(MARKET)}, settings or {}, "case.toml"
        ),
        calendar=calendar,
        profiles={name: filled(values) for name, values in (series | (profiles or {})).items()},
        wind_scenarios={
            date: WindScenarios(probability, wind_mw[..., hours])
            for date, hours in calendar.days.items()
            if scenarios and tables["wind_farms"]
        },
        **{name: tuple(schema.TABLES[name](**row) for row in tables[name]) for name in tables},
    )
    assert check_case(case) == []
    return case


def calm_town(settings=None, **changes):
    """The town without its wind farm, so nothing is uncertain."""
    return town(settings, wind_farms=[], **changes)


class Outcome:
    """The tables of one or more days."""

    def __init__(self, *days):
        self.tables = {
            name: pd.concat([day[name] for day in days if name in day], ignore_index=True)
            for name in days[-1]
        }

    def total(self, column):
        return self.tables["summary"][column].sum()

    def hourly(self, table, name, column):
        frame = self.tables[table]
        found = frame.loc[frame.iloc[:, 2] == name, column].to_numpy()
        assert found.size, f"{table} has no rows for {name}"
        return found

    def output(self, name, column="rt_mw"):
        return self.hourly("dispatch", name, column)

    def price(self, bus="town", column="rt_price"):
        return self.hourly("power_prices", bus, column)

    def gas(self, column, name="gas"):
        return self.hourly("gfu_gas", name, column)

    def served(self, name):
        return self.hourly("gas_demand", name, "served")

    def paid(self, party, item):
        """In each hour, less what it received."""
        rows = self.tables["ledger"].query("item == @item")
        net = rows["amount"] * ((rows["payer"] == party) * 1 - (rows["payee"] == party))
        times = self.tables["gas_prices"]["time"].unique()
        return net.groupby(rows["time"]).sum().reindex(times, fill_value=0).to_numpy()

    def account(self, party, column):
        """Received less paid, over all days."""
        return self.hourly("accounts", party, column).sum()


def run(case, market="joint", seed=0, **options):
    """All the case's days, which must also pass the independent verifier."""
    simulated = simulate(case, market, list(case.calendar.days), seed, **options)
    days = [day.tables for day in simulated]
    violations = verify_tables(apply_conditions(case), market, days)
    assert not violations, "\n".join(violations[:5])
    return Outcome(*days)


def cleared_tables(case, market="joint", seed=0, **options):
    day = next(iter(case.calendar.days))
    return clear_days(case, market, [day], seed, **options)[day]


def clear(case, market="joint", seed=0, **options):
    """The first day's day-ahead markets alone, which is quicker."""
    return Outcome(cleared_tables(case, market, seed, **options))


def assert_close(actual, expected, atol=1e-3):
    """`expected` may be one number for all hours. The tolerances are the gas solver's."""
    np.testing.assert_allclose(actual, expected, rtol=1e-5, atol=atol)

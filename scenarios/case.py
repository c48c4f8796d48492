"""A case as read: its settings, tables and time series."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ndcgem.scenarios import schema
from ndcgem.scenarios.arrays import Floats, Ints, stacked
from ndcgem.scenarios.calendar import Calendar
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.settings import Settings


@dataclass(frozen=True)
class Curve:
    """A convex piecewise-linear rate per hour, between a unit's least and greatest output."""

    mw: Floats
    per_hour: Floats

    def at(self, mw: Floats | float) -> Floats:
        return np.asarray(np.interp(mw, self.mw, self.per_hour))

    def with_point_at_zero(self) -> "Curve":
        """The same curve, with a point where it crosses 0 MW."""
        mw = np.union1d(self.mw, np.clip(0, self.mw[0], self.mw[-1]))
        return Curve(mw, self.at(mw))

    @property
    def slopes(self) -> Floats:
        return np.diff(self.per_hour) / np.diff(self.mw)


@dataclass(frozen=True)
class WindScenarios:
    """One day's possible winds, and where loads are uncertain, its possible `cold` errors."""

    probability: Floats  # [scenario]
    mw: Floats  # [scenario, farm, hour]
    cold: Floats | None = None  # [scenario, hour]

    def __getitem__(self, chosen: Ints) -> "WindScenarios":
        cold = None if self.cold is None else self.cold[chosen]
        return WindScenarios(self.probability[chosen], self.mw[chosen], cold)

    def first(self, hours: int) -> "WindScenarios":
        cold = None if self.cold is None else self.cold[:, :hours]
        return WindScenarios(self.probability, self.mw[..., :hours], cold)

    @property
    def rows(self) -> Floats:
        """[scenario, all that sets it apart]."""
        mw = self.mw.reshape(len(self.mw), -1)
        return mw if self.cold is None else np.hstack([mw, self.cold])


@dataclass(frozen=True)
class Case:
    """The tables carry the names of `schema.TABLES`; their rows keep the order of the files."""

    settings: Settings
    calendar: Calendar
    profiles: Mapping[str, Floats] = field(default_factory=dict)
    wind_scenarios: Mapping[dt.date, WindScenarios] = field(default_factory=dict)
    buses: tuple[schema.Bus, ...] = ()
    lines: tuple[schema.Line, ...] = ()
    dc_lines: tuple[schema.DcLine, ...] = ()
    units: tuple[schema.Unit, ...] = ()
    unit_curves: tuple[schema.CurvePoint, ...] = ()
    loads: tuple[schema.Load, ...] = ()
    wind_farms: tuple[schema.WindFarm, ...] = ()
    gas_nodes: tuple[schema.GasNode, ...] = ()
    pipes: tuple[schema.Pipe, ...] = ()
    valves: tuple[schema.Valve, ...] = ()
    regulators: tuple[schema.Regulator, ...] = ()
    compressors: tuple[schema.Compressor, ...] = ()
    gas_suppliers: tuple[schema.GasSupplier, ...] = ()
    gas_loads: tuple[schema.GasLoad, ...] = ()
    batteries: tuple[schema.Battery, ...] = ()
    reservoirs: tuple[schema.Reservoir, ...] = ()
    fuel_tanks: tuple[schema.FuelTank, ...] = ()
    gas_stores: tuple[schema.GasStore, ...] = ()
    reserves: tuple[schema.Reserve, ...] = ()

    @cached_property
    def gfus(self) -> tuple[schema.Unit, ...]:
        return tuple(unit for unit in self.units if unit.gas_node is not None)

    @cached_property
    def tank_users(self) -> tuple[schema.Unit, ...]:
        return tuple(u for u in self.units if u.tank is not None or u.backup_price is not None)

    @cached_property
    def tanks(self) -> tuple[schema.FuelTank, ...]:
        """Those of `fuel_tanks`, then the units' own, which have their names."""
        own = (
            schema.OwnTank(
                name=u.name, price=u.backup_price, capacity=u.backup_stock, delivery=u.backup_refill
            )
            for u in self.units
            if u.backup_price is not None
        )
        return (*self.fuel_tanks, *own)

    @cached_property
    def tank_of(self) -> dict[str, int]:
        """By unit: the place of its tank among the `tanks`."""
        places = {tank.name: k for k, tank in enumerate(self.tanks)}
        return {unit.name: places[unit.tank or unit.name] for unit in self.tank_users}

    @cached_property
    def gas_sellers(self) -> tuple[schema.GasSupplier | schema.GasStore, ...]:
        return (*self.gas_suppliers, *self.gas_stores)

    @cached_property
    def has_linear_gas(self) -> bool:
        """Whether there is a gas network, and nothing in it goes by pressures."""
        links = self.valves or self.regulators or self.compressors
        return bool(self.gas_nodes) and not (links or any(pipe.weymouth for pipe in self.pipes))

    @cached_property
    def sellers(self) -> tuple[schema.Owned, ...]:
        """Of power."""
        return tuple(row for table in schema.SELLERS for row in getattr(self, table))

    @cached_property
    def may_bid(self) -> tuple[schema.Owned, ...]:
        flexible = (load for load in self.gas_loads if load.priority == "low")
        return (*self.sellers, *self.gas_sellers, *flexible)

    @property
    def has_bidders(self) -> bool:
        return any(kind != "truthful" for kind in self.settings.agents.bidders.values())

    @cached_property
    def bidder_keys(self) -> dict[str, str]:
        """By participant: the key of `agents.bidders` that covers it, its own or its owner's."""
        named = self.settings.agents.bidders
        keys = {row.name: row.name if row.name in named else row.owner_name for row in self.may_bid}
        return {name: key for name, key in keys.items() if key in named}

    @cached_property
    def owners(self) -> dict[str, str]:
        """By participant."""
        rows = (row for table in schema.PARTICIPANTS for row in getattr(self, table))
        return {row.name: row.owner_name for row in rows}

    @cached_property
    def curves(self) -> dict[str, Curve]:
        """By unit name, with the points in order of output."""
        points = defaultdict(list)
        for point in self.unit_curves:
            points[point.unit].append((point.mw, point.per_hour))
        return {
            unit: Curve(*np.array(sorted(rows), dtype=float).T) for unit, rows in points.items()
        }

    def in_name_order(self) -> "Case":
        """The same case whatever the order of its rows was, so that no tie is broken by it."""
        tables: dict[str, Any] = {
            table: tuple(sorted(getattr(self, table), key=lambda row: row.name))
            for table, kind in schema.TABLES.items()
            if issubclass(kind, schema.Named)
        }
        farms = np.argsort([farm.name for farm in self.wind_farms])
        winds = {day: replace(w, mw=w.mw[:, farms]) for day, w in self.wind_scenarios.items()}
        return replace(self, wind_scenarios=winds, **tables)

    def as_one_day(self, days: Sequence[dt.date]) -> "Case":
        """With these days as one long day. Their own scenarios are joined in their order."""
        winds = dict(self.wind_scenarios)
        if given := [winds.pop(day) for day in days if day in winds]:
            probability = given[0].probability
            if sum(np.array_equal(w.probability, probability) for w in given) < len(days):
                raise InputError(
                    f"wind_scenarios: to be cleared as one, {days[0]} to {days[-1]} must all have "
                    "scenarios, with the same probabilities"
                )
            winds[days[0]] = WindScenarios(probability, np.concatenate([w.mw for w in given], -1))
        calendar = Calendar(self.calendar.times, tuple(days))
        return replace(self, calendar=calendar, wind_scenarios=winds)

    def profile(self, name: str | None) -> Floats:
        """A profile over all the calendar's hours; no profile means 1."""
        return np.ones(len(self.calendar.times)) if name is None else self.profiles[name]

    def series(self, rows: Iterable[tuple[float, str | None]]) -> Floats:
        """[row, hour]: each size times its profile."""
        return stacked([size * self.profile(name) for size, name in rows], len(self.calendar.times))

"""Reads the table `wind_scenarios`: the user's own scenarios for whole days."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from ndcgem.scenarios.case import Case, WindScenarios
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.dates import evident_order
from ndcgem.scenarios.reading.messages import abridged, give_up_after_many, quoted, suggestion
from ndcgem.scenarios.reading.rows import read_records
from ndcgem.scenarios.reading.stamps import Stamp, read_stamp
from ndcgem.scenarios.reading.table import Table
from ndcgem.scenarios.schema import ScenarioPoint

_ROUNDING = 1e-4  # thirty times 0.033333 is still one


@dataclass(frozen=True)
class _Scenario:
    probability: float
    mw: dict[tuple[str, int], float] = field(default_factory=dict)  # by farm and calendar hour


def read_wind_scenarios(table: Table, case: Case) -> dict[dt.date, WindScenarios]:
    files = case.settings.files
    records = read_records(table, ScenarioPoint, files)
    problems = records.problems
    order = files.date_order or evident_order(point.time for point in records.rows)
    grid = _Grid(case)
    for point, number in zip(records.rows, records.row_numbers, strict=True):
        try:
            grid.add(point, read_stamp(point.time, order))
        except ValueError as error:
            problems.append(f"{table.source}, row {number}: {error}")
            give_up_after_many(problems, table.source)
    if not problems:
        for fault in chain.from_iterable(map(grid.faults, grid.days)):
            problems.append(f"{table.source}: {fault}")
            give_up_after_many(problems, table.source)
    if problems:
        raise InputError(*abridged(problems, table.source))
    return {day: grid.winds(day) for day in sorted(grid.days)}


class _Grid:
    """Gathers the rows by day and scenario."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.capacity_mw = {f.name: f.capacity_mw for f in case.wind_farms if f.kind == "wind"}
        self.days: dict[dt.date, dict[str, _Scenario]] = defaultdict(dict)
        # A time without its offset may be either pass through a repeated hour.
        self.hours: dict[tuple[dt.date, int, dt.timedelta | None], list[int]] = defaultdict(list)
        for day, hours in case.calendar.days.items():
            for hour in hours:
                time = case.calendar.times[hour]
                for offset in {None, time.utcoffset()}:
                    self.hours[day, 60 * time.hour, offset].append(hour)

    def add(self, point: ScenarioPoint, stamp: Stamp) -> None:
        if point.farm not in self.capacity_mw:
            hint = suggestion(point.farm, self.capacity_mw)
            raise ValueError(f"{quoted(point.farm)} is no wind farm of kind wind{hint}")
        if point.mw > (capacity := self.capacity_mw[point.farm]):
            raise ValueError(f"{point.mw:g} MW is above the farm's capacity of {capacity:g} MW")
        if stamp.zone:
            raise ValueError(f"{quoted(point.time)} names a zone; write its UTC offset, or none")
        offset = None if stamp.offset is None else dt.timedelta(minutes=stamp.offset)
        if not (hours := self.hours.get((stamp.day, stamp.minute, offset))):
            raise ValueError(f"{quoted(point.time)} is no hour of a whole day of the profiles")
        scenario = self.days[stamp.day].setdefault(point.scenario, _Scenario(point.probability))
        if point.probability != scenario.probability:
            raise ValueError(
                f"scenario {quoted(point.scenario)} has the probability {point.probability:g} "
                f"here, but {scenario.probability:g} in an earlier row of this day"
            )
        free = [hour for hour in hours if (point.farm, hour) not in scenario.mw]
        if not free:
            raise ValueError("repeats the time, scenario and farm of an earlier row")
        scenario.mw[point.farm, free[0]] = point.mw

    def faults(self, day: dt.date) -> Iterator[str]:
        calendar = self.case.calendar
        total = sum(scenario.probability for scenario in self.days[day].values())
        if abs(total - 1) > _ROUNDING:
            yield f"the probabilities of {day} sum to {total:g}, not 1"
        for name, scenario in self.days[day].items():
            for farm in self.capacity_mw:
                if absent := [h for h in calendar.days[day] if (farm, h) not in scenario.mw]:
                    yield (
                        f"scenario {quoted(name)} lacks {len(absent)} of the day's hours "
                        f"for {quoted(farm)}, first {calendar.labels[absent[0]]}"
                    )

    def winds(self, day: dt.date) -> WindScenarios:
        case, hours, scenarios = self.case, self.case.calendar.days[day], self.days[day].values()
        mw = np.zeros((len(scenarios), len(case.wind_farms), len(hours)))
        for index, farm in enumerate(case.wind_farms):
            if farm.kind == "wind":
                mw[:, index] = [[each.mw[farm.name, hour] for hour in hours] for each in scenarios]
            elif farm.forecast_profile in case.profiles:  # the checks name an unknown one
                mw[:, index] = farm.capacity_mw * case.profiles[farm.forecast_profile][hours]
        probability = np.array([each.probability for each in scenarios])
        if abs(probability.sum() - 1) > 1e-12:  # exact ones stay as written
            probability /= probability.sum()
        return WindScenarios(probability, mw)

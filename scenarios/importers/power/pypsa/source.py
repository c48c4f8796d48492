"""A network's components, hour by hour. What is never asked for is listed as left out."""

import datetime as dt
from functools import cached_property
from pathlib import Path

import numpy as np

from ndcgem.scenarios.arrays import Ints
from ndcgem.scenarios.calendar import FLAT_DAY, Calendar
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.importers.notes import Notes
from ndcgem.scenarios.importers.power.pypsa.asset import Asset
from ndcgem.scenarios.importers.power.pypsa.opening import open_network
from ndcgem.scenarios.reading.limits import MAX_HOURS, MAX_VALUES

_HOUR = dt.timedelta(hours=1)
# Libraries and drawings, which hold nothing of a dispatch.
_IDLE = {"LineType", "TransformerType", "SubNetwork", "Shape", "Carrier"}


class Source:
    def __init__(self, path: Path, code_page: str | None, notes: Notes) -> None:
        self.path, self.notes, self.network = path, notes, open_network(path, code_page)
        self._assets: dict[str, list[Asset]] = {}
        if len(self.network.investment_periods) or self.network.has_scenarios:
            raise InputError(
                f"{path}: it has investment periods or scenarios; export one of them alone"
            )
        if self.network.buses.empty:
            raise InputError(f"{path}: not a PyPSA network: it has no buses")
        hours, size = self.weights.sum(), len(self.network.generators) + len(self.network.loads)
        if hours > MAX_HOURS or hours * size > MAX_VALUES:
            raise InputError(
                f"{path}: over the limit of {MAX_HOURS:,} hours, or {MAX_VALUES:,} hours of all "
                "generators and loads; export fewer snapshots"
            )
        self.calendar, self.snapshot_of_hour = self._hours()

    def assets(self, kind: str) -> list[Asset]:
        """Those that are active."""
        if kind not in self._assets:
            rows = self.network.c[kind].static.to_dict("index")
            inactive = [name for name, cells in rows.items() if not cells.get("active", True)]
            self.notes.leave_out_any("Inactive components", inactive)
            self._assets[kind] = [
                Asset(
                    self.network,
                    self.path,
                    self.snapshot_of_hour,
                    self.notes,
                    kind,
                    str(name),
                    cells,
                )
                for name, cells in rows.items()
                if cells.get("active", True)
            ]
        return self._assets[kind]

    def note_the_unread(self) -> None:
        """By PyPSA's own lists of components and inputs, so that a new one is not passed over."""
        for component in self.network.components:
            if component.name in self._assets:
                table = component.defaults
                inputs = table["default"][table["status"].str.startswith("Input")].to_dict()
                for asset in self._assets[component.name]:
                    for attribute in asset.unread(inputs):
                        self.notes.leave_out(f"{component.name}.{attribute}", asset.name)
            elif component.name not in _IDLE:
                names = list(map(str, component.static.index))
                self.notes.leave_out_any(f"Every {component.name}", names)

    @cached_property
    def weights(self) -> Ints:
        """The hours for which each snapshot stands."""
        weightings = self.network.snapshot_weightings
        hours = weightings["objective"].to_numpy(dtype=float)
        if len(odd := np.flatnonzero(~np.isin(hours, range(1, 25)))):
            raise InputError(
                f"{self.path}, snapshot {weightings.index[odd[0]]}: its weight is "
                f"{hours[odd[0]]:g}, but must be 1 to 24 whole hours; resample the network"
            )
        has_storage = len(self.network.storage_units) or len(self.network.stores)
        if has_storage and (weightings["stores"] != hours).any():
            self.notes.leave_out("The snapshots' weights for stores, for those of the objective")
        return hours.astype(int)

    @cached_property
    def step_h(self) -> int:
        """What a count of snapshots is multiplied by."""
        return round(float(self.weights.mean()))

    def _hours(self) -> tuple[Calendar, Ints]:
        snapshots, weights = self.network.snapshots, self.weights
        slots, first = np.repeat(np.arange(len(weights)), weights), FLAT_DAY.times[0]
        if weights.max() > 1:
            self.notes.assume(
                "A snapshot is repeated for the hours of its weight. A ramp holds for each hour, "
                f"and up and down times count {self.step_h} h for a snapshot"
            )
        is_dated = isinstance(snapshots[0], dt.datetime)
        if is_dated:
            first = snapshots[0].floor("h").to_pydatetime()
        starts = [first + int(hour) * _HOUR for hour in weights.cumsum() - weights]
        if not is_dated or starts != list(snapshots):
            self.notes.assume(f"The snapshots follow each other without gaps, from {first}")
        if not Calendar.hourly(first, len(slots)).days:
            self.notes.assume("The first and last snapshots are repeated, to make whole days")
            slots = np.pad(slots, (first.hour, -(first.hour + len(slots)) % 24), mode="edge")
            first = first.replace(hour=0)
        calendar = Calendar.hourly(first, len(slots))
        if spare := len(slots) - 24 * len(calendar.days):
            self.notes.assume(f"{spare} hours belong to no whole day, and are not cleared")
        return calendar, slots

"""A network's components, hour by hour. What is never asked for is listed as left out."""

import datetime as dt
import logging
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ndcgem.scenarios.arrays import Floats, Ints
from ndcgem.scenarios.calendar import FLAT_DAY, Calendar
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.importers.notes import Notes

_HOUR = dt.timedelta(hours=1)
# Libraries and drawings, which hold nothing of a dispatch.
_IDLE = {"LineType", "TransformerType", "SubNetwork", "Shape", "Carrier"}


@dataclass(frozen=True)
class Asset:
    source: "Source"
    kind: str
    name: str
    cells: dict[str, Any]
    used: set[str] = field(default_factory=lambda: {"name", "active", "carrier"})

    @property
    def where(self) -> str:
        return f"{self.source.path}, {self.kind} {self.name!r}"

    def text(self, attribute: str) -> str:
        self.used.add(attribute)
        value = self.cells.get(attribute)
        return value if isinstance(value, str) else ""

    def bus(self, attribute: str = "bus") -> str:
        if (name := self.text(attribute)) not in self.source.network.buses.index:
            raise InputError(f"{self.where}: {attribute} is {name!r}, which is not a bus")
        return name

    def hourly(self, attribute: str, *, may_be_empty: bool = False) -> Floats:
        self.used.add(attribute)
        varying = self.source.network.c[self.kind].dynamic.get(attribute)
        is_series = varying is not None and self.name in varying
        given = varying[self.name] if is_series else self.cells.get(attribute, np.nan)
        try:
            values = np.asarray(given, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"{self.where}: {attribute} is not a number: {error}") from None
        if np.isnan(values).any() and not may_be_empty:
            at = self.source.network.snapshots[np.isnan(values).argmax()]
            raise InputError(f"{self.where}: {attribute} is empty{f' at {at}' * is_series}")
        slots = self.source.snapshot_of_hour
        return values[slots] if is_series else np.full(len(slots), values)

    def number(self, attribute: str, empty: float | None = None) -> float:
        """For what a case holds constant."""
        values = self.hourly(attribute, may_be_empty=empty is not None)
        values = np.where(np.isnan(values), empty or 0, values)
        if (values == values[0]).all():
            return float(values[0])
        self.source.notes.leave_out(f"Changes in time of {attribute}, for its mean", self.name)
        return float(values.mean())

    def size(self, attribute: str) -> float:
        """`p_nom` or the like. Infinite where more can be built for nothing."""
        size = self.number(attribute)
        if not self.number(f"{attribute}_extendable", 0):
            return size
        if not (self.number("capital_cost", 0) or self.number("overnight_cost", 0)):
            return self.number(f"{attribute}_max", np.inf)
        built = self.number(f"{attribute}_opt", 0)
        remark = f"Investment: an extendable asset keeps its {attribute}{'_opt' * bool(built)}"
        self.source.notes.leave_out(remark, self.name)
        return built or size


class Source:
    def __init__(self, path: Path, notes: Notes) -> None:
        self.path, self.notes, self.network = path, notes, _open(path)
        self._assets: dict[str, list[Asset]] = {}
        if len(self.network.investment_periods) or self.network.has_scenarios:
            raise InputError(
                f"{path}: it has investment periods or scenarios; export one of them alone"
            )
        if self.network.buses.empty:
            raise InputError(f"{path}: not a PyPSA network: it has no buses")
        self.calendar, self.snapshot_of_hour = self._hours()

    def assets(self, kind: str) -> list[Asset]:
        """Those that are active."""
        if kind not in self._assets:
            rows = self.network.c[kind].static.to_dict("index")
            inactive = [name for name, cells in rows.items() if not cells.get("active", True)]
            self.notes.leave_out_any("Inactive components", inactive)
            self._assets[kind] = [
                Asset(self, kind, str(name), cells)
                for name, cells in rows.items()
                if name not in inactive
            ]
        return self._assets[kind]

    def leave_out(self, asset: Asset, remark: str) -> None:
        self.notes.leave_out(remark, asset.name)
        asset.used.update(asset.cells, self.network.c[asset.kind].dynamic)

    def note_the_unread(self) -> None:
        for component in self.network.components:
            if component.name in self._assets:
                for attribute, names in self._unread(component).items():
                    self.notes.leave_out(f"{component.name}.{attribute}", *names)
            elif component.name not in _IDLE:
                names = list(map(str, component.static.index))
                self.notes.leave_out_any(f"Every {component.name}", names)

    def _unread(self, component: Any) -> dict[str, list[str]]:
        """The inputs that differ from their defaults."""
        defaults, unread = component.defaults, defaultdict(list)
        inputs = defaults["default"][defaults["status"].str.startswith("Input")].to_dict()
        for asset in self._assets[component.name]:
            for attribute in sorted(inputs.keys() - asset.used):
                value, default = asset.cells.get(attribute), inputs[attribute]
                is_set = value == value and value not in (default, None, "")
                if is_set or asset.name in component.dynamic.get(attribute, ()):
                    unread[attribute].append(asset.name)
        return unread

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


def _open(path: Path) -> Any:
    with _quietly():
        try:
            import pypsa
        except ImportError:
            raise InputError(
                f'{path}: reading it needs PyPSA: in a clone, run pip install ".[pypsa]"'
            ) from None
        try:
            # It would ask the web whether there is a newer PyPSA.
            with pypsa.option_context("general.allow_network_requests", False):
                network = pypsa.Network(path.resolve())
            network.calculate_dependent_values()
        except Exception as error:  # it passes on whatever pandas, xarray or netCDF raise
            raise InputError(f"{path}: PyPSA cannot read it: {error}") from None
    return network


@contextmanager
def _quietly() -> Iterator[None]:
    logger = logging.getLogger("pypsa")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logger.setLevel(level)

"""One component of a network. It remembers which attributes were read, to tell those that were
not, and notes whatever a reading simplifies."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ndcgem.scenarios.arrays import Floats, Ints
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.importers.notes import Notes

_INVESTMENT_COSTS = ("capital_cost", "overnight_cost", "fom_cost")


@dataclass(frozen=True)
class Asset:
    network: Any
    path: Path
    snapshot_of_hour: Ints
    notes: Notes
    kind: str
    name: str
    cells: dict[str, Any]
    used: set[str] = field(default_factory=lambda: {"name", "active", "carrier"})

    @property
    def where(self) -> str:
        return f"{self.path}, {self.kind} {self.name!r}"

    @property
    def peek(self) -> "Asset":
        """For a look that only decides what it becomes, and so counts as no reading."""
        return replace(self, notes=Notes(), used=set())

    def leave_out(self, remark: str) -> None:
        """All of it."""
        self.notes.leave_out(remark, self.name)
        self.used.update(self.cells, self._series, self._curves)

    def unread(self, defaults: dict[str, Any]) -> list[str]:
        """Those of these inputs that are set, in any of PyPSA's three forms, and were not read."""

        def is_set(attribute: str) -> bool:
            value = self.cells.get(attribute)
            if value == value and value not in (defaults[attribute], None, ""):
                return True
            return any(
                self.name in form.get(attribute, ()) for form in (self._series, self._curves)
            )

        return list(filter(is_set, sorted(defaults.keys() - self.used)))

    def text(self, attribute: str) -> str:
        self.used.add(attribute)
        value = self.cells.get(attribute)
        return value if isinstance(value, str) else ""

    def bus(self, attribute: str = "bus") -> str:
        if (name := self.text(attribute)) not in self.network.buses.index:
            raise InputError(f"{self.where}: {attribute} is {name!r}, which is not a bus")
        return name

    def breakpoints(self, attribute: str) -> tuple[Floats, Floats] | None:
        """Of a piecewise attribute: the shares of the size, and the totals that they come to."""
        if self.name not in self._curves.get(attribute, ()):
            return None
        curve = self._curves[attribute][self.name].dropna()
        if curve.empty:
            return None
        self.used.add(attribute)
        x, y = (
            each.to_numpy(float).ravel()
            for each in (curve.drop(columns=attribute), curve[attribute])
        )
        if len(x) < 2 or not np.isfinite([x, y]).all() or (np.diff(x) <= 0).any():
            raise InputError(
                f"{self.where}: the breakpoints of {attribute} must be finite and rise"
            )
        # An efficiency holds for all up to its breakpoint, and a cost for the segment before it.
        return x, x * y if attribute == "efficiency" else np.r_[0, np.cumsum(np.diff(x) * y[1:])]

    def hourly(self, attribute: str, empty: float | None = None) -> Floats:
        """Without a value for `empty`, it must have one."""
        self.used.add(attribute)
        is_series = self.name in self._series.get(attribute, ())
        given = self._series[attribute][self.name] if is_series else self.cells.get(attribute)
        if curve := self.breakpoints(attribute):
            self.notes.leave_out(f"The pieces of {attribute}, for its mean at full size", self.name)
            given, is_series = curve[1][-1] / (curve[0][-1] or 1), False
        try:
            values = np.asarray(given, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"{self.where}: {attribute} is not a number: {error}") from None
        if empty is not None:
            values = np.where(np.isnan(values), empty, values)
        elif np.isnan(values).any():
            at = self.network.snapshots[np.isnan(values).argmax()]
            raise InputError(f"{self.where}: {attribute} is empty{f' at {at}' * is_series}")
        slots = self.snapshot_of_hour
        return values[slots] if is_series else np.full(len(slots), values)

    def number(self, attribute: str, empty: float | None = None) -> float:
        """For what a case holds constant."""
        return self.constant(self.hourly(attribute, empty), attribute)

    def constant(self, values: Floats, attribute: str) -> float:
        if (values == values[0]).all():
            return float(values[0])
        self.notes.leave_out(f"Changes in time of {attribute}, for its mean", self.name)
        return float(values.mean())

    @property
    def size(self) -> float:
        """`p_nom` or the like. Infinite where more can be built for nothing."""
        return self._sizes[1]

    def limits(self, plenty: float) -> tuple[Floats, Floats]:
        """The least and greatest `p` in each hour, with `plenty` for no limit."""
        low, high = self.hourly("p_min_pu"), self.hourly("p_max_pu")
        if (low > high).any() and not self.peek.cells.get("committable"):
            raise InputError(f"{self.where}: p_min_pu is above p_max_pu")
        smallest, largest = self._sizes
        with np.errstate(invalid="ignore"):  # no share of an infinite size is nothing
            least = low * np.where(low < 0, largest, smallest)
            most = high * np.where(high > 0, largest, smallest)
        if np.isinf([least, most]).any():
            self.notes.assume("An asset without a limit can carry twice the peak load", self.name)
        return np.nan_to_num(least, posinf=plenty, neginf=-plenty), np.nan_to_num(
            most, posinf=plenty, neginf=-plenty
        )

    @cached_property
    def _sizes(self) -> tuple[float, float]:
        """The least and the greatest, which differ only if it can be built for nothing."""
        nom = next(name for name in ("p_nom", "s_nom", "e_nom") if name in self.cells)
        size = self.number(nom)
        if not self.number(f"{nom}_extendable", 0):
            return size, size
        least, most = self.number(f"{nom}_min", 0), self.number(f"{nom}_max", np.inf)
        self.used.update(_INVESTMENT_COSTS)
        is_free = not any(self.peek.number(cost, 0) for cost in _INVESTMENT_COSTS)
        # Otherwise the greatest size allows all that a smaller one does.
        obliges = (self.peek.hourly("p_min_pu", 0) > 0) | (self.peek.hourly("p_max_pu", 0) < 0)
        if np.isfinite(fixed := self.number(f"{nom}_set", np.inf)):
            size, kept = fixed, f"{nom}_set"
        elif is_free and not obliges.any():
            return least, most
        elif self.network.is_solved or self.number(f"{nom}_opt", 0):
            size, kept = self.number(f"{nom}_opt", 0), f"{nom}_opt"
        elif is_free:
            remark = f"Investment: an extendable asset's minimum follows {nom}_min, not its output"
            self.notes.leave_out(remark, self.name)
            return least, most
        else:
            size, kept = min(max(size, least), most), nom
        self.notes.leave_out(f"Investment: an extendable asset keeps its {kept}", self.name)
        return size, size

    @property
    def _series(self) -> dict[str, Any]:
        return self.network.c[self.kind].dynamic

    @property
    def _curves(self) -> dict[str, Any]:
        return getattr(self.network.c[self.kind], "piecewise", {})  # older PyPSA has none

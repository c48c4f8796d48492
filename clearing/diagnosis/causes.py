"""Why load is shed, power spilled, wind curtailed or reserve missing.

Each island's amount is put down to what held back the power that could have avoided it, cause by
cause and as far as that power goes. It is read from the dispatch and its prices.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ndcgem.clearing.bids import PowerBids
from ndcgem.clearing.resources.farms import Farms
from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import Bools, Floats, Ints, sum_by

Kind = Literal["shed", "spill", "wind_curtailed", "reserve_missing"]
Cause = Literal["gas", "line", "line_out", "ramp", "must_run", "capacity", "surplus"]
# A cause, the units or lines to name, and the MW that it can explain.
_Suspect = tuple[Cause, Sequence[str], float]


@dataclass(frozen=True)
class Dispatch:
    """A schedule, or what happened. Arrays are [element, hour]."""

    on: Bools
    output_mw: Floats
    gasless_mw: Floats  # by unit: the further output for which it has no fuel
    wind_mw: Floats
    available_wind_mw: Floats
    shed_mw: Floats
    spill_mw: Floats
    line_mw: Floats
    price: Floats
    missing_reserve_mw: Floats | None = None  # at the first bus of each reserve area
    reserve_mw: Floats | None = None  # by unit. None: all that it can ramp


@dataclass(frozen=True)
class Finding:
    hour: int
    kind: Kind
    place: int  # a bus, or a wind farm
    cause: Cause
    elements: Sequence[str]
    mw: float


def explain(terms: Terms, power: PowerBids, dispatch: Dispatch) -> Iterator[Finding]:
    """Amounts below the fleet's `negligible_mw` are passed over."""
    fleet, buses = terms.fleet, np.arange(len(terms.grid.buses))
    amounts: dict[Kind, Floats | None] = {
        "shed": dispatch.shed_mw,
        "spill": dispatch.spill_mw,
        "wind_curtailed": dispatch.available_wind_mw - dispatch.wind_mw,
        "reserve_missing": dispatch.missing_reserve_mw,
    }
    for t, lines_out in enumerate(power.lines_out):
        area = terms.grid.reserve_areas(lines_out)
        for kind, hourly in amounts.items():
            if (
                hourly is None
                or not (places := np.flatnonzero(hourly[:, t] > fleet.negligible_mw)).size
            ):
                continue
            mw = hourly[places, t]
            at = (terms.kind(Farms).buses if kind == "wind_curtailed" else buses)[places]
            for here in (area[at] == each for each in np.unique(area[at])):
                island = _Island(terms, power, dispatch, t, area == area[at[here][0]])
                for cause, names, share in _shares(island.suspects(kind, at[here]), mw[here].sum()):
                    for place, amount in zip(places[here].tolist(), mw[here], strict=True):
                        yield Finding(t, kind, place, cause, names, float(share * amount))


def _shares(suspects: list[_Suspect], total_mw: float) -> Iterator[_Suspect]:
    """The last suspect takes what is left. Rounding is no part of its own."""
    left = 1.0
    for cause, names, mw in suspects:
        share = min(mw / total_mw, left)
        if share > 1e-3:
            share = left if left - share <= 1e-3 else share
            yield cause, names, share
            left -= share


class _Island:
    """In one hour. Unit arrays are zero for the units elsewhere."""

    def __init__(
        self, terms: Terms, power: PowerBids, dispatch: Dispatch, t: int, buses: Bools
    ) -> None:
        self.terms, self.power, self.dispatch, self.t, self.buses = terms, power, dispatch, t, buses
        offers, self.negligible_mw = terms.fleet.offers, terms.fleet.negligible_mw
        self.on, mw = dispatch.on[:, t], dispatch.output_mw[:, t]
        most = power.units["most_mw"][:, t]
        least, self.ramp, starting, stopping = np.reshape(
            [(o.min_mw, o.ramp_up_mw, o.startup_mw, o.shutdown_mw) for o in offers], (-1, 4)
        ).T
        self.rise = np.where(self.on, most - mw, np.maximum(most, 0) * power.unit_available[:, t])
        self.fall, self.minimum = (mw - least) * self.on, np.maximum(least, 0) * self.on
        self.gasless = np.minimum(dispatch.gasless_mw[:, t], self.rise)
        self.switching = self.on & (np.abs(mw - [starting, stopping]) <= self.negligible_mw).any(
            axis=0
        )
        self.slow = self.on & (np.array([o.slower_ramp_mw for o in offers]) < most - least)

    def suspects(self, kind: Kind, at: Ints) -> list[_Suspect]:
        if kind == "reserve_missing":
            # Where reserve is missing, a running unit holds all that its ramp allows.
            held = self.dispatch.reserve_mw
            beyond_ramp = (
                self.rise - self.gasless - (self.ramp if held is None else held[:, self.t])
            )
            return [
                self._units("gas", self.gasless, self.buses),
                self._units("ramp", beyond_ramp * self.on, self.buses),
                self._capacity(self.buses),
            ]
        return self._of_shortage(at) if kind == "shed" else self._of_surplus(at)

    def _of_shortage(self, at: Ints) -> list[_Suspect]:
        price, dispatch = self.dispatch.price[:, self.t], self.dispatch
        near = self._near(price >= price[at].min() - self._price_noise)
        unused_mw = (dispatch.available_wind_mw - dispatch.wind_mw)[:, self.t]
        spare_mw = self._by_bus(self.rise - self.gasless, unused_mw) + dispatch.spill_mw[:, self.t]
        held_mw = (self.rise - self.gasless) * (self.slow | self.switching)
        return [
            self._units("gas", self.gasless, near),
            *self._lines(spare_mw, near),
            self._units("ramp", held_mw, near),
            self._capacity(near),
        ]

    def _of_surplus(self, at: Ints) -> list[_Suspect]:
        price, t = self.dispatch.price[:, self.t], self.t
        near = self._near(price <= price[at].max() + self._price_noise)
        room_mw = self._by_bus(self.fall, self.dispatch.wind_mw[:, t]) + self.dispatch.shed_mw[:, t]
        injected_mw = (self.power.sheddable_mw - self.power.load_mw)[self.buses, t].sum()
        cause, names, mw = self._units("must_run", self.minimum, self.buses)
        return [
            *self._lines(room_mw, near),
            self._units("ramp", self.fall * self.slow, near),
            (cause, names, mw + injected_mw),
            ("surplus", (), np.inf),
        ]

    @property
    def _price_noise(self) -> float:
        return 1e-6 * self.terms.value_of_lost_load

    def _near(self, like_priced: Bools) -> Bools:
        """The buses that no full line parts from the trouble."""
        return self.buses & like_priced if self._full_lines() else self.buses

    def _full_lines(self) -> list[str]:
        grid, flow = self.terms.grid, self.dispatch.line_mw[:, self.t]
        least = np.r_[-grid.limit_mw, [line.min_mw for line in grid.dc_lines]]
        most = np.r_[grid.limit_mw, [line.max_mw for line in grid.dc_lines]]
        full = np.minimum(flow - least, most - flow) <= self.negligible_mw
        return [
            line.name
            for line, is_full in zip(grid.lines + grid.dc_lines, full, strict=True)
            if is_full
            and self.buses[grid.buses[line.from_bus]]
            and line.name not in self.power.lines_out[self.t]
        ]

    def _lines(self, relief_mw: Floats, near: Bools) -> list[_Suspect]:
        """`relief_mw` is what each bus could do to help."""
        intact = self.terms.grid.reserve_areas(frozenset())
        cut_off = np.isin(intact, intact[self.buses]) & ~self.buses
        return [
            ("line", self._full_lines(), relief_mw[self.buses & ~near].sum()),
            ("line_out", sorted(self.power.lines_out[self.t]), relief_mw[cut_off].sum()),
        ]

    def _units(self, cause: Cause, mw: Floats, buses: Bools) -> _Suspect:
        fleet = self.terms.fleet
        chosen = np.flatnonzero(buses[fleet.unit_buses] & (mw > self.negligible_mw))
        return cause, [fleet.offers[g].unit.name for g in chosen], float(mw[chosen].sum())

    def _capacity(self, buses: Bools) -> _Suspect:
        """It names the units that are off."""
        most_mw = np.array([offer.max_mw for offer in self.terms.fleet.offers])
        return "capacity", self._units("capacity", most_mw * ~self.on, buses)[1], np.inf

    def _by_bus(self, of_units: Floats, of_farms: Floats) -> Floats:
        at = np.r_[self.terms.fleet.unit_buses, self.terms.kind(Farms).buses]
        return sum_by(at, np.r_[of_units, of_farms], len(self.buses))

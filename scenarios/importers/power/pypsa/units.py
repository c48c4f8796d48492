"""Generators, and links that make electricity, as units."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.case import Curve
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.importers.curves import CHORD_TOLERANCE, linearise
from ndcgem.scenarios.importers.power.profiled import Profiled
from ndcgem.scenarios.importers.power.pypsa.asset import Asset

# Longer than any run.
_FOREVER_H = 100_000
_ROUNDING = 1e-7


class Converter:
    """PyPSA states all on the asset's own `p`, which gives electricity by a generator's `sign`, or
    by a link's `efficiency`."""

    def __init__(self, asset: Asset, plenty_mw: float, step_h: int, profiled: Profiled) -> None:
        self.asset, self._step_h, self._profiled = asset, step_h, profiled
        self._columns: dict[str, Any] = {}  # of `Unit`, for what changes by the hour
        is_link = asset.kind == "Link"
        self._output = self._in_p("efficiency") if is_link else None
        self._cost = self._in_p("marginal_cost")
        if self._output:
            self.mw_per_p = self._output[1][-1] / self._output[0][-1]
        else:
            self.mw_per_p = asset.number("efficiency" if is_link else "sign")
        least, most = asset.limits(plenty_mw / (abs(self.mw_per_p) or 1))
        is_derated = bool(np.ptp(most)) and min(least.min(), most.min(), self.mw_per_p) >= 0
        can_run = (most > 0) & (most >= least) if is_derated else np.True_
        self.low = asset.constant(least[can_run].ravel() if can_run.any() else least, "p_min_pu")
        self.high = float(most.max()) if is_derated else asset.constant(most, "p_max_pu")
        for p, _ in filter(None, (self._output, self._cost)):
            self.low, self.high = max(self.low, p[0]), min(self.high, p[-1])
        if self.low > self.high:
            raise InputError(f"{asset.where}: its breakpoints lie outside p_min_pu to p_max_pu")
        if self._output and (np.diff(self._output[1]) <= 0).any():
            raise InputError(
                f"{asset.where}: by its piecewise efficiency, its output does not rise"
            )
        if is_derated:
            share = (self._mw(most.clip(max=self.high)) / self._mw(self.high)).clip(0, 1) * can_run
            profiled.profiles[name := f"{asset.name}_available"] = share
            self._columns["availability_profile"] = name

    def burn(self) -> Curve:
        """`p`, by MW."""
        p = self._corners([self.low, self.high])
        return Curve(self._mw(p), p)

    def cost(self, fuel_price: Floats | float = 0, *, by_hour: bool = True) -> Curve:
        """Money per hour, by MW. A straight line can follow its price `by_hour`."""
        asset = self.asset
        quadratic = asset.number("marginal_cost_quadratic", 0)
        standing = asset.number("stand_by_cost") if asset.number("committable") else 0
        prices = np.atleast_1d(fuel_price + (0 if self._cost else asset.hourly("marginal_cost")))
        if by_hour and np.ptp(prices) and not (quadratic or self._cost):
            price, profile = self._profiled.sized(f"{asset.name}_cost", prices)
            self._columns |= {"cost_profile": profile, "cost_per_hour": standing}
            terms = [0, price, 0]
        else:
            terms = [quadratic, asset.constant(prices, "marginal_cost"), standing]
        if quadratic:
            remark = f"Quadratic costs become chords that lie within {CHORD_TOLERANCE:.2%}"
            asset.notes.assume(remark)
        p = self._corners(linearise(terms, self.low, self.high, self.high).mw)[:: self._direction]
        pieces = np.interp(p, *self._cost) if self._cost else 0
        return Curve(self._mw(p), np.polyval(terms, p) + pieces)

    def upkeep(self) -> dict[str, float]:
        """A GFU's cost besides its gas, which a case holds as a straight line."""
        cost = self.cost(by_hour=False)
        per_mwh = float(cost.per_hour[-1] - cost.per_hour[0]) / (float(np.ptp(cost.mw)) or 1)
        per_hour = cost.per_hour - per_mwh * cost.mw
        if not np.allclose(per_hour, per_hour[0], atol=1e-6):
            remark = "The bends in a GFU's cost besides gas, for the line between its ends"
            self.asset.notes.leave_out(remark, self.asset.name)
        return {"cost_per_mwh": per_mwh, "cost_per_hour": round(float(per_hour[0]), 9)}

    def fields(self) -> dict[str, Any]:
        """Of `Unit`: how it may move, start and stop."""
        asset, (up, starting), (down, stopping) = self.asset, self._rise, self._fall
        if min(up, down) <= 0:
            raise InputError(f"{asset.where}: a ramp limit must be above 0")
        span = self.high - self.low
        if self._output and (min(up, down) < span or min(starting, stopping) < self.high):
            remark = "A link's ramp limits count at the efficiency of its last breakpoint"
            asset.notes.assume(remark, asset.name)
        fields = dict(self._columns)
        if min(up, down) < span:
            ramps = (
                float(np.ptp(self.burn().mw)) if r >= span else r * abs(self.mw_per_p)
                for r in (up, down)
            )
            rise, fall = list(ramps)[:: self._direction]
            fields |= {"ramp_mw": rise, "ramp_down_mw": fall if fall != rise else None}
        return fields | (self._commitment() if asset.number("committable") else self._must_run())

    def _must_run(self) -> dict[str, Any]:
        was, (up, _), (down, _) = self._before, self._rise, self._fall
        if was is None:
            return {"must_run": True}
        if was < self.low <= was + up < self.high and self.mw_per_p > 0 <= self.low:
            # From below its minimum, its first hour is a start.
            return {"must_run": True, "initial_h": -1, "startup_mw": self._mw(was + up)}
        if (was + up < self.high and was < self.low) or (was - down > self.low and was > self.high):
            self._leave_out_p_init()
        return {"must_run": True, "initial_h": 1, "initial_mw": self._mw(self._within(was))}

    def _commitment(self) -> dict[str, Any]:
        """PyPSA's limit on a rise also holds in a stop, and that on a fall in a start. There each
        sets a least output."""
        asset, (up, starting), (down, stopping) = self.asset, self._rise, self._fall
        on_h, off_h, up_h, down_h = (
            self._step_h * int(min(asset.number(name), _FOREVER_H))
            for name in ("up_time_before", "down_time_before", "min_up_time", "min_down_time")
        )
        start_floor = stopping - down if math.isfinite(down) else -math.inf
        stop_floor = starting - up if math.isfinite(up) else -math.inf
        initial_h, before = -off_h or on_h or -max(down_h, 1), self._before
        fields: dict[str, Any] = {
            "min_up_h": up_h,
            "min_down_h": down_h,
            "initial_h": initial_h,
            "startup_cost": asset.number("start_up_cost"),
            "shutdown_cost": asset.number("shut_down_cost"),
        }
        if max(self.low, start_floor) > min(starting, self.high) + _ROUNDING:
            asset.notes.assume("Its limits let it never start", asset.name)
            fields["min_down_h"] = _FOREVER_H + off_h
        may_stop_first = initial_h >= max(up_h, 1)
        if max(self.low, stop_floor) > min(stopping, self.high) + _ROUNDING:
            asset.notes.assume("Once it runs, its limits let it never stop", asset.name)
            is_start_free = starting >= self.high and start_floor <= self.low and down_h <= 1
            if may_stop_first and before is None:
                # Without p_init no limit holds in the first snapshot, as if it had been off.
                if is_start_free and not (fields["startup_cost"] or fields["shutdown_cost"]):
                    fields["initial_h"] = -1
                else:
                    asset.notes.leave_out("A stop in the first snapshot", asset.name)
            fields["min_up_h"] = _FOREVER_H + on_h
        elif may_stop_first and before is not None and before < stop_floor - _ROUNDING:
            if up_h > 1:
                fields["initial_h"] = up_h - 1
            else:
                asset.notes.leave_out("That p_init is too low to stop from", asset.name)
        if initial_h > 0 and before is not None:
            fields["initial_mw"] = self._mw(self._within(before))
            if before != self._within(before) and math.isfinite(min(up, down)):
                self._leave_out_p_init()
        return fields | self._switching(start_floor, stop_floor)

    def _switching(self, start_floor: float, stop_floor: float) -> dict[str, Any]:
        asset, (up, starting), (down, stopping) = self.asset, self._rise, self._fall
        if (self.mw_per_p < 0 or self.low < 0) and math.isfinite(min(up, down)):
            asset.notes.leave_out("Start and stop limits of what consumes", asset.name)
        if self.mw_per_p < 0:
            return {}
        limits = {"startup_mw": starting, "shutdown_mw": stopping}
        for name, floor in {"startup_min_mw": start_floor, "shutdown_min_mw": stop_floor}.items():
            if floor > max(self.low, 0) + _ROUNDING:
                limits[name] = floor
                asset.notes.assume(
                    "As in PyPSA, a start-up or shut-down limit (by default 1) that is well above "
                    "the ramp limit sets a least output next to a start or a stop",
                    asset.name,
                )
        return {name: max(self._mw(self._within(p)), 0) for name, p in limits.items()}

    @cached_property
    def _rise(self) -> tuple[float, float]:
        return self._ramp_limits("ramp_limit_up", "ramp_limit_start_up")

    @cached_property
    def _fall(self) -> tuple[float, float]:
        return self._ramp_limits("ramp_limit_down", "ramp_limit_shut_down")

    def _ramp_limits(self, *attributes: str) -> tuple[float, float]:
        """Of `p`: while it runs, and as it switches. If either is given, the other is 1."""
        shares = [self.asset.number(attribute, math.inf) for attribute in attributes]
        if math.isinf(min(shares)) or math.isinf(self.asset.size):
            return math.inf, math.inf
        running, switching = (self.asset.size * (1 if math.isinf(s) else s) for s in shares)
        return running, switching

    @cached_property
    def _before(self) -> float | None:
        was = self.asset.number("p_init", math.inf)
        return was if math.isfinite(was) else None

    def _leave_out_p_init(self) -> None:
        remark = "A p_init outside the limits of output, for the nearest limit"
        self.asset.notes.leave_out(remark, self.asset.name)

    def _in_p(self, attribute: str) -> tuple[Floats, Floats] | None:
        curve, size = self.asset.breakpoints(attribute), self.asset.size
        return curve and (size * curve[0], size * curve[1])

    def _corners(self, p: Any) -> Floats:
        """`p`, with the breakpoints that lie within its limits."""
        bends = (
            curve[0].clip(self.low, self.high) for curve in (self._output, self._cost) if curve
        )
        return np.unique(np.concatenate([p, *bends]).round(9))

    def _within(self, p: float) -> float:
        return min(max(p, self.low), self.high)

    def _mw(self, p: Any) -> Any:
        p = np.round(p, 9)
        return np.interp(p, *self._output) if self._output else self.mw_per_p * p

    @property
    def _direction(self) -> int:
        return 1 if self.mw_per_p > 0 else -1

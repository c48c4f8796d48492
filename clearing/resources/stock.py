"""A stock that is carried from hour to hour, and the curve by which what is left of it is valued.

The curve has steps on either side of a planned `level`. A unit that is missing costs the
`step_value` of its step, and a spare one earns it. Arrays are [member, hour], or with the steps
between those.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from pyomo.environ import Block, Constraint, quicksum

from ndcgem.clearing.bids import Hourly
from ndcgem.clearing.resources.stage import Stage
from ndcgem.clearing.variables import Unit, decision, given
from ndcgem.scenarios.arrays import Floats

# The steps' shares of the way from the level to empty, and then to full, the nearest first.
SHARES = np.array([0.1, 0.3, 0.6])
SIGNS = np.repeat([-1, 1], len(SHARES))
# At equal prices a stock keeps to its plan: by this share of its value, and of the scale of money.
_LOYALTY, _LEAST_LOYALTY = 1e-4, 3e-4


def add_stock(stage: Stage, own: Block, size: Floats, unit: Unit) -> None:
    """The input `found` is added to it for nothing, so its marginal cost is the stock's worth."""
    members, hours, steps = len(size), stage.hours, range(len(SIGNS))
    own.opening = given(members, 1, unit=unit, is_stock=True)
    own.found = given(members, hours, unit=unit, is_stock=True)
    own.stock = decision(
        members, hours, unit=unit, is_flow=True, is_stock=True, bounds=lambda _, k, t: (0, size[k])
    )
    own.level = given(members, hours, unit=unit, is_closing=True)
    own.step_size = given(members, len(steps), hours, unit=unit, is_closing=True)
    own.step = decision(members, len(steps), hours, unit=unit, is_closing=True)

    def close(_: Block, k: int, t: int) -> Any:
        departure = quicksum(int(SIGNS[j]) * own.step[k, j, t] for j in steps)
        return own.stock[k, t] - own.level[k, t] - departure == 0

    # A real-time model serves windows of any length.
    ends = range(hours)[-1:] if stage.day_ahead else range(hours)
    own.close = Constraint(range(members), ends, rule=close)
    own.limit_step = Constraint(
        range(members), steps, ends, rule=lambda _, *at: own.step[at] - own.step_size[at] <= 0
    )


def carry_over(own: Block, gained: Callable[[int, int], Any], last: Mapping[int, int] = {}) -> None:
    """stock[t] = stock[t − 1] + gained[t]. A member that has a `last` hour opens as that closes."""

    def rule(_: Block, k: int, t: int) -> Any:
        opening = own.stock[k, last[k]] if k in last else own.opening[k, 0]
        before = own.stock[k, t - 1] if t else opening
        return own.stock[k, t] - before - own.found[k, t] - gained(k, t) == 0

    own.carry_over = Constraint(own.stock.index_set(), rule=rule)


def stock_inputs(table: str, offers: Hourly, opening: Floats) -> Hourly:
    inputs = {"opening": opening[:, None], "found": np.zeros_like(offers["level"])}
    inputs |= {name: offers[name] for name in ("level", "step_size")}
    return {f"{table}.{name}": value for name, value in inputs.items()}


def stock_prices(table: str, offers: Hourly) -> Hourly:
    is_last = np.arange(hours := offers["level"].shape[-1]) == hours - 1
    return {f"{table}.step": -SIGNS[:, None] * offers["step_value"] * is_last}


def curve(level: Floats, size: Floats, value: Floats) -> Hourly:
    """`value` is by step, or else the same in all."""
    reach = np.where(SIGNS[:, None] < 0, level[:, None], (size[:, None] - level)[:, None]).clip(0)
    step_size = reach * np.tile(SHARES, 2)[:, None]
    by_step = value if value.ndim == 3 else value[:, None]
    return {"level": level, "step_size": step_size, "step_value": by_step + 0 * step_size}


def loyal(value: Floats, scale: float) -> Floats:
    """Steps' values, moved apart so that a tie goes to the level. `scale` is a typical value's."""
    return value - SIGNS[:, None] * loyalty(value, scale)


def loyalty(value: Floats, scale: float) -> Floats:
    return _LOYALTY * np.abs(value) + _LEAST_LOYALTY * scale

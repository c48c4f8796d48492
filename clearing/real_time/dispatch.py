"""What a round asks of the operator's program, and the answer."""

from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ndcgem.clearing.bids import Hourly, PowerBids
from ndcgem.clearing.grid import Grid
from ndcgem.clearing.matrices.solution import Solution
from ndcgem.clearing.real_time.hour import Situation
from ndcgem.clearing.unit_state import UnitState
from ndcgem.scenarios.arrays import NOW, Bools, Floats

T = TypeVar("T")


@dataclass(frozen=True)
class Request:
    situation: Situation
    states: Sequence[UnitState]
    available: Bools  # [unit, hour]
    power: PowerBids  # with the wind that is expected, and the gas that may be burnt
    waive_cuts: bool = False
    at_plain_price: bool = False  # of gas
    has_fees: bool = True
    near_mw: Floats | None = None  # in place of the schedule's, to break ties
    granted: Floats | float = np.inf  # [GFU]: this hour's gas, a start's too, once it is rationed


class Origin(NamedTuple):
    """The program that a dispatch solves, from which it is priced."""

    values: Floats
    cost: Floats
    binaries: Floats
    shed_mw: Floats  # [bus, hour]
    reserve_bids: Hourly


class Dispatch(NamedTuple):
    """Of the present hour, unless it says otherwise."""

    solved: "Answer"
    on: Bools
    planned_on: Floats  # [unit, hour]
    output_mw: Floats
    shed_mw: Floats
    spill_mw: Floats
    line_mw: Floats
    conjured_mw: Floats
    burn: Floats
    planned_burn: Floats  # [GFU, hour]
    premium: float
    gas_excess: float
    unfuelled: Floats  # of the units that need fuel to be on
    origin: Origin


# Work that pauses at each request, so that those of many paths can be answered together.
Steps = Generator[Request, Dispatch, T]


@dataclass(slots=True)
class Answer:
    """To one request, by default in the present hour. Each variable is read once for all."""

    read: Callable[[str], Floats]
    read_marginal: Callable[[str], Floats]
    request: int

    def __getitem__(self, name: str) -> Floats:
        return self.read(name)[self.request, ..., : NOW + 1]

    def ahead(self, name: str) -> Floats:
        return self.read(name)[self.request]

    def marginal(self, name: str) -> Floats:
        return self.read_marginal(name)[self.request]


def dispatches(
    solution: Solution, grid: Grid, lines_out: frozenset[str], origins: Iterable[Origin]
) -> list[Dispatch]:
    """One for each of the solution's scenarios."""

    read, marginal = cache(solution.__getitem__), cache(solution.marginal)

    def now(name: str) -> Floats:
        return read(name)[..., NOW]

    planned_on, burn = read("on"), np.maximum(solution["burn"], 0)
    on = planned_on[..., NOW] > 0.5
    ac_mw = grid.without(lines_out).flows(solution.injection_mw[:, NOW]).T
    columns = dict[str, Any](
        solved=[Answer(read, marginal, k) for k in range(len(on))],
        on=on,
        planned_on=planned_on,
        output_mw=now("output") * on,
        shed_mw=now("shed_mw"),
        spill_mw=now("spill"),
        line_mw=np.hstack([ac_mw, now("dc_flow")]),
        conjured_mw=now("conjured"),
        burn=burn[..., NOW],
        planned_burn=burn,
        premium=now("premium").tolist(),
        gas_excess=now("gas_excess").tolist(),
        unfuelled=now("unfuelled"),
        origin=origins,
    )
    return list(map(Dispatch, *(columns[name] for name in Dispatch._fields)))

"""The gas in the pipes: from the pressures, from hour to hour, and at each midnight."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ndcgem.scenarios.arrays import Bools, Floats
from ndcgem.scenarios.case import Case
from ndcgem.simulator.verify.day import Day, column
from ndcgem.simulator.verify.limits import burn_at

_ALLOWANCE = 0.01


@dataclass(frozen=True)
class Pipes:
    """As a day begins. NaN is unknown."""

    pressure: Floats  # [gas node, 1]
    opening_stock: float = np.nan  # of the run
    is_first: bool = False
    upset: float = 0  # what the day before's surprises may have taken from the pipes

    @classmethod
    def initial(cls, case: Case) -> Self:
        return cls(column(case.gas_nodes, "initial_pressure", np.nan), is_first=True)

    @classmethod
    def unknown(cls, case: Case) -> Self:
        return cls(np.full((len(case.gas_nodes), 1), np.nan))


def check_linepack(day: Day, midnight: Pipes) -> Pipes:
    """The nodes' balances hold `packing`, so this ties them to the pressures."""
    if not day.storage.any():
        return midnight
    found, within, opening_stock = (
        day.about(day.case.gas_nodes),
        day.within.gas,
        midnight.opening_stock,
    )
    upset = _taken_by_surprise(day)
    for stage, state in day.gas_states.items():
        stock, packing = (
            day.storage * np.nan_to_num(state["pressure"]),
            day.linepack[stage]["packing"],
        )
        found.equal(f"{stage} stock", day.linepack[stage]["stock"], "its pressure's", stock, within)
        before = np.hstack([day.storage * midnight.pressure, stock[:, :-1]])
        if stage == "booked":
            before[:, _planned_anew(day, midnight)] = np.nan
        found.equal(f"{stage} packing", packing, "the change in its stock", stock - before, within)
        opening = stock - packing
        least, most = (
            day.storage * column(day.case.gas_nodes, f"{end}_pressure", 0) for end in ("min", "max")
        )
        found.at_least(f"{stage} stock an hour before", opening, "its least", least, within)
        found.at_most(f"{stage} stock an hour before", opening, "its greatest", most, within)
        if midnight.is_first:
            opening_stock = float(opening[:, 0].sum())
        is_replanned = stage == "real_time" or not day.joint
        excused = upset + midnight.upset if is_replanned else 0
        _check_closing(day, stage, stock[:, -1].sum(), opening_stock - excused)
    return Pipes(state["pressure"][:, -1:], opening_stock, upset=upset)


def _taken_by_surprise(day: Day) -> float:
    """At the most. Gas that is booked or confirmed flows even where the pipes must then give it."""
    expected, came = day.at("da"), day.at("rt")
    hours = slice(day.hours.start, day.hours.stop)
    is_derated = (day.today(came.pipe_share) != day.today(expected.pipe_share)).any()
    if is_derated or came.compressors_out[hours] != expected.compressors_out[hours]:
        return np.inf
    lost = day.sale_limit("da") - day.sale_limit("rt")
    return float(lost.clip(0).sum() + (day.gas_loads["served"] - day.served_first).clip(0).sum())


def _planned_anew(day: Day, midnight: Pipes) -> Bools:
    """[hour]: a day is cleared from a projection of midnight, and earlier formats kept what a
    cycle planned from the actual pressures."""
    cycles = day.case.settings.rules.renomination_hours * (
        not day.joint and not day.by_current_rules
    )
    anew = np.isin(day.today(day.case.calendar.clock_hour), cycles)
    anew[0] = not midnight.is_first
    return anew


def _check_closing(day: Day, stage: str, stock: float, opening_stock: float) -> None:
    """A network that cannot reach the stock leaves some gas unserved, unless no one else asks."""
    most = day.today(day.at("da").gas_demand).clip(0).sum() + burn_at(day, -1).sum() * len(
        day.hours
    )
    burn = day.gfus["rt_burn"] if stage == "real_time" else day.reserved_first
    is_low = np.array([load.priority == "low" for load in day.system.gas_loads], dtype=bool)
    takes = burn[:, -1].sum() + day.gas_loads["served"][is_low, -1].sum() > day.within.delivery
    denies = day.nodes["congested"].any() or day.curtailed.sum() > day.within.delivery
    if takes and not denies:
        due, within = opening_stock - _ALLOWANCE * most, 10 * day.within.delivery
        day.totals.at_least(f"the {stage} closing linepack", stock, "what is due", due, within)

"""The tables that only restate others: the fuel mix, and the pipes' flows and rents."""

from collections import defaultdict
from typing import Any

import numpy as np

from ndcgem.scenarios.arrays import Floats, stacked
from ndcgem.simulator.results.tables import Tables
from ndcgem.simulator.verify.day import Day, column
from ndcgem.simulator.verify.findings import names
from ndcgem.simulator.verify.reading import read_grid
from ndcgem.simulator.verify.stores import KINDS
from ndcgem.simulator.verify.tolerances import rounding


def check_digests(day: Day, tables: Tables) -> None:
    made = _by_fuel(day)
    told = read_grid(day.found, "fuel_mix", tables["fuel_mix"], [(fuel,) for fuel in made])["mwh"]
    mwh = stacked([*made.values()], len(day.hours))
    day.found.of([*made]).equal("fuel_mix.mwh", told, "the dispatch's", mwh, day.within.mw)

    pipes, price, stage = day.case.pipes, day.nodes["delivered_price"], day.stages[-1]
    capacity = column(pipes, "capacity", np.nan) * day.today(day.at(stage).pipe_share)
    filled: dict[str, Any] = {
        "rt_flow": day.has_real_time,
        "capacity": [p.capacity is not None for p in pipes],
    }
    cells = read_grid(
        day.found, "pipe_flows", tables["pipe_flows"], [(n,) for n in names(pipes)], filled
    )
    flows = {
        f"{s}_flow": state["pipe_flow"]
        for s, state in zip(day.stages, day.gas_states.values(), strict=True)
    }
    rise = price[day.nodes_of(pipes, "to_node")] - price[day.nodes_of(pipes, "from_node")]
    for name, due in (flows | {"capacity": capacity, "rent": flows["da_flow"] * rise}).items():
        day.about(pipes).equal(
            f"pipe_flows.{name}", cells[name], "the other tables'", due, rounding(due)
        )


def _by_fuel(day: Day) -> dict[str, Floats]:
    case, stage = day.case, day.stages[-1]
    made: dict[str, Floats] = defaultdict(lambda: np.zeros(len(day.hours)))
    gas, oil = day.by_unit(day.gfus[f"{stage}_burn"]), day.backup[f"{stage}_burn"]
    for g, (unit, mw) in enumerate(zip(case.units, day.units[f"{stage}_mw"], strict=True)):
        if unit.gas_node and day.has_tank[g]:
            made["oil"] += (of_oil := mw * oil[g] / np.where(oil[g] > 0, oil[g] + gas[g], 1))
            mw = mw - of_oil
        made[(unit.fuel or ("gas" if unit.gas_node else "other")).casefold()] += mw
    for farm, mw in zip(case.wind_farms, day.farms[f"{stage}_mw"], strict=True):
        made[farm.kind] += mw
    for table, kind in KINDS.items():
        for mw in day.stores[table][f"{stage}_mw"]:
            made[kind.fuel] += mw
    return made

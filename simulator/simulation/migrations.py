"""Checkpoints of an earlier format, rewritten as they load. Nothing else knows of those formats.

What agents carry is kept. The day that was cleared for tomorrow is dropped, and is cleared afresh.
"""

from copy import deepcopy
from typing import Any

from ndcgem.agents.history import COLUMNS
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.schema import OPERATOR, PIPELINE, TRADER

CHECKPOINT_FORMAT = 3

Saved = dict[str, Any]


def migrated(saved: Saved, case: Case) -> Saved:
    """`case` has its rows in the order of its files."""
    if saved["format"] > CHECKPOINT_FORMAT:
        raise InputError(f"the checkpoint's format {saved['format']} needs a newer ndcgem")
    for version, step in enumerate((_from_format_1, _from_format_2), start=1):
        if saved["format"] == version:
            saved = step(deepcopy(saved), case) | {"format": version + 1, "tomorrow": None}
    return saved


def _from_format_1(saved: Saved, case: Case) -> Saved:
    states = zip(case.units, saved["units"], strict=True)
    agents = {unit.name: {"state": state} for unit, state in states}
    for gfu, experience in zip(case.gfus, saved["gfus"], strict=True):
        # Every past hour counts as one without limits, in which the GFU was available.
        cells = [cell for hour in experience["history"] for cell in (*hour, 0, 0, 0, 1)]
        history = {"rows": {"shape": [-1, len(COLUMNS)], "values": cells}}
        agents[gfu.name] |= {"history": history, "memory": experience["strategy_memory"]}
    agents[PIPELINE] = {"imbalances": [experience["imbalance"] for experience in saved["gfus"]]}
    return {"settled": saved["settled"], "agents": agents, "by_name": False}


def _from_format_2(saved: Saved, case: Case) -> Saved:
    if not saved.pop("by_name"):  # its lists of GFUs are in the order of the rows
        order = sorted(range(len(case.gfus)), key=lambda i: case.gfus[i].name)
        pipeline = saved["agents"][PIPELINE]
        pipeline["imbalances"] = [pipeline["imbalances"][i] for i in order]
    agents, system = saved["agents"], apply_conditions(case)
    case = system.case
    names = {
        PIPELINE: [PIPELINE],
        "units": [u.name for u in case.units],
        "virtual_trades": [TRADER],
    }
    groups = {t: {n: agents[n] for n in group if n in agents} for t, group in names.items()}
    groups[OPERATOR] = {OPERATOR: {"plan": None, "position": 0}}
    groups[PIPELINE][PIPELINE]["net_take"] = 0
    groups["regulator"] = {"regulator": {"memories": {}, "announced": {}}}
    groups["batteries"] = {
        row.name: {"held": agents[row.name]["stock_mwh"]} for row in case.batteries
    }
    groups["gas_stores"] = {row.name: {"held": row.opening} for row in case.gas_stores}
    groups["tanks"] = {}
    for unit in case.tank_users:  # they were counted in MWh
        curve = case.curves[unit.name]
        held = agents[unit.name]["stock_mwh"] * curve.per_hour[-1] / curve.mw[-1]
        groups["tanks"][unit.name] = {"held": min(held, unit.backup_stock or held), "worth": 0}
    return saved | {"agents": groups, "portfolios": saved.get("desks", {})}

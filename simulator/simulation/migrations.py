"""Checkpoints of an earlier format, rewritten as they load. Nothing else knows of those formats.

What agents carry is kept. The day that was cleared for tomorrow is dropped, and is cleared afresh.
"""

from copy import deepcopy
from typing import Any

from ndcgem.agents.history import COLUMNS
from ndcgem.scenarios.case import Case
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
    agents[OPERATOR] = {"shortfalls": [None] * len(case.gfus)}
    return {"settled": saved["settled"], "agents": agents, "by_name": False}


def _from_format_2(saved: Saved, case: Case) -> Saved:
    if not saved.pop("by_name"):  # its lists of GFUs are in the order of the rows
        order = sorted(range(len(case.gfus)), key=lambda i: case.gfus[i].name)
        for agent, name in ((PIPELINE, "imbalances"), (OPERATOR, "shortfalls")):
            saved["agents"][agent][name] = [saved["agents"][agent][name][i] for i in order]
    agents, names = saved["agents"], {hub: [hub] for hub in (PIPELINE, OPERATOR)}
    names |= {table: [row.name for row in getattr(case, table)] for table in ("units", "batteries")}
    names |= {"tanks": [unit.name for unit in case.dual_fuel], "virtual_trades": [TRADER]}
    groups = {t: {n: agents[n] for n in group if n in agents} for t, group in names.items()}
    groups["regulator"] = {"regulator": {"memories": {}, "announced": {}}}
    return saved | {"agents": groups, "portfolios": saved.get("desks", {})}

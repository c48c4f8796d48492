"""The markets side by side: what they really cost, and how reliable they were."""

import pandas as pd

from ndcgem.simulator.report.pages.tables import Kind, Table, largest, row
from ndcgem.simulator.report.reading import Run
from ndcgem.simulator.results.breakdown import COSTS


def real_costs(run: Run) -> Table:
    totals = _totals(run)
    labels = {
        "run": COSTS | {"realised_cost": "Real cost"},
        "clear": {"objective": "Objective, with look-ahead", "expected_cost": "Expected cost"},
        "evaluate": {"expected_cost": "Expected a day ahead", "realised_cost": "Simulated mean"},
    }[run.command]
    costs = totals[list(labels)].T
    if len(run.comparison.savings) == 1:
        (saving,) = run.comparison.savings
        costs["Saving"] = costs[saving.baseline] - costs[saving.market]
    rows = []
    for column, values in costs.iterrows():
        kind: Kind = "total" if column == costs.index[-1] else ""
        if kind or values.any():
            rows.append(row(labels[column], values, largest(costs), kind))
    note = "Resources used up, whoever pays for them."
    return Table(f"Real costs, {run.money}", list(costs), rows, note)


def reliability(run: Run) -> Table:
    totals, case = _totals(run), run.case
    lines = {
        "load_shed_mwh": ("Power load shed, MWh", case.loads),
        "gas_curtailed": (f"Gas load curtailed, {run.gas}", run.system.gas_loads),
        "gas_shortfall": (f"Gas denied to GFUs, {run.gas}", case.gfus),
        "trips": ("GFU trips", case.gfus),
        "emissions_t": ("CO₂ from power, t", case.units),
    }
    gas = ["gas_curtailed", "gas_shortfall"]
    totals[gas] = totals[gas].mask(totals[gas].abs() <= run.gas_noise, 0)
    rows = [
        row(label, totals[column])
        for column, (label, parties) in lines.items()
        if parties and totals[column].notna().any()
    ]
    if run.command == "evaluate":
        return Table("Reliability", run.markets, rows, "Means over the wind samples.")
    return Table("Reliability" + " and emissions" * (run.command == "run"), run.markets, rows)


def _totals(run: Run) -> pd.DataFrame:
    """`evaluate` has its real-time totals in the samples."""
    sampled = ["realised_cost", "load_shed_mwh", "gas_shortfall"]
    means = run.results.table("replays").groupby("market")[sampled].mean()
    return run.comparison.totals.fillna(means)

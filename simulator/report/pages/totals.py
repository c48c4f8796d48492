"""The markets side by side: what they cost, and how reliable they were."""

import pandas as pd

from ndcgem.simulator.report.outcomes import COSTS
from ndcgem.simulator.report.pages.tables import Kind, Table, largest, row
from ndcgem.simulator.report.reading import Run


def real_costs(run: Run) -> Table:
    totals = _totals(run)
    labels = {
        "run": COSTS | {"realised_cost": "Cost"},
        "clear": {"objective": "Objective, with look-ahead", "expected_cost": "Expected cost"},
        "evaluate": {"expected_cost": "Expected a day ahead", "realised_cost": "Cost"},
    }[run.command]
    costs = totals[list(labels)].T
    if len(others := run.actual.others) == 1:
        costs["Saving"] = costs[run.baseline] - costs[others[0]]
    rows = []
    for column, values in costs.iterrows():
        kind: Kind = "total" if column == costs.index[-1] else ""
        if kind or values.any():
            rows.append(row(labels[column], values, largest(costs), kind))
    note = "Resources used up, whoever pays for them."
    return Table(f"Costs, {run.money}", list(costs), rows, note)


def reliability(run: Run) -> Table:
    totals = _totals(run)
    labels = run.labels(
        "load_shed_mwh", "loss_hours", "loss_days", "gas_curtailed", "gas_shortfall"
    )
    labels |= {"trips": "GFU trips"} if run.gfus else {}
    labels |= run.labels("emissions_t")
    gas = ["gas_curtailed", "gas_shortfall"]
    totals[gas] = totals[gas].mask(totals[gas].abs() <= run.gas_noise, 0)
    rows = [
        row(label, totals[column]) for column, label in labels.items() if totals[column].count()
    ]
    if run.command == "evaluate":
        return Table("Reliability", run.markets, rows, "Means over the wind samples.")
    return Table("Reliability" + " and emissions" * (run.command == "run"), run.markets, rows)


def _totals(run: Run) -> pd.DataFrame:
    """`evaluate` has its real-time totals in the samples."""
    if run.command != "evaluate":
        return run.actual.totals.copy()
    sampled = ["realised_cost", "load_shed_mwh", "loss_hours", "loss_days", "gas_shortfall"]
    return run.actual.totals.fillna(run.replayed.totals[sampled])

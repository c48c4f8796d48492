"""How each unit did when power was scarce, and what prices left unpaid."""

import math

from ndcgem.simulator.report.pages.tables import Row, Table, row
from ndcgem.simulator.report.reading import Run
from ndcgem.simulator.report.wording import number


def availability(run: Run) -> list[Table]:
    """Over the replays, if there are any. None without a scarce hour."""
    compared = run.cited
    hours = compared.totals["scarce_hours"].where(lambda hours: hours > 0)
    sizes = {unit.name: run.case.curves[unit.name].mw[-1] for unit in run.case.units}
    sizes = {name: mw for name, mw in sizes.items() if mw > 0}
    if not (hours.count() and sizes):
        return []
    mwh = compared.by_party("scarce_mwh", {name: name for name in sizes}).totals
    rows = [
        Row(
            name,
            [
                "–" if math.isnan(h) else f"{number(100 * m / h / mw, 100)}%"
                for m, h in zip(mwh[name], hours, strict=True)
            ],
        )
        for name, mw in sizes.items()
    ]
    over = " Over the replays." * bool(run.replayed)
    note = f"Energy and reserve per MW, while load was shed or reserve was short.{over}"
    rows.insert(0, row("Scarce hours", compared.totals["scarce_hours"], kind="total"))
    return [Table("Availability in scarce hours", run.markets, rows, note)]


def uplift(run: Run) -> list[Table]:
    labels = {"make_whole": "Make-whole paid", "lost_opportunity": "Lost opportunity, unpaid"}
    totals = run.actual.totals
    if not totals[list(labels)].any(axis=None):
        return []
    rows = [row(label, totals[column]) for column, label in labels.items()]
    note = f"Under {run.case.settings.rules.pricing} pricing."
    return [Table(f"What prices leave to units, {run.money}", run.markets, rows, note)]

"""Who gained and lost. All parties' profits sum to minus the cost, so transfers cancel."""

from collections.abc import Mapping

import pandas as pd

from ndcgem.simulator.report.markets import joint_first
from ndcgem.simulator.report.outcomes import LUCK, VERDICTS, marked
from ndcgem.simulator.report.pages.tables import Row, Table, largest
from ndcgem.simulator.report.reading import Run
from ndcgem.simulator.report.wording import number
from ndcgem.simulator.results.tables import GROUPS, ROLES

PAID_FOR_GFUS = (
    "Electricity loads pay for GFUs' pipeline capacity and deviations (the column “windfall”). "
    "That is a second payment only as far as power prices carry the same costs."
)
_TRANSFERS = "Transfers only move money, so they sum to zero."


def gains(run: Run) -> list[Table]:
    """A table for each market against the baseline, or for the only one."""
    profits, costs = run.actual.by_group("profit"), run.actual.by_group("own_cost")
    net, real, paid = profits.totals, -costs.totals, run.actual.totals["windfall"]
    groups = [group for group in GROUPS if net[group].any() or real[group].any()]
    lines = {
        market: pd.DataFrame({"real": real.loc[market, groups], "net": net.loc[market, groups]})
        for market in run.markets
    }
    if not run.actual.others:
        rows, note = _rows(lines[run.baseline], paid[run.baseline], {})
        title = f"Who paid and was paid, {run.money}"
        return [Table(title, ["Own costs", "Transfers", "Net"], rows, _TRANSFERS + note)]
    tables = []
    for market in joint_first(run.actual.others):
        pairing, labels, doubt = profits.pairing(market, less=run.baseline), {}, ""
        for group in groups:
            gain = pairing.amount(group)
            labels[group] = marked(group, gain.verdict_on_luck)
            if (words := VERDICTS[gain.verdict_on_luck]).mark:
                why = gain.estimate.why_no_interval or f"It is {words.phrase}."
                doubt = f" {LUCK} The net gain may be luck. {why}"
        change = lines[market] - lines[run.baseline]
        rows, note = _rows(change, paid[market] - paid[run.baseline], labels)
        title = f"Who gained and lost in {market}, {run.money}"
        note = f"Against {run.baseline}. {_TRANSFERS}{doubt}{note}"
        tables.append(Table(title, ["Own costs saved", "Transfers", "Net gain"], rows, note))
    return tables


def _rows(
    groups: pd.DataFrame, paid_for_gfus: float, labels: Mapping[str, str]
) -> tuple[list[Row], str]:
    """And what the table's note must add."""
    groups = groups.assign(transfers=groups["net"] - groups["real"])[["real", "transfers", "net"]]
    scale = largest(groups)

    def cells(values: pd.Series) -> list[str]:
        return [number(value, scale, signed=True) for value in values]

    rows = []
    for group in groups.index:
        rows.append(Row(labels.get(group, group), cells(groups.loc[group])))
        if group == ROLES["gfu"] and paid_for_gfus:
            amount = number(paid_for_gfus, scale, signed=True)
            rows.append(Row("gas charges that loads pay for them", ["", amount, ""], "aside"))
    rows.append(Row("Everyone", cells(groups.sum()), "total"))
    return rows, f" {PAID_FOR_GFUS}" * bool(paid_for_gfus)

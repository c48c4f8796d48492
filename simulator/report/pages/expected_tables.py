"""With replays, the leading tables of the report."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ndcgem.scenarios.system import LEAST_LOSS_MW
from ndcgem.simulator.report.outcomes import COSTS, GAP, LUCK, VERDICTS
from ndcgem.simulator.report.pages.answer import these_days
from ndcgem.simulator.report.pages.tables import Kind, Row, Table, largest, row
from ndcgem.simulator.report.reading import Run
from ndcgem.simulator.report.wording import count, number
from ndcgem.simulator.results.comparison import COST
from ndcgem.simulator.results.pairing import Amount
from ndcgem.simulator.results.tables import GROUPS, ROLES

_LEGEND = {LUCK: "May be luck.", GAP: "Within the solver's gap."}
# Payments shown under the group that makes them, with their columns in `replays`.
_AMONG = {
    ROLES["load"]: ("GFUs' gas charges that loads pay", "windfall"),
    ROLES["gfu"]: ("of it, deviation fees", "gfu_fees"),
}
_MOST_GFUS = 6
# The bad tail is this share of a day's replays.
_TAIL = 0.05
# Less than this share of a day's cost is a solver's rounding.
_SAME_COST = 1e-7

_ByMarket = Mapping[str, Amount]
_Line = tuple[str, _ByMarket, Kind]


def expected_tables(run: Run) -> list[Table]:
    """Less any of which the replays hold nothing."""
    return [table for table in (_parts(run), _groups(run), _totals(run), _tail(run)) if table.rows]


def expected_statements(run: Run) -> list[Table]:
    """Many GFUs count as one."""
    all_of_them = f"all {len(run.gfus)} GFUs"
    units = {unit: unit if len(run.gfus) <= _MOST_GFUS else all_of_them for unit in run.gfus}
    labels = {"profit": "Profit", "fees": "Deviation fees paid"}
    sums = {label: run.replayed.by_party(column, units) for column, label in labels.items()}
    return [
        _levels(
            run,
            f"Expected for {unit}, {run.money}",
            [(label, of_gfus.levels(unit), run.money_noise) for label, of_gfus in sums.items()],
        )
        for unit in dict.fromkeys(units.values())
    ]


def legend(run: Run, tables: Sequence[Table]) -> str:
    """Of the signs that these tables use."""
    cells = "".join(cell for table in tables for line in table.rows for cell in line.cells)
    signs = {"±": f"is the wider side of the 95% interval for {these_days(run)}."} | _LEGEND
    return " ".join(f"{sign} {meaning}" for sign, meaning in signs.items() if sign in cells)


def _parts(run: Run) -> Table:
    compared = bool(run.replayed.others)
    measure = run.replayed.savings if compared else run.replayed.levels
    lines: list[_Line] = [(label, measure(column), "") for column, label in COSTS.items()]
    lines.append(("Saving" if compared else "Cost", measure(COST), "total"))
    title = f"Expected saving against {run.baseline}" if compared else "Expected cost"
    note = "Resources used up, whoever pays. Fees only move money, so they are no part of it."
    return _sum(run, title, lines, note, signed=compared)


def _groups(run: Run) -> Table:
    replayed, profits = run.replayed, run.replayed.by_group("profit")
    if not replayed.others:
        note = "Consumers have costs and no revenue, so the rows sum to minus the cost."
        levels: list[_Line] = [(group, profits.levels(group), "") for group in GROUPS]
        return _sum(run, "Expected profit", levels, note, signed=True)
    lines: list[_Line] = []
    for group in GROUPS:
        lines.append((group, profits.gains(group), ""))
        if group in _AMONG:
            label, column = _AMONG[group]
            lines.append((label, replayed.savings(column), "aside"))
    lines.append(("Everyone", replayed.savings(), "total"))
    note = f"Each group's expected profit, less that in {run.baseline}."
    return _sum(run, "Who gains (+) and who pays (−)", lines, note, signed=True)


def _totals(run: Run) -> Table:
    noise = {COST: run.money_noise, "gfu_fees": run.money_noise, "gas_curtailed": run.gas_noise}
    shown = run.labels(
        COST, "load_shed_mwh", "loss_hours", "loss_days", "gas_curtailed", "gfu_fees"
    )
    lines = [(label, run.replayed.levels(c), noise.get(c, 0)) for c, label in shown.items()]
    return _levels(run, "Expected totals", lines)


def _tail(run: Run) -> Table:
    """It is taken day by day, since a day that is dear on every wind is no bad luck."""
    cost, shed = (  # [market, day, replay]
        np.array([draws.outcomes[column] for draws in run.replayed.draws.values()])
        for column in (COST, "load_shed_mwh")
    )
    replays, each = cost.shape[-1], (1, 2)
    bad = max(1, round(_TAIL * replays))
    rows = [
        row(f"Mean day, {run.money}", cost.mean(each)),
        row(f"Bad day, {run.money}", np.sort(cost)[..., -bad:].mean(each)),
        row(f"Dearest replay, {run.money}", cost.max(each)),
        row("Load shed on a mean day, MWh", shed.mean(each)),
        row("Load shed on a bad day, MWh", np.sort(shed)[..., -bad:].mean(each)),
        Row("Replays that shed load", list(map(_share, (shed > LEAST_LOSS_MW).mean(each)))),
    ]
    if run.replayed.others:
        baseline = run.markets.index(run.baseline)
        dearer = (cost - cost[baseline] > _SAME_COST * np.abs(cost[baseline])).mean(each)
        shares = [_share(share) * (k != baseline) for k, share in enumerate(dearer)]
        rows.append(Row(f"Replays dearer than {run.baseline}", shares))
    note = (
        f"A bad day is the worst {bad:,} of a day's {count(replays, 'replay')} by that measure, "
        "averaged over the days. The tail has no interval."
    )
    return Table("The bad tail", run.markets, rows, note)


def _sum(run: Run, title: str, lines: Sequence[_Line], note: str, *, signed: bool) -> Table:
    """Lines that are zero in every market are left out, and so are those that were not kept."""
    means = [[amount.mean for amount in amounts.values()] for _, amounts, _ in lines]
    scale = max(largest(means), 1000 * run.money_noise)  # three digits stop short of the noise
    judged = bool(run.replayed.others)
    rows = [
        Row(
            label,
            [_cell(amount, scale, signed, judged, kind == "total") for amount in amounts.values()],
            kind,
        )
        for label, amounts, kind in lines
        if _is_known(amounts)
    ]
    shown = [line for line in rows if line.kind == "total" or set(line.cells) != {"0"}]
    if len(rows) < len(lines) and len(shown) == 1:  # a total with none of its parts
        shown = []
    return Table(f"{title}, {run.money}", list(lines[0][1]), shown, note)


def _levels(run: Run, title: str, lines: Sequence[tuple[str, _ByMarket, float]]) -> Table:
    """Each above its line's noise has its own digits, so that a little lost load is not none."""

    def cell(amount: Amount, noise: float) -> str:
        return _cell(amount, abs(amount.mean)) if abs(amount.mean) > noise else "0"

    rows = [
        Row(label, [cell(amount, noise) for amount in amounts.values()])
        for label, amounts, noise in lines
        if _is_known(amounts)
    ]
    return Table(title, run.markets, rows)


def _is_known(amounts: _ByMarket) -> bool:
    return not any(math.isnan(amount.mean) for amount in amounts.values())


def _cell(
    amount: Amount, scale: float, signed: bool = False, judged: bool = False, is_cost: bool = False
) -> str:
    """The solver's gap bounds only the whole cost."""
    estimate, verdict = amount.estimate, amount.verdict if is_cost else amount.verdict_on_luck
    text = number(estimate.mean, scale, signed=signed)
    half = number(max(estimate.high - estimate.mean, estimate.mean - estimate.low), scale)
    if text == "0" and (half == "0" or not estimate.has_interval):
        return text
    if estimate.has_interval:
        text += f" ± {half}"
    return f"{text} {VERDICTS[verdict].mark * judged}".rstrip()


def _share(share: float) -> str:
    return f"{number(100 * share)}%"

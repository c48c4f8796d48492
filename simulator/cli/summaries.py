"""What `run`, `clear` and `evaluate` print."""

import math

import pandas as pd

from ndcgem.simulator.cli.terminal import say, show_table
from ndcgem.simulator.report.outcomes import VERDICTS
from ndcgem.simulator.report.pages import brief
from ndcgem.simulator.report.pages.answer import answers
from ndcgem.simulator.report.pages.cautions import unproven
from ndcgem.simulator.report.pages.tables import largest
from ndcgem.simulator.report.reading import Run
from ndcgem.simulator.report.wording import number, period
from ndcgem.simulator.results import remarks
from ndcgem.simulator.results.comparison import Comparison
from ndcgem.simulator.results.pairing import Amount
from ndcgem.simulator.results.reading import StoredResults


def show_results(results: StoredResults) -> None:
    """A screenful: the answer, reliability and who pays. All else is in the report."""
    run, info = Run(results), results.info
    say(
        " ".join(
            [
                f"{info['settings']['name']}, {period(info['days'])}, seed {info['seed']}.",
                *remarks.presets([info]),
            ]
        )
    )
    say()
    if run.command == "clear":
        _show_clearing(run)
    else:
        _show_answer(run)
    _show_bounds(run.summary)
    for market, losses in remarks.losses(results, run.days).items() if not run.replayed else ():
        say(f"In {market}{'' if run.command == 'run' else ', on the forecast'}:")
        say("".join(f"  {loss}\n" for loss in losses))
    for caution in unproven(run.unproven):
        say(caution, "yellow")
    for note in remarks.notes(results):
        say(note)


def _show_answer(run: Run) -> None:
    for answer in answers(run):
        say(typed(f"{answer.headline}."), "bold")
        say(typed(answer.detail))
    say()
    for sentence in brief.reliability(run):
        say(sentence)
    say()
    if run.profits:
        _show_groups(run, run.profits)
    for sentence in brief.largest_transfer(run):
        say(typed(sentence))


def _show_groups(run: Run, profits: Comparison) -> None:
    groups, is_compared = profits.totals.columns[profits.totals.any()], bool(run.cited.others)
    rows = {group: (profits.gains if is_compared else profits.levels)(group) for group in groups}
    means = [[amount.mean for amount in amounts.values()] for amounts in rows.values()]
    scale = max(largest(means), 1000 * run.money_noise)

    def cell(amount: Amount) -> str:
        text = typed(number(amount.mean, scale, signed=True))
        is_doubtful = is_compared and text != "0" and VERDICTS[amount.verdict_on_luck].mark
        return text + (" ?" if is_doubtful else "  ")

    cells = [[group, *map(cell, amounts.values())] for group, amounts in rows.items()]
    title = "Who gains (+) and who pays (-)" if is_compared else "Profit"
    legend = " (? may be luck)" * any(text.endswith("?") for row in cells for text in row)
    show_table([f"{title}, {run.money}{legend}", *(run.cited.others or run.markets)], cells)


def _show_clearing(run: Run) -> None:
    sums = ["objective", "expected_cost", "gas_iterations", "gas_cuts", "seconds"]
    summary = run.summary.groupby(["market", "gap", "status"], as_index=False)[sums].sum()
    summary["gap"] = summary["gap"].map("{:.4%}".format)
    columns = {
        "objective": "Objective",
        "expected_cost": f"Expected cost, {run.money}",
        "gap": "Gap",
        "gas_iterations": "Gas checks",
        "gas_cuts": "Cuts",
        "seconds": "Seconds",
        "status": "Status",
    }
    cells = [summary["market"], *(format_column(summary[column]) for column in columns)]
    show_table(["Market", *columns.values()], zip(*cells, strict=True))


def _show_bounds(summary: pd.DataFrame) -> None:
    for day in summary.dropna(subset="lower_bound").itertuples():
        say(
            f"{day.market}, {day.date}: no feasible schedule costs less than "
            f"{day.lower_bound:,.0f}, which is {day.bound_gap:.3%} below the objective."
        )


def typed(text: str) -> str:
    """Numbers that are copied from a terminal need the keyboard's minus."""
    return text.replace("−", "-")


def format_column(values: pd.Series) -> list[str]:
    """Four digits of the largest value, so that no choice of units rounds a column away."""
    if not pd.api.types.is_numeric_dtype(values):
        return list(values)
    largest = values.abs().max()
    decimals = max(0, 3 - math.floor(math.log10(largest))) if 1e-6 < largest < math.inf else 0
    if (values.dropna() % 1 == 0).all():
        decimals = 0
    return ["" if pd.isna(value) else f"{value:z,.{decimals}f}" for value in values]

"""What `run`, `clear` and `evaluate` print."""

import math
from functools import partial

import pandas as pd

from ndcgem.simulator.cli.terminal import say, show_table
from ndcgem.simulator.report.outcomes import VERDICTS
from ndcgem.simulator.report.pages.answer import expected_answers, way
from ndcgem.simulator.report.pages.expected_tables import expected_tables, legend
from ndcgem.simulator.report.pages.gains import PAID_FOR_GFUS
from ndcgem.simulator.report.pages.tables import Table
from ndcgem.simulator.report.reading import Run
from ndcgem.simulator.report.wording import period
from ndcgem.simulator.results import remarks
from ndcgem.simulator.results.comparison import COST
from ndcgem.simulator.results.pairing import Amount
from ndcgem.simulator.results.reading import StoredResults

_MOST_GFUS = 12  # that are listed one by one


def show_results(results: StoredResults) -> None:
    run, info = Run(results), results.info
    say(f"{info['settings']['name']}, {period(run.days)}, seed {info['seed']}", "bold")
    say(" ".join([f"Money is in {run.money}, gas in {run.gas}.", *remarks.presets([info])]) + "\n")
    if run.replayed:
        _show_expected(run)
        if run.command == "run":
            say("The one actual path, on the wind that blew:", "bold")
    {"run": _show_run, "clear": _show_clearing, "evaluate": _show_evaluation}[run.command](run)
    _show_bounds(run.summary)
    for market, losses in remarks.losses(results, run.days).items():
        say(f"In {market}{'' if run.command == 'run' else ', on the forecast'}:")
        say("".join(f"  {loss}\n" for loss in losses))
    savings = run.actual.savings() if run.command == "run" else {}
    for market, saving in savings.items():
        say(_actual_saving(run, market, saving))
    if not run.replayed:
        if any(saving.verdict_on_luck == "untested" for saving in savings.values()):
            say("`--replays 100` gives an interval for these days under other winds.")
        _show_unproven(run)
    for note in remarks.notes(results):
        say(note)


def _show_expected(run: Run) -> None:
    """The same as leads the report."""
    for answer in expected_answers(run, partial(_flagged, run)):
        say(_typed(f"{answer.headline}."), "bold")
        for line in answer.detail.splitlines():
            say(_typed(f"  {line}"))
    _show_unproven(run)
    say()
    tables = expected_tables(run)
    for table in tables:
        _show_of_page(run, table)
    say(" ".join(filter(None, [legend(run, tables), tables[-1].note])) + "\n")


def _actual_saving(run: Run, market: str, saving: Amount) -> str:
    if saving.verdict == "no difference":
        return f"{market} cost the same as {run.baseline}."
    cost, daily = run.actual.draws[run.baseline].total(COST), saving.other_days
    size = abs(saving.mean)
    share = f" ({size / abs(cost):.2%})" if cost else ""
    text = f"{market} cost {size:,.0f} {run.money}{share} {way(saving)} than {run.baseline}"
    if daily.has_interval:
        text += f" (95% interval of the saving per day: {daily.low:,.0f} to {daily.high:,.0f})"
    return f"{text}. That {VERDICTS[saving.verdict].meaning}. {daily.why_no_interval}".rstrip()


def _show_unproven(run: Run) -> None:
    for market, date, status, gap, replays in run.unproven.itertuples(index=False):
        which = f"{market}, {date}" + f", {replays} of its replays" * bool(replays)
        proof = f"a proven gap of {'up to ' * bool(replays)}{gap:.3%}"
        proof = "no proven gap" if pd.isna(gap) else proof
        say(f"* Not proven optimal: {which}: {status}, with {proof}.", "yellow")


def _show_run(run: Run) -> None:
    totals = {
        "realised_cost": "Realised cost",
        "load_shed_mwh": "Load shed, MWh",
        "gas_curtailed": "Gas curtailed",
        "windfall": "Loads pay for GFUs",
    }
    _show(run, run.actual.totals.reset_index(), totals)
    if run.actual.totals["windfall"].any():
        say(f"{PAID_FOR_GFUS}\n")
    gas = run.results.table("gfu_gas")
    gas = gas[gas["time"].str.startswith(tuple(run.days))].groupby(["market", "unit"])
    accounts = run.accounts[run.accounts["role"] == "gfu"].rename(columns={"party": "unit"})
    gfus = accounts.groupby(["market", "unit"], sort=False)[["profit", "gas_deviation"]].sum()
    gfus = gfus.assign(fees=-gfus["gas_deviation"]).join(gas["shortfall"].sum()).reset_index()
    if len(run.gfus) > _MOST_GFUS:
        gfus = gfus.groupby("market", sort=False, as_index=False).sum(numeric_only=True)
        gfus["unit"] = f"All {len(run.gfus)}"
    _show(run, gfus, {"profit": "Profit", "fees": "Fees", "shortfall": "Gas shortfall"})


def _show_clearing(run: Run) -> None:
    sums = ["objective", "expected_cost", "gas_iterations", "gas_cuts", "seconds"]
    summary = run.summary.groupby(["market", "gap", "status"], as_index=False)[sums].sum()
    summary["gap"] = summary["gap"].map("{:.4%}".format)
    columns = {
        "objective": "Objective",
        "expected_cost": "Expected cost",
        "gap": "Gap",
        "gas_iterations": "Gas checks",
        "gas_cuts": "Cuts",
        "seconds": "Seconds",
        "status": "Status",
    }
    _show(run, summary, columns)


def _show_evaluation(run: Run) -> None:
    results = run.results
    say(f"Means over {results.info['samples']:,} fresh wind samples, the same in every market:")
    costs = {
        "expected_cost": "Expected a day ahead",
        "realised_cost": "Simulated cost",
        "load_shed_mwh": "Load shed, MWh",
        "gas_shortfall": "Gas shortfall",
    }
    _show(run, run.replayed.totals.join(run.actual.totals["expected_cost"]).reset_index(), costs)
    say("Real-time price per MWh; each hour's mean and percentiles, averaged over the day:")
    prices = results.table("replay_prices").groupby("market", sort=False).mean(numeric_only=True)
    _show(run, prices.reset_index(), {"mean": "Mean", "p05": "5%", "p95": "95%"})
    gfus = run.replayed.accounts().query("role == 'gfu'").rename(columns={"party": "unit"})
    gfus = gfus.groupby(["market", "unit"], sort=False)
    spread = {"mean": "Mean", "std": "Std. dev.", "5%": "5%", "95%": "95%", "max": "Most"}
    for column, title in {"fees": "Fees", "shortfall": "Gas shortfall"}.items():
        if gfus.ngroups:
            say(f"{title} of each GFU, across the samples:")
            _show(run, gfus[column].describe([0.05, 0.95]).reset_index(), spread)


def _show_bounds(summary: pd.DataFrame) -> None:
    for day in summary.dropna(subset="lower_bound").itertuples():
        say(
            f"{day.market}, {day.date}: no feasible schedule costs less than "
            f"{day.lower_bound:,.0f}, which is {day.bound_gap:.3%} below the objective."
        )


def _show(run: Run, frame: pd.DataFrame, titles: dict[str, str]) -> None:
    if frame.empty:
        return
    names = {"market": "Market"} | ({"unit": "GFU"} if "unit" in frame else {})
    frame = frame.assign(market=frame["market"].map(partial(_flagged, run)))
    columns = [frame[name] for name in names]
    columns += [format_column(frame[column]) for column in titles]
    show_table([*names.values(), *titles.values()], zip(*columns, strict=True), len(names))


def _show_of_page(run: Run, table: Table) -> None:
    rows = [
        ["  " * (line.kind == "aside") + line.label, *map("".join, table.split_cells(line))]
        for line in table.rows
    ]
    header = [table.title, *(_flagged(run, market) for market in table.columns)]
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    # Justified here, as the table would strip the cells' padding.
    header, *rows = (
        [_typed(label), *map(str.rjust, map(_typed, cells), widths[1:])]
        for label, *cells in (header, *rows)
    )
    show_table(header, rows, names=len(header))


def _flagged(run: Run, market: str) -> str:
    return market + " *" * (market in set(run.unproven["market"]))


def _typed(text: str) -> str:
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

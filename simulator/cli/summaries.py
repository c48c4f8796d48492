"""What `run`, `clear` and `evaluate` print."""

import math

import pandas as pd

from ndcgem.simulator.cli.expected import show_expected, show_unproven
from ndcgem.simulator.cli.terminal import say, show_table
from ndcgem.simulator.report.reading import Run
from ndcgem.simulator.results.comparison import PAID_FOR_GFUS, Comparison, Saving
from ndcgem.simulator.results.reading import StoredResults

_MOST_GFUS = 12  # that are listed one by one


def show_results(results: StoredResults) -> None:
    run = Run(results)
    comparison, info = run.comparison, results.info
    first, last = comparison.days[0], comparison.days[-1]
    period = first if first == last else f"{first} to {last}"
    say(f"{info['settings']['name']}, {period}, seed {info['seed']}", "bold")
    say(f"Money is in {info['units']['currency']}, gas in {info['units']['gas']}.\n")
    if run.expected:
        show_expected(run)
        if run.command == "run":
            say("The one actual path, on the wind that blew:", "bold")
    show = {"run": _show_run, "clear": _show_clearing, "evaluate": _show_evaluation}
    show[info["command"]](results, comparison)
    _show_bounds(results.table("summary"))
    for market, losses in comparison.losses.items():
        say(f"In {market}{'' if info['command'] == 'run' else ', on the forecast'}:")
        say("".join(f"  {loss}\n" for loss in losses))
    if run.command == "run" or not run.expected:
        for saving in comparison.savings:
            say(saving.describe(info["units"]["currency"]))
    if not run.expected:
        if run.command == "run" and any(map(_lacks_interval, comparison.savings)):
            say("`--replays 100` gives an interval for these days under other winds.")
        show_unproven(run)
    for note in comparison.notes:
        say(note)


def _lacks_interval(saving: Saving) -> bool:
    return saving.verdict != "no difference" and not saving.estimate.has_interval


def _show_run(results: StoredResults, comparison: Comparison) -> None:
    totals = {
        "realised_cost": "Realised cost",
        "load_shed_mwh": "Load shed, MWh",
        "gas_curtailed": "Gas curtailed",
        "windfall": "Loads pay for GFUs",
    }
    _show(comparison, comparison.totals.reset_index(), totals)
    if comparison.totals["windfall"].any():
        say(f"{PAID_FOR_GFUS}\n")
    gfus = {"profit": "Profit", "fees": "Fees", "shortfall": "Gas shortfall"}
    table = comparison.gfus
    if (count := table["unit"].nunique()) > _MOST_GFUS:
        table = table.groupby("market", sort=False, as_index=False)[list(gfus)].sum()
        table["unit"] = f"All {count}"
    _show(comparison, table, gfus)


def _show_clearing(results: StoredResults, comparison: Comparison) -> None:
    summary = results.table("summary")
    sums = ["objective", "expected_cost", "gas_iterations", "gas_cuts", "seconds"]
    summary = summary.groupby(["market", "gap", "status"], as_index=False)[sums].sum()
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
    _show(comparison, summary, columns)


def _show_evaluation(results: StoredResults, comparison: Comparison) -> None:
    say(f"Means over {results.info['samples']:,} fresh wind samples, the same in every market:")
    means = results.table("replays").groupby("market", sort=False).mean(numeric_only=True)
    costs = {
        "expected_cost": "Expected a day ahead" if comparison.expected else "Expected cost",
        "realised_cost": "Simulated cost",
        "load_shed_mwh": "Load shed, MWh",
        "gas_shortfall": "Gas shortfall",
    }
    _show(comparison, means.join(comparison.totals["expected_cost"]).reset_index(), costs)
    say("Real-time price per MWh; each hour's mean and percentiles, averaged over the day:")
    prices = results.table("replay_prices").groupby("market", sort=False).mean(numeric_only=True)
    _show(comparison, prices.reset_index(), {"mean": "Mean", "p05": "5%", "p95": "95%"})
    gfus = results.table("replay_accounts").query("role == 'gfu'")
    gfus = gfus.rename(columns={"party": "unit"}).groupby(["market", "unit"], sort=False)
    spread = {"mean": "Mean", "std": "Std. dev.", "5%": "5%", "95%": "95%", "max": "Most"}
    for column, title in {"fees": "Fees", "shortfall": "Gas shortfall"}.items():
        if gfus.ngroups:
            say(f"{title} of each GFU, across the samples:")
            _show(comparison, gfus[column].describe([0.05, 0.95]).reset_index(), spread)


def _show_bounds(summary: pd.DataFrame) -> None:
    for day in summary.dropna(subset="lower_bound").itertuples():
        say(
            f"{day.market}, {day.date}: no feasible schedule costs less than "
            f"{day.lower_bound:,.0f}, which is {day.bound_gap:.3%} below the objective."
        )


def _show(comparison: Comparison, frame: pd.DataFrame, titles: dict[str, str]) -> None:
    if frame.empty:
        return
    names = {"market": "Market"} | ({"unit": "GFU"} if "unit" in frame else {})
    columns = [frame.replace({"market": comparison.flagged})[name] for name in names]
    columns += [format_column(frame[column]) for column in titles]
    show_table([*names.values(), *titles.values()], zip(*columns, strict=True), len(names))


def format_column(values: pd.Series) -> list[str]:
    """Four digits of the largest value, so that no choice of units rounds a column away."""
    if not pd.api.types.is_numeric_dtype(values):
        return list(values)
    largest = values.abs().max()
    decimals = max(0, 3 - math.floor(math.log10(largest))) if 1e-6 < largest < math.inf else 0
    if (values.dropna() % 1 == 0).all():
        decimals = 0
    return ["" if pd.isna(value) else f"{value:z,.{decimals}f}" for value in values]

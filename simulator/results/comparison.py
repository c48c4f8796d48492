"""What a run says about its markets: totals and verdicts, for the terminal and the report."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ndcgem.simulator.results.expectation import Expectation
from ndcgem.simulator.results.explanations import sentences
from ndcgem.simulator.results.reading import StoredResults
from ndcgem.simulator.results.statistics import Estimate, mean_of_days, mean_of_samples
from ndcgem.simulator.results.tables import TABLES
from ndcgem.simulator.results.verdicts import (
    MEANING,
    Verdict,
    baseline_of,
    counted_days,
    gap_in_money,
    judge,
)

# The columns of `summary` that can be added over days.
TOTALS = tuple(
    column
    for column in TABLES["summary"].values
    if column not in ("gap", "status", "warm_up", "lower_bound", "bound_gap")
)

PAID_FOR_GFUS = (
    "Electricity loads pay for GFUs' pipeline capacity and deviations (the column “windfall”). "
    "That is a second payment only as far as power prices carry the same costs."
)


@dataclass(frozen=True)
class Saving:
    """How much less `market` cost than `baseline`. `estimate` is per day, or per sample."""

    market: str
    baseline: str
    amount: float
    baseline_cost: float
    solver_gap: float
    estimate: Estimate
    verdict: Verdict

    def describe(self, currency: str) -> str:
        if self.verdict == "no difference":
            return f"{self.market} cost the same as {self.baseline}."
        share = f" ({abs(self.amount / self.baseline_cost):.2%})" if self.baseline_cost else ""
        text = (
            f"{self.market} cost {abs(self.amount):,.0f} {currency}{share} "
            f"{'less' if self.amount > 0 else 'more'} than {self.baseline}"
        )
        if self.estimate.has_interval:
            low, high = self.estimate.low, self.estimate.high
            text += f" (95% interval of the saving per day: {low:,.0f} to {high:,.0f})"
        return f"{text}. {MEANING[self.verdict]} {self.estimate.why_no_interval}".rstrip()


@dataclass(frozen=True)
class UnprovenDay:
    """A day whose status is not `optimal`."""

    market: str
    date: str
    status: str
    gap: float

    def describe(self) -> str:
        gap = "no proven gap" if pd.isna(self.gap) else f"a proven gap of {self.gap:.3%}"
        return f"{self.market}, {self.date}: {self.status}, with {gap}"


@dataclass(frozen=True)
class UnprovenReplays:
    """A day's replays that were cleared anew, to a status that is not `optimal`."""

    market: str
    date: str
    status: str
    gap: float  # the widest
    count: int

    def describe(self) -> str:
        gap = "no proven gap" if pd.isna(self.gap) else f"a proven gap of up to {self.gap:.3%}"
        return f"{self.market}, {self.date}, {self.count} of its replays: {self.status}, with {gap}"


@dataclass(frozen=True)
class Comparison:
    """`days` are those in the totals: finished by every market, and past the warm-up."""

    days: tuple[str, ...]
    totals: pd.DataFrame  # a row per market; the columns of TOTALS
    gfus: pd.DataFrame  # market, unit, profit, fees, shortfall; `run` only
    savings: tuple[Saving, ...]  # of each other market against the baseline; not for `clear`
    unproven: tuple[UnprovenDay, ...]
    losses: dict[str, list[str]]  # by market: what it lost, and why
    notes: tuple[str, ...]
    expected: Expectation  # false without replays
    unproven_replays: tuple[UnprovenReplays, ...]

    @property
    def flagged(self) -> dict[str, str]:
        """The markets with anything unproven, and their names with a mark."""
        markets = [day.market for day in self.unproven]
        markets += [replays.market for replays in self.unproven_replays]
        return {market: f"{market} *" for market in markets}


def compare(results: StoredResults) -> Comparison:
    summary = results.table("summary")
    counted = counted_days(summary, results.markets)
    days = tuple(counted["date"].unique())
    unproven = summary.loc[summary["status"] != "optimal", ["market", "date", "status", "gap"]]
    totals = counted.groupby("market")[list(TOTALS)].sum(min_count=1)
    expected = Expectation(results)
    return Comparison(
        days,
        totals.reindex(list(results.markets)),
        _gfu_totals(results, days),
        _savings(results, counted, expected) if days else (),
        tuple(UnprovenDay(*row) for row in unproven.itertuples(index=False)),
        _losses(results, days),
        tuple(_notes(results, summary)),
        expected,
        _unproven_replays(expected, unproven),
    )


def _unproven_replays(expected: Expectation, days: pd.DataFrame) -> tuple[UnprovenReplays, ...]:
    """Replays that ran on their day's own clearing are flagged with that day."""
    if expected.unproven.empty:
        return ()
    rows = expected.unproven[list(days)].merge(days, how="left", indicator=True)
    gaps = rows[rows["_merge"] == "left_only"].groupby(["market", "date", "status"])["gap"]
    return tuple(
        UnprovenReplays(str(market), str(date), str(status), gap.max(skipna=False), len(gap))
        for (market, date, status), gap in gaps
    )


def _savings(
    results: StoredResults, counted: pd.DataFrame, expected: Expectation
) -> tuple[Saving, ...]:
    if results.info["command"] == "clear":
        return ()
    sampled = results.info["command"] == "evaluate"
    if sampled and expected:  # stratified samples are not independent
        return tuple(
            Saving(
                s.market,
                s.baseline,
                s.these_days.mean,
                s.baseline_cost,
                s.solver_gap,
                s.these_days,
                s.verdict,
            )
            for s in expected.savings
        )
    rows, draw = (results.table("replays"), "replay") if sampled else (counted, "date")
    costs = rows.pivot(index=draw, columns="market", values="realised_cost")
    total = costs.mean() if sampled else costs.sum()
    baseline = baseline_of(results.markets)
    savings = []
    for market in (market for market in results.markets if market != baseline):
        differences = costs[baseline] - costs[market]
        estimate = mean_of_samples(differences) if sampled else mean_of_days(differences)
        amount, cost = float(total[baseline] - total[market]), float(total[baseline])
        gap = gap_in_money(counted[counted["market"].isin([market, baseline])])
        verdict = judge(amount, estimate, cost, gap)
        savings.append(Saving(market, baseline, amount, cost, gap, estimate, verdict))
    return tuple(savings)


def _gfu_totals(results: StoredResults, days: Sequence[str]) -> pd.DataFrame:
    accounts, gas = results.table("accounts"), results.table("gfu_gas")
    accounts = accounts[(accounts["role"] == "gfu") & accounts["date"].isin(days)]
    money = accounts.groupby(["market", "party"], sort=False)[["profit", "gas_deviation"]].sum()
    gas = gas[gas["time"].str.startswith(tuple(days))]
    shortfall = gas.groupby(["market", "unit"])["shortfall"].sum()
    money = money.rename_axis(["market", "unit"])
    money["fees"] = 0.0 - money.pop("gas_deviation")
    return money.assign(shortfall=shortfall.reindex(money.index)).reset_index()


def _losses(results: StoredResults, days: Sequence[str]) -> dict[str, list[str]]:
    """Of real time in a run, and otherwise of the schedule. Only a schedule holds reserve."""
    causes, stage = results.table("causes"), "rt" if results.info["command"] == "run" else "da"
    shown = (causes["stage"] == stage) | (causes["kind"] == "reserve_missing")
    causes = causes[shown & causes["time"].str.startswith(tuple(days))]
    return {str(market): sentences(rows) for market, rows in causes.groupby("market", sort=False)}


def _notes(results: StoredResults, summary: pd.DataFrame) -> list[str]:
    notes = []
    planned = len(results.info["days"])
    if unfinished := planned - min(results.info["finished_days"].values()):
        notes.append(
            f"Left out, as not every market finished them: {unfinished} of {planned} days."
        )
    begun_by = results.info["versions"]["ndcgem"]
    if later := {each["ndcgem"] for each in results.info.get("resumed_with", ())} - {begun_by}:
        notes.append(
            f"This run was begun by ndcgem {begun_by}, and resumed by {', '.join(sorted(later))}."
        )
    if warm_up := summary.loc[summary["warm_up"] == 1, "date"].nunique():
        notes.append(f"Left out as warm-up: {warm_up} of {planned} days.")
    elif _start_as_novices(results) and _nominates_by_strategy(results):
        first = "the first two days" if results.info["command"] == "run" else "a single day"
        notes.append(
            f"Segregated GFUs nominate without history on {first}. To give them time to learn, "
            "set agents.warm_up_days."
        )
    return notes


def _start_as_novices(results: StoredResults) -> bool:
    agents = results.case.settings.agents
    return not (agents.warm_up_days or agents.experience_days)


def _nominates_by_strategy(results: StoredResults) -> bool:
    chosen = results.case.settings.agents.gfu_strategies
    return any(market.startswith("segregated") for market in results.markets) and any(
        gfu.nomination_profile is None or gfu.name in chosen for gfu in results.case.gfus
    )

"""The report's first words: which design cost less, and how sure that is."""

from dataclasses import dataclass

from ndcgem.simulator.report.markets import LOOKS
from ndcgem.simulator.report.reading import Run
from ndcgem.simulator.report.wording import capitalised, count, number, percent
from ndcgem.simulator.results.comparison import Saving

QUALIFIER = {
    "within solver gap": ", which is within the solver's gap",
    "within sampling error": ", which is within the sampling error",
    "untested": ", in a run too short to rule out luck",
}


@dataclass(frozen=True)
class Answer:
    headline: str
    detail: str


def ordered_savings(run: Run) -> list[Saving]:
    """The joint market leads, as it is the design in question."""
    return sorted(run.comparison.savings, key=lambda saving: saving.market != "joint")


def answers(run: Run) -> list[Answer]:
    if not run.comparison.days:
        detail = "Each was a warm-up day, or was not finished by every market."
        return [Answer("No day counts towards the totals", detail)]
    first, *others = [_compared(run, saving) for saving in ordered_savings(run)] or [_alone(run)]
    if others:
        best = max(run.comparison.savings, key=lambda saving: saving.amount)
        cheapest = LOOKS[best.market if best.amount > 0 else best.baseline].phrase
        ranking = f"Of the {len(run.markets)} designs, {cheapest} cost least."
        first = Answer(first.headline, f"{first.detail} {ranking}")
    return [first, *others]


def _alone(run: Run) -> Answer:
    (market,) = run.markets
    totals = run.comparison.totals.loc[market]
    if run.command == "clear":
        cost = f"{number(totals['expected_cost'])} {run.money}"
        return Answer(
            f"The schedule of {LOOKS[market].phrase} is expected to cost {cost}",
            "Only the day-ahead market was cleared, so nothing was settled.",
        )
    if run.command == "evaluate":
        amount, span = run.results.table("replays")["realised_cost"].mean(), "on average"
    else:
        amount, span = totals["realised_cost"], f"over {count(len(run.comparison.days), 'day')}"
    headline = f"{capitalised(LOOKS[market].phrase)} cost {number(amount)} {run.money} {span}"
    return Answer(headline, "Only one design was simulated, so there is nothing to compare.")


def _compared(run: Run, saving: Saving) -> Answer:
    market, baseline = capitalised(LOOKS[saving.market].phrase), LOOKS[saving.baseline].phrase
    if saving.verdict == "no difference":
        return Answer(f"{market} cost the same as {baseline}", "The costs agree to nine digits.")
    amount = f"{number(abs(saving.amount))} {run.money}"
    size = percent(abs(saving.amount / saving.baseline_cost)) if saving.baseline_cost else amount
    way = "less" if saving.amount > 0 else "more"
    qualifier = QUALIFIER.get(saving.verdict, "")
    if run.command == "evaluate":
        span = f"in a day, on average over {count(run.results.info['samples'], 'wind sample')}"
    else:
        span = f"over {count(len(run.comparison.days), 'day')} of the same weather"
    return Answer(
        f"{market} cost {size} {way} than {baseline}{qualifier}",
        f"That is {amount} {way} {span}{_concentration(run, saving)}. " + _evidence(run, saving),
    )


def _concentration(run: Run, saving: Saving) -> str:
    """A total that one day decides says little about the other days."""
    if len(run.comparison.days) < 3:
        return ""
    costs = run.costs.loc[list(run.comparison.days)]
    share = (costs[saving.baseline] - costs[saving.market]) / saving.amount
    if share.max() <= 0.5:
        return ""
    part = f"{share.max():.0%}" if share.max() < 1 else "all"
    return f", {part} of it on {share.idxmax()}"


def _evidence(run: Run, saving: Saving) -> str:
    estimate = saving.estimate
    gap = f"{number(saving.solver_gap)} {run.money}"
    if saving.verdict == "within solver gap":
        return (
            f"The solver may have missed the best schedules by up to {gap} (its gap), so there "
            f"may be no difference at all. {estimate.why_no_interval}"
        ).rstrip()
    if saving.verdict == "untested":
        return estimate.why_no_interval
    interval = (
        f"With 95% confidence, the mean saving lies between {number(estimate.low)} and "
        f"{number(estimate.high)} {run.money} a day"
    )
    if saving.verdict == "clear":
        return f"{interval}. The difference also exceeds the solver's gap of {gap}."
    return f"{interval}, so other weather could reverse it."

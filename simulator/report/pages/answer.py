"""A run's first words: which design costs less, and how sure that is."""

from collections.abc import Callable
from dataclasses import dataclass

from ndcgem.simulator.report.markets import LOOKS, joint_first
from ndcgem.simulator.report.outcomes import VERDICTS
from ndcgem.simulator.report.reading import Run
from ndcgem.simulator.report.wording import capitalised, count, number, percent
from ndcgem.simulator.results.comparison import COST
from ndcgem.simulator.results.pairing import Amount
from ndcgem.simulator.results.statistics import Estimate

_ALONE = "Only one design was simulated, so there is nothing to compare."


@dataclass(frozen=True)
class Answer:
    headline: str
    detail: str


def expected_answers(run: Run, name: Callable[[str], str]) -> list[Answer]:
    """From the replays. `name` words a market. A detail has a line for each thing that it says."""
    if not (savings := run.replayed.savings()):
        ((market, level),) = run.replayed.levels().items()
        headline = f"Expect {name(market)} to cost {_money(run, level.mean)} {_span(run)}"
        lines = [_these_days(run, "cost", level), _gap(run, level), _other_days(run, "cost", level)]
        return [Answer(headline, "\n".join([*lines, _ALONE]))]
    cost = run.replayed.draws[run.baseline].total(COST)
    answers: list[Answer] = []
    for market in joint_first(savings):
        # What holds for all markets alike is said of the first only.
        saving, is_first = savings[market], not answers
        lines = [_these_days(run, "saving", saving)] * (is_first or saving.estimate.has_interval)
        size = f"the same as {name(run.baseline)}"
        if saving.verdict != "no difference":
            share = f" ({percent(abs(saving.mean / cost))})" if cost else ""
            size = (
                f"{_money(run, abs(saving.mean))}{share} {way(saving)} than {name(run.baseline)} "
                f"{_span(run)}{_qualifier(saving, 'on too few replays')}"
            )
            lines.append(f"{_gap(run, saving)} The difference {VERDICTS[saving.verdict].meaning}.")
        if is_first or saving.other_days.has_interval:
            lines.append(_other_days(run, "saving", saving))
        answers.append(Answer(f"Expect {name(market)} to cost {size}", "\n".join(lines)))
    return answers


def actual_answers(run: Run) -> list[Answer]:
    """From the wind that blew, or from the schedule of `clear`."""
    if not run.actual:
        detail = "Each was a warm-up day, or was not finished by every market."
        return [Answer("No day counts towards the totals", detail)]
    if not (savings := run.actual.savings()):
        return [_alone(run)]
    first, *others = [_compared(run, market, savings[market]) for market in joint_first(savings)]
    if others:
        cheapest = LOOKS[min([run.baseline, *savings], key=run.actual.totals[COST].__getitem__)]
        ranking = f"Of the {len(run.markets)} designs, {cheapest.phrase} cost least."
        first = Answer(first.headline, f"{first.detail} {ranking}")
    return [first, *others]


def way(saving: Amount) -> str:
    return "less" if saving.mean > 0 else "more"


def these_days(run: Run) -> str:
    days = len(run.days)
    return f"{'this day' if days == 1 else f'these {days:,} days'} under other winds"


def _these_days(run: Run, what: str, amount: Amount) -> str:
    estimate, draws = amount.estimate, "wind sample" if run.command == "evaluate" else "replay"
    if not estimate.has_interval:
        return (
            f"For {these_days(run)} there is no interval: that needs "
            f"{count(estimate.needed, draws)} a day, and the run has {estimate.length}."
        )
    return (
        f"For {these_days(run)} ({count(estimate.length, draws)} a day), the 95% interval of the "
        f"expected {what} is {_ends(run, estimate)}."
    )


def _other_days(run: Run, what: str, amount: Amount) -> str:
    estimate = amount.other_days
    if not estimate.has_interval:
        return (
            f"For other days like these there is no interval: that needs {estimate.needed} "
            f"counted days, and the run has {estimate.length}."
        )
    reversible = what == "saving" and bool(min(-estimate.low, estimate.high) > run.money_noise)
    return (
        f"For other days like these, the 95% interval of the {what} is {_ends(run, estimate)} "
        f"a day{', so other days could reverse it' * reversible}."
    )


def _alone(run: Run) -> Answer:
    (market,) = run.markets
    phrase, totals = LOOKS[market].phrase, run.actual.totals.loc[market]
    if run.command == "clear":
        return Answer(
            f"The schedule of {phrase} is expected to cost {_money(run, totals['expected_cost'])}",
            "Only the day-ahead market was cleared, so nothing was settled.",
        )
    return Answer(f"{capitalised(phrase)} cost {_money(run, totals[COST])} {_span(run)}", _ALONE)


def _compared(run: Run, market: str, saving: Amount) -> Answer:
    subject, baseline = capitalised(LOOKS[market].phrase), LOOKS[run.baseline].phrase
    if saving.verdict == "no difference":
        return Answer(f"{subject} cost the same as {baseline}", "The costs agree to nine digits.")
    amount, cost = _money(run, abs(saving.mean)), run.actual.draws[run.baseline].total(COST)
    size = percent(abs(saving.mean / cost)) if cost else amount
    qualifier = _qualifier(saving, "in a run too short")
    return Answer(
        f"{subject} cost {size} {way(saving)} than {baseline}{qualifier}",
        f"That is {amount} {way(saving)} {_span(run)} of the same weather"
        f"{_concentration(run, market)}. {_evidence(run, saving)}",
    )


def _concentration(run: Run, market: str) -> str:
    """A total that one day decides says little about the other days."""
    daily = run.actual.pairing(run.baseline, less=market).array(COST).ravel()
    shares = daily / daily.sum()
    if len(daily) < 3 or shares.max() <= 0.5:
        return ""
    part = f"{shares.max():.0%}" if shares.max() < 1 else "all"
    return f", {part} of it on {run.days[shares.argmax()]}"


def _evidence(run: Run, saving: Amount) -> str:
    daily, gap = saving.other_days, _money(run, saving.solver_gap)
    if saving.verdict == "within solver gap":
        return (
            f"The solver may have missed the best schedules by up to {gap} (its gap), so there "
            f"may be no difference at all. {daily.why_no_interval}"
        ).rstrip()
    if saving.verdict == "untested":
        return daily.why_no_interval
    interval = (
        f"With 95% confidence, the mean saving lies between {number(daily.low)} and "
        f"{_money(run, daily.high)} a day"
    )
    if saving.verdict == "clear":
        return f"{interval}. The difference also exceeds the solver's gap of {gap}."
    return f"{interval}, so other weather could reverse it."


def _qualifier(saving: Amount, too_little: str) -> str:
    if saving.verdict == "untested":
        return f", {too_little} to rule out luck"
    return f", which is {VERDICTS[saving.verdict].phrase}" * (saving.verdict != "clear")


def _gap(run: Run, amount: Amount) -> str:
    return f"The solver's gap is {_money(run, amount.solver_gap)}."


def _span(run: Run) -> str:
    return f"over {count(len(run.days), 'day')}"


def _ends(run: Run, estimate: Estimate) -> str:
    low, high = (end if abs(end) > run.money_noise else 0 for end in (estimate.low, estimate.high))
    return f"{number(low)} to {_money(run, high)}"


def _money(run: Run, amount: float) -> str:
    return f"{number(amount)} {run.money}"

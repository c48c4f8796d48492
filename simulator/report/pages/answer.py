"""A run's one answer: which design costs less, and the range that covers all doubt of it."""

from dataclasses import dataclass

from ndcgem.simulator.report.markets import LOOKS, joint_first
from ndcgem.simulator.report.outcomes import VERDICTS
from ndcgem.simulator.report.reading import Run
from ndcgem.simulator.report.wording import capitalised, count, number, percent
from ndcgem.simulator.results.comparison import COST, Comparison
from ndcgem.simulator.results.pairing import Amount, leading_day

_ALONE = "Only one design was simulated, so there is nothing to compare."


@dataclass(frozen=True)
class Answer:
    headline: str
    detail: str


def answers(run: Run) -> list[Answer]:
    """One for each market but the baseline. They come from the replays, if there are any."""
    if not run.cited:
        detail = "Each was a warm-up day, or was not finished by every market."
        return [Answer("No day counts towards the totals", detail)]
    if not (savings := run.cited.savings()):
        return [_alone(run)]
    first, *others = [_compared(run, market, savings[market]) for market in joint_first(savings)]
    if others:
        cheapest = LOOKS[min([run.baseline, *savings], key=run.cited.totals[COST].__getitem__)]
        ranking = f"Of the {len(run.markets)} designs, {cheapest.phrase} cost least."
        first = Answer(first.headline, f"{first.detail} {ranking}")
    return [first, *others]


def actual_path(run: Run) -> list[str]:
    """Beside the replays: what the wind that blew made of each saving."""
    savings = run.actual.savings() if run.replayed and run.command == "run" else {}
    return [
        f"On that wind, {LOOKS[market].phrase} cost {_size(run, run.actual, savings[market])}."
        for market in joint_first(savings)
    ]


def other_days(run: Run) -> list[str]:
    """The replays' range takes these days as given."""
    savings, sentences = run.replayed.savings() if run.command == "run" else {}, []
    for market in joint_first(savings):
        if (daily := savings[market].other_days).has_interval:
            reversible = min(-daily.low, daily.high) > run.money_noise
            sentences.append(
                f"For other days like these, the 95% interval of what {LOOKS[market].phrase} saves "
                f"is {_ends(run, daily.low, daily.high)} a day"
                f"{', so other days could reverse it' * bool(reversible)}."
            )
    return sentences


def these_days(run: Run) -> str:
    days = len(run.days)
    return f"{'this day' if days == 1 else f'these {days:,} days'} under other winds"


def _alone(run: Run) -> Answer:
    ((market, level),) = run.cited.levels().items()
    phrase, cost = LOOKS[market].phrase, f"{_money(run, level.mean)} {_span(run)}"
    if run.command == "clear":
        expected = _money(run, run.actual.totals.loc[market, "expected_cost"])
        return Answer(
            f"The schedule of {phrase} is expected to cost {expected}",
            "Only the day-ahead market was cleared, so nothing was settled.",
        )
    if not run.replayed:
        return Answer(f"{capitalised(phrase)} cost {cost}", _ALONE)
    return Answer(f"Expect {phrase} to cost {cost}", f"{_range(run, 'cost', level)} {_ALONE}")


def _compared(run: Run, market: str, saving: Amount) -> Answer:
    phrase, size = LOOKS[market].phrase, _size(run, run.cited, saving)
    claim = (
        f"Expect {phrase} to cost {size}" if run.replayed else f"{capitalised(phrase)} cost {size}"
    )
    if saving.verdict == "no difference":
        return Answer(claim, "The costs agree to nine digits.")
    qualifier = f", which is {VERDICTS[saving.verdict].phrase}" * (saving.verdict != "clear")
    detail = _range(run, "saving", saving) + _concentration(run, market)
    return Answer(f"{claim} {_span(run)}{qualifier}", detail)


def _size(run: Run, compared: Comparison, saving: Amount) -> str:
    baseline, cost = LOOKS[run.baseline].phrase, compared.draws[run.baseline].total(COST)
    if saving.verdict == "no difference":
        return f"the same as {baseline}"
    share = f" ({percent(abs(saving.mean / cost))})" if cost else ""
    way = "less" if saving.mean > 0 else "more"
    return f"{_money(run, abs(saving.mean))}{share} {way} than {baseline}"


def _range(run: Run, what: str, amount: Amount) -> str:
    estimate = amount.estimate
    draws = "wind sample" if run.command == "evaluate" else "replay"
    if estimate.has_interval:
        chance = "other days like these"
        if run.replayed:
            chance = f"{these_days(run)} ({count(estimate.length, draws)} a day)"
        return (
            f"The {what}'s range is {_ends(run, *amount.range)}. That covers the solver's gap and, "
            f"with 95% confidence, {chance}."
        )
    needs = (
        f"{count(estimate.needed, draws)} a day"
        if run.replayed
        else f"{estimate.needed} counted days"
    )
    remedy = " The option --replays 20 gives one for these days." * (not run.replayed)
    return f"There is no range: that needs {needs}, and the run has {estimate.length}.{remedy}"


def _concentration(run: Run, market: str) -> str:
    """A total that one day decides says little about the other days."""
    savings = run.cited.pairing(run.baseline, less=market).array(COST)
    if (day := leading_day(savings)) is None:
        return ""
    daily = savings.mean(axis=-1).ravel()
    shares = daily / daily.sum()
    if shares.min() < -0.25:  # another day offsets it
        return ""
    part = f"{shares[day]:.0%}" if shares[day] < 1 else "All"
    return f" {part} of the difference falls on {run.days[day]}."


def _span(run: Run) -> str:
    return f"over {count(len(run.days), 'day')}"


def _ends(run: Run, *ends: float) -> str:
    low, high = (end if abs(end) > run.money_noise else 0 for end in ends)
    return f"{number(low)} to {_money(run, high)}"


def _money(run: Run, amount: float) -> str:
    return f"{number(amount)} {run.money}"

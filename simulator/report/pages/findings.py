"""What a study's differences mean, in words."""

from collections import Counter, defaultdict
from typing import Any

import pandas as pd

from ndcgem.simulator.report.markets import LOOKS, joint_first
from ndcgem.simulator.report.outcomes import VERDICTS, Outcome
from ndcgem.simulator.report.pages.answer import Answer
from ndcgem.simulator.report.wording import capitalised, count, listing, number
from ndcgem.simulator.results.comparison import baseline_of
from ndcgem.simulator.results.study import StudyResults, coverage_of
from ndcgem.simulator.results.sweeps import Sweep


def verdict(row: Any) -> str:
    """Of a row of `differences` or `effects`."""
    return VERDICTS[row.verdict].phrase or f"clearly {'higher' if row.difference > 0 else 'lower'}"


def study_answers(study: StudyResults) -> list[Answer]:
    markets, money = study.info["markets"], study.info["units"]["currency"]
    costs, answers = cost_differences(study), []
    against = LOOKS[baseline_of(markets)].phrase if markets[1:] else "at a setting's first value"
    for market in joint_first(sorted(set(costs["market"]))):
        rows = costs[costs["market"] == market]
        lower = (rows["difference"] < 0) & (rows["verdict"] != "no difference")
        clearly = (lower & (rows["verdict"] == "clear")).sum()
        headline = (
            f"{capitalised(LOOKS[market].phrase)} cost less than {against} in {lower.sum()} of "
            f"{count(len(rows), 'comparison')}"
        ) + f", and clearly so in {clearly or 'none'}" * bool(lower.any())
        tally = Counter(verdict(row) for row in rows.itertuples())
        verdicts = listing([f"{words} in {times}" for words, times in tally.items()])
        ends = (number(rows["difference"].agg(end), signed=True) for end in ("min", "max"))
        span = " to ".join(dict.fromkeys(ends))
        detail = f"The cost differed by {span} {money} a day. It was {verdicts}."
        answers.append(Answer(headline, " ".join([detail, *coverage_of(rows)])))
    nothing = (
        "That takes two markets, two variants or two values of a setting, that finished their runs."
    )
    return answers or [Answer("This study has nothing to compare", nothing)]


def cost_differences(study: StudyResults) -> pd.DataFrame:
    """Between markets; with one market, between settings."""
    markets = study.info["markets"]
    if len(markets) == 1:
        rows = study.effects
    else:
        rows = study.differences
        rows = rows[rows["baseline"] == baseline_of(markets)]
    return rows[rows["outcome"] == "realised_cost"]


def findings(sweep: Sweep, outcome: Outcome) -> list[str]:
    first = f"{sweep.setting} = {sweep.values[0]}"
    return [
        f"{capitalised(market)}, against {against}: {_by_verdict(sweep, outcome, rows)}."
        for table, against in ((sweep.differences, sweep.baseline), (sweep.effects, first))
        for market, rows in table[table["outcome"] == outcome.column].groupby("market", sort=False)
    ]


def _by_verdict(sweep: Sweep, outcome: Outcome, rows: pd.DataFrame) -> str:
    values = defaultdict(list)
    for row in rows.itertuples():
        amount = f"{number(row.difference, signed=True)} {outcome.unit} a day"
        remarks = [amount] * (row.verdict != "no difference")
        remarks += ["not proven optimal"] * bool(row.unproven_days)
        words = [f"at {as_written(row.value)}"] * bool(sweep.setting)
        words += [f"({', '.join(remarks)})"] * bool(remarks)
        values[verdict(row)].append(" ".join(words))
    return "; ".join(f"{key} {listing(each, len(each))}".strip() for key, each in values.items())


def as_written(value: object) -> str:
    """A swept value. Its table holds 2 as 2.0."""
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)

"""What qualifies a run's totals: clearings that are not proven, losses, and days left out."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from ndcgem.simulator.designs import MARKETS
from ndcgem.simulator.results.draws import unproven
from ndcgem.simulator.results.explanations import sentences
from ndcgem.simulator.results.reading import StoredResults


def unproven_clearings(results: StoredResults, days: Sequence[str]) -> pd.DataFrame:
    """`market`, `date`, `status`, the widest `gap`, and how many `replays`: 0 for a day itself.

    Replays that ran on their day's own clearing are flagged with that day.
    """
    keys, replays = ["market", "date", "status"], unproven(results.table("replays"))
    own = unproven(results.table("summary"))[[*keys, "gap"]]
    rows = replays[replays["date"].isin(days)].merge(own, how="left", indicator=True)
    gaps = rows[rows["_merge"] == "left_only"].groupby(keys, as_index=False)["gap"]
    anew = gaps.agg(gap=lambda gap: gap.max(skipna=False), replays="size")
    return pd.concat([own.assign(replays=0), anew], ignore_index=True)


def losses(results: StoredResults, days: Sequence[str]) -> dict[str, list[str]]:
    """By market: of real time in a run, and otherwise of the schedule. Reserve that was missing
    only a day ahead counts too."""
    causes, stage = results.table("causes"), "rt" if results.info["command"] == "run" else "da"
    is_reserve, shown = causes["kind"] == "reserve_missing", causes["stage"] == stage
    shown |= is_reserve & ~causes["market"].isin(causes.loc[shown & is_reserve, "market"])
    causes = causes[shown & causes["time"].str.startswith(tuple(days))]
    return {str(market): sentences(rows) for market, rows in causes.groupby("market", sort=False)}


def presets(records: Iterable[Mapping[str, Any]]) -> list[str]:
    """A sentence if the `run.json` of any of these runs has the paper's preset."""
    used = {info["settings"].get("preset") for info in records}
    which = "The preset" if len(used) == 1 else "In some runs the preset"
    text = f"{which} is “paper”: the paper's markets and prices, which are not today's practice."
    return [text] * ("paper" in used)


def notes(results: StoredResults) -> list[str]:
    texts, info, summary = [], results.info, results.table("summary")
    planned = len(info["days"])
    if unfinished := planned - min(info["finished_days"].values()):
        texts.append(
            f"Left out, as not every market finished them: {unfinished} of {planned} days."
        )
    begun_by = info["versions"]["ndcgem"]
    if later := {each["ndcgem"] for each in info.get("resumed_with", ())} - {begun_by}:
        texts.append(
            f"This run was begun by ndcgem {begun_by}, and resumed by {', '.join(sorted(later))}."
        )
    if warm_up := summary.loc[summary["warm_up"] == 1, "date"].nunique():
        texts.append(f"Left out as warm-up: {warm_up} of {planned} days.")
    elif _nominates_without_history(results):
        first = "the first two days" if info["command"] == "run" else "a single day"
        texts.append(
            f"Segregated GFUs nominate without history on {first}. To give them time to learn, "
            "set agents.warm_up_days."
        )
    return texts + _unequal_risks(results)


def _unequal_risks(results: StoredResults) -> list[str]:
    """The rules by which a GFU bears less risk in a joint market than in segregated ones."""
    settings, designs = results.case.settings, {MARKETS[m].coupling for m in results.markets}
    if len(designs) < 2 or not results.case.gfus or settings.preset == "paper":
        return []
    rules = settings.rules
    spared = {
        "the price of pipeline capacity (rules.capacity_payer)": rules.capacity_payer == "loads",
        "imbalance fees (rules.deviation_payer)": rules.deviation_payer == "loads",
        "losses for lack of gas (rules.gas_settlement)": rules.gas_settlement == "paper",
        "the penalty for non-delivery (rules.non_delivery_penalty)": rules.non_delivery_penalty,
    }
    risks = "; ".join(risk for risk, is_spared in spared.items() if is_spared)
    return [f"By rule, GFUs bear these only in segregated markets: {risks}."] * bool(risks)


def _nominates_without_history(results: StoredResults) -> bool:
    agents, gfus = results.case.settings.agents, results.case.gfus
    return (
        not (agents.warm_up_days or agents.experience_days)
        and any(market.startswith("segregated") for market in results.markets)
        and any(gfu.nomination_profile is None or gfu.name in agents.gfu_strategies for gfu in gfus)
    )

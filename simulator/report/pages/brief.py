"""What follows the answer, in the terminal and on the page: reliability, and who pays."""

import pandas as pd

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.system import LEAST_LOSS_MW
from ndcgem.simulator.report.markets import LOOKS, joint_first
from ndcgem.simulator.report.reading import Run
from ndcgem.simulator.report.wording import listing, number
from ndcgem.simulator.results.pairing import leading_day
from ndcgem.simulator.results.tables import LEDGER_ITEMS, ROLES

_ITEMS = {
    "da_energy": "day-ahead energy",
    "rt_energy": "real-time energy",
    "performance": "pay for performance",
    "gas_deviation": "imbalance fees",
    "gas_capacity": "pipeline capacity",
    "gas_curtailment": "compensation for curtailment",
    "gas_rights": "pipeline rights",
    "make_whole": "make-whole",
    "non_delivery": "the penalty for non-delivery",
    "rules": "your own rules",
}


def reliability(run: Run) -> list[str]:
    """A sentence for each kind of load that the case has."""
    kinds = {
        "load_shed_mwh": ("Power load shed", "MWh", LEAST_LOSS_MW / 10),
        "gas_curtailed": ("Gas load curtailed", run.gas, run.gas_noise),
    }
    sentences = []
    for column in run.labels(*kinds) if run.cited and run.command != "clear" else ():
        (what, unit, noise), totals = kinds[column], run.cited.totals[column]
        amounts = [
            f"{f'{number(amount)} {unit}' if amount > noise else 'none'} in {LOOKS[market].phrase}"
            for market, amount in totals.items()
        ]
        if totals.notna().all():
            expected = ", on average" * bool(run.replayed)
            lost = (totals > noise).any()
            sentences.append(f"{what}{expected}: {listing(amounts)}." if lost else f"{what}: none.")
    return sentences


def largest_transfer(run: Run) -> list[str]:
    """Between the baseline and the first market that is compared with it."""
    if not (profits := run.profits) or not run.cited.others:
        return []
    market = joint_first(run.cited.others)[0]
    received = profits.totals + run.cited.by_group("own_cost").totals
    paid, gain = (each.loc[market] - each.loc[run.baseline] for each in (received, profits.totals))
    # What only pays for a change in a group's own costs is no transfer.
    change = paid.clip(lower=gain)
    payer, payee = str(change.idxmin()), str(gain.idxmax())
    if not min(-change[payer], gain[payee]) > 1000 * run.money_noise:
        return []
    daily = profits.pairing(market, less=run.baseline).array(payer)
    return [
        f"The largest transfer in {LOOKS[market].phrase} is from {payer.lower()} to "
        f"{payee.lower()}. It costs the first {number(-change[payer])} {run.money}"
        f"{_through(run, market, payer, change[payer])}.{_doubt(run, daily)}"
    ]


def _doubt(run: Run, daily: Floats) -> str:
    if (day := leading_day(daily)) is None:
        return ""
    return (
        f" Most of that falls on {run.days[day]}, and one day's prices can turn on the solver's "
        "choice among equal schedules: run more days before you cite it."
    )


def _through(run: Run, market: str, group: str, change: float) -> str:
    """The replays keep no items, but share the actual day's day-ahead payments."""
    if run.accounts.empty:
        return ""
    own = run.accounts[run.accounts["role"].map(ROLES) == group]
    items = own.groupby("market")[list(LEDGER_ITEMS)].sum()
    more = items.loc[market] - items.loc[run.baseline]
    item = "da_energy" if more["da_energy"] / change > 0.5 else str(more.idxmin())
    text = f", chiefly through {_ITEMS.get(item, item.replace('_', ' '))}"
    if item != "da_energy" or not run.case.loads:
        return text
    prices: pd.Series = run.daily_prices("da_price").mean()
    ours, theirs = (f"{prices[each]:,.2f}" for each in (market, run.baseline))
    return (
        f"{text}, whose mean price is {ours} {run.money}/MWh against {theirs}"
        if ours != theirs
        else text
    )

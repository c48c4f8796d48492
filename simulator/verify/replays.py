"""The tables of replays, against each other and against `savings.csv`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ndcgem.simulator.results.reading import StoredResults
from ndcgem.simulator.results.store.folder import SAVINGS
from ndcgem.simulator.results.tables import Tables
from ndcgem.simulator.verify.book import roles
from ndcgem.simulator.verify.day import Day
from ndcgem.simulator.verify.reading import read_grid
from ndcgem.simulator.verify.reserve import NEGLIGIBLE_MW
from ndcgem.simulator.verify.tolerances import rounding

_COSTS = ("start", "fuel", "gas", "deviation", "lost_load", "curtailment")


def check_replays(day: Day, tables: Tables, count: int) -> None:
    """`count` is how many the day should have."""
    numbers, parties = [str(k + 1) for k in range(count)], roles(day)
    found = day.totals.of([f"replay {number}" for number in numbers])
    totals = read_grid(found, "replays", tables["replays"], [(number,) for number in numbers])
    keys = [(number, *party) for number in numbers for party in parties.items()]
    accounts = read_grid(found, "replay_accounts", tables["replay_accounts"], keys)
    prices = read_grid(day.found, "replay_prices", tables["replay_prices"], [()] if count else [])
    if not count:
        return
    strata = np.sort(totals["stratum"], axis=0).ravel()
    day.totals.never((strata != np.arange(count) + 1).any(), "a stratum lacks its one replay")
    cost, role = totals["realised_cost"], np.array(list(parties.values()))

    def summed(column: str, chosen: np.ndarray | bool = True) -> np.ndarray:
        return (accounts[column].reshape(count, -1) * chosen).sum(axis=1, keepdims=True)

    within = 10 * rounding(accounts["profit"], cost) / count
    parts = sum(totals[f"{name}_cost"] for name in _COSTS)
    found.equal("realised_cost", cost, "the sum of its parts", parts, within)
    found.equal("realised_cost", cost, "the parties' own costs", summed("own_cost"), within)
    found.equal("realised_cost", cost, "the parties' losses", -summed("profit"), within)
    for total, column in (("gfu_profit", "profit"), ("gfu_fees", "fees")):
        found.equal(total, totals[total], "its GFUs' sum", summed(column, role == "gfu"), within)
    shortfall, shed_mwh = totals["gas_shortfall"], totals["load_shed_mwh"]
    found.equal("gas_shortfall", shortfall, "its GFUs' sum", summed("shortfall"), day.within.gas)
    found.not_negative("load_shed_mwh", shed_mwh, day.within.mw)
    hours, days = totals["loss_hours"], totals["loss_days"]
    found.equal("loss_days", days, "that of its loss_hours", hours > 0, 0)
    found.at_most("loss_hours", hours, "scarce_hours", totals["scarce_hours"], 0)
    found.at_most("loss_hours", hours, "what its load shed allows", shed_mwh / NEGLIGIBLE_MW, 0)
    lost_load = day.case.settings.market.value_of_lost_load
    lost_mwh = totals["lost_load_cost"] / lost_load
    found.at_most("load_shed_mwh", shed_mwh, "what was lost", lost_mwh, day.within.mw)
    slack = float(rounding(prices["p95"]))
    day.found.of(["replay_prices"]).at_most("p05", prices["p05"], "p95", prices["p95"], slack)


def savings_faults(results: StoredResults) -> Iterator[str]:
    """Each saving is that of the replays' means, and lies in its interval."""
    replays, path = results.table("replays").dropna(subset="stratum"), results.folder / SAVINGS
    daily = replays.pivot_table("realised_cost", "date", "market").reindex(columns=results.markets)
    cost = daily.dropna().sum()
    expected = len(results.markets) - 1 if len(daily.dropna()) else 0
    try:
        columns = ["market", "baseline", "expected_saving", "low", "high"]
        rows = pd.read_csv(path, usecols=columns)[columns].to_numpy() if path.exists() else []
        if len(rows) != expected:
            yield f"{SAVINGS}: it has {len(rows)} rows, but the replays call for {expected}"
        for market, baseline, saving, low, high in rows:
            replayed = cost[baseline] - cost[market]
            if not abs(saving - replayed) <= rounding(cost) or low > saving or high < saving:
                yield (
                    f"{SAVINGS}, {market}: expected_saving is {saving:.10g}, from {low:.10g} to "
                    f"{high:.10g}, but the replays give {replayed:.10g}"
                )
    except (ValueError, KeyError, TypeError) as error:
        yield f"{SAVINGS}: cannot be read: {error}"

"""What the shortcuts of replays cost."""

import time

import numpy as np

from benchmarks.jobs import Row, timed
from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.loading import load_case
from ndcgem.scenarios.wind import Weather
from ndcgem.simulator.simulation.driving import simulate
from ndcgem.simulator.simulation.replays.batches import Replayer

MARKETS = ("joint", "segregated")


def shortcuts(market: str) -> list[Row]:
    return timed(_against_exact, market).value


def _against_exact(market: str, count: int = 100) -> list[Row]:
    """On the three cold days."""
    case = load_case("winter", {"wind.replays": 1}, days=3)
    days, weather = list(case.calendar.days)[:3], Weather(apply_conditions(case), 0)
    replayer, rows = Replayer(case, market, days, 0), []
    for day in simulate(case, market, days, 0):
        totals, seconds = [], []
        for exact in (False, True):
            started = time.perf_counter()
            found = replayer.run_batch(day.opening, weather.replays(day.date, count), exact=exact)
            seconds.append((time.perf_counter() - started) / count)
            columns = ("realised_cost", "gfu_fees", "consumer_payments")
            totals.append([[one.totals[name] for name in columns] for one in found])
        error = np.subtract(*totals)
        cost, fees, payments = error.mean(axis=0)
        result = (
            f"mean cost {cost:+,.0f} of {np.mean(totals[1], axis=0)[0]:,.0f} "
            f"(worst replay {np.abs(error[:, 0]).max():,.0f}), fees {fees:+,.0f}, "
            f"consumers' payments {payments:+,.0f}; "
            f"{1e3 * seconds[0]:.0f} ms against {1e3 * seconds[1]:.0f} ms"
        )
        rows.append(Row(f"Shortcuts against exact replays, {market}, {day.date}", result))
    return rows

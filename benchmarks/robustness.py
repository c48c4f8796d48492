"""Simulates seeded random systems under random rules and hard days, and verifies every result.

python -m benchmarks.robustness [--systems 200] [--first 0] [--workers 2]
"""

import argparse
import datetime as dt
import re
import sys
import traceback
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ndcgem import Bid, Bidder, BidderView, Rule, RuleView, Worth
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.checks import check_case
from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.errors import UnsolvableError
from ndcgem.scenarios.presets import PRESETS
from ndcgem.scenarios.reading.settings import build_settings
from ndcgem.simulator.designs import MARKETS
from ndcgem.simulator.results.tables import Tables
from ndcgem.simulator.simulation.driving import simulate
from ndcgem.simulator.verify import verify_tables
from tests.random_systems import random_case

DAYS = 2
# The two markets that users compare get half of the systems.
MARKET_CYCLE = (*MARKETS, "segregated", "joint")
RULE_CHANCE, HARDSHIP_CHANCE = 0.15, 0.08

Overrides = dict[str, object]


@dataclass
class Outcome:
    seed: int
    statuses: list[str] = field(default_factory=list)  # of each finished day
    failures: dict[str, str] = field(default_factory=dict)  # the first of each kind


def system_of(seed: int) -> tuple[Case, str]:
    """A case, whose topology `random_case` draws, and its market."""
    case, rng = (
        random_case(seed, days=DAYS, linepack=None, extras=None, region=None),
        np.random.default_rng([seed, 1]),
    )
    # A loose gap is quicker, and its commitments are rougher.
    overrides: Overrides = {"solver.gap": 0.05} if seed % 2 else {}
    for options, chance in ((_rules(case), RULE_CHANCE), (_hardships(case, rng), HARDSHIP_CHANCE)):
        for option in options:
            if rng.random() < chance:
                overrides |= option
    if np.random.default_rng([seed, 2]).random() < 0.35:
        overrides["market.gas_balancing"] = "daily"
    if seed % 7 == 0:
        overrides["system.pipeline_scale"] = 0.8
    overrides |= _bidding(case, np.random.default_rng([seed, 3]))
    given = case.settings.model_dump()
    if seed % 5 < 3:
        for section, keys in PRESETS["paper"].items():
            given[section] = {key: v for key, v in given[section].items() if key not in keys}
        overrides = {"preset": "today", "agents.experience_days": 2} | overrides
    # A clearing for each replay is dear, so `foresight` gets few.
    market = MARKET_CYCLE[seed % len(MARKET_CYCLE)]
    overrides["wind.replays"] = (2 if market == "foresight" else 12) * (seed % 3 == 0)
    case = replace(
        case,
        settings=build_settings(given, overrides, "case.toml"),
        units=tuple(
            unit.model_copy(update={"must_run": (unit.initial_h or 0) >= 0})
            if rng.random() < HARDSHIP_CHANCE
            else unit
            for unit in case.units
        ),
    )
    return case, market


class Erratic(Bidder):
    def bid(self, view: BidderView) -> Bid:
        hours, cost = len(view.hours), view.hours["cost"].abs() + 1
        share = view.rng.choice([1, 1, 1, 0.8, 0.5], hours)
        return Bid(markup=cost * view.rng.choice([0, 0.3, 2, -0.2]), share=share)


class Fickle(Rule):
    def worth(self, view: RuleView) -> dict[str, Worth]:
        by_day = view.hours["clock_hour"].between(8, 19)
        return dict.fromkeys(
            view.sellers.index[::2], Worth(mwh=4 * by_day, stock=0.5, lost_mwh=-20)
        )

    def pay(self, view: RuleView) -> dict[str, float]:
        return dict(3 * view.tables["dispatch"].groupby("name")["rt_mw"].sum())


CLASSES = {"erratic": Erratic, "fickle": Fickle}


def _bidding(case: Case, rng: np.random.Generator) -> Overrides:
    if rng.random() < 0.6:
        return {}
    kinds = ["learner", "erratic"]
    bidders = {row.name: str(rng.choice(kinds)) for row in case.may_bid if rng.random() < 0.4}
    rules = {
        "rules.offer_cap": 70,
        "rules.pivotal_mitigation": True,
        "agents.virtual_trader_mw": 20,
    }
    return {"agents.bidders": bidders} | {k: v for k, v in rules.items() if rng.random() < 0.3}


def _rules(case: Case) -> Iterator[Overrides]:
    yield {"rules.spare_capacity": "withheld"}
    yield {"rules.fast_starts": False}
    yield {"rules.imbalance_tariff": "tiered", "rules.imbalance_scale": 2}
    yield {"rules.gas_settlement": "nodal"}
    yield {"rules.congestion_penalty": 3, "rules.non_delivery_penalty": 40}
    yield {"rules.market_order": "power-first"}
    yield {"agents.offer_confirmed_only": True, "rules.market_order": "gas-first"}
    yield {"rules.renomination_hours": (18, 6)}
    yield {"rules.firm_transport": (case.gfus[0].name,), "rules.reservation_charge": 0.1}
    yield {"rules.information_sharing": True}
    yield {"rules.capacity_payer": "gfus", "rules.deviation_payer": "gfus"}
    yield {"rules.curtailment_compensation": "none"}
    yield {"rules.curtailment_compensation": "bid", "agents.low_priority_bid": 1.5}
    yield {"rules.carbon_price": 30}
    yield {"rules.gas_shift_share": 0.3, "rules.gas_shift_cost": 0.2}
    yield {"market.outlook_days": 0}
    for strategy in ("persistence", "smoothing", "roth-erev"):
        yield {"agents.gfu_strategy": strategy}
    yield {"agents.risk_premium": 0.2, "agents.supplier_markup": 0.1}
    yield {"agents.wind_offer_share": 0.8}
    yield {"agents.warm_up_days": 1}
    yield {"market.real_time_lookahead_h": 0}
    yield {"system.low_priority_share": 0.5}
    yield {"solver.gas": "slp"}
    yield {"rules.gas_allocation": "auction"}
    for _ in range(2):
        yield {"rules.gas_allocation": "priority"}
    yield {"agents.gfu_offers": "informed", "rules.imbalance_scale": 10}
    yield {"operator.replans": True}
    yield {"rules.pricing": "convex-hull"}
    yield {"rules.performance_rate": 3000}
    yield {"rules.performance_rate": 500, "rules.performance_stop_loss": 300}
    yield {"rules.market_order": "gas-first"}
    yield {"rules.own": ("fickle",)}


def _hardships(case: Case, rng: np.random.Generator) -> Iterator[Overrides]:
    yield {"system.wind_scale": 0}
    yield {"system.gas_price_scale": 0.1}  # below the undertake fee
    yield {"system.wind_scale": 4, "system.forecast_error_scale": 2}
    yield {"system.load_scale": 1.8}  # above capacity
    yield {"system.load_scale": 0.1}  # below what must run
    yield {"system.gas_load_scale": 3}  # too much even for the high-priority loads
    for table in ("units", "lines", "gas_suppliers", "compressors"):
        if rows := getattr(case, table):
            start = case.calendar.times[rng.integers(len(case.calendar.times))]
            yield {
                f"system.events.{table}": {
                    "start": start,
                    "end": start + dt.timedelta(hours=int(rng.integers(12))),
                    "outages": (rows[rng.integers(len(rows))].name,),
                }
            }


def try_system(seed: int) -> Outcome:
    case, market = system_of(seed)
    assert not check_case(case), check_case(case)
    outcome, system = Outcome(seed), apply_conditions(case)
    days: list[Tables] = []
    try:
        for day in simulate(case, market, list(case.calendar.days), seed, strategies=CLASSES):
            days.append(day.tables)
            outcome.statuses.append(day.tables["summary"]["status"].item())
        for violation in verify_tables(system, market, days):
            problem = violation.partition(": ")[2]
            outcome.failures.setdefault(f"violation: {_without_numbers(problem)}", violation)
    except UnsolvableError as error:
        outcome.failures[f"unsolvable: {_without_numbers(str(error))}"] = f"{market}, {error}"
    except Exception as error:  # a crash is what this looks for
        frame = traceback.extract_tb(error.__traceback__)[-1]
        kind = f"crash: {type(error).__name__} in {Path(frame.filename).name}:{frame.lineno}"
        outcome.failures[kind] = f"{market}, {error}"
    return outcome


def _without_numbers(text: str) -> str:
    return re.sub(r"-?\d[\d.:e+-]*", "#", text)


def summary(outcomes: Sequence[Outcome]) -> Iterator[str]:
    days = sum(len(outcome.statuses) for outcome in outcomes)
    failed = sum(bool(outcome.failures) for outcome in outcomes)
    yield f"{len(outcomes)} systems, {days} days simulated, {failed} systems failed"
    seeds: dict[str, list[int]] = defaultdict(list)
    for outcome in outcomes:
        for kind in (*outcome.statuses, *outcome.failures):
            seeds[kind].append(outcome.seed)
    for status in ("work_limit", "gas_unconverged"):
        yield f"{len(seeds[status]):4} days {status}{_listed(seeds[status])}"
    for kind in sorted({kind for outcome in outcomes for kind in outcome.failures}):
        yield f"{len(seeds[kind]):4} {kind}{_listed(seeds[kind])}"


def _listed(seeds: Sequence[int]) -> str:
    return f" (seeds {' '.join(map(str, dict.fromkeys(seeds)))})" if seeds else ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--systems", type=int, default=200, help="how many to simulate")
    parser.add_argument("--first", type=int, default=0, help="the first one's seed")
    parser.add_argument("--workers", type=int, default=2, help="processes")
    options = parser.parse_args()
    outcomes = []
    with ProcessPoolExecutor(options.workers) as pool:
        for outcome in pool.map(try_system, range(options.first, options.first + options.systems)):
            outcomes.append(outcome)
            print(".", end="", file=sys.stderr, flush=True)
            for example in outcome.failures.values():
                print(f"seed {outcome.seed}: {example}", flush=True)
    print(*summary(outcomes), sep="\n")
    return int(any(outcome.failures for outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main())

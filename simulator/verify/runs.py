"""Which checks apply to a day, to a market's days in order, and to a results folder."""

import datetime as dt
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import pandas as pd
from pydantic import TypeAdapter

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.conditions import apply_conditions
from ndcgem.scenarios.system import System
from ndcgem.simulator.results.migrations import with_stores_as_loads
from ndcgem.simulator.results.reading import StoredResults
from ndcgem.simulator.results.store.files import RESULTS_FORMAT
from ndcgem.simulator.results.tables import Tables
from ndcgem.simulator.verify.auctions import check_cycles
from ndcgem.simulator.verify.bids import check_bids
from ndcgem.simulator.verify.causes import check_causes
from ndcgem.simulator.verify.costs import Costs, check_costs, check_quantities, check_total
from ndcgem.simulator.verify.day import Day
from ndcgem.simulator.verify.departures import check_departures
from ndcgem.simulator.verify.digests import check_digests
from ndcgem.simulator.verify.folder import check_folder, refuse_unusable_record
from ndcgem.simulator.verify.gas_market import check_gas_market
from ndcgem.simulator.verify.gas_network import check_gas_network
from ndcgem.simulator.verify.history import History
from ndcgem.simulator.verify.ledger import check_balance, check_settlement
from ndcgem.simulator.verify.linepack import Pipes, check_linepack
from ndcgem.simulator.verify.power import check_power
from ndcgem.simulator.verify.prices import check_prices
from ndcgem.simulator.verify.proof import check_proof
from ndcgem.simulator.verify.read_day import read_day
from ndcgem.simulator.verify.replays import check_replays, savings_faults
from ndcgem.simulator.verify.reserve import Held, check_reserve, performance_due
from ndcgem.simulator.verify.rules import check_worth
from ndcgem.simulator.verify.samples import check_samples
from ndcgem.simulator.verify.scenario_table import check_scenarios
from ndcgem.simulator.verify.stocks import Stocks, check_stocks, stocks_after
from ndcgem.simulator.verify.tariff import Imbalances, imbalances
from ndcgem.simulator.verify.trading import check_offers, check_postings, check_quotes
from ndcgem.simulator.verify.units import check_units

_OF_ALL_DAYS = ["status", "gap", "bound_gap"]


def verify_tables(system: System, market: str, days: Iterable[Tables]) -> list[str]:
    """Every check, on all the days of one market in order."""
    violations: list[str] = []
    run = None
    for tables in days:
        date = dt.date.fromisoformat(tables["summary"]["date"].iloc[0])
        run = run or DailyChecks(system, market, "ledger" in tables)
        violations += run.check(date, tables)
    return violations


def verify_results(folder: str | Path) -> list[str]:
    """Every check, on the results of `run`, `clear` or `evaluate`, a day at a time."""
    results = StoredResults(folder)
    refuse_unusable_record(results)
    if results.info["command"] == "clear" and len(results.info["days"]) > 1:
        joined = [v for market in results.markets for v in _check_joined(results, market)]
        return [*check_folder(results), *joined]
    system, info = apply_conditions(results.case), results.info
    violations: list[str] = []
    for market in results.markets:
        run = DailyChecks(system, market, info["command"] == "run", info["samples"] or 0)
        earlier = earlier_days(info, market)
        for number, (_, date, tables) in enumerate(results.by_day(market=market)):
            violations += run.check(date, tables, by_current_rules=number >= earlier)
    return [*check_folder(results), *violations, *savings_faults(results)]


def _check_joined(results: StoredResults, market: str) -> list[str]:
    """Days that were cleared as one."""
    days = {date: tables for _, date, tables in results.by_day(market=market)}
    if not days:
        return []
    system, (first, *_) = apply_conditions(results.case.as_one_day(list(days))), days
    tables = {
        name: pd.concat([day[name] for day in days.values()], ignore_index=True)
        for name in days[first]
    }
    summary = tables["summary"]
    if len(summary) != len(days) or summary[_OF_ALL_DAYS].nunique(dropna=False).max() > 1:
        return [f"{market}, {first}, summary: each day needs one row, with the same status and gap"]
    totals = summary.drop(columns=["market", "date", *_OF_ALL_DAYS]).sum(skipna=False)
    tables["summary"] = summary.head(1).assign(**totals)
    is_current = not earlier_days(results.info, market)
    return DailyChecks(system, market, False, 0).check(first, tables, by_current_rules=is_current)


def earlier_days(info: Mapping[str, Any], market: str) -> int:
    """How many of a market's first days an earlier format wrote."""
    records = (*info.get("earlier_formats", ()), info)
    earlier = (record for record in records if record["format"] < RESULTS_FORMAT)
    return max((record["finished_days"].get(market, 0) for record in earlier), default=0)


@dataclass(frozen=True)
class _Midnight:
    """What one day's checks pass on to the next's."""

    units: History
    stocks: Stocks
    pipes: Pipes
    imbalances: Imbalances
    performance: dict[str, float] = field(default_factory=dict)  # earned so far, by unit

    @classmethod
    def initial(cls, case: Case) -> Self:
        return cls(History.initial(case), Stocks.initial(case), Pipes.initial(case), Imbalances())

    @classmethod
    def unknown(cls, case: Case) -> Self:
        still_open = Imbalances.unknown(len(case.gfus))
        earned = {unit.name: math.nan for unit in case.units}
        return cls(
            History.unknown(case), Stocks.unknown(case), Pipes.unknown(case), still_open, earned
        )


_SAVED = TypeAdapter(_Midnight)


class DailyChecks:
    """Every check on one market's days, in order: as a run finishes them, or from its folder."""

    def __init__(
        self, system: System, market: str, has_real_time: bool = True, samples: int = 0
    ) -> None:
        self._system, self._market = system, market
        self._has_real_time, self._samples = has_real_time, samples
        self._days_done, self._midnight = 0, _Midnight.initial(system.case)

    def save(self) -> dict[str, Any]:
        """As JSON data."""
        return _SAVED.dump_python(self._midnight, mode="json")

    def resume(self, days_done: int, saved: object) -> None:
        """Where nothing usable was `saved`, the next day is judged without the one before."""
        self._days_done = days_done
        try:
            self._midnight = _SAVED.validate_python(saved)
        except (KeyError, TypeError, ValueError):
            self._midnight = _Midnight.unknown(self._system.case)

    def check(
        self,
        date: dt.date,
        tables: Tables,
        *,
        by_current_rules: bool = True,
    ) -> list[str]:
        system = (
            self._system if by_current_rules else with_stores_as_loads(self._system, date, tables)
        )
        if len(self._midnight.stocks.gas_stores) != len(system.case.gas_stores):
            opening = Stocks.initial(system.case).gas_stores
            self._midnight = replace(
                self._midnight, stocks=replace(self._midnight.stocks, gas_stores=opening)
            )
        day = read_day(system, self._market, date, tables, self._has_real_time, by_current_rules)
        if day.found.violations:
            # With rows or numbers missing, other checks would only echo that, today and tomorrow.
            self._midnight = _Midnight.unknown(day.case)
        else:
            self._check_complete_day(day, tables)
        self._days_done += 1
        return day.found.violations

    def _check_complete_day(self, day: Day, tables: Tables) -> None:
        # Later days are cleared from a projection of midnight, which the tables do not hold.
        midnight = self._midnight
        cleared_from = _Midnight.unknown(day.case) if self._days_done else midnight
        is_last = not (day.has_real_time or self._samples)
        stocks = cleared_from.stocks.cycled(day) if is_last else cleared_from.stocks
        _check_schedule(day, cleared_from.units, stocks)
        pipes = check_linepack(day, midnight.pipes)
        if held := day.by_current_rules and Held.read(day, tables):
            self._check_clearing(day, tables, held)
        if not day.has_real_time:
            return
        fees, deviation, still_open = imbalances(day, midnight.imbalances)
        costs, units, stocks = _check_real_time(day, midnight.units, midnight.stocks, deviation)
        self._midnight = _Midnight(units, stocks, pipes, still_open)
        if not held:
            check_balance(day, tables)
            return
        performance = performance_due(day, held, midnight.performance)
        check_settlement(day, tables, costs, fees, held, performance)
        if day.case.settings.rules.performance_stop_loss is not None:
            for unit, due in zip(day.case.units, performance.sum(axis=1).tolist(), strict=True):
                self._midnight.performance[unit.name] = midnight.performance.get(unit.name, 0) + due

    def _check_clearing(self, day: Day, tables: Tables, held: Held) -> None:
        check_scenarios(day, tables["scenarios"])
        check_proof(day, tables)
        check_prices(day)
        check_bids(day)
        check_worth(day)
        check_postings(day, tables["gas_postings"])
        check_offers(day, tables["gfu_offers"], tables["gas_postings"])
        check_reserve(day, held)
        check_causes(day, tables["causes"], held)
        check_digests(day, tables)
        check_cycles(day)
        check_quotes(day, tables["gas_quotes"], tables["gfu_offers"])
        if self._samples:
            check_samples(day, tables)
        warm_up = day.has_real_time and self._days_done < day.case.settings.agents.warm_up_days
        if "replays" in tables:
            in_a_run = day.case.settings.wind.replays * (day.has_real_time and not warm_up)
            check_replays(day, tables, self._samples or in_a_run)
        day.totals.equal("warm_up", day.summary["warm_up"], "the case's", warm_up, 0)


def _check_schedule(day: Day, midnight: History, stocks: Stocks) -> None:
    """With the networks, in all stages."""
    day.met.check(day.found, foresees=day.design.wind == "actual", real_time=day.has_real_time)
    check_power(day)
    check_gas_network(day)
    check_gas_market(day)
    check_units(day, "da", midnight.through(day, "da")[0])
    check_stocks(day, "da", stocks)
    check_total(day, "gas_curtailed", day.curtailed.sum(), day.within.gas)


def _check_real_time(
    day: Day, midnight: History, stocks: Stocks, deviation: Floats
) -> tuple[Costs, History, Stocks]:
    before, next_midnight = midnight.through(day, "rt")
    check_units(day, "rt", before)
    check_departures(day, before)
    check_stocks(day, "rt", stocks)
    costs = Costs.of(day, before, stocks, deviation)
    check_quantities(day)
    if day.by_current_rules:
        check_costs(day, costs)
    return costs, next_midnight, stocks_after(day)

"""A day's record as result tables."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from ndcgem.clearing.resources.stage import Opening
from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.results.tables import TABLES, Tables
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay
from ndcgem.simulator.simulation.markets.base import Market
from ndcgem.simulator.simulation.recording import clearing, gas, power, reserve, trading
from ndcgem.simulator.simulation.recording.columns import Columns, of_rows
from ndcgem.simulator.simulation.recording.day import Day
from ndcgem.simulator.simulation.recording.surprises import surprise_rows
from ndcgem.simulator.simulation.settlement.closing import Settlement

Maker = Callable[[Day], Columns]


def _by_name(*makers: Maker) -> dict[str, Maker]:
    return {maker.__name__: maker for maker in makers}


def _of_rows(**rows: Callable[[Day], Iterable[trading.Row]]) -> dict[str, Maker]:
    def columns(table: str, day: Day) -> Columns:
        return of_rows(table, rows[table](day))

    return {table: partial(columns, table) for table in rows}


_PUBLIC = {
    **_by_name(power.power_prices, power.line_flows, power.fuel_mix, power.causes),
    **_by_name(reserve.reserve_prices),
    **_by_name(gas.gfu_gas, gas.gas_prices, gas.gas_supply, gas.gas_demand),
    **_by_name(gas.gas_state, gas.linepack, gas.gas_cycles, gas.gas_store_levels, gas.pipe_flows),
    **_of_rows(
        reserve_awards=reserve.award_rows,
        gas_postings=trading.posting_rows,
        commitments=trading.commitment_rows,
        gas_displaced=trading.displaced_rows,
        rule_worth=trading.worth_rows,
        surprises=surprise_rows,
    ),
}
_PRIVATE = {
    **_by_name(clearing.scenarios, clearing.benders, clearing.gas_cuts),
    **_of_rows(gas_quotes=trading.quote_rows, gfu_offers=trading.offer_rows, bids=trading.bid_rows),
}


class Record(Mapping[str, pd.DataFrame]):
    """As a mapping, the public tables. Each is made when it is asked for, as a replay needs few."""

    def __init__(
        self,
        market: Market,
        day: ClearedDay,
        actual: ActualDay | None = None,
        midnight: Opening | None = None,
        emissions_t: Floats | None = None,
    ) -> None:
        self._day = Day(market, day, actual, midnight, emissions_t)
        tables = (table for kind in market.terms.kinds for table in kind.result_tables)
        self._public = _PUBLIC | {table: partial(power.equipment, table) for table in tables}

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self._table(name, self._public[name](self._day))

    def __iter__(self) -> Iterator[str]:
        return iter(self._public)

    def __len__(self) -> int:
        return len(self._public)

    def tables(self, settlement: Settlement | None = None, *, warm_up: bool = False) -> Tables:
        summary = clearing.summary(self._day) | {"warm_up": int(warm_up)}
        contents = {name: make(self._day) for name, make in (self._public | _PRIVATE).items()}
        if settlement:
            lost = reserve.lost_opportunities(self._day)
            summary |= settlement.totals | {"lost_opportunity": lost.sum()}
            contents["ledger"] = dict(settlement.ledger.table().items())
            contents["accounts"] = dict(settlement.accounts(lost).items())
        contents["summary"] = {name: [value] for name, value in summary.items()}
        return {name: self._table(name, contents[name]) for name in TABLES if name in contents}

    def _table(self, name: str, columns: Columns) -> pd.DataFrame:
        """With all its columns, of which those not given are empty."""
        day = self._day
        given = {"market": day.market.name, "date": day.cleared.date.isoformat()} | columns
        rows = range(len(next(iter(columns.values()))))
        return pd.DataFrame({key: given.get(key, np.nan) for key in TABLES[name].columns}, rows)

"""What earlier releases stored, turned into today's tables as it loads. No file is changed."""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ndcgem.scenarios.schema import GasLoad
from ndcgem.scenarios.system import System
from ndcgem.simulator.results.tables import LEDGER_ITEMS

_SETTLED = """start_cost fuel_cost gas_cost deviation_cost lost_load_cost curtailment_cost
    load_shed_mwh gas_curtailed gas_shortfall trips emissions_t consumer_payments
    gas_consumer_payments gfu_fees gfu_profit windfall operator_rent pipeline_rent"""

# The columns after `market`, as formats 1 and 2 stored them. A new column needs no entry here. They
# are listed as the saved days of an unfinished run have no header, and a damaged file must not
# pass for an old one.
_FORMAT_2 = {
    "summary": f"""date objective expected_cost realised_cost gap gas_iterations gas_cuts seconds
        status warm_up lower_bound bound_gap {_SETTLED}""",
    "dispatch": "time name da_on rt_on da_mw rt_mw available_mw lost_mw tripped",
    "battery_charge": "time battery da_mwh rt_mwh",
    "backup_fuel": "time unit da_burn rt_burn rt_stock",
    "power_prices": "time bus da_price rt_price rt_shed_mw rt_spill_mw da_shed_mw da_spill_mw",
    "line_flows": "time line da_mw rt_mw",
    "gfu_gas": """time unit nominated contracted booked da_burn rt_burn shortfall gas_price
        da_gas_price capacity_price""",
    "gas_prices": "time node gas_price capacity_price congested",
    "gas_supply": "time supplier contract rt_flow",
    "gas_demand": "time load demand served shifted",
    "gas_state": "time stage kind name value",
    "linepack": "time stage node stock packing",
    "ledger": "time payer payee item amount",
    "accounts": """date party role da_energy rt_energy gas gas_deviation gas_capacity
        gas_curtailment firm_transport make_whole non_delivery carbon uplift own_cost profit
        buy_back""",
    "scenarios": "time scenario kind name probability value",
    "surprises": "time kind name da rt",
    "benders": "date iteration unserved_gas cuts",
    "gas_cuts": "time cut iteration kind node coefficient limit",
    "gas_cycles": "time cycle party confirmed price",
    "gas_postings": """time cycle unit gas_load nominated bid confirmed spare_capacity constrained
        flow_order""",
    "gfu_offers": "time stage unit step mw price per_hour",
    "bids": "time party markup share",
    "virtual_trades": "time buy_below sell_above bought_mw",
    "commitments": "time unit reason on",
    "gas_displaced": "time load displaced",
    "causes": "time stage kind place cause elements mw",
    "replays": f"date replay stratum status gap realised_cost {_SETTLED}",
    "replay_accounts": "date replay party role own_cost profit fees shortfall",
    "replay_prices": "time mean p05 p95",
}


@dataclass(frozen=True)
class Stored:
    """Where one of today's tables lies. Columns are named as they are today."""

    file: str
    columns: list[str]
    renamed: Mapping[str, str] = field(default_factory=dict)  # to their names in the file
    implied: Mapping[str, str] = field(default_factory=dict)  # the same in every row

    def schema(self, today: pa.Schema) -> pa.Schema:
        """To read the file by."""
        return pa.schema((self.renamed.get(c, c), today.field(c).type) for c in self.columns)

    def migrated(self, rows: pa.Table, today: pa.Schema) -> pa.Table:
        """A column that is newer than the rows is empty. An item of the `accounts` is 0, as nobody
        was paid under it.
        """
        stored = dict(zip(self.columns, rows.columns, strict=True))

        def filled(column: pa.Field) -> pa.Array:
            number = 0.0 if self.file == "accounts" and column.name in LEDGER_ITEMS else None
            cell = self.implied.get(column.name, "") if column.type == pa.string() else number
            return pa.repeat(pa.scalar(cell, column.type), len(rows))

        return pa.table(
            [stored[c.name] if c.name in stored else filled(c) for c in today], schema=today
        )


# All that format 1 kept of the replays of `evaluate`. Format 2 wrote them too, as copies.
_SAMPLES = {
    "replays": Stored(
        "samples",
        ["market", "date", "replay", "realised_cost", "load_shed_mwh", "gas_shortfall"],
        renamed={"replay": "sample"},
    ),
    "replay_accounts": Stored(
        "sample_gfus",
        ["market", "date", "replay", "party", "fees", "shortfall"],
        renamed={"replay": "sample", "party": "unit"},
        implied={"role": "gfu"},
    ),
    "replay_prices": Stored("sample_prices", ["market", "time", "mean", "p05", "p95"]),
}
# The tables that only earlier formats wrote, and those that hold their cells today.
RETIRED = {stored.file: name for name, stored in _SAMPLES.items()}


def stored_as(name: str, today: pa.Schema, written_in: int) -> Stored:
    """Of a table that results of that format have."""
    if written_in == 1 and name in _SAMPLES:
        return _SAMPLES[name]
    if written_in <= 2 and name in _FORMAT_2:
        return Stored(name, ["market", *_FORMAT_2[name].split()])
    return Stored(name, today.names)


def with_stores_as_loads(
    system: System, date: dt.date, tables: Mapping[str, pd.DataFrame]
) -> System:
    """As a day of an earlier format had it. Its gas stores kept to a schedule, which stands in
    `gas_demand`, with what they released as a negative demand."""
    if not (stores := system.case.gas_stores):
        return system
    hours, told = system.case.calendar.days[date], tables["gas_demand"]
    demand = np.zeros((len(stores), system.gas_demand.shape[1]))
    for row, store in zip(demand, stores, strict=True):
        row[hours] = np.resize(told.loc[told["load"] == store.name, "demand"], len(hours))
    loads = (
        GasLoad(name=s.name, node=s.node, flow=0, priority="high", curtailment_cost=1)
        for s in stores
    )
    sites = tuple(loads)

    def with_sites(system: System) -> System:
        return replace(
            system,
            case=replace(system.case, gas_stores=()),
            gas_loads=system.gas_loads + sites,
            gas_demand=np.vstack([system.gas_demand, demand]),
            in_service=system.in_service | {"gas_stores": system.in_service["gas_stores"][:0]},
            unannounced=system.unannounced and with_sites(system.unannounced),
        )

    return with_sites(system)


def migrated_run(info: dict[str, Any]) -> dict[str, Any]:
    """Of `run.json`. Its `format` stays, since the files do."""
    if "tables" not in info:
        return info
    return info | {"tables": list(dict.fromkeys(RETIRED.get(n, n) for n in info["tables"]))}


def migrated_study(info: dict[str, Any]) -> dict[str, Any]:
    """Of `study.json`."""
    return {"variants": {}} | info


_WITHDRAWN = (
    "The intervals stored with this study came from a method that claims too much, so they are "
    "left out. `ndcgem study FILE --resume --out FOLDER` computes them afresh from the saved days."
)


def migrated_differences(table: pd.DataFrame) -> pd.DataFrame:
    """Intervals from before they were held to their coverage move to `withdrawn_` columns."""
    if "days_needed" in table:
        return table
    verdict = table["verdict"].replace(["clear", "within sampling error"], "untested")
    today = {"low": math.nan, "high": math.nan, "degrees_of_freedom": 0, "verdict": verdict}
    withdrawn = {f"withdrawn_{column}": table[column] for column in today}
    return table.assign(**today, days_needed=math.nan, note=_WITHDRAWN, **withdrawn)

"""A day's tables as a `Day`. Rows and cells that are missing or out of place are findings."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from ndcgem.scenarios.arrays import sum_by
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.schema import Named, WindFarm
from ndcgem.scenarios.system import System
from ndcgem.simulator.designs import MARKETS
from ndcgem.simulator.results.tables import TABLES, Tables
from ndcgem.simulator.verify.day import Day, positions
from ndcgem.simulator.verify.findings import Findings, names
from ndcgem.simulator.verify.reading import Columns, read_grid, read_sparse
from ndcgem.simulator.verify.stores import KINDS
from ndcgem.simulator.verify.surprises import Met
from ndcgem.simulator.verify.tolerances import Tolerances

_REASONS = ("survey", "call")
_SINCE_FORMAT_3 = ("loss_hours", "loss_days", "scarce_hours", "make_whole", "lost_opportunity")
_DAY_AHEAD_SUMMARY = (
    *("objective", "expected_cost", "gap", "gas_iterations", "gas_cuts", "seconds"),
    *("warm_up", "gas_curtailed"),
)


def read_day(
    system: System,
    market: str,
    date: dt.date,
    tables: Tables,
    has_real_time: bool,
    by_current_rules: bool,
) -> Day:
    case, design, hours = system.case, MARKETS[market], system.case.calendar.days[date]
    found = Findings(market, case.calendar.labels[hours.start : hours.stop], [], [])
    joint, real_time = design.coupling == "joint", has_real_time

    def read(table: str, rows: Sequence[Named], **filled: Sequence[bool] | bool | None) -> Columns:
        actual = {name: real_time for name in TABLES[table].values if name.startswith("rt_")}
        keys = [(row.name,) for row in rows]
        return read_grid(found, table, tables[table], keys, actual | filled)

    dispatch = read(
        "dispatch",
        case.sellers,
        available_mw=[real_time and isinstance(row, WindFarm) for row in case.sellers],
        lost_mw=real_time,
        tripped=real_time,
        emissions_t=real_time if by_current_rules else None,
    )

    def dispatched(rows: Sequence[Named]) -> Columns:
        at = positions(case.sellers, names(rows))
        return {name: cells[at] for name, cells in dispatch.items()}

    told = [row for row in case.sellers if row.name in {*tables["rule_worth"]["party"]}]
    worth, at = read("rule_worth", told), positions(case.sellers, names(told))
    is_limited = np.isfinite([tank.opening for tank in case.tanks])
    has_stock = (is_limited[[*case.tank_of.values()]] & real_time).tolist()
    backup = read("backup_fuel", case.tank_users, rt_stock=has_stock)
    users = positions(case.units, names(case.tank_users))
    if by_current_rules:
        filled = {"da_stock": is_limited.tolist(), "rt_stock": (is_limited & real_time).tolist()}
        tanks = read("tank_levels", case.tanks, **filled, days_left=None)
    else:  # each tank was one unit's
        tanks = {"rt_stock": backup["rt_stock"], "da_stock": backup["da_burn"] * np.nan}
    since = {"days_left": None, "worth": by_current_rules or None}
    stores = {
        table: dispatched(rows) | read(kind.results, rows, **since)
        for table, kind in KINDS.items()
        for rows in [getattr(case, table)]
    }
    reasons = [(name, reason) for reason in _REASONS for name in names(case.units)]
    added = read_sparse(found, "commitments", tables, reasons)
    bidding = list(case.bidder_keys)
    bids = read_grid(found, "bids", tables["bids"], [(name,) for name in bidding])
    has_traded = bool(case.settings.agents.virtual_trader_mw and len(tables["virtual_trades"]))
    virtual = read_grid(found, "virtual_trades", tables["virtual_trades"], [()] * has_traded)
    has_hull = real_time and case.settings.rules.pricing == "convex-hull"
    of_design = {"nominated": not joint, "booked": joint, "da_gas_price": joint}
    return Day(
        system=system,
        met=Met.read(found, system, hours, tables["surprises"], real_time),
        design=design,
        date=date,
        hours=hours,
        has_real_time=real_time,
        by_current_rules=by_current_rules,
        found=found,
        within=Tolerances.of(system, strict_pressures=by_current_rules),
        summary=_read_summary(found.at(date.isoformat()), tables, real_time, by_current_rules),
        sellers=dispatch,
        units=dispatched(case.units),
        farms=dispatched(case.wind_farms),
        stores=stores,
        worth={name: sum_by(at, cells, len(case.sellers)) for name, cells in worth.items()},
        backup={name: sum_by(users, cells, len(case.units)) for name, cells in backup.items()},
        tanks=tanks,
        gas_stores=read("gas_store_levels", case.gas_stores, days_left=None),
        buses=read(
            "power_prices", case.buses, forecast_price=by_current_rules, rt_marginal_price=has_hull
        ),
        lines=read("line_flows", case.lines + case.dc_lines),
        gfus=read(
            "gfu_gas",
            case.gfus,
            shortfall=real_time,
            priced_out=real_time if by_current_rules else None,
            **of_design,
        ),
        nodes=read(
            "gas_prices",
            case.gas_nodes,
            delivered_price=by_current_rules,
            rt_price=real_time and by_current_rules,
        ),
        suppliers=read("gas_supply", case.gas_sellers),
        gas_loads=read("gas_demand", system.gas_loads),
        gas_states=_read_gas_states(found, case, tables, real_time),
        bids={
            name: np.array([bids["markup"][k], bids["share"][k]]) for k, name in enumerate(bidding)
        },
        virtual={name: cells.sum(axis=0) for name, cells in virtual.items()},
        linepack=_read_linepack(found, case, tables, real_time),
        # Earlier formats held the network to the last cycle.
        cycle_rows=tables["gas_cycles"][: None if by_current_rules else 0],
        added=dict(zip(_REASONS, np.split(added, len(_REASONS)), strict=True)),
        displaced=read_sparse(
            found, "gas_displaced", tables, [(n,) for n in names(system.gas_loads)]
        ),
    )


def _read_summary(
    found: Findings, tables: Tables, real_time: bool, is_current: bool
) -> dict[str, float]:
    filled: dict[str, bool | None] = {
        name: real_time or name in _DAY_AHEAD_SUMMARY for name in TABLES["summary"].values
    }
    filled |= {"lower_bound": None, "bound_gap": None}
    filled |= dict.fromkeys(() if is_current else _SINCE_FORMAT_3, None)
    columns = read_grid(found, "summary", tables["summary"], [()], filled)
    return {name: cells.item() for name, cells in columns.items()}


def _read_linepack(
    found: Findings, case: Case, tables: Tables, real_time: bool
) -> dict[str, Columns]:
    stages = ("booked", "real_time") if real_time else ("booked",)
    stores = case.settings.system.linepack_scale and any(pipe.linepack for pipe in case.pipes)
    keys = [(stage, name) for stage in stages for name in names(case.gas_nodes)]
    cells = read_grid(found, "linepack", tables["linepack"], keys if stores else [])
    if not stores:
        cells = dict.fromkeys(cells, np.zeros((len(keys), len(found.times))))
    return {
        stage: {name: np.split(values, len(stages))[k] for name, values in cells.items()}
        for k, stage in enumerate(stages)
    }


def _read_gas_states(
    found: Findings, case: Case, tables: Tables, real_time: bool
) -> dict[str, Columns]:
    kinds: dict[str, Sequence[Named]] = {
        "pressure": case.gas_nodes,
        "pipe_flow": case.pipes,
        "valve_flow": case.valves,
        "regulator_flow": case.regulators,
        "compressor_flow": case.compressors,
        "compressor_fuel": case.compressors,
        "injection": case.gas_sellers,
    }
    stages = ("booked", "real_time") if real_time else ("booked",)
    keys = [(stage, kind, row.name) for stage in stages for kind in kinds for row in kinds[kind]]
    without = {node.name for node in case.gas_nodes if node.max_pressure is None}
    filled = [kind != "pressure" or name not in without for _, kind, name in keys]
    values = read_grid(found, "gas_state", tables["gas_state"], keys, {"value": filled})["value"]
    ends = np.cumsum([len(rows) for rows in kinds.values()])
    return {
        stage: dict(zip(kinds, np.split(state, ends[:-1]), strict=True))
        for stage, state in zip(stages, np.split(values, len(stages)), strict=True)
    }

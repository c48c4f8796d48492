"""A day's record as result tables."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from ndcgem.clearing.gas.state import GasState
from ndcgem.clearing.resources.base import Positions, Resource, Settled
from ndcgem.clearing.schedules import relative_gap
from ndcgem.scenarios.arrays import ELEMENTS, Floats
from ndcgem.simulator.results.tables import TABLES, Tables
from ndcgem.simulator.simulation.costs import unserved
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay
from ndcgem.simulator.simulation.markets.base import Market
from ndcgem.simulator.simulation.recording import trading
from ndcgem.simulator.simulation.recording.causes import cause_rows, happened, scheduled
from ndcgem.simulator.simulation.recording.surprises import surprise_rows
from ndcgem.simulator.simulation.settlement.closing import Settlement

Columns = dict[str, Any]


class Record:
    """The day-ahead columns, to which real time may be added. Arrays are [name, hour]."""

    def __init__(self, market: Market, day: ClearedDay) -> None:
        self.market, self.day, self.case = market, day, market.system.case
        self.labels = day.power_bids.hours
        case, power, gas, proof = self.case, day.power, day.gas, day.proof
        self._names: dict[str, Sequence[Any]] = {
            "power_prices": case.buses,
            "line_flows": case.lines + case.dc_lines,
            "gfu_gas": case.gfus,
            "gas_prices": case.gas_nodes,
            "gas_supply": case.gas_suppliers,
            "gas_demand": market.system.gas_loads,
        }
        nodes = market.fleet.gfu_nodes
        self._hourly: dict[str, Columns] = {
            "power_prices": {
                "da_price": power.price,
                "da_shed_mw": power.shed_mw,
                "da_spill_mw": power.spill_mw,
            },
            "line_flows": {"da_mw": power.line_mw},
            "gfu_gas": {
                "nominated": gas.nominated,
                "contracted": gas.contracted,
                "booked": gas.booked,
                "da_burn": day.outlook.scheduled_burn,
                "gas_price": gas.gas_price[nodes],
                "da_gas_price": None if gas.da_gas_price is None else gas.da_gas_price[nodes],
                "capacity_price": gas.capacity_price[nodes],
            },
            "gas_prices": {
                "gas_price": gas.gas_price,
                "capacity_price": gas.capacity_price,
                "congested": gas.congested.astype(int),
            },
            "gas_supply": {"contract": gas.contract},
            "gas_demand": {
                "demand": day.gas_bids.demand + day.gas_bids.forgone,
                "served": gas.served,
                "shifted": gas.shifted,
            },
        }
        self._positions: dict[Settled, Positions] = {"da": power.positions}
        self._states, self._order = {"booked": gas.states}, market.row_order
        self._dispatches = {"da": scheduled(market.terms, day)}
        self._actual: ActualDay | None = None
        self._settlement: Mapping[str, pd.DataFrame] = {}
        self._summary: Columns = {
            "objective": proof.objective,
            "expected_cost": day.expected_cost,
            "gap": relative_gap(proof.objective, proof.bound),
            "gas_iterations": len(proof.rounds),
            "gas_cuts": len(proof.cuts),
            "seconds": day.seconds,
            "status": proof.status,
            "warm_up": 0,
            "gas_curtailed": unserved(day.gas_bids, gas, gas.served).sum(),
        }
        if proof.global_bound is not None:
            self._summary["lower_bound"] = proof.global_bound
            self._summary["bound_gap"] = relative_gap(proof.objective, proof.global_bound)

    def add_real_time(self, actual: ActualDay, settlement: Settlement, warm_up: bool) -> None:
        hourly, self._positions["rt"] = self._hourly, actual.positions
        hourly["power_prices"] |= {
            "rt_price": actual.price,
            "rt_shed_mw": actual.shed_mw,
            "rt_spill_mw": actual.spill_mw,
        }
        hourly["line_flows"]["rt_mw"] = actual.line_mw
        hourly["gfu_gas"] |= {"rt_burn": actual.burn, "shortfall": actual.shortfall}
        hourly["gas_prices"]["congested"] = actual.congested.astype(int)
        hourly["gas_supply"]["rt_flow"] = actual.injection
        demand = actual.gas_bids.demand + actual.gas_bids.forgone
        hourly["gas_demand"] |= {"demand": demand, "served": actual.served}
        self._actual = actual
        self._states["real_time"] = actual.states
        self._dispatches["rt"] = happened(self.market.terms, self.day, actual)
        self._settlement = {"ledger": settlement.ledger.table(), "accounts": settlement.accounts()}
        self._summary |= settlement.totals | {"warm_up": int(warm_up)}

    def tables(self) -> Tables:
        contents: dict[str, Columns] = {
            "summary": {name: [value] for name, value in self._summary.items()},
            "gas_state": self._gas_state(),
            "linepack": self._linepack(),
            "scenarios": self._scenarios(),
            "benders": self._benders(),
            "gas_cuts": self._gas_cuts(),
            "gas_cycles": self._gas_cycles(),
            "causes": self._causes(),
            **self._trading(),
            **self._equipment(),
        }
        for table, values in self._hourly.items():
            key, names = TABLES[table].keys[1], [row.name for row in self._names[table]]
            contents[table] = self._by_hour({key: names}, values, self._order.of(names, key))
        contents |= {table: dict(frame.items()) for table, frame in self._settlement.items()}
        return {name: self.table(name, columns) for name, columns in contents.items()}

    def table(self, name: str, columns: Columns) -> pd.DataFrame:
        """The table with all its columns, of which those not given are empty."""
        given = {"market": self.market.name, "date": self.day.date.isoformat()} | columns
        rows = range(len(next(iter(columns.values()))))
        return pd.DataFrame({key: given.get(key, np.nan) for key in TABLES[name].columns}, rows)

    def _by_hour(self, keys: Columns, values: Columns, order: list[int]) -> Columns:
        count, hours = len(order), len(self.labels)
        columns = {"time": [label for label in self.labels for _ in range(count)]}
        columns |= {key: [names[k] for k in order] * hours for key, names in keys.items()}
        return columns | {
            # + 0 turns -0.0 into 0.0.
            key: np.broadcast_to(array, (count, hours))[order].T.ravel() + 0
            for key, array in values.items()
            if array is not None
        }

    def _equipment(self) -> dict[str, Columns]:
        """The tables to which the kinds of equipment add their members."""
        members: dict[str, list[tuple[Resource, Columns]]] = defaultdict(list)
        for kind in self.market.terms.resources:
            parts: dict[str, Columns] = defaultdict(dict)
            for stage, positions in self._positions.items():
                for table, columns in kind.columns(stage, positions[kind.table]).items():
                    parts[table] |= columns
            for table, columns in parts.items():
                members[table].append((kind, columns))
        tables = (table for kind in self.market.terms.kinds for table in kind.result_tables)
        return {table: self._of_members(table, members[table]) for table in dict.fromkeys(tables)}

    def _of_members(self, table: str, kinds: list[tuple[Resource, Columns]]) -> Columns:
        if not kinds:
            return _transposed(TABLES[table].columns[1:], [])
        names, hours = [row.name for kind, _ in kinds for row in kind.rows], len(self.labels)
        values = {
            column: np.vstack(
                [np.broadcast_to(part.get(column, np.nan), (len(k), hours)) for k, part in kinds]
            )
            for column in TABLES[table].values
        }
        keys = dict.fromkeys(TABLES[table].keys[1:], names)
        return self._by_hour(keys, values, self._order.of(names, "party"))

    def _gas_state(self) -> Columns:
        case = self.case
        kinds: dict[str, Sequence[Any]] = {
            "pressure": case.gas_nodes,
            "pipe_flow": case.pipes,
            "valve_flow": case.valves,
            "regulator_flow": case.regulators,
            "compressor_flow": case.compressors,
            "compressor_fuel": case.compressors,
            "injection": case.gas_suppliers,
        }

        def flat(state: GasState) -> Floats:
            return np.concatenate([getattr(state, kind) for kind in kinds])

        rows = [
            (stage, kind, row.name)
            for stage in self._states
            for kind in kinds
            for row in kinds[kind]
        ]
        values = np.hstack([[flat(state) for state in states] for states in self._states.values()])
        keys = _transposed(("stage", "kind", "name"), rows)
        return self._by_hour(keys, {"value": values.T}, self._within_kinds(rows))

    def _linepack(self) -> Columns:
        storage, nodes = self.market.pipeline.network.layout.storage, self.case.gas_nodes
        if not storage.any():
            return _transposed(TABLES["linepack"].columns[1:], [])
        keys = _transposed(("stage", "node"), [(s, n.name) for s in self._states for n in nodes])
        stock, packing = (
            np.hstack([[of(state) for state in states] for states in self._states.values()]).T
            for of in (lambda state: storage * state.pressure, lambda state: state.packing)
        )
        order = self._order.of([node.name for node in nodes], "node")
        order = [stage * len(nodes) + n for stage in range(len(self._states)) for n in order]
        return self._by_hour(keys, {"stock": stock, "packing": packing}, order)

    def _within_kinds(self, rows: Sequence[tuple[str, str, str]]) -> list[int]:
        """The order of rows that end in a kind and a name."""
        order: list[int] = []
        for (_, kind), group in groupby(rows, key=lambda row: row[:2]):
            names, first = [name for _, _, name in group], len(order)
            order += [first + k for k in self._order.of(names, kind)]
        return order

    def _scenarios(self) -> Columns:
        outlook = self.day.outlook
        deviation = (outlook.burn - self.day.gas.contracted).sum(axis=ELEMENTS)
        values = np.concatenate(
            [outlook.wind_mw[:, None], outlook.burn, deviation[:, None]], axis=ELEMENTS
        )
        series = [
            ("wind", "all"),
            *(("burn", u.name) for u in self.case.gfus),
            ("deviation", "all"),
        ]
        if outlook.load_error_mw is not None and outlook.gas_error is not None:
            errors = np.stack([outlook.load_error_mw, outlook.gas_error], axis=ELEMENTS)
            values = np.concatenate([values, errors], axis=ELEMENTS)
            series += [("load_error", "all"), ("gas_error", "all")]
        rows = [(str(s), *one) for s in range(len(values)) for one in series]
        probability = np.repeat(outlook.probability, len(series))[:, None]
        return self._by_hour(
            _transposed(("scenario", "kind", "name"), rows),
            {"probability": probability, "value": values.reshape(len(rows), -1)},
            self._within_kinds(rows),
        )

    def _benders(self) -> Columns:
        rounds = enumerate(self.day.proof.rounds, start=1)
        rows = [(str(k), one.unserved, one.cuts) for k, one in rounds]
        return _transposed(("iteration", "unserved_gas", "cuts"), rows)

    def _gas_cuts(self) -> Columns:
        nodes = [node.name for node in self.case.gas_nodes]
        order = self._order.of(nodes, "node")
        rows = [
            (self.labels[t], str(k), str(cut.iteration), cut.kind, nodes[n], c, cut.limit)
            for k, cut in enumerate(self.day.proof.cuts, start=1)
            for t in cut.hours
            for n in order
            if (c := float(cut.by_hour[n, t - cut.hour]))
        ]
        return _transposed(TABLES["gas_cuts"].columns[1:], rows)

    def _gas_cycles(self) -> Columns:
        sites, cycles = self.market.register.sites, self.day.gas.cycles
        names = [row.name for row in self.case.gfus + self.case.gas_suppliers]
        nodes = np.r_[sites.gfu_nodes, sites.supplier_nodes]
        confirmed = [np.vstack([cycle.contracted, cycle.contract]) for cycle in cycles]
        price, rows = [cycle.gas_price[nodes] for cycle in cycles], []
        for t, label in enumerate(self.labels):
            changed = [
                k
                for k in range(1, len(cycles))
                if any((of[k][:, t] != of[k - 1][:, t]).any() for of in (confirmed, price))
            ]
            rows += [
                (label, str(k + 1), names[p], confirmed[k][p, t], price[k][p, t])
                for k in ([0, *changed] if changed else ())
                for p in self._order.of(names, "party")
            ]
        return _transposed(TABLES["gas_cycles"].columns[1:], rows)

    def _trading(self) -> dict[str, Columns]:
        def in_order(rows: Sequence[Any]) -> list[tuple[int, str]]:
            return [(k, rows[k].name) for k in self._order.of([row.name for row in rows], "party")]

        day, gfus = self.day, in_order(self.case.gfus)
        offers: Iterable[trading.Row] = ()
        if self.market.terms.tranches and day.day_ahead_bids:
            stages = {"da": day.day_ahead_bids, "rt": day.power_bids}
            offers = trading.offer_rows(
                self.market.fleet, {s: stages[s] for s in self._dispatches}, gfus
            )
        rows = {
            "gas_postings": trading.posting_rows(day, gfus),
            "gfu_offers": offers,
            "commitments": trading.commitment_rows(day, in_order(self.case.units)),
            "bids": trading.bid_rows(self.market.system, self.market.terms, day, self._order),
            "surprises": surprise_rows(self.market.register, day, self._actual),
            "gas_displaced": trading.displaced_rows(day, in_order(self.market.system.gas_loads)),
        }
        return {name: _transposed(TABLES[name].columns[1:], list(rows[name])) for name in rows}

    def _causes(self) -> Columns:
        terms = self.market.terms
        bids = {"da": self.day.power_bids, "rt": (self._actual or self.day).power_bids}
        rows = [
            row
            for stage, dispatch in self._dispatches.items()
            for row in cause_rows(self.case, terms, bids[stage], stage, dispatch)
        ]
        hour = {label: t for t, label in enumerate(self.labels)}
        return _transposed(TABLES["causes"].columns[1:], sorted(rows, key=lambda r: hour[r[0]]))


def _transposed(columns: Sequence[str], rows: Sequence[Sequence[object]]) -> Columns:
    return {column: [row[k] for row in rows] for k, column in enumerate(columns)}

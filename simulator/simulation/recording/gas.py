"""The tables of the gas network and its shippers."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ndcgem.clearing.bids import GAS_STORES, GasBids
from ndcgem.clearing.gas.state import GasState
from ndcgem.clearing.gas_market.stores import stocks_left
from ndcgem.clearing.resources.store import days_left
from ndcgem.clearing.schedules import NO_BID, GasCycle
from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.results.tables import TABLES
from ndcgem.simulator.simulation.day_record import ActualDay
from ndcgem.simulator.simulation.recording.columns import (
    Columns,
    by_hour,
    of_rows,
    transposed,
    within_kinds,
)
from ndcgem.simulator.simulation.recording.day import Day


def gfu_gas(day: Day) -> Columns:
    gas, nodes = day.cleared.gas, day.market.fleet.gfu_nodes
    day_ahead = {
        "nominated": gas.nominated,
        "contracted": gas.contracted,
        "booked": None if gas.booked is None else gas.cycles[0].reserved,
        "da_burn": day.cleared.by_scenario.scheduled_burn,
        "gas_price": gas.gas_price[nodes],
        "da_gas_price": None if gas.da_gas_price is None else gas.da_gas_price[nodes],
        "capacity_price": gas.capacity_price[nodes],
    }
    return day.hourly(
        "gfu_gas",
        day.case.gfus,
        day_ahead,
        lambda rt: {"rt_burn": rt.burn, "shortfall": rt.shortfall, "priced_out": rt.priced_out},
    )


def gas_prices(day: Day) -> Columns:
    gas = day.cleared.gas
    prices = {"gas_price": gas.gas_price, "capacity_price": gas.capacity_price}
    prices["delivered_price"] = gas.delivered_price
    return day.hourly(
        "gas_prices",
        day.case.gas_nodes,
        prices | {"congested": gas.congested.astype(int)},
        lambda rt: {"congested": rt.congested.astype(int), "rt_price": rt.gas_price},
    )


def gas_supply(day: Day) -> Columns:
    return day.hourly(
        "gas_supply",
        day.case.gas_sellers,
        {"contract": day.cleared.contract},
        lambda rt: {"rt_flow": rt.injection},
    )


def gas_demand(day: Day) -> Columns:
    bids, gas, loads = day.cleared.gas_bids, day.cleared.gas, slice(day.cleared.gas_bids.consumers)

    def taken(bids: GasBids, served: Floats) -> Columns:
        return {"demand": (bids.demand + bids.forgone)[loads], "served": served[loads]}

    scheduled = taken(bids, gas.served) | {"shifted": gas.shifted[loads]}
    return day.hourly(
        "gas_demand",
        day.market.system.gas_loads,
        scheduled,
        lambda rt: taken(rt.gas_bids, rt.served),
    )


def gas_store_levels(day: Day) -> Columns:
    bids, gas, rows = day.cleared.gas_bids, day.cleared.gas, day.case.gas_stores

    def levels(stage: str, opening: Floats, supplied: Floats, served: Floats) -> Columns:
        stock = stocks_left(replace(bids, store_stock=opening), supplied, served).clip(0)
        return {
            f"{stage}_withdrawal": bids.by_seller(supplied)[bids.suppliers :],
            f"{stage}_injection": served[bids.consumers :],
            f"{stage}_stock": stock,
            "days_left": days_left(stock, np.array([row.max_withdrawal for row in rows])),
        }

    def in_fact(rt: ActualDay) -> Columns:
        assert day.midnight
        supplied = np.transpose([state.injection for state in rt.states])
        return levels("rt", day.midnight.stocks[GAS_STORES], supplied, rt.served)

    scheduled = levels("da", bids.store_stock, gas.cycles[0].contract, gas.cycles[0].served) | {
        "worth": bids.stores["worth"]
    }
    return day.hourly("gas_store_levels", rows, scheduled, in_fact)


def pipe_flows(day: Day) -> Columns:
    gas, pipes, transport = day.cleared.gas, day.case.pipes, day.market.terms.transport
    tails, heads = transport.ends[:, : len(pipes)]

    def flows(states: Sequence[GasState]) -> Floats:
        return np.transpose([state.pipe_flow for state in states])

    def capacity(bids: GasBids) -> Floats:
        sizes = np.array([pipe.capacity for pipe in pipes], dtype=float)
        return sizes[:, None] * np.transpose([hour.pipe_share for hour in bids.hours])

    booked, spread = flows(gas.states), gas.delivered_price[heads] - gas.delivered_price[tails]
    scheduled = {
        "da_flow": booked,
        "capacity": capacity(day.cleared.gas_bids),
        "rent": booked * spread,
    }
    return day.hourly(
        "pipe_flows",
        pipes,
        scheduled,
        lambda rt: {"rt_flow": flows(rt.states), "capacity": capacity(rt.gas_bids)},
    )


def gas_state(day: Day) -> Columns:
    case, stages = day.case, _states(day)
    kinds: dict[str, Sequence[Any]] = {
        "pressure": case.gas_nodes,
        "pipe_flow": case.pipes,
        "valve_flow": case.valves,
        "regulator_flow": case.regulators,
        "compressor_flow": case.compressors,
        "compressor_fuel": case.compressors,
        "injection": case.gas_sellers,
    }

    def flat(state: GasState) -> Floats:
        pressure = np.where(
            [node.max_pressure is None for node in case.gas_nodes], np.nan, state.pressure
        )
        shown = replace(
            state, pressure=pressure, injection=day.cleared.gas_bids.by_seller(state.injection)
        )
        return np.concatenate([getattr(shown, kind) for kind in kinds])

    rows = [(stage, kind, row.name) for stage in stages for kind in kinds for row in kinds[kind]]
    values = np.hstack([[flat(state) for state in states] for states in stages.values()])
    keys, order = transposed(("stage", "kind", "name"), rows), day.market.row_order
    return by_hour(day.labels, keys, {"value": values.T}, within_kinds(rows, order))


def linepack(day: Day) -> Columns:
    storage, nodes = day.market.pipeline.network.layout.storage, day.case.gas_nodes
    if not storage.any():
        return of_rows("linepack", ())
    stages = _states(day)
    keys = transposed(("stage", "node"), [(stage, n.name) for stage in stages for n in nodes])
    stock, packing = (
        np.hstack([[of(state) for state in states] for states in stages.values()]).T
        for of in (lambda state: storage * state.pressure, lambda state: state.packing)
    )
    order = day.market.row_order.of([node.name for node in nodes], "node")
    order = [stage * len(nodes) + n for stage in range(len(stages)) for n in order]
    return by_hour(day.labels, keys, {"stock": stock, "packing": packing}, order)


def gas_cycles(day: Day) -> Columns:
    sites, bids, cycles = day.market.register.sites, day.cleared.gas_bids, day.cleared.gas.cycles
    loads, stores = slice(bids.consumers), slice(bids.consumers, len(bids.load_nodes))
    rows = (*day.market.system.gas_loads, *day.case.gfus, *day.case.gas_sellers)
    nodes = np.r_[sites.gas_load_nodes, sites.gfu_nodes, sites.seller_nodes]
    none = np.full((len(day.case.gas_sellers), len(day.labels)), np.nan)

    def cells(cycle: GasCycle) -> Floats:
        """[column, party, hour]."""
        confirmed = np.vstack(
            [cycle.served[loads], cycle.contracted, bids.by_seller(cycle.contract)]
        )
        booked, injection = np.full((2, *confirmed.shape), np.nan)
        if day.market.is_joint:
            booked[bids.consumers : -len(none) or None] = cycle.reserved
        injection[len(injection) - len(bids.store_stock) :] = cycle.served[stores]
        offered = (
            np.vstack([np.delete(np.where(each == NO_BID, np.nan, each), stores, axis=0), none])
            for each in (cycle.bid, cycle.next_bid)
        )
        return np.array([confirmed, cycle.price[nodes], booked, injection, *offered])

    stood, order = np.array([*map(cells, cycles)]), [k for k, _ in day.in_order(rows)]
    names = [rows[k].name for k in order]
    volumes = np.nan_to_num(stood[:, :4])
    is_listed = np.r_[
        [np.isfinite(stood[0, 4:]).any(axis=(0, 1))], np.diff(volumes, axis=0).any(axis=(1, 2))
    ]
    is_listed[0] |= is_listed.any(axis=0)
    hours, numbers = np.nonzero(is_listed.T)
    values = stood[numbers, :, :, hours][..., order].swapaxes(0, 1).reshape(6, -1)
    keys = {
        "time": np.repeat(np.array(day.labels, dtype=object)[hours], len(names)),
        "cycle": np.repeat((numbers + 1).astype(str).astype(object), len(names)),
        "party": np.tile(np.array(names, dtype=object), len(hours)),
    }
    return keys | dict(zip(TABLES["gas_cycles"].values, values, strict=True))


def _states(day: Day) -> dict[str, tuple[GasState, ...]]:
    return {"booked": day.cleared.gas.states} | (
        {"real_time": day.actual.states} if day.actual else {}
    )

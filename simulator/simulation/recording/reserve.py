"""The tables of reserve, and what units lose by following the schedule."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ndcgem.clearing.bids import UNITS
from ndcgem.clearing.reserve import Awards
from ndcgem.clearing.resources.loads import Loads
from ndcgem.clearing.self_schedule import lost_opportunity
from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.simulation.recording.columns import Columns, by_hour
from ndcgem.simulator.simulation.recording.day import Day
from ndcgem.simulator.simulation.recording.trading import Row


def _stages(day: Day) -> dict[str, Awards]:
    return {"da": day.cleared.power.reserve} | ({"rt": day.actual.reserve} if day.actual else {})


def reserve_prices(day: Day) -> Columns:
    terms, values = day.market.terms, {}
    shares = terms.kind(Loads).shares_of_load()
    for stage, awards in _stages(day).items():
        values[f"{stage}_price"] = shares @ awards.price
        values[f"{stage}_mw"] = awards.mw.sum(axis=1)
        values[f"{stage}_missing_mw"] = awards.missing_mw.sum(axis=1)
    names = [each.name for each in terms.products]
    return by_hour(day.labels, {"reserve": names}, values, list(range(len(names))))


def award_rows(day: Day) -> Iterator[Row]:
    terms, stages = day.market.terms, list(_stages(day).values())
    holders = day.in_order([row for kind in terms.holders for row in kind.rows])
    missing = [np.nan] * (2 - len(stages))
    for (t, label), (p, each), (k, name) in product(
        enumerate(day.labels), enumerate(terms.products), holders
    ):
        if any(mw := [awards.mw[p, k, t] for awards in stages]):
            prices = [awards.price[p, terms.holder_buses[k], t] for awards in stages]
            yield label, each.name, name, *mw, *missing, *prices, *missing


def lost_opportunities(day: Day) -> Floats:
    """[party]."""
    who, cleared = day.market.register, day.cleared
    lost, gas_price = np.zeros(len(who.names)), cleared.gas.cycles[0].price[who.sites.gfu_nodes]
    lost[who.of_kind[UNITS]] = lost_opportunity(
        who.terms, cleared.power_bids, cleared.opening, cleared.power, gas_price
    )
    return lost

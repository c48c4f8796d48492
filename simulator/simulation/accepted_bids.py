"""The bidders' departures from the truth, as the rules left them in a cleared day."""

from typing import NamedTuple

import numpy as np

from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.surprises import share_left
from ndcgem.scenarios.system import System
from ndcgem.simulator.simulation.day_record import ClearedDay


class AcceptedBid(NamedTuple):
    markup: Floats
    share: Floats


def accepted_bids(system: System, terms: Terms, day: ClearedDay) -> dict[str, AcceptedBid]:
    """By participant, of those that `agents.bidders` covers."""
    case, gas, hours = system.case, day.gas_bids, day.hours
    wells, loads = slice(gas.suppliers), slice(gas.consumers)
    left = share_left(day.foreseen.failures if day.foreseen else (), case, "gas_suppliers", hours)
    value = np.array([load.curtailment_cost for load in system.gas_loads])[:, None]
    groups = [
        (kind.rows, offers["markup"], offers["share"])
        for kind in terms.parties
        if "share" in (offers := day.power_bids.offers[kind.table])
    ]
    groups += [
        (
            case.gas_suppliers,
            gas.supply_price[wells] - system.supply_price[:, hours],
            _share(gas.supply_limit[wells], system.supply_limit[:, hours] * left),
        ),
        (case.gas_stores, gas.stores["price"] - system.store_price[:, hours], gas.stores["share"]),
        (
            system.gas_loads,
            gas.load_value[loads] - value,
            _share(gas.demand, gas.demand + gas.forgone)[loads],
        ),
    ]
    bids = {
        row.name: AcceptedBid(markup, share)
        for group in groups
        for row, markup, share in zip(*group, strict=True)
    }
    return {name: bids[name] for name in case.bidder_keys}


def _share(offered: Floats, whole: Floats) -> Floats:
    return np.divide(offered, whole, np.ones_like(offered), where=whole > 0).clip(0, 1)

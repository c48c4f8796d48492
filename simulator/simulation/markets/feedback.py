"""What each bidder is told of a settled day: public prices, and its own results."""

from collections import defaultdict

import numpy as np

from ndcgem.agents.messages import Fared
from ndcgem.clearing.bids import FARMS
from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import ELEMENTS
from ndcgem.simulator.simulation.accepted_bids import accepted_bids
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay
from ndcgem.simulator.simulation.settlement.closing import Settlement
from ndcgem.simulator.simulation.settlement.gas import cash_out_price


def how_bids_fared(
    terms: Terms, day: ClearedDay, actual: ActualDay, settlement: Settlement
) -> dict[str, Fared]:
    who = settlement.ledger.parties
    system, sites, case = who.system, who.sites, who.system.case
    profit, by_owner = settlement.hourly_profit(), defaultdict(list)
    for name, hourly in zip(who.names, profit, strict=True):
        by_owner[case.owners.get(name, name)].append(hourly)
    wind_mw = actual.positions[FARMS]["available_mw"]
    net_load_mw = actual.power_bids.load_mw.sum(axis=ELEMENTS) - wind_mw.sum(axis=ELEMENTS)
    power, gas = (
        (day.power.price, actual.price),
        (day.gas.cycles[0].price, cash_out_price(who, day, actual)),
    )
    # Who, the day-ahead and the real-time price where each is, and what it sold or bought.
    groups = [
        (who.of_kind[kind.table], *map(kind.at_members, power), actual.positions[kind.table].mw)
        for kind in terms.parties
    ]
    groups += [
        (parties, *(price[nodes] for price in gas), flow)
        for parties, nodes, flow in (
            (who.gas_sellers, sites.seller_nodes, actual.injection),
            (who.gas_loads, sites.gas_load_nodes, actual.served[: len(who.gas_loads)]),
        )
    ]
    bids, fared = accepted_bids(system, terms, day), {}
    for group in groups:
        for party, da_price, rt_price, sold in zip(*group, strict=True):
            if (name := who.names[party]) in bids:
                fared[name] = Fared(
                    actual_net_load_mw=net_load_mw,
                    congested=actual.congested,
                    da_price=da_price,
                    rt_price=rt_price,
                    markup=bids[name].markup,
                    share=bids[name].share,
                    sold=sold,
                    profit=profit[party],
                    owner_profit=np.sum(by_owner[case.owners[name]], axis=0),
                )
    return fared

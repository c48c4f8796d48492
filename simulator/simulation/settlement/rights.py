"""Pipeline rights: a holder has its gas at the price upstream, whether it takes it or gives it
up."""

import numpy as np

from ndcgem.clearing.gas_market.ladder import STEPS, Ladder
from ndcgem.scenarios.arrays import ELEMENTS, Floats, Ints
from ndcgem.simulator.simulation.day_record import ClearedDay
from ndcgem.simulator.simulation.register import Register


def rights(who: Register, day: ClearedDay, rent: Floats) -> tuple[Ints, Floats]:
    """The gas loads and the GFUs, and what each earns in each hour, out of the day-ahead `rent`.

    High-priority loads come first, then firm GFUs, then the other loads. Each class has the
    cheapest of the gas that is left, and no more of the rent than is left.
    """
    system, bids, gas, first = who.system, day.gas_bids, day.gas, day.gas.cycles[0]
    loads, firm = slice(bids.consumers), system.case.settings.rules.firm_transport
    without_gfus = first.served + (0 if gas.displaced is None else gas.displaced)
    share = np.reshape([load.firm_share for load in system.gas_loads], (-1, 1))
    is_firm = np.reshape([gfu.name in firm for gfu in system.case.gfus], (-1, 1))
    held = np.vstack(
        [
            share * np.minimum(without_gfus, bids.demand)[loads].clip(0),
            np.outer(who.terms.fleet.full_burn, np.ones(len(day.hours))) * is_firm,
        ]
    )
    rank = np.r_[np.where(bids.high_priority[loads], 0, 2), np.ones(len(is_firm))]
    price = first.price[np.r_[who.sites.gas_load_nodes, who.sites.gfu_nodes]]
    earned, rent, before = np.zeros_like(held), rent.clip(0), np.zeros(len(day.hours))
    sold = Ladder(
        bids.by_seller(first.contract).clip(0), first.price[who.sites.seller_nodes]
    ).ordered()
    for holders in (rank == k for k in range(3) if len(sold.size)):
        volume = held[holders].sum(axis=ELEMENTS)
        theirs = Ladder.joined(sold, Ladder.flat(before + volume, sold.at(np.inf)))
        theirs = theirs.between(before, before + volume)
        upstream = (theirs.size * theirs.price).sum(axis=STEPS) / np.where(volume > 0, volume, 1)
        due = held[holders] * (price[holders] - upstream).clip(0)
        paid = np.minimum(total := due.sum(axis=ELEMENTS), rent)
        earned[holders] = due * paid / np.where(total > 0, total, 1)
        rent, before = rent - paid, before + volume
    return np.r_[who.gas_loads, who.gfus], earned

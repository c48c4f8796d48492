"""What the gas that a GFU was denied in an hour would have been worth."""

import numpy as np

from ndcgem.clearing.bids import PowerBids
from ndcgem.clearing.gas_market.prospects import cost_per_mwh
from ndcgem.clearing.real_time.dispatch import Dispatch
from ndcgem.clearing.resources.tanks import Tanks
from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import NOW, Floats


def gas_worth(
    terms: Terms,
    power: PowerBids,
    dispatch: Dispatch,
    price: Floats,
    shortfall: Floats,
    lost_mw: Floats,
) -> Floats:
    """[GFU]: per unit. It is the margin on the output that it lost, or the fuel that it burnt in
    its place."""
    fleet, tanks, now = terms.fleet, terms.tank_burn, power.during(slice(1))
    gfus = fleet.gfus
    margin = price[fleet.unit_buses[gfus]] - cost_per_mwh(terms, now, np.zeros(1))[gfus, NOW]
    worth = np.divide(margin * lost_mw[gfus], shortfall, 0 * shortfall, where=shortfall > 0)
    if not len(tanks):
        return worth
    in_stock = -dispatch.solved.marginal(f"{Tanks.table}.found")[tanks.tanks, :1]
    oil = tanks.by_unit(tanks.prices(now, terms)["tank_burn"] + in_stock)[gfus, NOW]
    burns_oil = tanks.by_unit(dispatch.solved["tank_burn"])[gfus, NOW] > 1e-6 * fleet.full_burn
    return np.where(burns_oil, oil, worth)

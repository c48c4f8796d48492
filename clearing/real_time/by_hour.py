"""With linepack: what a real-time round makes of the day's cuts, one hour at a time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ndcgem.clearing.bids import GasBids
from ndcgem.clearing.gas_cuts.cut import Cut
from ndcgem.clearing.schedules import GasSchedule
from ndcgem.scenarios.arrays import Ints


def capacity_by_hour(
    cuts: Sequence[Cut], bids: GasBids, gas: GasSchedule, gfu_nodes: Ints, hours: range
) -> list[Cut]:
    """Each GFU's tightest cut in each of the hours, if all other hours take what is reserved."""
    reserved = bids.by_node(bids.load_nodes, gas.served) + bids.by_node(gfu_nodes, gas.reserved)
    tightest: dict[tuple[int, int], tuple[float, int]] = {}
    for k, cut in enumerate(cuts):
        if cut.kind == "capacity" and (shared := set(hours) & set(cut.hours_at_stake)):
            room = max(-cut.excess(reserved[:, cut.hours]), 0)
            for t in shared:
                load = cut.by_hour[gfu_nodes, t - cut.hour]
                for i in np.flatnonzero(load > 0.01).tolist():
                    tightest[t, i] = min(tightest.get((t, i), (np.inf, k)), (room / load[i], k))
    found = []
    for t, k in sorted({(t, k) for (t, _), (_, k) in tightest.items()}):
        cut = cuts[k].within(range(t, t + 1), reserved)
        found.append(replace(cut, coefficient=cut.by_hour[:, 0]).sparing(reserved[:, t]))
    return found


def premium_by_hour(bids: GasBids, gas: GasSchedule, hours: range) -> list[Cut]:
    """More gas costs what it did a day ahead, since the pipes spread it over many hours."""
    if not bids.has_premium:
        return []
    slope = np.maximum(gas.gas_price - bids.lowest_price, 0)
    at_loads = (slope[bids.load_nodes] * gas.served).sum(axis=0)
    return [Cut("premium", t, slope[:, t], float(at_loads[t])) for t in hours]

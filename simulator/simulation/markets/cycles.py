"""The gas market's later cycles, which every market design has."""

from collections.abc import Sequence

import numpy as np

from ndcgem.clearing.bids import FARMS, GasBids, PowerBids
from ndcgem.clearing.real_time.hour import Hour
from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import ELEMENTS, Bools, Floats
from ndcgem.simulator.simulation.day_record import ClearedDay

# A change of less than this share of an hour's load is no news.
_SLIGHT = 0.005


def conditions(terms: Terms, power: PowerBids, gas: GasBids) -> Floats:
    """[figure, hour]: what gas is traded on, each in MW. The first is the load."""
    load_mw, wind_mw = (mw.sum(axis=ELEMENTS) for mw in (power.load_mw, power.wind_mw))
    others_mw = [
        kind.most_mw(power).sum(axis=ELEMENTS) for kind in terms.parties if kind.table != FARMS
    ]
    supply = gas.supply_limit[: gas.suppliers].clip(max=terms.transport.plenty)
    of_gas = gas.demand[: gas.consumers], supply, gas.stores["most_out"]
    out = [
        len(lines) + len(hour.compressors_out) + hour.pipe_share.count(0)
        for lines, hour in zip(power.lines_out, gas.hours, strict=True)
    ]
    gas_mw = [each.sum(axis=ELEMENTS) / terms.scales.gas for each in of_gas]
    sheddable_mw = power.sheddable_mw.sum(axis=ELEMENTS)
    return np.array(
        [sheddable_mw, load_mw - wind_mw, np.sum(others_mw, axis=0), *gas_mw, 1e6 * np.array(out)]
    )


def real_time_price(terms: Terms, day: ClearedDay, t: int, hour: Hour, tolerance: float) -> Floats:
    """[node]. Gas that was scarce in the last cycle keeps its price, unless some of it was left."""
    gas, last = day.gas, day.gas.cycles[-1].price[:, t]
    nodes = np.r_[day.gas_bids.load_nodes, terms.fleet.gfu_nodes]
    left = np.r_[gas.served[:, t] - hour.served, gas.reserved[:, t] - hour.burn]
    is_spare = left[(last > hour.gas_price)[nodes]].sum() > 10 * tolerance
    return hour.gas_price if is_spare or not gas.congested[t] else np.maximum(hour.gas_price, last)


def is_news(traded_on: Sequence[Floats], latest: Floats) -> Bools:
    """[hour]: of the `latest` conditions, which end as those of the cleared days do."""
    earlier = np.hstack(traded_on)[:, -latest.shape[1] :]
    return (np.abs(latest - earlier) > _SLIGHT * np.abs(earlier[0]) + 1e-9).sum(axis=0) > 0

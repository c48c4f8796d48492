"""How far the gas that was taken departs from the contract, and what that costs the suppliers."""

import numpy as np

from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Floats
from ndcgem.scenarios.system import System
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay

_ROUNDING = 1e-9


def departure(day: ClearedDay, actual: ActualDay) -> Floats:
    """[hour]. What the pipes gain is no part of it, and nor is gas that was not there to take."""
    injection, packed = actual.injection, np.array([state.packed for state in actual.states])
    overtake = (injection - day.contract).sum(axis=ELEMENTS) - packed
    overtake = day.gas.departure(overtake, actual, slice(None), day.gas_bids.consumers)
    return np.where(np.abs(overtake) > _ROUNDING * injection.sum(axis=ELEMENTS), overtake, 0)


def deviation_cost(
    system: System, hours: range, overtake: Floats, opening: float = 0
) -> tuple[Floats, float]:
    """By the hour, and the net departure that is still open after the last.

    A period's cost is spread evenly over its hours. One that runs over midnight is costed as it
    stands then, and the next day has the change from that `opening`.
    """
    market, cost = system.case.settings.market, np.zeros_like(overtake)

    def fee(net: Floats | float) -> Floats:
        return np.maximum(market.gas_overtake_fee * net, -market.gas_undertake_fee * net)

    periods, net = system.balancing_period[hours], np.zeros(1)
    for period in np.unique(periods):
        within, before = periods == period, opening * (period == periods[0])
        net = before + overtake[..., within].sum(axis=HOURS, keepdims=True)
        cost[..., within] = (fee(net) - fee(before)) / within.sum()
    return cost, float(net.flat[0]) * (not system.ends_balancing[hours[-1]])

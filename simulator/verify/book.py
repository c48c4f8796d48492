"""Payments as arrays: what each party receives from the operator, the pipeline or government."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ndcgem.scenarios.arrays import Floats, Ints, indices
from ndcgem.scenarios.schema import GOVERNMENT, OPERATOR, PIPELINE, TRADER, Named
from ndcgem.simulator.verify.day import Day
from ndcgem.simulator.verify.stores import KINDS

HUBS = (OPERATOR, PIPELINE, GOVERNMENT)


def roles(day: Day) -> dict[str, str]:
    """Every party's."""
    case = day.case
    groups: dict[str, Iterable[Named]] = {
        "unit": case.units,
        "gfu": case.gfus,
        "wind_farm": case.wind_farms,
        **{kind.role: getattr(case, table) for table, kind in KINDS.items()},
        "load": case.loads,
        "gas_supplier": case.gas_suppliers,
        "gas_store": case.gas_stores,
        "gas_load": day.system.gas_loads,
    }
    participants = {row.name: role for role, rows in groups.items() for row in rows}
    if case.settings.agents.virtual_trader_mw and case.buses:
        participants[TRADER] = "trader"
    return participants | {hub: hub for hub in HUBS}


def pro_rata(weights: Floats) -> Floats:
    """Shares of the first axis, which are equal where all weights are zero."""
    weights = np.where(weights.any(axis=0), weights, 1.0)
    return weights / weights.sum(axis=0)


class Book:
    """`received[item, hub]` is [party, hour], and is negative where the party pays."""

    def __init__(self, day: Day) -> None:
        self.position = {party: k for k, party in enumerate(roles(day))}
        shape = (len(self.position), len(day.hours))
        self.received: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(shape))

    def rows(self, parties: Iterable[Named]) -> Ints:
        return indices(self.position, (party.name for party in parties))

    def pay(self, item: str, hub: str, parties: Iterable[Named], hourly: Floats) -> None:
        self.received[item, hub][self.rows(parties)] += hourly

    def pay_daily(self, item: str, hub: str, parties: Iterable[Named], amount: Floats) -> None:
        self.received[item, hub][self.rows(parties), -1] += amount

    def net(self, *items: str) -> Floats:
        """What each party, the hubs too, received less paid: of these items, or else of all."""
        net = np.zeros(len(self.position))
        for (item, hub), received in self.received.items():
            if item in items or not items:
                net += received.sum(axis=1)
                net[self.position[hub]] -= received.sum()
        return net

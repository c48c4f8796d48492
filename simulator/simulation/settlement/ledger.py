"""A day's payments. Each runs between a party and a hub: operator, pipeline or government."""

from collections import defaultdict

import numpy as np
import pandas as pd

from ndcgem.scenarios.arrays import HOURS, Floats, Ints
from ndcgem.simulator.results.tables import LEDGER_ITEMS
from ndcgem.simulator.simulation.day_record import ActualDay, ClearedDay
from ndcgem.simulator.simulation.register import Register

# Rounding noise, as a share of the money scale.
_NOTHING = 1e-7


def shares(weights: Floats) -> Floats:
    """Pro rata along the first axis; equal where all weights are zero."""
    weights = np.maximum(weights, 0)
    weights = np.where(weights.sum(axis=0) > 0, weights, 1)
    return weights / weights.sum(axis=0)


class Ledger:
    """Amounts are [party, hour], or [party] for the day as a whole."""

    def __init__(self, parties: Register, day: ClearedDay, actual: ActualDay) -> None:
        self.parties, self._hours = parties, day.hours
        mw = np.zeros((len(parties.names), len(day.hours)))
        for kind in parties.terms.parties:
            mw[parties.of_kind[kind.table]] = actual.positions[kind.table].mw
        self._consumed_mw = np.maximum(-mw[parties.consumers], 0)
        self._least_amount = _NOTHING * parties.terms.scales.money
        # By item: what each party has received, less paid.
        self.received = {item: np.zeros(len(parties.names)) for item in LEDGER_ITEMS}
        self._entries: list[tuple[int, Ints, str, Floats]] = []

    def pay(self, hub: int, parties: Ints, item: str, amounts: Floats) -> None:
        by_hour = amounts if amounts.ndim == 2 else amounts[:, None]
        by_hour = by_hour * (np.abs(by_hour) > self._least_amount)
        totals = by_hour.sum(axis=HOURS)
        self.received[item][parties] += totals
        self.received[item][hub] -= totals.sum()
        self._entries.append((hub, parties, item, by_hour))

    def charge(self, hub: int, parties: Ints, item: str, amounts: Floats) -> None:
        self.pay(hub, parties, item, -amounts)

    def charge_consumers(self, hub: int, item: str, amount: Floats | float) -> None:
        """All who consume power share an hourly amount, or a daily one, pro rata."""
        weights = self._consumed_mw if np.ndim(amount) else self._consumed_mw.sum(axis=HOURS)
        self.charge(hub, self.parties.consumers, item, shares(weights) * amount)

    def net(self, *items: str) -> Floats:
        """[party]: received less paid, of these items or else of all."""
        return np.sum([self.received[item] for item in items or LEDGER_ITEMS], axis=0)

    def by_hour(self, weight: Floats) -> Floats:
        """[party, hour]: received less paid, hubs aside. Daily items are spread by `weight`."""
        net, spread = np.zeros_like(weight), shares(weight.T).T
        for _, parties, _, amounts in self._entries:
            net[parties] += amounts if amounts.shape[HOURS] > 1 else amounts * spread[parties]
        return net

    def table(self) -> pd.DataFrame:
        names, labels = self.parties.names, self.parties.system.case.calendar.labels
        owed: dict[tuple[int, str, str, str], float] = defaultdict(float)
        for hub, parties, item, by_hour in self._entries:
            for k in self.parties.order.of([names[party] for party in parties], "party"):
                # A daily amount stands at the day's last hour.
                for hour, amount in zip(self._hours[::-1], by_hour[k, ::-1].tolist(), strict=False):
                    if amount:
                        owed[hour, names[hub], names[parties[k]], item] += amount
        rows = [
            (labels[hour], *((hub, party) if amount > 0 else (party, hub)), item, abs(amount))
            for (hour, hub, party, item), amount in sorted(owed.items(), key=lambda row: row[0][0])
            if amount
        ]
        return pd.DataFrame(rows, columns=["time", "payer", "payee", "item", "amount"])

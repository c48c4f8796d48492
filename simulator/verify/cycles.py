"""The nomination cycles of each hour, and what gas is worth at their prices."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.schema import Named
from ndcgem.simulator.verify.day import Day
from ndcgem.simulator.verify.findings import names
from ndcgem.simulator.verify.reading import keys_of
from ndcgem.simulator.verify.tolerances import rounding


class Cycles:
    """Reading the table checks it against the contracts and prices of the other tables."""

    def __init__(self, day: Day, frame: pd.DataFrame) -> None:
        case, times = day.case, day.found.times
        parties = names(case.gfus + case.gas_sellers)
        may_have = not day.joint and case.settings.rules.renomination_hours
        # By party and hour: each cycle's number, contract and price.
        self._rows: dict[tuple[str, int], list[tuple[int, float, float]]] = defaultdict(list)
        cells = zip(keys_of("gas_cycles", frame), frame["confirmed"], frame["price"], strict=True)
        for (time, cycle, party), confirmed, price in cells:
            is_known = time in times and party in parties and cycle.isdecimal()
            if may_have and is_known and np.isfinite([confirmed, price]).all():
                self._rows[party, times.index(time)].append((int(cycle), confirmed, price))
            else:
                day.found.add(time, f"cycle {cycle} {party}", "gas_cycles should have no such row")
        contract = np.vstack([day.gfus["contracted"], day.suppliers["contract"]])
        nodes = np.r_[day.nodes_of(case.gfus, "gas_node"), day.nodes_of(case.gas_sellers)]
        first_price, last = np.full((2, *contract.shape), np.nan)
        for (party, t), rows in self._rows.items():
            rows.sort()
            at = parties.index(party), t
            first_price[at], last[at] = rows[0][2], rows[-1][1]
        found, price = day.found.of(parties), day.nodes["gas_price"][nodes]
        found.equal("its first cycle's price", first_price, "gas_price", price, rounding(price))
        found.equal("its last cycle's gas", last, "its contract", contract, rounding(contract))
        found.never(np.isnan(last) & ~np.isnan(last).all(axis=0), "its gas_cycles are missing")

    def worth(
        self,
        parties: Sequence[Named],
        taken: Floats,
        price: Floats,
        least: Floats | float = -np.inf,
    ) -> Floats:
        """[party, hour]. `price` holds in hours without cycles, and none is below `least`."""
        least = np.broadcast_to(least, taken.shape)
        worth, row = np.maximum(price, least) * taken, {p.name: k for k, p in enumerate(parties)}
        for (party, t), cycles in self._rows.items():
            if party in row:
                at, left = (row[party], t), taken[row[party], t]
                worth[at] = 0
                # From the top down: a cycle prices what lies above the gas that it left standing.
                for k in reversed(range(len(cycles))):
                    below = min(left, cycles[k - 1][1], cycles[k][1]) if k else 0
                    worth[at] += (left - below) * max(cycles[k][2], least[at])
                    left = below
        return worth

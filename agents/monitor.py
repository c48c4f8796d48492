"""The market monitor: it holds pivotal sellers to their costs."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ndcgem.scenarios.arrays import ELEMENTS, Bools, Floats, stacked
from ndcgem.scenarios.schema import Owned
from ndcgem.scenarios.system import System


class Monitor:
    def __init__(self, system: System, agents: Iterable[Any]) -> None:
        case, by_name = system.case, {agent.name: agent for agent in agents}
        self._pivotal: dict[str, Bools] = {}
        if case.settings.rules.pivotal_mitigation:
            hours = range(len(case.calendar.times))
            power = stacked([by_name[row.name].truth(hours)[1] for row in case.sellers], len(hours))
            pivotal = _pivotal(case.sellers, power.clip(0), system.load_mw)
            gas = stacked(
                [by_name[row.name].truth(hours)[1] for row in case.gas_sellers], len(hours)
            )
            pivotal |= _pivotal(case.gas_sellers, gas, system.gas_demand)
            self._pivotal = {name: pivotal[name] for name in pivotal.keys() & case.bidder_keys}

    def mitigated(self, name: str, hours: range, bid: Floats) -> Floats:
        """A bid is [mark-up then share, hour]. A pivotal one may still be below cost."""
        if name not in self._pivotal:
            return bid
        return np.where(self._pivotal[name][hours], [bid[0].clip(max=0), np.ones(len(hours))], bid)


def _pivotal(sellers: Sequence[Owned], capacity: Floats, demand: Floats) -> dict[str, Bools]:
    """By seller, [hour]: whether all other owners together fall short of the demand."""
    owned: dict[str, Floats] = defaultdict(lambda: np.zeros(capacity.shape[-1]))
    for seller, most in zip(sellers, capacity, strict=True):
        owned[seller.owner_name] += most
    spare = capacity.sum(axis=ELEMENTS) - demand.sum(axis=ELEMENTS)
    return {seller.name: owned[seller.owner_name] > spare for seller in sellers}

"""How the pipeline shares one hour's capacity: by priority, then pro rata."""

import numpy as np

from ndcgem.clearing.bids import GasBids
from ndcgem.clearing.gas.state import GasState, Modes, Network
from ndcgem.clearing.gas_cuts.cut import Cut, capacity_cut, cost_cut
from ndcgem.scenarios.arrays import Bools, Floats, Ints
from ndcgem.scenarios.errors import UnsolvableError

_MAX_CHECKS = 60
# Claims are [class, withdrawal], with the classes in their order of priority.
_CLASSES = 0
FIRM, OVERRUNS = 1, 4  # among those of `standing_first`
# A withdrawal that loads a limit this little, against the one that loads it most, is free of it.
UNAFFECTED = 1e-4


class PipelineHour:
    """What is known of the network in one hour. Withdrawals are the gas loads', then the GFUs'."""

    radius = 0.0  # within which it tells no withdrawals apart
    only_rations = False  # and tells the operator of no limit

    def __init__(self, network: Network, gas: GasBids, t: int, gfu_nodes: Ints) -> None:
        self.network, self.gas, self.t, self.hour = network, gas, t, gas.hours[t]
        self.nodes = np.r_[gas.load_nodes, gfu_nodes]
        self.cuts: list[Cut] = []
        self._loading, self._limits = np.zeros((0, len(self.nodes))), np.zeros(0)  # the same cuts
        self._states: dict[bytes, GasState] = {}
        self._lead: Modes = ()  # of the latest check
        # Fuel must cost something, or the cheapest state is not unique.
        self._cost = gas.premium_price[:, t] + (abs(gas.lowest_price[t]) or 1)

    def by_node(self, wanted: Floats) -> Floats:
        return np.bincount(self.nodes, wanted, self.gas.node_count).astype(float)

    def carry(self, wanted: Floats, weight: Floats) -> GasState | None:
        """The cheapest state that delivers `wanted`, or None once a cut rules that out."""
        if self._is_ruled_out(wanted):
            return None
        withdrawal = self.by_node(wanted)
        if (key := withdrawal.tobytes()) not in self._states:
            if not (state := self._state(withdrawal, wanted, weight)):
                return None
            self._states[key] = state
        return self._states[key]

    def premium(self, withdrawal: Floats, state: GasState) -> Floats:
        """[node]: what more gas costs above the lowest offer, where `state` carries this."""
        premium = self.gas.premium_price[:, self.t]
        if not premium.any():
            return np.zeros(self.gas.node_count)
        tangent = cost_cut("premium", self.t, self.network, self.hour, withdrawal, premium)
        dearest = premium[state.injection > 0].max(initial=0)
        return np.full(self.gas.node_count, dearest) if tangent is None else tangent.coefficient

    def share(self, claims: Floats) -> tuple[Floats, GasState]:
        """Grant each row of claims in turn. A negative claim is an injection, which stands."""
        rank = ((claims > 0) * np.arange(len(claims))[:, None]).max(axis=_CLASSES)
        weight = 10 ** (-3 * rank / len(claims))
        for _ in range(_MAX_CHECKS):
            granted = fill(self._loading, self._limits, claims)
            if state := self.carry(granted, weight):
                return granted, state
        raise UnsolvableError(f"{self.hour.label}: the pipeline's allocation does not converge")

    def _is_ruled_out(self, wanted: Floats) -> bool:
        return bool((self._loading @ wanted > self._limits + 2 * self.network.tolerance).any())

    def _state(self, withdrawal: Floats, wanted: Floats, weight: Floats) -> GasState | None:
        # A delivery that falls short is slow, and until a cut is known any may.
        if not self.cuts and self._cut_off(wanted, weight):
            return None
        state = self.network.deliver(self.hour, withdrawal, self._cost, self._lead)
        is_short = state.unserved.sum() > self.network.tolerance
        return None if is_short and self._cut_off(wanted, weight) else state

    def _cut_off(self, wanted: Floats, weight: Floats) -> bool:
        shortage = self.network.check(self.hour, self.nodes, wanted, weight)
        short, self._lead = shortage.unserved.sum() > self.network.tolerance, shortage.modes
        if short:
            self.cuts.append(cut := capacity_cut(self.t, self.nodes, wanted, shortage))
            self._loading = np.vstack([self._loading, cut.coefficient[self.nodes]])
            self._limits = np.r_[self._limits, cut.limit]
        return bool(short)


def fill(loading: Floats, limits: Floats, claims: Floats, unaffected: float = UNAFFECTED) -> Floats:
    """Within the limits on `loading`, raise a class's smallest granted fraction, then the next."""
    total = claims.sum(axis=_CLASSES)
    if (loading @ total <= limits).all():
        return total
    granted, claims = np.minimum(claims, 0).sum(axis=_CLASSES), np.maximum(claims, 0)
    load, room = loading.copy(), limits - loading @ granted
    slight = (load > 0) & (load < unaffected)
    room -= (load * slight) @ claims.sum(axis=_CLASSES)
    load[slight] = 0
    for claim in claims:
        if ((left := room - load @ claim) >= 0).all():
            granted, room = granted + claim, left
            continue
        rising, fraction = claim.copy(), 0.0
        while rising.any() and fraction < 1:
            rate = load @ rising
            reach = np.divide(np.maximum(room, 0), rate, np.full_like(rate, np.inf), where=rate > 0)
            step = reach.min(initial=1 - fraction)
            granted, room = granted + step * rising, room - step * rate
            fraction = 1 if step == 1 - fraction else fraction + step
            rising[(load[reach <= step] > 0).any(axis=0)] = 0
    return granted


def standing_first(
    gas: GasBids, loads: Floats, standing: Floats, wanted: Floats, firm: Bools
) -> Floats:
    """Claims in the order: high-priority loads, firm volumes that stand, the other served loads,
    the other volumes that stand. The two `OVERRUNS` follow, the firm first."""
    claims, overrun = np.zeros((6, len(loads) + len(wanted))), np.maximum(wanted - standing, 0)
    claims[[0, 2], : len(loads)] = loads * gas.high_priority, loads * ~gas.high_priority
    claims[[FIRM, 3], len(loads) :] = (wanted - overrun) * [firm, ~firm]
    claims[OVERRUNS:, len(loads) :] = overrun * [firm, ~firm]
    return claims

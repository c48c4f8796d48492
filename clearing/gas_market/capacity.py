"""The capacity that the pipeline has left for GFUs, and the gas load that they displace."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from ndcgem.clearing.bids import GasBids
from ndcgem.clearing.gas.questions import Network
from ndcgem.clearing.gas.stretch import STOCK
from ndcgem.clearing.gas_cuts.cut import Cut, by_node_and_hour
from ndcgem.clearing.gas_market.rationing import fill
from ndcgem.clearing.gas_market.spans.base import NEAR_ENOUGH, Span
from ndcgem.clearing.gas_market.spans.steady import SteadyHour
from ndcgem.clearing.schedules import GasSchedule
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, Floats, Ints


def find_limits(
    spans: Sequence[Span], gas: GasBids, full_burn: Floats
) -> tuple[Floats, tuple[Cut, ...]]:
    """The loads that are served while no GFU burns, and cuts where GFUs then meet the limits."""
    served, limits = gas.demand * gas.would_buy, list[Cut]()
    # The heaviest go first, since what they carry need not be tried again.
    for span in (
        sorted(spans, key=lambda span: -served[:, span.hours].sum()) if len(full_burn) else ()
    ):
        loads = np.array(span.loads_first(served[:, span.hours]))
        confirmed, together = loads.sum(axis=0), span.claims(gfus=full_burn[:, None])
        weight = span.precedence(np.array([confirmed, together]))
        if not span.probe(confirmed + together, weight, NEAR_ENOUGH):
            continue
        if span.is_ruled_out(confirmed) or span.probe(confirmed, span.precedence(loads)):
            confirmed = span.share(loads).granted
            span.probe(confirmed + together, weight, NEAR_ENOUGH)
        span.probe_gfus(confirmed, full_burn)
        served[:, span.hours] = confirmed[span.loads]
        limits += span.cuts(span.facets, confirmed[STOCK])
    return served, tuple(limits)


def steady_limits(
    network: Network, gas: GasBids, gfu_nodes: Ints, full_burn: Floats, kinds: Sequence[Hashable]
) -> list[tuple[Cut, ...]]:
    """By the hour: cuts on the withdrawals less what the stores give. Hours of one kind share those
    of their heaviest, which are found with the most supply and capacity that any of them has."""
    found, total = {}, gas.demand.sum(axis=ELEMENTS)
    for kind in dict.fromkeys(kinds):
        hours = [t for t, other in enumerate(kinds) if other == kind]
        t = max(hours, key=total.__getitem__)
        supply = gas.supply_limit[:, hours].max(axis=HOURS)
        supply[gas.suppliers :] = 0
        share = np.max([gas.hours[h].pipe_share for h in hours], axis=0)
        hour = replace(gas.hours[t], supply_limit=supply, pipe_share=tuple(share.tolist()))
        one = replace(gas.during(slice(t, t + 1)), hours=(hour,))
        found[kind] = find_limits([SteadyHour(network, one, 0, gfu_nodes)], one, full_burn)[1]
    return [found[kind] for kind in kinds]


def spare_capacity(
    limits: Sequence[Cut], gfu_nodes: Ints, withdrawal: Floats, usable: Floats
) -> Floats:
    """[GFU, hour]: what each could take besides in all hours at once, if no one else did."""
    loading, room = _room(limits, withdrawal)
    gfus = zip(gfu_nodes.tolist(), usable, strict=True)
    return np.reshape([fill(loading[:, n], room, most[None]) for n, most in gfus], usable.shape)


def shared_capacity(
    limits: Sequence[Cut], gfu_nodes: Ints, withdrawal: Floats, usable: Floats
) -> Floats:
    """The same, if all took their share of it."""
    loading, room = _room(limits, withdrawal)
    by_claim = loading[:, gfu_nodes].reshape(len(limits), usable.size)
    return fill(by_claim, room, usable.reshape(1, -1)).reshape(usable.shape)


def _room(limits: Sequence[Cut], withdrawal: Floats) -> tuple[Floats, Floats]:
    loading = by_node_and_hour(limits, withdrawal.shape)
    taken = (loading * withdrawal).sum(axis=(1, 2))
    return loading, np.maximum([cut.limit for cut in limits] - taken, 0)


def premium_cuts(spans: Sequence[Span], served: Floats, burn: Floats) -> list[Cut]:
    """Tangents to what the dearer suppliers add: with no burn, and with this."""
    cuts = []
    for span in spans:
        loads = span.loads_first(served[:, span.hours])
        for gfus in ([], [span.claims(gfus=burn[:, span.hours])]):
            shared = span.share(loads, gfus)
            slope, withdrawal = span.premium(shared), span.by_node(shared.granted)[:STOCK]
            limit = float((slope * withdrawal).sum() - span.premium_paid(shared))
            cuts.append(Cut("premium", span.hours.start, slope, limit))
    return cuts


def displaced_loads(spans: Sequence[Span], gas: GasBids, schedule: GasSchedule) -> Floats:
    """[load, hour]: how much of what each gave up would be carried if no GFU burnt."""
    given_up = np.maximum(gas.demand + np.maximum(schedule.shifted, 0) - schedule.served, 0)
    given_up[gas.consumers :] = 0
    displaced, tolerance = np.zeros_like(given_up), spans[0].network.tolerance
    for span in spans:
        lost, served, value = (
            a[:, span.hours] for a in (given_up, schedule.served, gas.load_value)
        )
        if min(lost.sum(), schedule.reserved[:, span.hours].sum()) > tolerance:
            buys = lost * (value >= span.gas.lowest_price)
            confirmed = [span.claims(served), span.claims(stock=span.closing)]
            keenest_first = [span.claims(buys * (value == v)) for v in np.unique(value)[::-1]]
            displaced[:, span.hours] = (
                span.share(confirmed, keenest_first).granted[span.loads] - served
            )
    is_all = np.abs(displaced - given_up) <= NEAR_ENOUGH * tolerance
    return np.where(is_all, given_up, displaced) * (displaced > NEAR_ENOUGH * tolerance)

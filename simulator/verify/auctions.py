"""Each cycle's volumes and prices against the bids, and the real-time price of gas."""

import numpy as np

from ndcgem.simulator.verify.day import Day
from ndcgem.simulator.verify.findings import names
from ndcgem.simulator.verify.tolerances import rounding

# The auction's cuts are tangents, so its prices hold only to this share.
_AUCTION = 0.01
# It breaks ties by less than this share of its highest bid.
_TIES = 1e-5


def check_cycles(day: Day) -> None:
    case, cycles, within = day.case, day.cycles, day.within.delivery
    cells, nodes = cycles.cells, day.traders_nodes
    parties = names(day.system.gas_loads + case.gfus + case.gas_sellers)
    found, first_price = day.found.of(parties), day.first_price[nodes]
    found.equal(
        "its first cycle's price",
        cells["price"][0],
        "its node's",
        first_price,
        rounding(first_price),
    )
    last = np.vstack([day.served_ahead, day.gfus["contracted"], day.suppliers["contract"]])
    found.equal("its last cycle's gas", cells["confirmed"][-1], "its contract", last, within)
    booked = cycles.of(cycles.gfus, "booked")
    day.about(case.gfus).equal("its first booking", booked[0], "booked", day.gfus["booked"], within)
    may_trade = case.settings.rules.renomination_hours
    day.totals.never(
        len(booked) > 1 and not may_trade, "gas_cycles has cycles that the case has not"
    )
    neighbour = [nodes.tolist().index(n) for n in nodes.tolist()]
    for k, (price, gas) in enumerate(zip(cells["price"], cells["confirmed"], strict=True)):
        cycle, bid, next_bid = f"in cycle {k + 1}", cells["bid"][k], cells["next_bid"][k]
        slack = _AUCTION * np.abs(price) + _TIES * np.nanmax(np.abs(bid), initial=0)
        found.equal(
            f"its price {cycle}", price, "its neighbour's", price[neighbour], rounding(price)
        )
        found.never(
            bid < price - slack, f"gets gas {cycle} at {{}}, above its bid of {{}}", price, bid
        )
        problem = f"is denied gas {cycle} at {{}}, below its bid of {{}}"
        found.never(next_bid > price + slack, problem, price, next_bid)
        for told in (bid, next_bid):
            value = day.gas_load_bid
            day.about(day.system.gas_loads).equal(
                f"its bid {cycle}", told[cycles.loads], "its value", value, rounding(value)
            )
        bought = gas[: cycles.sellers.start].sum(axis=0) + np.nansum(cells["injection"][k], axis=0)
        sold, all_sellers = gas[cycles.sellers].sum(axis=0), day.found.of(["all sellers"])
        compare = all_sellers.at_least if case.compressors else all_sellers.equal
        compare(f"their gas {cycle}", sold, "what was bought", bought, 10 * within)
        day.about(case.gfus).at_most(
            f"its gas {cycle}", gas[cycles.gfus], "its booking", booked[k], within
        )
    if not day.joint and case.settings.rules.gas_allocation == "auction":
        _check_loads_bids(day)
    if day.has_real_time:
        _check_real_time_price(day)


def _check_loads_bids(day: Day) -> None:
    """A day ahead, by the case's own figures."""
    loads, trace = day.system.gas_loads, 20 * day.within.delivery
    is_low = np.array([load.priority == "low" for load in loads], dtype=bool)[:, None]
    found, price = day.about(loads), day.nodes["gas_price"][day.nodes_of(loads)]
    bid, slack = np.where(is_low, day.gas_load_bid, np.nan), _AUCTION * np.abs(price)
    problem = "gets gas at a price of {}, above its bid of {}"
    found.never((day.served_first > trace) & (bid < price - slack), problem, price, bid)
    problem = "is denied gas at a price of {}, below its bid of {}"
    found.never((day.denied_ahead > trace) & (bid > price + slack), problem, price, bid)


def _check_real_time_price(day: Day) -> None:
    """While no one is denied gas, it lies among the offers."""
    if not (sellers := day.case.gas_sellers) or day.case.gas_stores:
        return
    offers, price = day.seller_price + day.bids_of(sellers)[0], day.nodes["rt_price"]
    found, least, most = day.about(day.case.gas_nodes), offers.min(axis=0), offers.max(axis=0)
    if not (day.case.compressors or day.storage.any()) or not np.ptp(offers):
        slack = _AUCTION * np.abs(most) + 1e-9
        found.at_least("rt_price", price, "the lowest offer", least, slack)
        calm = np.where(day.nodes["congested"] == 0, price, np.nan)
        found.at_most("rt_price", calm, "the dearest offer", most + 2 * (most - least), slack)

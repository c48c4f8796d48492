"""The pipeline's postings, its auction, and informed GFUs' offers."""

from collections import defaultdict

import numpy as np
import pandas as pd

from ndcgem.scenarios.arrays import Floats
from ndcgem.simulator.verify.day import Day
from ndcgem.simulator.verify.findings import names
from ndcgem.simulator.verify.limits import available_mw, burn_at, greatest_mw, is_free, switching_mw
from ndcgem.simulator.verify.reading import Columns, keys_of, read_grid
from ndcgem.simulator.verify.tolerances import rounding

# Nearer to a corner of an offer than this, a price may be that of either side.
_CLEAR_MW = 0.05
# The auction's cuts are tangents, so its prices hold only to this share.
_AUCTION = 0.01

Steps = dict[tuple[str, int, int], Floats]  # by stage, GFU and hour: [step, mw, price, per_hour]


def check_postings(day: Day, frame: pd.DataFrame) -> None:
    if day.joint or not day.case.gfus:
        read_grid(day.found, "gas_postings", frame, [])
        return
    rules, gfus, within = day.case.settings.rules, names(day.case.gfus), day.within.delivery
    later = [str(k) for k in range(2, 2 + frame["cycle"].nunique()) if str(k) in {*frame["cycle"]}]
    cycles = ["0", *["quote"] * (rules.market_order == "power-first"), "1", *later]
    keys = [(cycle, name) for cycle in cycles for name in gfus]
    has_bid = [rules.gas_allocation == "auction" and cycle != "0" for cycle, _ in keys]
    cells = read_grid(day.found, "gas_postings", frame, keys, {"bid": has_bid})
    found, full = (
        day.found.of([" ".join(key) for key in keys]),
        np.tile(burn_at(day, -1), (len(cycles), 1)),
    )
    load = day.asked_ahead.clip(0).sum(axis=0)
    found.equal("gas_load", cells["gas_load"], "the loads' demand", load, rounding(load))
    found.at_most("confirmed", cells["confirmed"], "nominated", cells["nominated"], within)
    found.not_negative("spare_capacity", cells["spare_capacity"], 0)
    usable = (full - cells["confirmed"]).clip(0)
    found.at_most("spare_capacity", cells["spare_capacity"], "its unconfirmed burn", usable, within)
    for name in ("constrained", "flow_order"):
        found.flag(name, cells[name])
    denied = cells["nominated"] - cells["confirmed"] > within
    found.never(denied & (cells["flow_order"] == 0), "flow_order is 0, but it was denied gas")
    by_cycle = {name: np.split(values, len(cycles)) for name, values in cells.items()}
    for name, final in (("nominated", "nominated"), ("confirmed", "contracted")):
        last, found = by_cycle[name][-1], day.about(day.case.gfus)
        found.equal(f"its last posting's {name}", last, final, day.gfus[final], rounding(last))
    if rules.gas_allocation == "auction":
        _check_auction(day, {name: each[cycles.index("1")] for name, each in by_cycle.items()})


def _check_auction(day: Day, first: Columns) -> None:
    """No one who is served bid less than the price, and no one who is not bid more."""
    settings, gfus, loads = day.case.settings, day.case.gfus, day.system.gas_loads
    is_low = np.array([load.priority == "low" for load in loads], dtype=bool)[:, None]
    is_firm = np.array([gfu.name in settings.rules.firm_transport for gfu in gfus])[:, None]
    for rows, end, bid, wanted, got in (
        (
            loads,
            "node",
            np.where(is_low, day.gas_load_bid, np.nan),
            day.asked_ahead,
            day.served_ahead,
        ),
        (
            gfus,
            "gas_node",
            np.where(is_firm, np.nan, first["bid"]),
            first["nominated"],
            first["confirmed"],
        ),
    ):
        found, price = day.about(rows), day.nodes["gas_price"][day.nodes_of(rows, end)]
        slack, trace = _AUCTION * np.abs(price), 20 * day.within.delivery
        problem = "gets gas at a price of {}, above its bid of {}"
        found.never((got > trace) & (bid < price - slack), problem, price, bid)
        problem = "is denied gas at a price of {}, below its bid of {}"
        found.never((wanted - got > trace) & (bid > price + slack), problem, price, bid)


def check_offers(day: Day, frame: pd.DataFrame) -> None:
    is_informed = not day.joint and day.case.settings.agents.gfu_offers == "informed"
    gfus, times = names(day.case.gfus) * is_informed, day.found.times
    rows = defaultdict(list)
    cells = frame[["mw", "price", "per_hour"]].to_numpy(float).tolist()
    for (time, stage, unit, step), figures in zip(keys_of("gfu_offers", frame), cells, strict=True):
        if time in times and stage in day.stages and unit in gfus and step.isdecimal():
            rows[stage, gfus.index(unit), times.index(time)].append([int(step), *figures])
        else:
            day.found.add(time, f"{stage} {unit}", "gfu_offers should have no such row")
    offers: Steps = {key: np.array(sorted(steps)) for key, steps in rows.items()}
    for stage in day.stages if gfus else ():
        _check_steps(day, stage, offers)


def _check_steps(day: Day, stage: str, offers: Steps) -> None:
    """A convex offer, an output within it, and a price that fits where no ramp can interfere."""
    found, what, shape = day.about(day.case.gfus), f"{stage}_price", day.gfus["contracted"].shape
    mw, on = (day.units[f"{stage}_{name}"][day.is_gfu] for name in ("mw", "on"))
    most_mw, last, following, falls = np.full((4, *shape), np.nan)
    for (of_stage, i, t), steps in offers.items():
        if of_stage == stage:
            ends_mw, prices = steps[:, 1], np.r_[steps[:, 2], np.nan]
            most_mw[i, t], falls[i, t] = ends_mw[-1], -np.diff(prices[1:-1]).min(initial=0)
            last[i, t], following[i, t] = prices[
                np.searchsorted(ends_mw, mw[i, t] + np.array([-1, 1]) * _CLEAR_MW)
            ]
    found.never(np.isnan(most_mw), f"its {stage} offer is missing")
    on = on * ~day.is_dual  # the offer is for what gas makes
    found.at_most(f"{stage}_mw", np.where(on, mw, np.nan), "its offer", most_mw, _CLEAR_MW)
    # Where gas is all but free, the market straightens an offer a little.
    lost_load, within = day.case.settings.market.value_of_lost_load, 5 * day.within.price
    found.at_most(f"the fall in its {stage} offer", falls, "a convex offer's", 0, within)
    free = is_free(day, stage)[day.is_gfu] & (on == 1)
    can_rise = (
        free & ~(day.nodes["congested"][0] > 0) & (not day.case.settings.rules.information_sharing)
    )
    for limit in ("startup_mw", "shutdown_mw"):
        can_rise &= np.abs(mw - switching_mw(day, limit)[day.is_gfu]) > _CLEAR_MW
    markup, share = day.bids_of(day.case.gfus)
    last, more = (
        offer + markup + day.cost_besides(day.units[f"{stage}_mw"] + step)[day.is_gfu]
        for offer, step in ((last, -_CLEAR_MW), (following, _CLEAR_MW))
    )
    most_mw = np.minimum(share * greatest_mw(day)[day.is_gfu], available_mw(day)[day.is_gfu])
    can_rise &= mw < most_mw - _CLEAR_MW
    price, last = day.buses[what][day.buses_of(day.case.gfus)], np.minimum(last, lost_load)
    found.at_least(
        what, price, "its last MW's offer", np.where(free & (mw > _CLEAR_MW), last, np.nan), within
    )
    found.at_most(what, price, "its next MW's offer", np.where(can_rise, more, np.nan), within)
    if stage == "rt":
        _check_marginal_cost(day, mw, np.where(on, following, np.nan), within)


def _check_marginal_cost(day: Day, mw: Floats, offered: Floats, within: float) -> None:
    """Under a flat hourly tariff and one gas price, the next MW's offer follows from the tables."""
    settings, gfus = day.case.settings, day.gfus
    rules, market, price = settings.rules, settings.market, gfus["gas_price"]
    is_flat = rules.imbalance_tariff == "flat" and rules.imbalance_netting == "hourly"
    has_one_price = np.ptp(day.seller_price + day.bids_of(day.case.gas_sellers)[0], axis=0) == 0
    if (
        not is_flat
        or day.case.gas_stores
        or day.worth["lost_mwh"].any()
        or (rules.gas_allocation == "auction" and rules.renomination_hours)
    ):
        return
    heat_rate, burn = np.zeros((2, *mw.shape))
    for i, unit in enumerate(day.case.gfus):
        if len((curve := day.case.curves[unit.name]).mw) > 1:
            heat_rate[i] = curve.slopes[np.searchsorted(curve.mw[1:-1], mw[i] + _CLEAR_MW)]
        burn[i] = curve.at(mw[i] + _CLEAR_MW)
    price = price + settings.agents.risk_premium * np.abs(price)
    below = price - rules.imbalance_scale * market.gas_undertake_fee
    above = price + rules.imbalance_scale * market.gas_overtake_fee
    is_over = burn > gfus["contracted"]
    least = np.where(is_over, above, below) * heat_rate
    offered, found = (
        np.where(has_one_price & (below > 0), offered, np.nan),
        day.about(day.case.gfus),
    )
    most = least + rules.congestion_penalty * is_over * heat_rate
    found.at_least("its next MW's offer", offered, "its marginal cost", least, within)
    found.at_most("its next MW's offer", offered, "its marginal cost", most, within)

"""The pipeline's postings, its quotes, and informed GFUs' offers."""

from collections import defaultdict

import numpy as np
import pandas as pd

from ndcgem.scenarios.arrays import Bools, Floats
from ndcgem.simulator.verify.day import Day
from ndcgem.simulator.verify.findings import names
from ndcgem.simulator.verify.limits import available_mw, burn_at, greatest_mw, is_free, switching_mw
from ndcgem.simulator.verify.reading import keys_of, read_grid
from ndcgem.simulator.verify.tolerances import rounding

# Nearer to a corner of an offer than this, a price may be that of either side.
_CLEAR_MW = 0.05

Steps = dict[tuple[str, int, int], Floats]  # by stage, GFU and hour: [step, mw, price, per_hour]


def check_postings(day: Day, frame: pd.DataFrame) -> None:
    if day.joint or not day.case.gfus:
        read_grid(day.found, "gas_postings", frame, [])
        return
    rules, gfus, within = day.case.settings.rules, names(day.case.gfus), day.within.delivery
    later = [str(k) for k in range(2, 2 + frame["cycle"].nunique()) if str(k) in {*frame["cycle"]}]
    cycles = ["0", "1", *later]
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
    denied &= rules.gas_allocation == "priority"
    found.never(denied & (cells["flow_order"] == 0), "flow_order is 0, but it was denied gas")
    by_cycle = {name: np.split(values, len(cycles)) for name, values in cells.items()}
    last_won = day.cycles.of(day.cycles.gfus, "bid")[0]
    day.about(day.case.gfus).at_most(
        "its last unit's bid", last_won, "its highest", by_cycle["bid"][1], day.within.price
    )
    for name, final in (("nominated", "nominated"), ("confirmed", "contracted")):
        last, found = by_cycle[name][-1], day.about(day.case.gfus)
        found.equal(f"its last posting's {name}", last, final, day.gfus[final], rounding(last))


def check_quotes(day: Day, frame: pd.DataFrame, offers: pd.DataFrame) -> None:
    """Each rises, and an informed GFU that has yet to nominate asks for its gas what it was
    quoted."""
    settings, gfus, times = (
        day.case.settings,
        names(day.case.gfus) * (not day.joint),
        day.found.times,
    )
    quotes = defaultdict(list)
    for (time, unit, step), *cells in zip(
        keys_of("gas_quotes", frame), frame["gas"], frame["price"], strict=True
    ):
        if time in times and unit in gfus and step.isdecimal() and np.isfinite(cells).all():
            quotes[time, unit].append([int(step), *cells])
        else:
            day.found.add(time, unit, "gas_quotes should have no such row")
    last = offers[offers["stage"] == "da"].sort_values("mw").groupby(["time", "unit"]).last()
    asked = dict(zip(last.index, last[["mw", "per_hour"]].to_numpy(), strict=True))
    falls, cost, offered = np.full((3, len(gfus), len(times)), np.nan)
    for (time, unit), steps in quotes.items():
        at, (_, top, price) = (gfus.index(unit), times.index(time)), np.array(sorted(steps)).T
        falls[at], curve = -np.diff(price).min(initial=0), day.case.curves[unit]
        if (time, unit) in asked and price.min() > 0 and top[-1] >= curve.per_hour[0]:
            mw, offered[at] = asked[time, unit]
            cost[at] = np.diff(np.minimum(top, curve.at(mw)), prepend=0) @ price
    found = day.found.of(gfus)
    found.at_most("the fall in its quote", falls, "a rising one's", 0, day.within.price)
    if settings.rules.market_order == "power-first":
        cost *= 1 + settings.agents.risk_premium
        found.equal(
            "its whole da offer",
            offered,
            "its quoted gas",
            cost,
            1e-3 * np.abs(cost) + day.within.price,
        )


def check_offers(day: Day, frame: pd.DataFrame, postings: pd.DataFrame) -> None:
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
    is_tight = np.isin(times, postings.loc[postings["constrained"] == 1, "time"])
    is_tight |= any(np.isfinite(cells).any() for cells in day.met.cells["rt"].values())
    for stage in day.stages if gfus else ():
        _check_steps(
            day, stage, offers, is_tight & (stage == "rt") & day.case.settings.operator.replans
        )


def _check_steps(day: Day, stage: str, offers: Steps, is_limited: Bools) -> None:
    """A convex offer, an output within it, and a price that fits where no ramp can interfere, and
    the operator `is_limited` by no pipe."""
    found, what, shape = (
        day.about(day.case.gfus),
        day.marginal_price(stage),
        day.gfus["contracted"].shape,
    )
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
    can_rise &= ~is_limited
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
    rules, market, price = (
        settings.rules,
        settings.market,
        day.cycles.of(day.cycles.gfus, "price")[-1],
    )
    is_flat = rules.imbalance_tariff == "flat" and market.gas_balancing == "hourly"
    if not is_flat or day.case.gas_stores or not day.case.gas_suppliers:
        return
    offers = day.seller_price + day.bids_of(day.case.gas_sellers)[0]
    has_one_price = np.ptp(offers, axis=0) == 0
    if day.is_nodal:
        price = np.minimum(price, offers[0])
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

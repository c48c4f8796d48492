"""Bidders' mark-ups and shares, the rules that limit them, and the virtual trader."""

import numpy as np

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.schema import TRADER
from ndcgem.simulator.verify.day import Day, column
from ndcgem.simulator.verify.limits import available_mw
from ndcgem.simulator.verify.tolerances import rounding


def check_bids(day: Day) -> None:
    case, rules = day.case, day.case.settings.rules
    sellers = case.sellers
    found, (markup, share) = day.about(sellers), day.bids_of(sellers)
    if rules.offer_cap is not None:
        room = np.maximum(rules.offer_cap - _least_cost(day), 0)
        found.at_most("markup", markup, "what the offer cap leaves", room, day.within.price)
    if rules.pivotal_mitigation:
        capacity_mw = np.vstack(
            [
                available_mw(day).clip(0) * day.today(day.system.unit_available),
                day.today(day.system.wind_forecast_mw),
                *(
                    column(getattr(case, t), "power_mw") * day.in_service("da", t)
                    for t in day.stores
                ),
            ]
        )
        owners = np.array([row.owner_name for row in sellers])
        others_mw = (owners[:, None] != owners) @ capacity_mw
        is_pivotal = others_mw < day.today(day.system.load_mw).sum(axis=0) - day.within.mw
        has_bidder = np.array([row.name in case.bidder_keys for row in sellers], bool)[:, None]
        found.never(
            has_bidder & is_pivotal & ((markup > 0) | (share < 1)), "it is pivotal, but bids"
        )
    _check_trader(day)


def trader_shares(day: Day) -> Floats:
    """[bus, 1]."""
    sizes = day.by_bus(day.case.loads, column(day.case.loads, "mw").clip(0))
    sizes = sizes if sizes.any() else sizes + 1
    return sizes / (sizes.sum() or 1)


def _least_cost(day: Day) -> Floats:
    """[seller, hour]: of its last MWh, with gas at the lowest offer."""
    case, suppliers = day.case, day.case.gas_sellers
    offers = day.seller_price + day.bids_of(suppliers)[0]
    gas_price = offers.min(axis=0) if suppliers else np.zeros(len(day.hours))
    cost = np.zeros((len(case.sellers), len(day.hours)))
    cost[len(case.units) :] = column([*case.wind_farms, *day.store_rows], "cost_per_mwh")
    for k, unit in enumerate(case.units):
        if len((curve := case.curves[unit.name]).mw) > 1:
            fuel = curve.slopes[-1] * (
                gas_price if unit.gas_node else day.cost_factor[k] + day.tank_price[k]
            )
            gain = (
                day.worth["mwh"][k] * (curve.mw[-1] > 0) + day.worth["fuel"][k] * curve.slopes[-1]
            )
            cost[k] = fuel + unit.cost_per_mwh - gain
    return cost


def _check_trader(day: Day) -> None:
    trades, most_mw = day.virtual, day.case.settings.agents.virtual_trader_mw
    found, bought, within = day.found.of([TRADER]), trades["bought_mw"], day.within
    found.at_most("its trade", np.abs(bought), "its limit", most_mw, within.mw)
    price = (trader_shares(day) * day.buses["da_price"]).sum(axis=0)
    slack = within.price + rounding(price)
    found.never((bought > 0.05) & (price > trades["buy_below"] + slack), "it buys above its bid")
    found.never((bought < -0.05) & (price < trades["sell_above"] - slack), "it sells below its bid")

"""Imbalances, by the hour or by the gas day: what GFUs pay for theirs, and what all gas's costs."""

import datetime as dt
from dataclasses import dataclass
from typing import Self

import numpy as np

from ndcgem.scenarios.arrays import Floats
from ndcgem.scenarios.settings import Settings
from ndcgem.simulator.verify.day import Day


@dataclass(frozen=True)
class Imbalances:
    """Of the gas day that is open at midnight. NaN is unknown."""

    hours: tuple[Floats, ...] = ()  # each with [burn, contracted, price] by GFU
    is_billed: bool = True  # as they stand
    departure: float = 0  # of all the gas

    @classmethod
    def unknown(cls, gfus: int) -> Self:
        return cls((np.full((3, gfus), np.nan),), departure=np.nan)


def imbalances(day: Day, opening: Imbalances) -> tuple[Floats, Floats, Imbalances]:
    """What each GFU would owe in each hour, each hour's `deviation_cost`, and what stays open."""
    settings, gfus, loads = day.case.settings, day.gfus, day.gas_loads
    missing = np.minimum(gfus["contracted"] - gfus["rt_burn"], gfus["shortfall"]).clip(0)
    wanted = np.minimum(day.served_ahead, loads["demand"] - day.forgone + loads["shifted"])
    cut = (wanted - loads["served"]).clip(0)
    over = (day.suppliers["rt_flow"] - day.suppliers["contract"]).sum(axis=0)
    over -= day.linepack["real_time"]["packing"].sum(axis=0)
    over = np.where(over < 0, (over + missing.sum(axis=0) + cut.sum(axis=0)).clip(max=0), over)
    hourly = np.stack([gfus["rt_burn"], gfus["contracted"] - missing, gfus["gas_price"]])
    congested = day.nodes["congested"][day.nodes_of(day.case.gfus, "gas_node")]
    fees = (
        settings.rules.congestion_penalty
        * congested
        * (gfus["rt_burn"] - gfus["contracted"]).clip(0)
    )
    if settings.market.gas_balancing == "hourly" or _ends_period(day, day.hours[0] - 1):
        opening = Imbalances()
    past, net, first, cost = opening.hours, opening.departure, 0, np.zeros_like(over)
    billed = _charge(settings, past) * opening.is_billed
    for t, hour in enumerate(day.hours):
        past += (hourly[:, :, t],)
        if (is_last := _ends_period(day, hour)) or hour == day.hours[-1]:
            fees[:, t] += _charge(settings, past) - billed
            before, net = net, net + over[first : t + 1].sum()
            cost[first : t + 1] = (_flat(settings, net) - _flat(settings, before)) / (t + 1 - first)
            if is_last:
                past, net, first, billed = (), 0, t + 1, 0
    is_current = day.by_current_rules
    return fees, cost, Imbalances(past, is_current, float(net) * is_current)


def _ends_period(day: Day, hour: int) -> bool:
    settings, times = day.case.settings, day.case.calendar.times
    if settings.market.gas_balancing == "hourly" or not 0 <= hour < len(times) - 1:
        return True
    shift = dt.timedelta(hours=settings.rules.gas_day_start_hour)
    this, following = (
        (time.replace(tzinfo=None) - shift).date() for time in times[hour : hour + 2]
    )
    return following != this


def _flat(settings: Settings, imbalance: Floats | float) -> Floats:
    market = settings.market
    return np.maximum(market.gas_overtake_fee * imbalance, -market.gas_undertake_fee * imbalance)


def _charge(settings: Settings, hours: tuple[Floats, ...]) -> Floats | float:
    if not hours:
        return 0
    rules, (burn, contracted, prices) = settings.rules, np.sum(hours, axis=0)
    imbalance = burn - contracted
    if rules.imbalance_tariff == "flat":
        return rules.imbalance_scale * _flat(settings, imbalance)
    size = np.abs(imbalance)[:, None]
    ends = np.outer(contracted.clip(0), rules.imbalance_bands)
    in_tier = np.diff(np.minimum(ends, size), prepend=0, append=size)
    cash_out = np.where(imbalance[:, None] > 0, rules.cash_out_short, rules.cash_out_long)
    return (
        rules.imbalance_scale
        * (in_tier * np.abs(cash_out - 1)).sum(axis=1)
        * np.abs(prices)
        / len(hours)
    )

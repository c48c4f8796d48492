"""Lost opportunity: what a unit would have gained by choosing its own day at the day-ahead prices.

Its best day is found by dynamic programming. Some optimum has every output a whole number of ramps
from a limit or a corner of its curve, so those levels are all that need be tried.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ndcgem.clearing.bids import UNITS, PowerBids
from ndcgem.clearing.reserve import Product
from ndcgem.clearing.resources.tanks import Tanks
from ndcgem.clearing.resources.thermal.reserve import reach_mw
from ndcgem.clearing.schedules import PowerSchedule
from ndcgem.clearing.terms import Terms
from ndcgem.clearing.unit_offer import UnitOffer
from ndcgem.clearing.unit_state import UnitState
from ndcgem.scenarios.arrays import Bools, Floats, Ints

_SLACK_MW = 1e-6


def lost_opportunity(
    terms: Terms,
    power: PowerBids,
    states: Sequence[UnitState],
    schedule: PowerSchedule,
    gas_price: Floats,
) -> Floats:
    """[unit]: at its offer, with fuel at its price and worth. `gas_price` is by GFU."""
    fleet, told, tanks = terms.fleet, power.under_rules(UNITS), terms.tank_burn
    fuel_price = power.units["fuel_price"].astype(float)
    fuel_price[tanks.units] = np.inf
    fuel_price[fleet.gfus] = gas_price
    if len(tanks):
        in_tank = tanks.prices(power, terms)["tank_burn"]
        in_tank = in_tank + schedule.positions[Tanks.table]["worth"][tanks.tanks]
        fuel_price[tanks.units] = np.minimum(fuel_price[tanks.units], in_tank)
    lost = np.zeros(len(fleet.offers))
    for g, (offer, state, bus) in enumerate(
        zip(fleet.offers, states, fleet.unit_buses, strict=True)
    ):
        prices = schedule.reserve.price[:, bus]
        unit = _PriceTaker(
            offer,
            per_mwh=schedule.price[bus] - power.units["markup"][g] + told.mwh[g],
            fuel_price=fuel_price[g] - told.fuel[g],
            most_mw=np.where(power.unit_available[g], power.units["most_mw"][g], -np.inf),
            reserves=[
                (p, price, g in p.standby) for p, price in zip(terms.products, prices, strict=True)
            ],
        )
        earned = unit.profit(state, schedule.on[g], schedule.output_mw[g])
        lost[g] = unit.best_profit(state) - earned - (prices * schedule.reserve.mw[:, g]).sum()
    return np.where(lost > 1e-3 * terms.scales.money, lost, 0)


@dataclass(frozen=True)
class _PriceTaker:
    """Arrays are [hour]."""

    offer: UnitOffer
    per_mwh: Floats
    fuel_price: Floats  # of a unit of its curve
    most_mw: Floats  # −∞ while it is out
    reserves: Sequence[tuple[Product, Floats, bool]]  # with the price, and if it can stand by

    def profit(self, state: UnitState, on: Bools, mw: Floats) -> float:
        """Of a schedule, reserve aside."""
        profit = float(self._margin(mw[:, None])[on, 0].sum())
        for t, is_on in enumerate(on.tolist()):
            if state.hours is not None and is_on != state.on:
                cost = self._start_cost(-state.hours, t) if is_on else self.offer.unit.shutdown_cost
                profit -= float(cost)
            state = state.after(self.offer, is_on, None)
        return profit

    def best_profit(self, state: UnitState) -> float:
        """`on` is the best so far by hours on and level, and `off` by hours off. The last of those
        hours stands for all beyond it."""
        offer, unit, levels = self.offer, self.offer.unit, self._levels(state)
        gain = self._margin(levels[None]) + self._from_spinning(levels)
        gain[levels > self.most_mw[:, None] + _SLACK_MW] = -np.inf
        rise = levels - levels[:, None]
        can_move = (rise <= offer.ramp_up_mw + _SLACK_MW) & (
            -rise <= offer.ramp_down_mw + _SLACK_MW
        )
        can_start, can_stop = (
            levels <= mw + _SLACK_MW for mw in (offer.startup_mw, offer.shutdown_mw)
        )
        off_h = np.arange(1, max(unit.min_down_h, 1, *(h for h, _ in unit.cooling)) + 1)
        on, off = (
            np.full((max(unit.min_up_h, 1), len(levels)), -np.inf),
            np.full(len(off_h), -np.inf),
        )
        if state.on:
            is_at = (
                True
                if state.mw is None
                else np.abs(levels - state.mw) == np.abs(levels - state.mw).min()
            )
            on[min(state.hours or 1, len(on)) - 1] = np.where(is_at, 0, -np.inf)
        elif state.hours is None:
            on[-1] = off[-1] = 0
        else:
            off[min(-state.hours, len(off)) - 1] = 0
        for t, most_mw in enumerate(self.most_mw.tolist()):
            is_out, is_rested = most_mw == -np.inf, off_h >= unit.min_down_h
            started = (off - self._start_cost(off_h, t))[is_rested].max()
            stopped = (on if is_out else on[-1, can_stop]).max() - unit.shutdown_cost
            moved = np.where(can_move, on[:, :, None], -np.inf).max(axis=1)
            on = _aged(moved, np.where(can_start, started, -np.inf)) + gain[t]
            off = _aged(off, np.array(stopped))
            if not is_out:
                standby = max((price[t] for _, price, can in self.reserves if can), default=0)
                off += -np.inf if unit.must_run else standby * max(offer.startup_mw, 0) * is_rested
        return float(max(on.max(), off.max()))

    def _margin(self, mw: Floats) -> Floats:
        """[hour, level]."""
        offer = self.offer
        beyond = self.fuel_price[:, None] - offer.unit.burns_money
        return self.per_mwh[:, None] * mw - offer.cost.at(mw) - beyond * offer.fuel.at(mw)

    def _start_cost(self, off_h: Ints | int, t: int) -> Floats:
        unit = self.offer.unit
        cooled = sum(dearer * (np.asarray(off_h) >= hours) for hours, dearer in unit.cooling)
        return np.asarray(unit.startup_cost + cooled + unit.startup_fuel * self.fuel_price[t])

    def _from_spinning(self, levels: Floats) -> Floats:
        """[hour, level]: it fills its room with the dearest products first."""
        earned = np.zeros((len(self.most_mw), len(levels)))
        for t, most_mw in enumerate(self.most_mw.clip(0).tolist()):
            left = [
                np.minimum(reach_mw(self.offer, p), most_mw - levels) for p, *_ in self.reserves
            ]
            for product, price, _ in sorted(self.reserves, key=lambda each: -each[1][t]):
                slower = [
                    k for k, (p, *_) in enumerate(self.reserves) if p.minutes >= product.minutes
                ]
                held = np.min([left[k] for k in slower], axis=0).clip(0)
                earned[t] += price[t] * held
                for k in slower:
                    left[k] = left[k] - held
        return earned

    def _levels(self, state: UnitState) -> Floats:
        offer = self.offer
        tops = np.unique(self.most_mw.clip(offer.min_mw))
        corners = [
            *offer.cost.mw,
            offer.startup_mw,
            offer.shutdown_mw,
            state.mw or offer.min_mw,
            *tops,
        ]
        corners += [mw - reach_mw(offer, p) for p, *_ in self.reserves for mw in tops]
        ramps = [mw for mw in (offer.ramp_up_mw, offer.ramp_down_mw) if mw < offer.range_mw]
        steps = np.outer(ramps, np.arange(-len(self.most_mw), len(self.most_mw) + 1))
        levels = np.add.outer(corners, np.r_[0, steps.ravel()])
        return np.unique(levels.clip(offer.min_mw, offer.max_mw).round(9))


def _aged(best: Floats, first: Floats) -> Floats:
    """An hour later, with what is best for the `first` hour of a new spell."""
    older = np.concatenate([first[None], best[:-1]])
    older[-1] = np.maximum(older[-1], best[-1])
    return older

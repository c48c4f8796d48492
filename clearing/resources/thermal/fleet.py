"""All the units together."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Self

import numpy as np

from ndcgem.clearing.unit_offer import UnitOffer
from ndcgem.scenarios.arrays import HOURS, Floats, Ints
from ndcgem.scenarios.sites import Sites
from ndcgem.scenarios.system import System


@dataclass(frozen=True, eq=False)
class Fleet:
    """The units' offers, and where they are."""

    offers: tuple[UnitOffer, ...]
    unit_buses: Ints
    gfus: Ints  # positions in `offers`
    gfu_nodes: Ints
    strategic: Ints  # the units that may withhold output

    @classmethod
    def of(cls, system: System) -> Self:
        case, sites = system.case, Sites.of(system)
        offers = tuple(UnitOffer.of(system, row) for row in range(len(case.units)))
        strategic = np.flatnonzero([unit.name in case.bidder_keys for unit in case.units])
        return cls(offers, sites.unit_buses, sites.gfus, sites.gfu_nodes, strategic)

    @cached_property
    def gfu_offers(self) -> tuple[UnitOffer, ...]:
        return tuple(self.offers[g] for g in self.gfus)

    @cached_property
    def first_segment(self) -> list[int]:
        """Where each unit's segments begin among all, and at last their number."""
        return list(accumulate((len(offer.cost.mw) - 1 for offer in self.offers), initial=0))

    @cached_property
    def consumers(self) -> Ints:
        """The positions in `offers` of the units that can draw power."""
        return np.flatnonzero([offer.min_mw < 0 for offer in self.offers])

    @cached_property
    def derated(self) -> Ints:
        """The units whose maximum changes by the hour."""
        return np.flatnonzero(
            [offer.unit.availability_profile is not None for offer in self.offers]
        )

    @cached_property
    def fuelled(self) -> Ints:
        """The units that may run out of fuel, and need some just to be on."""
        return np.flatnonzero(
            [
                not o.unit.burns_money and o.fuel.per_hour[0] + o.unit.startup_fuel > 0
                for o in self.offers
            ]
        )

    @cached_property
    def max_mw(self) -> Floats:
        return np.array([offer.max_mw for offer in self.offers], dtype=float)

    @cached_property
    def up_h(self) -> Ints:
        return np.array([max(offer.unit.min_up_h, 1) for offer in self.offers], dtype=int)

    @cached_property
    def like_units(self) -> list[list[int]]:
        """Groups of one size, with the same minimum times, whatever they cost."""
        groups = defaultdict(list)
        for g, offer in enumerate(self.offers):
            times = offer.unit.min_up_h, offer.unit.min_down_h
            groups[offer.min_mw, offer.max_mw, times].append(g)
        return [group for group in groups.values() if len(group) > 1]

    @cached_property
    def negligible_mw(self) -> float:
        """Large against the solvers' noise, small against any segment of a curve."""
        capacity_mw = sum(np.abs(offer.cost.mw).max() for offer in self.offers)
        return float(np.clip(1e-5 * capacity_mw, 1e-4, 0.02))

    @cached_property
    def min_burn(self) -> Floats:
        return np.array([offer.burn.per_hour[0] for offer in self.gfu_offers])

    @cached_property
    def full_burn(self) -> Floats:
        return np.array([offer.burn.per_hour[-1] for offer in self.gfu_offers])

    @cached_property
    def start_burn(self) -> Floats:
        return np.array([offer.unit.startup_fuel for offer in self.gfu_offers], dtype=float)

    @cached_property
    def heat_rate(self) -> Floats:
        return np.array([offer.heat_rate for offer in self.gfu_offers], dtype=float)

    @cached_property
    def extra_heat(self) -> Floats:
        """[GFU]: its mean burn for a MWh above its minimum."""
        rates = (
            np.ptp(o.burn.per_hour) / (o.range_mw or np.inf) or o.heat_rate for o in self.gfu_offers
        )
        return np.fromiter(rates, float).clip(1e-9)

    def heat_at(self, mw: Floats) -> Floats:
        """[GFU, hour]: its burn for one more MWh at this output."""
        heat = np.repeat(self.extra_heat[:, None], mw.shape[HOURS], axis=HOURS)
        for i, offer in enumerate(self.gfu_offers):
            if len(offer.burn.mw) > 2:
                heat[i] = offer.burn.slopes[np.searchsorted(offer.burn.mw[1:-1], mw[i])]
        return heat.clip(1e-9)

    @cached_property
    def cooling(self) -> list[tuple[int, int, float]]:
        """Each step in a start's cost: the unit, the hours off from which it holds, its size."""
        steps = ((g, *step) for g, offer in enumerate(self.offers) for step in offer.unit.cooling)
        return [(g, hours, cost) for g, hours, cost in steps if cost]

    def least_gas(self, max_burn: Floats, at_hand: Floats) -> Floats:
        """[GFU, hour]: what each needs from the network to stay on. Backup fuel makes up its
        minimum burn where `max_burn` does not, for as long as it lasts."""
        lacking = np.maximum(self.min_burn[:, None] - max_burn, 0)
        beyond_tank = np.maximum(lacking.cumsum(axis=HOURS) - at_hand[:, None], 0)
        lasts = np.minimum(max_burn, self.min_burn[:, None]) + np.minimum(beyond_tank, lacking)
        return np.where(at_hand[:, None] > 0, lasts, self.min_burn[:, None])

"""The operator's plan for the rest of the cleared hours.

Most rounds look only a few hours ahead, and follow it. One that would leave it behind is run again
over all the cleared hours, as a reliability commitment, and that becomes the plan.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ndcgem.clearing.bids import PowerBids
from ndcgem.clearing.resources.stock import curve, loyal
from ndcgem.clearing.resources.store import Store
from ndcgem.clearing.resources.thermal.fleet import Fleet
from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import ELEMENTS, HOURS, NOW, Bools, Floats
from ndcgem.scenarios.chance import COLD_PERSISTENCE
from ndcgem.scenarios.surprises import Failure

_PARTLY_ON = 1e-3
_SLIGHT = 0.03  # of all units' output
# Shares of a store's size: how far it may drift from its plan, and what is only rounding.
_DRIFT, _TRACE = 0.1, 1e-4
# A stock's closing level must be kept if a missing unit costs this much more than the plan's last.
_STEEP = 1.05


@dataclass(frozen=True)
class Plan:
    """Arrays are [member, hour]."""

    first_hour: int  # the calendar's
    on: Floats  # a start that can still wait may be partly planned
    output_mw: Floats
    shed_mw: Floats  # [hour]
    # By the stores' tables: the stock at the hour's end, and what one more unit in it would save.
    stock: dict[str, Floats]
    worth: dict[str, Floats]
    keep: dict[str, Floats]  # [member]: the least that must be left at the end
    failures: tuple[Failure, ...] = ()  # that it knows of

    @property
    def stop(self) -> int:
        return self.first_hour + len(self.shed_mw)

    def since(self, now: int) -> "Plan":
        later = np.s_[..., now - self.first_hour :]
        return replace(
            self,
            first_hour=now,
            **{name: getattr(self, name)[later] for name in ("on", "output_mw", "shed_mw")},
            stock={table: stock[later] for table, stock in self.stock.items()},
            worth={table: worth[later] for table, worth in self.worth.items()},
        )

    def valuing(self, power: PowerBids, terms: Terms) -> PowerBids:
        """A window's bids, with what it leaves in the stores valued by the hours after it."""
        hours = len(power.hours)
        for store in terms.limited_stores if hours < len(self.shed_mw) else ():
            worth = self.worth[store.table][:, None, [hours]]
            value = loyal(worth, terms.scales.of_unit(store.unit))
            power = power.changed(
                store.table, **curve(self.stock[store.table][:, :hours], store.size, value)
            )
        return power

    def has_due(self, committed: Bools, notice_h: Floats, fleet: Fleet) -> bool:
        """Whether it runs a unit beyond its commitment in an hour that the notice reaches. A small
        part of one is passed over, where running units that need no gas could make it up."""
        hours, most_mw = len(self.shed_mw), fleet.max_mw[:, None]
        is_due = (np.arange(hours) <= notice_h[:, None]) & np.isfinite(notice_h)[:, None]
        on, kept = self.on[:, :hours], committed[:, :hours]
        extra = on * (on > _PARTLY_ON) * ~kept
        spare_mw = np.delete(kept * (most_mw - self.output_mw), fleet.gfus, ELEMENTS).sum(ELEMENTS)
        slight_mw = np.minimum(_SLIGHT * self.output_mw.sum(axis=ELEMENTS), spare_mw)
        matters = (extra > 0.5) | ((extra * np.abs(most_mw)).sum(axis=ELEMENTS) > slight_mw)
        return bool((is_due & (extra > 0) & matters).any())

    def is_left_by(self, window: "Plan", terms: Terms, quick_mw: Floats) -> bool:
        """`window` is a round's own plan. `quick_mw` is what each unit adds at short notice."""
        hours, slack_mw = len(window.shed_mw), 10 * terms.fleet.negligible_mw
        if hours >= len(self.shed_mw):
            return False
        return bool(
            window.shed_mw.sum() > self.shed_mw[:hours].sum() + slack_mw
            or self._outgrows_commitment(window, terms, quick_mw)
            or self._is_out_of_reach(window.output_mw[:, NOW], window.on[:, NOW], hours, terms)
            or any(
                self._is_drawn_on(store, window.stock[store.table][:, NOW])
                for store in terms.limited_stores
            )
        )

    def _outgrows_commitment(self, window: "Plan", terms: Terms, quick_mw: Floats) -> bool:
        """If the units' load at the window's end lasted beyond it, as the cold does."""
        hours, load_mw = len(window.shed_mw), self.output_mw.sum(axis=ELEMENTS)
        more_mw = window.output_mw[:, -1].sum() - load_mw[hours - 1]
        most_mw = np.maximum(self.on * terms.fleet.max_mw.clip(0)[:, None], quick_mw[:, None])
        spare_mw = (most_mw.sum(axis=ELEMENTS) - load_mw)[hours:].clip(0)
        lasting_mw = more_mw * COLD_PERSISTENCE ** np.arange(1, len(spare_mw) + 1)
        return bool((lasting_mw > spare_mw + 10 * terms.fleet.negligible_mw).any())

    def _is_out_of_reach(self, mw: Floats, on: Floats, hours: int, terms: Terms) -> bool:
        """Whether a slow unit could no longer ramp to its output in an hour after the window."""
        for g, offer in enumerate(terms.fleet.offers):
            if hours * offer.slower_ramp_mw < offer.range_mw and on[g] > 0.5:
                lead_h = np.flatnonzero(np.logical_and.accumulate(self.on[g] > 0.5))[hours:]
                rise_mw = self.output_mw[g, lead_h] - mw[g]
                excess_mw = np.maximum(
                    rise_mw - lead_h * offer.ramp_up_mw, -rise_mw - lead_h * offer.ramp_down_mw
                )
                if (excess_mw > terms.fleet.negligible_mw).any():
                    return True
        return False

    def _is_drawn_on(self, store: Store, stock: Floats) -> bool:
        """Whether what is left no longer covers the plan, or lies far from it."""
        planned = self.stock[store.table]
        spare = np.minimum(
            planned.min(axis=HOURS), (planned[:, -1] - self.keep[store.table]).clip(0)
        )
        behind = planned[:, NOW] - stock
        return bool(
            ((behind > spare + _TRACE * store.size) | (np.abs(behind) > _DRIFT * store.size)).any()
        )


def to_keep(
    power: PowerBids, stores: Sequence[Store], worth: dict[str, Floats]
) -> dict[str, Floats]:
    """A plan's `keep`, from the bids that it was made on."""
    curves = {store.table: power.offers[store.table] for store in stores}
    return {
        table: curve["level"][:, -1]
        * (curve["step_value"][:, 0, -1] > _STEEP * worth[table][:, -1] + 0.01)
        for table, curve in curves.items()
    }

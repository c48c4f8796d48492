"""Pay for performance: in a scarce hour, those who do less than their share pay those who do
more."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ndcgem.agents.rules.base import Rule, RuleView, Worth
from ndcgem.scenarios.arrays import Bools, Floats
from ndcgem.scenarios.system import LEAST_LOSS_MW

_REMEMBERED_DAYS = 7
_ALIKE = 0.03  # of the peak
# So that fuel which is kept for scarcity is burnt before any load is shed.
_MOST_PER_VOLL = 0.5


class PayForPerformance(Rule):
    def worth(self, view: RuleView) -> Mapping[str, Worth]:
        """A segregated GFU adds the rate to its bid for gas that keeps load from being shed, and to
        all its bids by the chance of scarcity. Fuel in a tank is worth the rate times the chance
        that scarcity outlasts it."""
        rate, units = view.settings["rules.performance_rate"], _holders(view)
        most = _MOST_PER_VOLL * view.settings["market.value_of_lost_load"]
        scarce_h, lasts_h = sum(self.memory.get("scarce", ())), self.memory.get("lasts_h", {})
        told, chance = {}, self._chance(view) if scarce_h else 0
        for unit in units.itertuples():
            kept = 0.0
            if scarce_h and unit.Index in lasts_h:
                per_mwh = min(rate * np.exp(-lasts_h[unit.Index] / scarce_h), most)
                kept = per_mwh * unit.max_mw / unit.full_burn
            buys_gas = unit.role == "gfu" and view.market.startswith("segregated")
            told[unit.Index] = Worth(
                stock=kept, scarce_mwh=rate * buys_gas, lost_mwh=-rate * chance * buys_gas
            )
        return told

    def pay(self, view: RuleView) -> Mapping[str, Floats]:
        units, is_scarce = _holders(view), _is_scarce(view)
        self._remember(view, is_scarce)
        obligation_mw = units["obligation_mw"].to_numpy()
        if not (is_scarce.any() and obligation_mw.any()):
            return {}
        made_mw, held_mw = (_by_unit(view, table) for table in ("dispatch", "reserve_awards"))
        delivered_mw = made_mw.clip(0) + held_mw
        ratio = delivered_mw.sum(axis=0) / obligation_mw.sum()
        score = (delivered_mw - np.outer(obligation_mw, ratio)) * is_scarce
        due, stop = (
            view.settings["rules.performance_rate"] * score,
            view.settings["rules.performance_stop_loss"],
        )
        earned = np.array([self.memory.get("earned", {}).get(name, 0.0) for name in units.index])
        for t in np.flatnonzero(is_scarce):
            bearable = np.inf if stop is None else (stop * obligation_mw + earned).clip(0)
            charge, credit = np.minimum((-due[:, t]).clip(0), bearable), due[:, t].clip(0)
            due[:, t] = credit * charge.sum() / (credit.sum() or 1) - charge
            earned += due[:, t]
        self.memory["earned"] = dict(zip(units.index, earned.tolist(), strict=True))
        return dict(zip(units.index, due, strict=True))

    def _chance(self, view: RuleView) -> Floats:
        """[hour]: how many of the remembered hours with about its net load were scarce."""
        past_mw, was_scarce = (np.array(self.memory[name]) for name in ("net_load_mw", "scarce"))
        apart_mw = np.abs(view.hours["net_load_mw"].to_numpy()[:, None] - past_mw)
        is_alike = apart_mw <= apart_mw.min(axis=1, keepdims=True) + _ALIKE * np.abs(past_mw).max()
        return is_alike @ was_scarce / is_alike.sum(axis=1)

    def _remember(self, view: RuleView, is_scarce: Bools) -> None:
        """Each limited tank lasts as long as its stock does, with a week of today's deliveries."""
        today = {"scarce": is_scarce.astype(int), "net_load_mw": view.hours["net_load_mw"]}
        for name, hourly in today.items():
            self.memory[name] = [*self.memory.get(name, ()), *hourly.tolist()][
                -24 * _REMEMBERED_DAYS :
            ]
        self.memory["lasts_h"] = {}
        for name, hours in view.tables["backup_fuel"].dropna(subset="rt_stock").groupby("unit"):
            stock, burn = (hours[column].to_numpy() for column in ("rt_stock", "rt_burn"))
            fuel = stock[-1] + _REMEMBERED_DAYS * max(stock[-1] - stock[0] + burn[1:].sum(), 0)
            self.memory["lasts_h"][name] = float(fuel / view.sellers.loc[name, "full_burn"])


def _holders(view: RuleView) -> pd.DataFrame:
    return view.sellers.dropna(subset="obligation_mw")


def _is_scarce(view: RuleView) -> Bools:
    def any_of(table: str, column: str) -> Bools:
        by_hour = view.tables[table].groupby("time")[column].sum()
        return by_hour.reindex(view.hours["time"], fill_value=0).to_numpy(float) > LEAST_LOSS_MW

    return any_of("power_prices", "rt_shed_mw") | any_of("reserve_prices", "rt_missing_mw")


def _by_unit(view: RuleView, table: str) -> Floats:
    """[unit, hour]: its `rt_mw`."""
    rows = pd.MultiIndex.from_product([_holders(view).index, view.hours["time"]])
    mw = view.tables[table].groupby(["name", "time"])["rt_mw"].sum().reindex(rows, fill_value=0)
    return mw.to_numpy(float).reshape(-1, len(view.hours))

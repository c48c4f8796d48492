"""The regulator: it asks the rules in force what they are worth to sellers, and what they pay."""

import datetime as dt
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from copy import copy, deepcopy
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ndcgem.agents.finding import blaming
from ndcgem.agents.participant import Carrier
from ndcgem.agents.rules import RULES, Rule, RuleView, Worth
from ndcgem.agents.rules.built_in import in_force
from ndcgem.clearing.bids import UnderRules
from ndcgem.scenarios.arrays import ELEMENTS, Floats
from ndcgem.scenarios.schema import GOVERNMENT, OPERATOR, PIPELINE
from ndcgem.scenarios.section import flatten
from ndcgem.scenarios.system import System

_HUBS = (OPERATOR, PIPELINE, GOVERNMENT)


class Payments(NamedTuple):
    payer: str
    item: str
    amounts: dict[str, Floats]  # by participant: [hour], or [1] for the day


class Regulator(Carrier):
    name = "regulator"
    carries: ClassVar[Mapping[str, Any]] = {
        "memories": dict[str, dict[str, Any]],  # by rule
        # By seller, as [field of `Worth`, hour], for the days that are not long settled.
        "announced": dict[dt.date, dict[str, Floats]],
    }

    def __init__(
        self,
        system: System,
        market: str,
        roles: Mapping[str, str],
        own: Mapping[str, type] | None,
        *,
        joint: bool,
    ) -> None:
        """`roles` are the participants'."""
        self._system, self._market, self._roles = system, market, roles
        settings = system.case.settings
        kinds = {item: (item, kind) for item, kind in in_force(settings, joint=joint)}
        kinds |= {f"own {name}": ("rules", RULES.find(name, own)) for name in settings.rules.own}
        self._rules: dict[str, tuple[str, Rule]] = {}
        for key, (item, kind) in kinds.items():
            with blaming(f"rule {kind.__name__}", "when it was created"):
                if kind.payer not in _HUBS:
                    raise ValueError(f"its payer must be one of {', '.join(_HUBS)}")
                self._rules[key] = item, kind()
        self.memories = {key: getattr(r, "memory", {}) for key, (_, r) in self._rules.items()}
        self.announced: dict[dt.date, dict[str, Floats]] = {}

    @property
    def has_rules(self) -> bool:
        return bool(self._rules)

    def worth_to(self, name: str, hours: range, date: dt.date | None = None) -> UnderRules:
        """A day's figures are fixed when first asked for, and other hours repeat them. The day is
        by default that of the first hour."""
        calendar = self._system.case.calendar
        date = date or calendar.times[hours.start].date()
        if date not in self.announced:
            recent = {d: told for d, told in self.announced.items() if (date - d).days <= 2}
            self.announced = recent | {date: self._announce(date)}
        day = calendar.days[date]
        told = self.announced[date].get(name, np.zeros((len(UnderRules._fields), len(day))))
        return UnderRules(*told[:, (np.array(hours) - day.start) % len(day)])

    def payments(self, date: dt.date, tables: Mapping[str, pd.DataFrame]) -> list[Payments]:
        found, hours = [], len(self._system.case.calendar.days[date])
        for item, rule, view in self._each(date, tables):
            with self._blaming(rule, date):
                amounts = {name: _series(due, hours) for name, due in rule.pay(view).items()}
                if unknown := amounts.keys() - self._roles.keys():
                    raise ValueError(f"it pays {min(map(str, unknown))}, which is no participant")
            found.append(Payments(rule.payer, item, amounts))
        return found

    def _announce(self, date: dt.date) -> dict[str, Floats]:
        total, hours = dict[str, Floats](), len(self._system.case.calendar.days[date])
        for _, rule, view in self._each(date, {}):
            with self._blaming(rule, date):
                for name, worth in rule.worth(view).items():
                    if name not in self._sellers.index or not isinstance(worth, Worth):
                        raise TypeError(f"it must give sellers an ndcgem.Worth, and {name} is not")
                    figures = (_series(getattr(worth, each), hours) for each in UnderRules._fields)
                    told = np.array([np.broadcast_to(each, hours) for each in figures])
                    total[name] = total.get(name, 0) + told
        return {name: told for name, told in total.items() if told.any()}

    def _each(
        self, date: dt.date, tables: Mapping[str, pd.DataFrame]
    ) -> Iterator[tuple[str, Rule, RuleView]]:
        """Each works on a copy of its memory, which a replay shares with the actual day."""
        for key, (item, rule) in self._rules.items():
            rule = copy(rule)
            rule.memory = deepcopy(self.memories.get(key, {}))
            view = RuleView(
                market=self._market,
                date=date,
                settings=self._settings,
                hours=self._hours(date),
                sellers=self._sellers.copy(),
                tables=tables,
            )
            yield item, rule, view
            self.memories = self.memories | {key: rule.memory}

    def _hours(self, date: dt.date) -> pd.DataFrame:
        system, case = self._system, self._system.case
        hours, profile = case.calendar.days[date], case.settings.surprises.temperature_profile
        columns = {
            "time": case.calendar.labels[hours.start : hours.stop],
            "clock_hour": case.calendar.clock_hour[hours],
            "net_load_mw": system.net_load_mw[hours],
            "gas_load": system.gas_demand[:, hours].clip(0).sum(axis=ELEMENTS),
            "gas_price": system.lowest_gas_price[hours],
            "temperature_c": np.nan if profile is None else case.profile(profile)[hours],
        }
        return pd.DataFrame(columns)

    @cached_property
    def _settings(self) -> dict[str, Any]:
        return flatten(self._system.case.settings.model_dump())

    @cached_property
    def _sellers(self) -> pd.DataFrame:
        case, factors = self._system.case, self._system.emissions
        columns = {
            "role": [self._roles[row.name] for row in case.sellers],
            "owner": [row.owner_name for row in case.sellers],
            "fuel": [getattr(row, "fuel", None) for row in case.sellers],
        }
        of_units = {
            "co2_t_per_mwh": factors.per_mwh,
            "co2_t_per_fuel": factors.per_fuel,
            "co2_t_per_stock": factors.per_backup,
        }
        sellers = pd.DataFrame(columns, [row.name for row in case.sellers])
        names, curves = [unit.name for unit in case.units], case.curves
        max_mw = np.array([max(curves[name].mw[-1], 0) for name in names])
        sizes = {
            "max_mw": max_mw,
            "full_burn": [curves[name].per_hour[-1] for name in names],
            "obligation_mw": [
                mw if unit.obligation_mw is None else unit.obligation_mw
                for unit, mw in zip(case.units, max_mw, strict=True)
            ],
        }
        emitting = pd.DataFrame(of_units, names).reindex(sellers.index, fill_value=0.0)
        return sellers.join([emitting, pd.DataFrame(sizes, names)])

    @staticmethod
    def _blaming(rule: Rule, date: dt.date) -> AbstractContextManager[None]:
        return blaming(f"rule {type(rule).__name__}", f"for {date}")


def _series(amounts: ArrayLike, hours: int) -> Floats:
    series = np.atleast_1d(np.asarray(amounts, dtype=float))
    if series.shape not in ((1,), (hours,)) or not np.isfinite(series).all():
        raise ValueError(f"an amount must be one finite number, or one for each of {hours} hours")
    return series

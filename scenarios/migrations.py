"""Settings of an earlier format, rewritten as they load. Nothing else knows of those formats."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from ndcgem.scenarios.case import Case
from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.schema import GasStore, Reserve

CASE_FORMAT = 3

_PRESET_OF_FORMAT = {1: "paper", 2: "today"}
_RETIRED_RULES = ("penalty_credit", "compensated_curtailment", "spare_wind_as_reserve")
_SWITCHES = (
    "fuel_survey",
    "remembers_shortfalls",
    "updates_forecast",
    "notice_starts",
    "quick_starts",
)
_GATES = ("gas_gate_hour", "power_gate_hour")
_EARLIER_GATES = (10, 12)
_NO_SHARES = {"reserve_load_share": 0, "reserve_wind_share": 0}
_EARLIER_DEFAULTS = {"capacity_payer": "loads", "deviation_payer": "loads"}


def migrated(values: Mapping[str, Any], source: str) -> dict[str, Any]:
    """In the newest format, without the key `format`. What is invalid is left to be refused."""
    values = deepcopy(dict(values))
    version = str(values.pop("format", CASE_FORMAT)).strip().removesuffix(".0")
    if not version.isdecimal() or not int(version):
        raise InputError(f"{source}, format: should be a whole number from 1 to {CASE_FORMAT}")
    if int(version) > CASE_FORMAT:
        raise InputError(
            f"{source}: the case has format {version}, and this version of ndcgem reads "
            f"formats up to {CASE_FORMAT}; upgrade ndcgem"
        )
    if int(version) in _PRESET_OF_FORMAT:
        values.setdefault("preset", _PRESET_OF_FORMAT[int(version)])
        rules = _section(values, "rules")
        for name in (*_RETIRED_RULES, "gas_storage"):
            rules.pop(name, None)
        if str(rules.pop("imbalance_netting", "")).strip().lower() == "daily":
            values["market"] = _section(values, "market") | {"gas_balancing": "daily"}
        if _section(values, "market").pop("reserve_profile", None) is not None:
            values["market"] |= _NO_SHARES
        _section(values, "operator").pop("tail_probability", None)
        _merge_switches(_section(values, "operator"), by_default=values["preset"] != "paper")
        order = rules.get("market_order", "gas-first" if int(version) == 1 else "power-first")
        _give_each_market_its_gate(_section(values, "market"), str(order).strip().lower())
    return values


def migrated_record(record: dict[str, Any], source: str) -> dict[str, Any]:
    """A stored run's `settings`, and its `overrides` by dotted key. It goes on with the
    `kept_defaults`, which have changed since it began."""
    settings, overrides = record.get("settings"), record.get("overrides", {})
    if not (isinstance(settings, dict) and isinstance(overrides, dict) and "format" in settings):
        return record
    settings = migrated(settings, source)
    gates = {f"market.{name}": _section(settings, "market").get(name) for name in _GATES}
    switches = {f"operator.{name}" for name in _SWITCHES}
    outdated = ["format", *gates, *switches, *(f"rules.{name}" for name in _RETIRED_RULES)]
    outdated += ["market.reserve_profile", "operator.tail_probability"]
    kept = {
        key: value
        for key, value in overrides.items()
        if key not in outdated and not key.startswith("rules.gas_storage")
    }
    if kept.pop("rules.imbalance_netting", None):
        kept["market.gas_balancing"] = _section(settings, "market").get("gas_balancing")
    if overrides.keys() & switches:
        kept["operator.replans"] = _section(settings, "operator").get("replans")
    if "format" in overrides:
        kept["preset"] = settings.get("preset")
    if overrides.keys() & {*gates, "format", "rules.market_order"}:
        kept |= gates
    defaults = {
        f"rules.{name}": value
        for name, value in _EARLIER_DEFAULTS.items()
        if _section(settings, "rules").get(name) == value and f"rules.{name}" not in overrides
    }
    return record | {"settings": settings, "overrides": kept, "kept_defaults": defaults}


def with_migrated_rows(case: Case, values: Mapping[str, Any], source: str) -> Case:
    """For those settings among the `values`, as they were read, that have become tables."""
    if (profile := _section(dict(values), "market").get("reserve_profile")) is not None:
        price = case.settings.market.value_of_lost_load / 2
        row = Reserve(
            name="reserve",
            mw=1,
            minutes=60,
            shortage_price=price,
            profile=str(profile),
            spinning=True,
        )
        case = replace(case, reserves=(*case.reserves, row))
    return _with_gas_stores(case, values, source)


def _with_gas_stores(case: Case, values: Mapping[str, Any], source: str) -> Case:
    """Each site of `rules.gas_storage` becomes a gas store, which
    holds what the site released in a day. Its gas is worth the cheapest supplier's price."""
    sites = _section(_section(dict(values), "rules"), "gas_storage")
    price, stores = max(min((row.price for row in case.gas_suppliers), default=0), 0), []
    for name, site in sites.items():
        try:
            releases, fills = (
                np.isin(range(24), site[f"{way}_hours"]) for way in ("release", "fill")
            )
            daily = float(site["flow"]) * int(releases.sum())
            injection = daily / int(fills.sum())
            drawn = np.cumsum(float(site["flow"]) * releases - injection * fills)
            sizes = {"max_withdrawal": site["flow"], "max_injection": injection, "capacity": daily}
            initial = float(drawn.max().clip(0, daily))
            stores.append(
                GasStore(name=name, node=site["node"], price=price, initial=initial, **sizes)
            )
        except (KeyError, TypeError, ValueError, ZeroDivisionError):
            raise InputError(
                f"{source}, rules.gas_storage.{name}: it needs a node, a flow, release_hours and "
                "fill_hours; or make it a row of gas_stores.csv"
            ) from None
    return replace(case, gas_stores=(*case.gas_stores, *stores)) if stores else case


def _merge_switches(operator: dict[str, Any], *, by_default: bool) -> None:
    """An operator that had any of them on plans again."""
    if operator.keys() & set(_SWITCHES):
        switches = [operator.pop(name, by_default) for name in _SWITCHES]
        operator.setdefault("replans", any(switches))


def _give_each_market_its_gate(market: dict[str, Any], order: str) -> None:
    """`gas_gate_hour` was the first gate and `power_gate_hour` the second, whoever went first."""
    hours = tuple(map(market.pop, _GATES, _EARLIER_GATES))
    # Hours in the other order were refused, so whoever writes them means each market's own.
    is_swapped = order == "power-first" and all(isinstance(hour, int) for hour in hours)
    if hours != _EARLIER_GATES:
        market.update(zip(_GATES, sorted(hours)[::-1] if is_swapped else hours, strict=True))


def _section(values: dict[str, Any], name: str) -> dict[str, Any]:
    return values[name] if isinstance(values.get(name), dict) else {}

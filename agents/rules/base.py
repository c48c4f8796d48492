"""What a market rule sees, and what it does."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import pandas as pd
from numpy.typing import ArrayLike


@dataclass(frozen=True, kw_only=True)
class Worth:
    """What a seller of power gains under a rule, so a charge is negative. Each is one number, or
    one for each row of `view.hours`."""

    mwh: ArrayLike = 0  # that it makes
    fuel: ArrayLike = 0  # that a unit burns, in the measure of its curve
    stock: ArrayLike = 0  # that it keeps in store: a MWh, or a unit of a tank's fuel
    lost_mwh: ArrayLike = 0  # that a GFU cannot make for lack of gas
    scarce_mwh: ArrayLike = 0  # that a GFU makes where load would be shed without it


@dataclass(frozen=True, kw_only=True)
class RuleView:
    """All that is public about a day. docs/rules.md lists the columns."""

    market: str
    date: dt.date
    settings: Mapping[str, Any]  # by dotted key
    hours: pd.DataFrame
    sellers: pd.DataFrame  # by name
    tables: Mapping[str, pd.DataFrame]  # the day's results; none until it has ended


class Rule:
    """Keep what it must remember in `memory`, as JSON data: nothing else survives a resumed run."""

    # The operator passes its balance on to consumers of power, and the pipeline to its shippers.
    payer: ClassVar[Literal["operator", "pipeline", "government"]] = "operator"

    def __init__(self) -> None:
        self.memory: dict[str, Any] = {}

    def worth(self, view: RuleView) -> Mapping[str, Worth]:
        """By seller. Called before a day's first gate, so that offers answer the rule."""
        return {}

    def pay(self, view: RuleView) -> Mapping[str, ArrayLike]:
        """By participant: one amount for the day, or one for each hour. A charge is negative."""
        return {}

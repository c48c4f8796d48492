"""The table `causes` in sentences, for the terminal, the report and `check`."""

from collections.abc import Iterable

import pandas as pd

_MOST_PLACES = 4
_LOST = {
    "shed": ("of load shed at", "bus", "buses"),
    "spill": ("of power spilled at", "bus", "buses"),
    "wind_curtailed": ("of wind curtailed at", "farm", "farms"),
}
# With the elements in place of {}, and without any.
_BECAUSE = {
    "gas": ("{} could not get gas", ""),
    "line": ("line {} is full", ""),
    "line_out": ("line {} is out", ""),
    "ramp": ("a ramp, start-up or shut-down limit holds {}", ""),
    "must_run": (
        "a must-run minimum exceeds the load: {} can go no lower while running",
        "a fixed injection exceeds the load",
    ),
    "capacity": (
        "the capacity of the running units is too small, with {} off",
        "the capacity of all units is too small",
    ),
    "surplus": ("", "supply that costs nothing exceeds the load"),
}


def sentences(causes: pd.DataFrame) -> list[str]:
    """One for each kind of loss and cause, from the rows of one market and stage."""
    texts = []
    for kind in (*_LOST, "reserve_missing"):
        groups = causes[causes["kind"] == kind].groupby("cause")
        for cause, rows in sorted(groups, key=lambda group: -group[1]["mw"].sum()):
            texts.append(f"{_loss(kind, rows)}, because {_because(str(cause), rows)}.")
    return texts


def _loss(kind: str, rows: pd.DataFrame) -> str:
    places = _by_size(rows, "place")
    if kind in _LOST:
        what, one, several = _LOST[kind]
        where = f"{one if len(places) == 1 else several} {_listed(places)}"
        return f"{_number(rows['mw'].sum())} MWh {what} {where}"
    hourly = rows.groupby("time")["mw"].sum()
    least, most = _number(hourly.min()), _number(hourly.max())
    when = "in 1 hour" if len(hourly) == 1 else f"in each of {len(hourly)} hours"
    amount = most if least == most else f"{least} to {most}"
    return f"{amount} MW of reserve missing {when}, on the island of bus {_listed(places)}"


def _because(cause: str, rows: pd.DataFrame) -> str:
    elements, *others = _by_size(rows, "elements")
    named, unnamed = _BECAUSE[cause]
    text = named.format(_listed(elements.split(", "))) if elements else unnamed
    return text + " (or others)" * bool(others)


def _by_size(rows: pd.DataFrame, column: str) -> list[str]:
    return list(rows.groupby(column)["mw"].sum().sort_values(ascending=False, kind="stable").index)


def _listed(names: Iterable[str]) -> str:
    names = list(names)
    more = f" and {len(names) - _MOST_PLACES} more" if len(names) > _MOST_PLACES else ""
    return ", ".join(names[:_MOST_PLACES]) + more


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 99.95 else f"{value:.3g}"

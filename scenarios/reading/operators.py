"""What operators' exports mean but do not say, for those that their headers give away."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ndcgem.scenarios.reading.messages import plain


@dataclass(frozen=True)
class Export:
    name: str
    headers: frozenset[str] = frozenset()  # that together mark it
    read_as: dict[str, str] = field(default_factory=dict)
    zone: str | None = None  # tried first if the file shows a clock change
    unsettled: tuple[str, str] | None = None  # the column and mark of rows with no outturn yet


_EXPORTS = (
    Export(
        "National Grid's (NESO's) demand data",
        frozenset({"settlement_date", "settlement_period", "nd"}),
        {"nd": "load"},
        "Europe/London",
        ("forecast_actual_indicator", "F"),
    ),
    Export(
        "ERCOT's actual load",
        frozenset({"operday", "hourending", "total"}),
        {"total": "load"},
        "America/Chicago",
    ),
    Export(
        "ERCOT's native load",
        frozenset({"coast", "east", "ercot"}),
        {"ercot": "load"},
        "America/Chicago",
    ),
    Export("an ERCOT report", frozenset({"dstflag"}), zone="America/Chicago"),
    *(
        Export(
            "the EIA's API", frozenset({"period", "value", mark}), {"period": "time ending (UTC)"}
        )
        for mark in ("value_units", "respondent", "subba", "fromba")
    ),
)


def recognise(header: Sequence[str]) -> Export:
    names = set(map(plain, header))
    return next((export for export in _EXPORTS if export.headers <= names), Export(""))

"""Finds the columns that say when each row of a time series applies."""

import re
from dataclasses import dataclass
from functools import lru_cache

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.reading.dates import clock_part, is_date
from ndcgem.scenarios.reading.messages import plain, quoted
from ndcgem.scenarios.reading.numbers import is_number
from ndcgem.scenarios.reading.table import Cells, Table
from ndcgem.scenarios.reading.units import is_unit
from ndcgem.scenarios.reading.zones import zones_in_header, zones_in_text

_NAMES = {
    "year": r"year|yyyy|jahr",
    "month": r"month|mm|monat",
    "day": r"day|dd|tag",
    "hour": r"(opr|oper|delivery|local|market|trading)?(hour|hr|he|hb|stunde|heure|hora)"
    r"(end|ending|beginning|begin|start|starting|number|ofday)?(utc|[ecmp][psd]t)?",
    "minute": r"minute",
    "period": r"(settlement|trading|delivery)?(period|interval)(id|number)?|sp",
    "repeated": r"(is)?dst(flag)?|repeat(ed)?hour(flag)?",
    "zone": r"(timezone|tz)(code|name)?|zeitzone|(utc)?offset",
    "time": r"(date)?time(stamp)?(utc|local|cet|cetcest)?|date|datum|uhrzeit|zeit|operday|mtu.*",
}
_ENDS = re.compile(r"(?<![a-z])(end|ending|ende|he|to|bis)(?![a-z])|(hour|time|interval)end|^end")
# When a value was made known, not when it applies.
_ISSUED = re.compile(
    r"publi|issu|creat|updat|modif|revis|posted|retriev|download|evaluat|vintage|origin(?!al)"
    r"|(?<![a-z])(run|as.?of|init)"
)
_SAMPLE_ROWS = 300


@dataclass(frozen=True)
class Layout:
    """Positions of columns. The date is in one, or in three; the time of day may be with it."""

    date: tuple[int, ...]
    clock: int | None = None
    hour: int | None = None
    minute: int | None = None
    period: int | None = None
    end: int | None = None  # where each interval ends, beside its start
    utc: int | None = None  # the same time in UTC, beside the local one
    zone: int | None = None
    repeated: int | None = None
    count: int | None = None  # the hour's number, beside a full time

    @property
    def columns(self) -> set[int]:
        return {
            *self.date,
            *(
                index
                for role, index in vars(self).items()
                if isinstance(index, int) and role != "count"
            ),
        }

    @property
    def main(self) -> int:
        """The column whose name says what the times mean."""
        named = (self.clock, self.hour, self.period, self.date[0])
        return next(index for index in named if index is not None)


def _spaced(header: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower()


def names_ends(header: str) -> bool:
    return bool(_ENDS.search(_spaced(header)))


def names_starts(header: str) -> bool:
    return bool(re.search(r"begin|start|^hb|(?<![a-z])(from|von)$", _spaced(header)))


def names_issue(header: str) -> bool:
    return bool(_ISSUED.search(_spaced(header)))


def names_utc(header: str) -> bool:
    return bool(re.search(r"(utc|gmt)(?![a-z/]| ?[+−-])", header.lower()))


@lru_cache(maxsize=4096)
def _role(header: str) -> str | None:
    unzoned = re.sub(r"[(\[].*", "", header)
    for name in zones_in_header(header):
        unzoned = unzoned.replace(name, "")
    forms = [re.sub(r"[\W_]", "", text.lower()) for text in (header, unzoned)]
    roles = (role for form in forms for role, names in _NAMES.items() if re.fullmatch(names, form))
    return next(roles, None)


def _has_date(row: Cells) -> bool:
    if row[:1] == ["time"]:  # a profile may be named like a date
        return False
    # Further right, eight digits are more likely a value or a meter's name.
    return any(is_date(cell) and (i < 2 or not cell.isdigit()) for i, cell in enumerate(row))


def header_score(row: Cells, below: Cells) -> int:
    """A header names times, and stands right above the first row of data or of units."""
    if _has_date(row):
        return 0
    named = any(_role(cell[:100]) not in (None, "zone") for cell in row)
    dated, valued = _has_date(below), any(map(is_number, below))
    in_words = len(row) == len(below) and not (dated or valued)
    # A second header row may name the times again, and a header may itself be `time,MW`.
    if any(map(_role, below)):
        above_units = in_words and named and len(row) > 2 and any(map(is_unit, below))
    else:
        above_units = in_words and (
            any(map(is_unit, below))
            or (bool(_role(row[0])) and named and not any(map(is_number, row)))
        )
    above_data = valued and len(row) > 1 and (dated or named)
    return 2 * named + (3 if above_units or above_data else dated)


def find_layout(table: Table, long_steps: bool = False) -> Layout:
    if not table.rows:
        raise InputError(f"{table.source}: has no rows")
    header, sample = table.header, table.rows[:_SAMPLE_ROWS]
    roles = {_role(name): index for index, name in reversed(list(enumerate(header)))}
    dates = [i for i, name in enumerate(header) if _holds_dates(name, [r[i] for r in sample[:3]])]
    dates = [i for i in dates if not names_issue(header[i])] or dates
    if _has_date(header):
        raise InputError(f"{table.source}: has no header row to name its columns")
    zone, repeated = roles.get("zone"), roles.get("repeated")
    if zone is None:  # `zone` is more often a market's, so its cells must tell
        named = (i for i, name in enumerate(header) if plain(name) == "zone")
        zone = next((i for i in named if all(zones_in_text(r[i]) == [r[i]] for r in sample)), None)
    if timed := [i for i in dates if len({clock_part(row[i]) for row in sample}) > 1]:
        # Starts before ends, and the local clock before UTC.
        main, *others = sorted(timed, key=lambda i: _precedence(header[i]))
        alike = [i for i in others if names_ends(header[i]) == names_ends(header[main])]
        utc = next((i for i in alike if names_utc(header[i]) and not names_utc(header[main])), None)
        ends = [i for i in others if i not in alike]
        end = min(ends, key=lambda i: names_utc(header[i]) != names_utc(header[main]), default=None)
        _refuse_rival_times(table, main, alike)
        count = roles["hour"] if roles.get("hour") not in (None, *timed) else None
        return Layout((main,), end=end, utc=utc, zone=zone, repeated=repeated, count=count)
    parts = tuple(roles[part] for part in ("year", "month", "day") if part in roles)
    if not dates and len(parts) < 3:
        raise InputError(
            f"{table.place(0)}: no column holds dates; add a column 'time' "
            "with the start of each row, such as 2026-01-05 13:00"
        )
    date = tuple(dates[:1]) or parts
    clocks = [i for i in range(len(header)) if any(re.match(r"\d\d?:\d\d", r[i]) for r in sample)]
    if clocks:
        main, *others = sorted(clocks, key=lambda i: names_ends(header[i]))
        end = next((i for i in others if names_ends(header[i])), None)
        return Layout(date, clock=main, end=end, zone=zone, repeated=repeated)
    hour, minute, period = (roles.get(role) for role in ("hour", "minute", "period"))
    if hour is None and period is None:
        hour = next((i for i, name in enumerate(header) if plain(name) == "time"), None)
    if hour in date or (hour is None and period is None):
        if long_steps:
            return Layout(date)
        raise InputError(f"{table.source}: has dates but no hours; give each hour its own row")
    return Layout(date, hour=hour, minute=minute, period=period, zone=zone, repeated=repeated)


def _precedence(header: str) -> tuple[bool, ...]:
    plainly = names_starts(header) or _role(header) or "local" in header.lower()
    return names_ends(header), names_utc(header), not (plainly or zones_in_header(header))


def _refuse_rival_times(table: Table, main: int, alike: list[int]) -> None:
    header = table.header
    for other in alike:
        ranks = {_precedence(header[index]) for index in (main, other)}
        if len(ranks) == 1 and ranks.pop()[-1] and table.column(main) != table.column(other):
            raise InputError(
                f"{table.source}, header: {quoted(header[main])} and {quoted(header[other])} both "
                "hold times; name the one at which the values apply 'time'"
            )


def _holds_dates(name: str, cells: Cells) -> bool:
    # Eight digits are a date only under a name that says so.
    named = _role(name) in ("time", "day") or "date" in name.lower()
    return any(is_date(cell) and (named or not cell.isdigit()) for cell in cells)

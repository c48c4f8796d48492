"""Reads dates and times of day in the spellings that people and operators use."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

from ndcgem.scenarios.reading.messages import quoted
from ndcgem.scenarios.reading.zones import zone_named

DAY = 1440  # minutes

# Not the standard library's names, which follow the computer's language.
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* )?(?:"
    r"(?P<y1>\d{4})(?P<s1>[-/.])(?P<m1>\d\d?)(?P=s1)(?P<d1>\d\d?)"
    r"|(?P<y2>(?:19|20)\d\d)(?P<m2>[01]\d)(?P<d2>[0-3]\d)"
    r"|(?P<d3>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?P<m3>[a-z]{3,9})[.,]?[-/ ]?(?P<y3>\d{4}|\d\d)"
    r"|(?P<m4>[a-z]{3,9})\.? (?P<d4>\d\d?)(?:st|nd|rd|th)?,? (?P<y4>\d{4})"
    r"|(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?(?P<year>\d{4}|\d\d)"
    r")(?:$|(?:[,;]? |t|[_:;])(?P<rest>.+))",
    re.ASCII,
)
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>[0-5]\d)(?:(?::|(?=00))(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.?m(?![a-z])\.?)? ?(?:(?P<again>x|dst|\*)(?![a-z]))?"
    r",? ?(?P<zone>[(\[a-z+-].*)?",
    re.ASCII,
)


@dataclass(frozen=True)
class Clock:
    """A time of day, in minutes. It reaches 24:00, or more on a day whose hours are counted."""

    minute: int
    offset: int | None = None  # minutes ahead of UTC
    repeated: bool = False  # marked as the second pass through an hour
    zone: str | None = None  # as written, if it is a clock that changes
    second: float = 0  # past that minute, which is the nearest: from −30 to 30


@lru_cache(maxsize=4096)
def _match_date(text: str) -> re.Match[str] | None:
    return _DATE.fullmatch(" ".join(text.lower().split())) if len(text) < 100 else None


def is_date(text: str) -> bool:
    return _match_date(text) is not None


def clock_part(text: str) -> str:
    """What follows the date, if the text begins with one."""
    return (match["rest"] or "") if (match := _match_date(text)) else ""


def evident_order(texts: Iterable[str]) -> str | None:
    """The order of day and month, if a number above 12 shows it."""
    orders = set()
    for match in map(_match_date, set(texts)):
        if match and match["mark"] and not _year_may_lead(match):
            orders |= {"dmy"} if int(match["first"]) > 12 else set()
            orders |= {"mdy"} if int(match["second"]) > 12 else set()
    return orders.pop() if len(orders) == 1 else None


@lru_cache(maxsize=4096)
def read_date(text: str, order: str | None) -> dt.date:
    """The date with which the text begins. A ValueError says why there is none."""
    if not (match := _match_date(text)):
        raise ValueError(f"{quoted(text)} is not a date and time such as 2026-01-05 13:00")
    if match["mark"]:
        year, month, day = match["year"], match["second"], match["first"]
        if not order and match["mark"] != "." and (int(month) != int(day) or _year_may_lead(match)):
            raise ValueError(
                f"{quoted(text)} is ambiguous: the day or the month may come first; "
                'set files.date_order to "dmy" or "mdy"'
            )
        if order == "mdy":
            month, day = day, month
    else:
        form = next(form for form in "1234" if match["y" + form])
        year, month, day = match.group("y" + form, "m" + form, "d" + form)
    century = 0 if len(year) == 4 else 1900 if int(year) >= 70 else 2000
    named = [number for number, name in enumerate(_MONTHS, start=1) if name.startswith(month)]
    try:
        date = dt.date(century + int(year), named[0] if named else int(month), int(day))
    except ValueError:
        raise ValueError(f"{quoted(text)} is no date of the calendar") from None
    if not 1900 <= date.year < 2200:
        raise ValueError(f"{quoted(text)} is not between the years 1900 and 2199")
    return date


def _year_may_lead(match: re.Match[str]) -> bool:
    return match["mark"] == "-" and len(match["year"]) == 2


@lru_cache(maxsize=4096)
def read_clock(text: str) -> Clock:
    """`13:00`, `1 PM`, `24:00`, `02X`, `13:00+01:00` or `13:00 (CET/CEST)`."""
    match = _CLOCK.fullmatch(text.lower())
    if not match or int(match["hour"]) > (12 if match["half"] else 25):
        raise ValueError(f"{quoted(text)} is not a time of day such as 13:00")
    hour, zone = int(match["hour"]), match["zone"]
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p")
    carried, second = divmod(float((match["second"] or "0").replace(",", ".")) + 30, 60)
    minute = 60 * hour + int(match["minute"] or 0) + int(carried)
    clock = Clock(minute, None, bool(match["again"]), second=second - 30)
    if not zone:
        return clock
    if not (named := zone_named(zone)):
        raise ValueError(f"{quoted(text)} has an unknown time zone; write an offset such as +01:00")
    if (offset := named.utcoffset(None)) is None:
        return replace(clock, zone=text[match.start("zone") :].strip("()[]"))
    return replace(clock, offset=offset // dt.timedelta(minutes=1))

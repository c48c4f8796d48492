"""Places times that were written on a changing clock on one that runs evenly."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from zoneinfo import ZoneInfo

from ndcgem.scenarios.reading.dates import DAY
from ndcgem.scenarios.reading.stamps import Stamp, Stamps

# One zone for each common rule of when the clock changes.
USUAL_ZONES = (
    *map(ZoneInfo, ("Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/New_York")),
    *map(ZoneInfo, ("Australia/Sydney", "Pacific/Auckland")),
)
_MINUTE = dt.timedelta(minutes=1)


class MisplacedError(ValueError):
    """A row whose time cannot be placed."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


def to_datetime(minutes: int, zone: dt.tzinfo | None = None) -> dt.datetime:
    return (dt.datetime.min + (minutes - DAY) * _MINUTE).replace(tzinfo=zone)


def offset_at(instant: int, zone: dt.tzinfo) -> int:
    return _offset(to_datetime(instant, dt.UTC).astimezone(zone))


def _offset(time: dt.datetime) -> int:
    return (time.utcoffset() or dt.timedelta()) // _MINUTE


def _instants(local: int, zone: dt.tzinfo) -> list[int]:
    """When the zone's clock shows this time: once, twice or never."""
    time = to_datetime(local, zone)
    first, second = local - _offset(time), local - _offset(time.replace(fold=1))
    return [first] if first == second else [first, second] if first < second else []


def _day_span(day: dt.date, zone: dt.tzinfo) -> range:
    first, stop = (m - _offset(to_datetime(m, zone)) for m in _midnights(day))
    return range(first, stop)


def _midnights(day: dt.date) -> tuple[int, int]:
    return day.toordinal() * DAY, (day.toordinal() + 1) * DAY


def _in_order(stamps: Stamps, rows: Iterable[int]) -> Iterator[tuple[int, bool]]:
    """Each day's rows oldest first, and whether the file has them in an order at all.

    The order tells the two passes through a repeated hour apart. Days may run one way and
    their hours the other.
    """
    days = defaultdict(list)
    for row in rows:
        days[stamps.rows[row].local // DAY].append(row)
    for _, day in sorted(days.items()):
        moves = [stamps.rows[b].local - stamps.rows[a].local for a, b in pairwise(day)]
        forward, back = sum(move > 0 for move in moves), sum(move < 0 for move in moves)
        for row in day[::-1] if back > forward else day:
            yield row, min(forward, back) <= 2


def place(
    stamps: Stamps, rows: Iterable[int], blank: Collection[int], zone: dt.tzinfo | None
) -> dict[int, int]:
    """The row that starts at each instant: minutes in UTC, or as written if no offset is known.

    `blank` rows hold no values, and are dropped if their time is one that the clock skips.
    Of several readings in a minute, the one nearest to it counts.
    """
    counted = _counted_days(stamps, zone) if zone and stamps.numbered else {}
    placed: dict[int, int] = {}
    flagged = {stamp.day for stamp in stamps.rows if stamp.repeated}
    for row, ordered in _in_order(stamps, rows):
        stamp = stamps.rows[row]
        if stamp.offset is not None:
            options = [stamp.local - stamp.offset]
        elif stamp.day in counted:
            options = [counted[stamp.day] + stamp.minute]
        elif stamp.minute >= DAY:
            raise MisplacedError(row, "is past the end of its day")
        else:
            options = list(_options(stamp, stamps, zone)) if zone else [stamp.local]
        if not options and row in blank:
            continue
        if not options:
            raise MisplacedError(row, f"does not exist in {zone}, whose clock skips it")
        if len(set(options)) > 1 and not ordered and stamp.day not in flagged:
            raise MisplacedError(
                row, "comes twice on the clock, and the rows' order does not tell which it is"
            )
        free = next((instant for instant in options if instant not in placed), None)
        if free is not None:
            placed[free] = row
        elif stamp.second == (rival := stamps.rows[placed[options[0]]].second):
            raise MisplacedError(row, "repeats the time of an earlier row")
        elif abs(stamp.second) < abs(rival):
            placed[options[0]] = row
    return placed


def _options(stamp: Stamp, stamps: Stamps, zone: dt.tzinfo) -> Iterator[int]:
    starts = _instants(stamp.local, zone)
    yield from starts[-1:] if stamp.repeated else starts
    if stamps.written_as_ends:
        # The interval that ends as the clock changes may be labelled on the new clock.
        length = stamp.length or stamps.step
        yield from (end - length for end in _instants(stamp.local + length, zone)[-1:])


def _counted_days(stamps: Stamps, zone: dt.tzinfo) -> dict[dt.date, int]:
    """The first instant of each day whose rows are numbered straight through: 1 to 23, or to 25."""
    minutes, steps = defaultdict(list), {}
    for stamp in stamps.rows:
        minutes[stamp.day].append(stamp.minute)
        steps[stamp.day] = stamp.length or stamps.step
    counted = {}
    for day, written in minutes.items():
        span = _day_span(day, zone)
        whole = list(range(0, len(span), steps[day]))
        if len(span) != DAY and written in (whole, whole[::-1]):
            counted[day] = span.start
    return counted


def evident_zone(
    stamps: Stamps, blank: Collection[int] = (), zones: Iterable[ZoneInfo] = USUAL_ZONES
) -> ZoneInfo | None:
    """A zone whose clock changes exactly where the file skips or repeats an hour."""
    days, rows = {stamp.day for stamp in stamps.rows}, range(len(stamps.rows))
    for zone in zones:
        spans = {day: span for day in days if len(span := _day_span(day, zone)) != DAY}
        changes = [
            next(
                (t for t in span[::60] if offset_at(t, zone) != offset_at(span.start, zone)),
                span.stop,
            )
            for span in spans.values()
        ]
        with suppress(MisplacedError):
            placed = place(stamps, (r for r in rows if stamps.rows[r].day in spans), blank, zone)
            filled = {instant for instant, row in placed.items() if row not in blank}
            if any({change - 60, change} <= filled for change in changes):
                return zone
    return None

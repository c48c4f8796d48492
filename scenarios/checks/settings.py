"""Settings that name rows or dates must find them in the case."""

import datetime as dt
from collections.abc import Iterator

from ndcgem.scenarios.calendar import Calendar
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.checks.names import names_in
from ndcgem.scenarios.checks.origins import Origins
from ndcgem.scenarios.reading.messages import quoted, suggestion
from ndcgem.scenarios.reading.settings import Key
from ndcgem.scenarios.schema import TRADER
from ndcgem.scenarios.settings import Event
from ndcgem.scenarios.surprises import FALLIBLE, fallible

_MAY_BE_OUT = (*FALLIBLE, "dc_lines")


def faults(case: Case, origins: Origins) -> Iterator[tuple[Key, str]]:
    yield from _unknown_gfus(case, origins)
    yield from _bidder_faults(case, origins)
    if not (origins.unread_tables or origins.unread_names):
        yield from _profile_faults(case)
        yield from _chance_faults(case)
    for name, event in case.settings.system.events.items():
        key = ("system", "events", name)
        yield from (((*key, "outages"), cause) for cause in _outage_faults(event, case, origins))
        if "profiles" not in origins.unread_tables:
            yield from ((key, cause) for cause in _date_faults(event, case.calendar))


def _date_faults(event: Event, calendar: Calendar) -> Iterator[str]:
    start, end = _on_the_clock(event.start, dt.time.min), _on_the_clock(event.end, dt.time(23))
    first, last = (calendar.times[index].replace(tzinfo=None) for index in (0, -1))
    if end < start:
        yield f"its end, {event.end}, is before its start, {event.start}"
    elif end < first or start > last:
        span = f"{calendar.labels[0]} to {calendar.labels[-1]}"
        yield f"{event.start} to {event.end} is outside the case, which runs from {span}"


def _on_the_clock(bound: dt.date, hour_of_a_day: dt.time) -> dt.datetime:
    if isinstance(bound, dt.datetime):
        return bound.replace(tzinfo=None)
    return dt.datetime.combine(bound, hour_of_a_day)


def _unknown_gfus(case: Case, origins: Origins) -> Iterator[tuple[Key, str]]:
    gfus = [unit.name for unit in case.gfus]
    named: list[tuple[Key, str]] = [
        *((("agents", "gfu_strategies", n), n) for n in case.settings.agents.gfu_strategies),
        *((("rules", "firm_transport"), name) for name in case.settings.rules.firm_transport),
    ]
    for key, name in named:
        if name not in gfus and not origins.is_unread("units", name):
            yield key, f"{quoted(name)} is not a unit with a gas_node{suggestion(name, gfus)}"


def _bidder_faults(case: Case, origins: Origins) -> Iterator[tuple[Key, str]]:
    agents = case.settings.agents
    if agents.virtual_trader_mw and TRADER in {*case.owners, *case.owners.values()}:
        yield ("agents", "virtual_trader_mw"), f"the name {quoted(TRADER)} is already taken"
    if origins.unread_tables or origins.unread_names:
        return
    known = list(dict.fromkeys(n for row in case.may_bid for n in (row.name, row.owner_name)))
    for name in agents.bidders:
        if name not in known:
            cause = "is no seller of power, gas supplier, gas store, low-priority gas load or owner"
            yield ("agents", "bidders", name), f"{quoted(name)} {cause}{suggestion(name, known)}"


def _profile_faults(case: Case) -> Iterator[tuple[Key, str]]:
    name = case.settings.surprises.temperature_profile
    if name is not None and name not in case.profiles:
        cause = f"{quoted(name)} is not in profiles{suggestion(name, case.profiles)}"
        yield ("surprises", "temperature_profile"), cause


def _chance_faults(case: Case) -> Iterator[tuple[Key, str]]:
    chance = case.settings.surprises
    known = [*FALLIBLE, *(key for _, keys in fallible(case) for key in keys)]
    for name in chance.failures_per_year:
        if name not in known:
            cause = "is nothing that can fail, nor a fuel or a table of such things"
            key = ("surprises", "failures_per_year", name)
            yield key, f"{quoted(name)} {cause}{suggestion(name, known)}"


def _outage_faults(event: Event, case: Case, origins: Origins) -> Iterator[str]:
    names = {table: names_in(case, table) for table in _MAY_BE_OUT}
    for name in event.outages:
        tables = [table for table in names if name in names[table]]
        if len(tables) > 1:
            yield f"{quoted(name)} is in both {tables[0]} and {tables[1]}; rename one"
        if not tables and not any(origins.is_unread(table, name) for table in names):
            hint = suggestion(name, (each for table in names.values() for each in table))
            yield (
                f"{quoted(name)} is no unit, farm, store, line, pipe, gas supplier or "
                f"compressor{hint}"
            )

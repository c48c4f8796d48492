"""A results folder as a whole: its record against its case, and rows that belong to no day."""

from collections.abc import Iterator

from ndcgem.scenarios.errors import InputError
from ndcgem.simulator.designs import MARKETS
from ndcgem.simulator.results.reading import StoredResults, other_days
from ndcgem.simulator.results.store.folder import RECORD
from ndcgem.simulator.results.tables import TABLES

_ONLY_OF = {"ledger": "run", "accounts": "run"}


def check_folder(results: StoredResults) -> list[str]:
    """After its days have been read, which refuses any table that is missing or damaged."""
    return [*_record_faults(results), *_stray_rows(results)]


def refuse_unusable_record(results: StoredResults) -> None:
    """Without a record that fits the case, the tables cannot be compared with anything."""
    record, days = results.folder / RECORD, results.info["days"]
    for key in ("settings", "samples", "tables", "finished_days"):
        if key not in results.info:
            raise InputError(f"{record}: it has no `{key}`")
    whole = [date.isoformat() for date in results.case.calendar.days]
    first = whole.index(days[0]) if days and days[0] in whole else 0
    if not days or days != whole[first : first + len(days)]:
        raise InputError(f"{record}: `days` are not consecutive days of the case beside it")
    for market in results.markets:
        if market not in MARKETS:
            raise InputError(f"{record}: no such market: `{market}`")


def _record_faults(results: StoredResults) -> Iterator[str]:
    info = results.info
    for key, recorded, given in _differences(
        "settings", info["settings"], results.case.settings.model_dump(mode="json")
    ):
        yield f"{RECORD}: {key} is {recorded!r}, but in case/case.toml it is {given!r}"
    for market in results.markets:
        done, planned = info["finished_days"].get(market, 0), len(info["days"])
        if info["state"] == "finished" and done != planned:
            yield f"{RECORD}: its state is finished, but {market} has {done} of {planned} days"


def _differences(key: str, recorded: object, given: object) -> Iterator[tuple[str, object, object]]:
    """A setting that is newer than the results is in the case alone, and is no difference."""
    if isinstance(recorded, dict) and isinstance(given, dict):
        for name in recorded:
            yield from _differences(f"{key}.{name}", recorded[name], given.get(name))
    elif recorded != given:
        yield key, recorded, given


def _stray_rows(results: StoredResults) -> Iterator[str]:
    info = results.info
    finished = {
        (market, day)
        for market in results.markets
        for day in info["days"][: info["finished_days"].get(market)]
    }
    for name in TABLES:
        if name in info["tables"]:
            is_written = _ONLY_OF.get(name, info["command"]) == info["command"]
            for market, day in sorted(other_days(results, name, finished if is_written else ())):
                yield f"{market}, {day}, {name}: the run has no such rows"

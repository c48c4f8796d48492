"""Names must be unique, and every reference must find its row."""

import re
from collections.abc import Iterator

from ndcgem.scenarios import schema
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.checks.origins import Fault, Origins
from ndcgem.scenarios.reading.messages import MAX_LISTED, plain, quoted, suggestion
from ndcgem.scenarios.schema import PARTICIPANTS

RESERVED = (schema.OPERATOR, schema.PIPELINE, schema.GOVERNMENT)

_SHARING_NAMES = (
    PARTICIPANTS,
    ("buses",),
    ("lines", "dc_lines"),
    ("gas_nodes",),
    ("fuel_tanks",),
    ("reserves",),
    ("pipes", "valves", "regulators", "compressors"),
)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ufeff]")


def referred_table(column: str) -> str | None:
    """The table whose names a column holds, which its last word tells."""
    tables = {
        "bus": "buses",
        "node": "gas_nodes",
        "unit": "units",
        "tank": "fuel_tanks",
        "profile": "profiles",
    }
    return tables.get(column.rpartition("_")[2])


def names_in(case: Case, table: str) -> list[str]:
    return list(case.profiles) if table == "profiles" else [r.name for r in getattr(case, table)]


def faults(case: Case, origins: Origins) -> Iterator[Fault]:
    if not (case.buses or case.gas_nodes or origins.unread_tables or origins.unread_names):
        yield "buses", None, "the case has neither buses nor gas_nodes"
    for tables in _SHARING_NAMES:
        yield from _bad_names(case, tables, origins)
    yield from _bad_owners(case)
    for name in case.profiles:
        if plain(name) == "time" or name != " ".join(name.split()) or _CONTROL.search(name):
            yield "profiles", None, f"{quoted(name)} cannot be the name of a profile"
    for table, model in schema.TABLES.items():
        for column in model.model_fields:
            if target := referred_table(column):
                yield from _unknown(case, table, column, target, origins)


def _bad_names(case: Case, tables: tuple[str, ...], origins: Origins) -> Iterator[Fault]:
    first: dict[str, tuple[str, int]] = {}
    for table in tables:
        for index, name in enumerate(names_in(case, table)):
            if name in first:
                place = origins.place(*first[name])
                yield table, index, f"the name {quoted(name)} is already used in {place}"
            if table in PARTICIPANTS and name in RESERVED:
                yield table, index, f"the name {name!r} is reserved for a party of the ledger"
            if _CONTROL.search(name):
                yield table, index, f"the name {quoted(name)} holds a control character"
            first.setdefault(name, (table, index))


def _bad_owners(case: Case) -> Iterator[Fault]:
    for table in PARTICIPANTS:
        for index, owner in enumerate(row.owner for row in getattr(case, table)):
            if owner in RESERVED or _CONTROL.search(owner or ""):
                yield table, index, f"{quoted(owner)} cannot be the name of an owner"
            elif case.owners.get(owner, owner) != owner:
                parent = quoted(case.owners[owner])
                yield table, index, f"its owner {quoted(owner)} is itself owned by {parent}"


def _unknown(case: Case, table: str, column: str, target: str, origins: Origins) -> Iterator[Fault]:
    known, count = dict.fromkeys(names_in(case, target)), 0
    for index, row in enumerate(getattr(case, table)):
        name = getattr(row, column)
        if name is not None and name not in known and not origins.is_unread(target, name):
            count += 1
            hint = suggestion(name, known) if count <= MAX_LISTED else ""  # it is slow
            yield table, index, f"{column} {quoted(name)} is not in {target}{hint}"

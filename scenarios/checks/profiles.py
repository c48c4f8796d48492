"""The calendar needs a whole day, and each profile must suit what it multiplies."""

import math
from collections.abc import Iterator

import numpy as np

from ndcgem.scenarios import schema
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.checks.origins import Fault, Origins
from ndcgem.scenarios.reading.messages import quoted

# By the table and the column that name a profile.
_MOST = {
    (table, column): limit.most
    for table, row in schema.TABLES.items()
    for column, field in row.model_fields.items()
    for limit in field.metadata
    if isinstance(limit, schema.UpTo)
}


def faults(case: Case, _: Origins) -> Iterator[Fault]:
    if not case.calendar.days:
        yield "profiles", None, "covers no whole day, from 00:00 to 23:00"
    for (table, column), most in _MOST.items():
        used = {getattr(row, column) for row in getattr(case, table)}
        for name in filter(used.__contains__, case.profiles):
            values = case.profiles[name]
            if len(hours := np.flatnonzero(~((values >= 0) & (values <= most)))):
                rule = "not be negative" if most == math.inf else "be a share from 0 to 1"
                others = f" ({len(hours)} hours in all)" if len(hours) > 1 else ""
                cause = f"{quoted(name)} is {values[hours[0]]:g}, but a {column} of {table} must"
                yield "profiles", int(hours[0]), f"{cause} {rule}{others}"

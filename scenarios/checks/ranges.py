"""Columns of one row that must agree."""

from collections.abc import Iterator

from ndcgem.scenarios import schema
from ndcgem.scenarios.case import Case
from ndcgem.scenarios.checks.origins import Fault, Origins
from ndcgem.scenarios.reading.messages import quoted


def faults(case: Case, _: Origins) -> Iterator[Fault]:
    for table in schema.TABLES:
        for index, row in enumerate(getattr(case, table)):
            causes = *_out_of_range(vars(row), row.at_most), *_lacking(row)
            yield from ((table, index, cause) for cause in causes)


def _out_of_range(row: dict[str, float | None], at_most: dict[str, str]) -> Iterator[str]:
    for column, value in row.items():
        kind, _, what = column.partition("_")
        most = row.get(f"max_{what}")
        if kind == "min" and value is not None and most is not None and value > most:
            yield f"{column} {value:g} is above max_{what} {most:g}"
        if column == "initial_pressure" and value is not None:
            least = row["min_pressure"]
            if least is not None and most is not None and not least <= value <= most:
                yield f"{column} {value:g} is outside its limits of {least:g} to {most:g}"
        if (
            value
            and column in at_most
            and (size := row[at_most[column]]) is not None
            and value > size
        ):
            yield f"{column} {value:g} is above {at_most[column]} {size:g}"
        if kind == "from" and value == row[f"to_{what}"]:
            yield f"both ends are at {quoted(value)}"


def _lacking(row: schema.Row) -> Iterator[str]:
    def is_given(column: str) -> bool:
        return bool(getattr(row, column) != type(row).model_fields[column].default)

    for given, needed in row.needs.items():
        if is_given(given) and not is_given(needed):
            yield f"{quoted(vars(row)['name'])} has a {given} but no {needed}"

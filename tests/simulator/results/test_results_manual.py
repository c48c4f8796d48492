"""Run this file to write the column reference of docs/results.md again."""

import re
from collections import defaultdict
from pathlib import Path

from ndcgem.simulator.results.tables import TABLES


def quoted(names):
    return ", ".join(f"`{name}`" for name in names)


def column_reference():
    """Columns that mean the same share a row, and a long meaning is given only once."""
    sections, first_in = [], {}
    for name, table in TABLES.items():
        alike = defaultdict(list)
        for column, about in table.values.items():
            earlier = first_in.setdefault((column, about), name)
            is_repeated = earlier != name and (about.count(" ") > 4 or name == "replays")
            alike[f"As in `{earlier}`." if is_repeated else about].append(column)
        rows = "".join(f"| {quoted(columns)} | {about} |\n" for about, columns in alike.items())
        sections.append(
            f"### `{name}`\n\n{table.about} By {quoted(table.keys)}.\n\n"
            f"| Column | Holds |\n|---|---|\n{rows}"
        )
    return "## Columns\n\nEach table's first key is `market`.\n\n" + "\n".join(sections)


MANUAL = Path(__file__).parents[3] / "docs" / "results.md"


def test_the_column_reference_is_current():
    assert MANUAL.read_text("utf-8").endswith(column_reference()), f"run: python {__file__}"


if __name__ == "__main__":
    head = re.split("^## Columns$", MANUAL.read_text("utf-8"), flags=re.MULTILINE)[0]
    MANUAL.write_text(head + column_reference(), "utf-8")

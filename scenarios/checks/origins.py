"""Where each part of a case was written, and which parts could not be read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ndcgem.scenarios.reading.settings import Key, setting_place

Fault = tuple[str, int | None, str]  # table, position among its rows, cause


@dataclass(frozen=True)
class Origins:
    settings_file: str = "case.toml"
    overrides: Mapping[str, object] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    row_numbers: dict[str, Sequence[int]] = field(default_factory=dict)
    unread_tables: set[str] = field(default_factory=set)
    unread_names: set[tuple[str, str]] = field(default_factory=set)  # table, name

    def place(self, table: str, index: int | None = None) -> str:
        source = self.sources.get(table, f"{table}.csv")
        if index is None:
            return source
        numbers = self.row_numbers.get(table, ())
        row = numbers[index] if index < len(numbers) else index + 2
        return f"{source}, row {row}"

    def setting(self, key: Key) -> str:
        return setting_place(key, self.overrides, self.settings_file)

    def is_unread(self, table: str, name: str) -> bool:
        """Whether the name may be in a refused row, so that calling it unknown would mislead."""
        return table in self.unread_tables or (table, name) in self.unread_names

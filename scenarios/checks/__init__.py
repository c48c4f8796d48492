"""Finds everything that is inconsistent in a case, and says where it was written."""

from ndcgem.scenarios.case import Case
from ndcgem.scenarios.checks import gas, names, profiles, ranges, reserves, settings, units
from ndcgem.scenarios.checks.origins import Origins
from ndcgem.scenarios.reading.messages import abridged

__all__ = ["Origins", "check_case"]


def check_case(case: Case, origins: Origins | None = None) -> list[str]:
    """Without `origins`, files and rows are those that `write_case` would write."""
    origins = origins or Origins()
    by_table: dict[str, list[tuple[int, str]]] = {}
    for checks in (names, units, gas, ranges, reserves, profiles):
        for table, index, cause in checks.faults(case, origins):
            problem = f"{origins.place(table, index)}: {cause}"
            by_table.setdefault(table, []).append((index or 0, problem))
    problems = [
        problem
        for table, found in by_table.items()
        for problem in abridged([text for _, text in sorted(found)], origins.place(table))
    ]
    return problems + [
        f"{origins.setting(key)}: {cause}" for key, cause in settings.faults(case, origins)
    ]

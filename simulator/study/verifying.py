"""Verifies a results folder of either kind."""

from pathlib import Path

from ndcgem.simulator.results.store.folder import read_info
from ndcgem.simulator.results.study import StudyResults, is_study
from ndcgem.simulator.verify import earlier_days, verify_results


def verify_folder(folder: Path) -> list[str]:
    if not is_study(folder):
        return verify_results(folder)
    return [
        f"{run['folder']}: {violation}"
        for run in StudyResults(folder).info["runs"]
        for violation in verify_results(folder / run["folder"])
    ]


def left_alone(folder: Path) -> str | None:
    """What was not checked, if anything."""
    runs = (
        [run["folder"] for run in StudyResults(folder).info["runs"]] if is_study(folder) else [""]
    )
    records = (read_info(folder / run) for run in runs)
    if not any(earlier_days(info, market) for info in records for market in info["markets"]):
        return None
    return (
        f"{folder}: of the days that an earlier format wrote, the physics, the stocks and the "
        "ledger's balance were checked. The rules of their prices and payments were left alone."
    )

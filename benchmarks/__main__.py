"""Measures speed, memory and coverage, and prints the table of docs/performance.md."""

import argparse
import os
import platform
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.metadata import version

from benchmarks import (
    against_egret,
    against_pypsa,
    clearings,
    coverage,
    large_systems,
    new_england,
    replays,
    runs,
    studies,
)
from benchmarks.jobs import SHARED, THREE_DAYS, WEEK, Measure, Row
from ndcgem.simulator.processes import ONE_THREAD

# Two of these run at a time, each on one core. The longest come first.
ON_ONE_CORE: dict[str, list[Measure]] = {
    "certain-winter": [partial(new_england.winter, True)],
    "extensive": [partial(clearings.against_extensive, day) for day in THREE_DAYS],
    "gaps": [
        partial(clearings.gaps, "rts24-gaslib40", THREE_DAYS),
        partial(clearings.gaps, "rts24-gas14", WEEK),
    ],
    "scenarios": [clearings.scenario_counts],
    "pglib": [partial(against_egret.pglib_uc, *file) for file in against_egret.FILES.items()],
    "egret": [against_egret.deterministic_days],
    "pypsa": [partial(against_pypsa.measure, seed) for seed in range(3)],
    "buses": [large_systems.many_buses],
    "new-england": [new_england.days_against_pypsa],
    "scigrid": [new_england.scigrid],
    "linepack": [
        partial(runs.against_steady, *case) for case in (("rts24-gas14", 7), ("rts24-gaslib40", 2))
    ],
    "large": [large_systems.large_gas_network],
    "bound": [clearings.global_bound],
    "shortcuts": [partial(replays.shortcuts, market) for market in replays.MARKETS],
    "coverage": [coverage.measure],
}
# These then have the machine to themselves.
ON_BOTH_CORES: dict[str, list[Measure]] = {
    "default-run": [runs.default_run],
    "winter": [partial(new_england.winter, False)],
    "study": [studies.measure],
}


def main() -> None:
    names = [*ON_ONE_CORE, *ON_BOTH_CORES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measures", nargs="*", help=f"any of {', '.join(names)}; by default all")
    chosen = parser.parse_args().measures or names
    if unknown := set(chosen) - set(names):
        parser.error(f"no such measure: {', '.join(sorted(unknown))}")
    if set(chosen) != {"coverage"} and not SHARED.is_dir():
        parser.error(f"the public cases are needed, in {SHARED}")
    os.environ.update(ONE_THREAD)
    packages = ", ".join(f"{name} {version(name)}" for name in ("highspy", "pyomo", "casadi"))
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, {packages}\n")
    print("| Measure | Result |\n|---|---|")
    for lanes, groups in ((2, ON_ONE_CORE), (1, ON_BOTH_CORES)):
        measures = [measure for name in groups if name in chosen for measure in groups[name]]
        with ThreadPoolExecutor(lanes) as pool:
            pool.map(_print_rows, measures)


def _print_rows(measure: Measure) -> None:
    try:
        rows = measure()
    except Exception as error:  # one failure must not cost the other measurements
        rows = [Row(repr(measure), f"FAILED: {error!r}")]
    print("\n".join(f"| {' | '.join(row)} |" for row in rows), flush=True)


if __name__ == "__main__":
    main()

"""A seeded network of 120 units on 30 buses, against PyPSA's `optimize`."""

import logging
import tempfile
import time
from pathlib import Path

from benchmarks.jobs import Row, timed
from benchmarks.peers import PEER_LIMIT_S, Cleared, beside, clear_imported

GAP = 1e-3


def measure(seed: int) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        units = timed(_write, seed, path := Path(folder, "network.nc")).value
        measured = f"A PyPSA network of {units} committable units to {GAP:.1%}, seed {seed}"
        return [beside(measured, "`optimize`", clear_imported, by_pypsa, path, GAP)]


def _write(seed: int, path: Path) -> int:
    from tests.scenarios.importers.random_pypsa import random_network

    logging.disable()
    network = random_network(seed, buses=30, units=120, with_gas=False)
    network.export_to_netcdf(path)
    return int(network.generators.committable.sum())


def by_pypsa(path: Path, gap: float) -> Cleared:
    import pypsa

    logging.disable()
    pypsa.options.general.allow_network_requests = False
    network, started = pypsa.Network(path), time.perf_counter()
    options = {"mip_rel_gap": gap, "threads": 1, "output_flag": False, "time_limit": PEER_LIMIT_S}
    network.optimize(solver_options=options, include_objective_constant=False, progress=False)
    bound = network.model.solver_model.getInfo().mip_dual_bound
    return Cleared(time.perf_counter() - started, network.objective, bound)

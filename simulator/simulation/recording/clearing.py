"""The tables of the day-ahead clearing's own work."""

import numpy as np

from ndcgem.clearing.schedules import relative_gap
from ndcgem.scenarios.arrays import ELEMENTS
from ndcgem.simulator.simulation.costs import unserved
from ndcgem.simulator.simulation.recording.columns import (
    Columns,
    by_hour,
    of_rows,
    transposed,
    within_kinds,
)
from ndcgem.simulator.simulation.recording.day import Day


def summary(day: Day) -> dict[str, object]:
    """Its day-ahead cells."""
    cleared, proof = day.cleared, day.cleared.proof
    cells: dict[str, object] = {
        "objective": proof.objective,
        "expected_cost": cleared.expected_cost,
        "gap": relative_gap(proof.objective, proof.bound),
        "gas_iterations": len(proof.rounds),
        "gas_cuts": len(proof.cuts),
        "seconds": cleared.seconds,
        "status": proof.status,
        "gas_curtailed": unserved(cleared.gas_bids, cleared.gas, cleared.gas.served).sum(),
    }
    if proof.global_bound is not None:
        cells["lower_bound"] = proof.global_bound
        cells["bound_gap"] = relative_gap(proof.objective, proof.global_bound)
    return cells


def scenarios(day: Day) -> Columns:
    by_scenario = day.cleared.by_scenario
    deviation = (by_scenario.burn - day.cleared.gas.contracted).sum(axis=ELEMENTS)
    values = np.concatenate(
        [
            by_scenario.wind_mw[:, None],
            by_scenario.burn,
            deviation[:, None],
            by_scenario.price[:, None],
        ],
        ELEMENTS,
    )
    series = [("wind", "all"), *(("burn", u.name) for u in day.case.gfus), ("deviation", "all")]
    series.append(("price", "all"))
    if by_scenario.load_error_mw is not None and by_scenario.gas_error is not None:
        errors = np.stack([by_scenario.load_error_mw, by_scenario.gas_error], axis=ELEMENTS)
        values = np.concatenate([values, errors], axis=ELEMENTS)
        series += [("load_error", "all"), ("gas_error", "all")]
    rows = [(str(s), *one) for s in range(len(values)) for one in series]
    probability = np.repeat(by_scenario.probability, len(series))[:, None]
    return by_hour(
        day.labels,
        transposed(("scenario", "kind", "name"), rows),
        {"probability": probability, "value": values.reshape(len(rows), -1)},
        within_kinds(rows, day.market.row_order),
    )


def benders(day: Day) -> Columns:
    rounds = enumerate(day.cleared.proof.rounds, start=1)
    rows = [(str(k), one.unserved, one.cuts) for k, one in rounds]
    return transposed(("iteration", "unserved_gas", "cuts"), rows)


def gas_cuts(day: Day) -> Columns:
    nodes = [node.name for node in day.case.gas_nodes]
    order = day.market.row_order.of(nodes, "node")
    rows = (
        (day.labels[t], str(k), str(cut.iteration), cut.kind, nodes[n], c, cut.limit)
        for k, cut in enumerate(day.cleared.proof.cuts, start=1)
        for t in cut.hours
        for n in order
        if (c := float(cut.by_hour[n, t - cut.hour]))
    )
    return of_rows("gas_cuts", rows)

"""Why an hour has no dispatch at all.

Load can be shed and power spilled at any bus, so only flows that the grid forces can be the cause.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy import sparse

from ndcgem.clearing.bids import PowerBids
from ndcgem.clearing.highs import InfeasibleError, Solver
from ndcgem.clearing.terms import Terms
from ndcgem.scenarios.arrays import Floats, indices, sum_by
from ndcgem.scenarios.errors import UnsolvableError

_NOISE_MW = 1e-5


def refuse_conjured_power(conjured_mw: Floats, what: str) -> None:
    if conjured_mw.size and conjured_mw.max() > _NOISE_MW:
        raise InfeasibleError(f"{what} has no solution")


@contextmanager
def saying_why(terms: Terms, power: PowerBids) -> Iterator[None]:
    try:
        yield
    except InfeasibleError as error:
        if not terms.grid.forces_flows:
            raise
        causes = (obstacle(terms, power, t) for t in range(len(power.hours)))
        cause = next(filter(None, causes), None) or (
            "the units that can run, within their ramps and with this wind, cannot feed the flow "
            "that a phase shifter or a DC line's least flow forces"
        )
        raise UnsolvableError(f"{error}: {cause}") from None


def obstacle(terms: Terms, power: PowerBids, t: int) -> str | None:
    """The limits that no dispatch keeps in an hour, even with every available unit at hand."""
    grid, out = terms.grid, power.lines_out[t]
    topology, links = grid.without(out), [line for line in grid.dc_lines if line.name not in out]
    limited = [
        k for k in np.flatnonzero(np.isfinite(grid.limit_mw)) if grid.lines[k].name not in out
    ]
    at_bus = np.eye(len(grid.buses))
    ends = (indices(grid.buses, (getattr(k, end) for k in links)) for end in ("to_bus", "from_bus"))
    # The columns are each bus's own injection, then the DC flows, then two excesses for each limit.
    injection = np.hstack([at_bus, np.subtract(*(at_bus[:, end] for end in ends))])
    factors = np.reshape([topology.shift_factors(int(k)) for k in limited], (-1, len(at_bus)))
    flows = np.vstack([factors @ injection, np.eye(injection.shape[1])[len(at_bus) :]])
    limit_mw, idle_mw = grid.limit_mw[limited], topology.idle_flow[limited]
    excess = sparse.eye_array(len(flows))
    balance = sum_by(topology.island, injection, topology.island.max() + 1)
    free, excesses = np.full(injection.shape[1], np.inf), 2 * len(flows)
    solver = Solver(
        np.r_[np.zeros_like(free), np.ones(excesses)],
        np.r_[-free, np.zeros(excesses)],
        np.r_[terms.most_mw(power)[:, t], np.full(len(links) + excesses, np.inf)],
    )
    solver.add_rows(
        sparse.hstack([sparse.csr_array(flows), excess, -excess], "csr"),
        np.r_[-limit_mw - idle_mw, [link.min_mw for link in links]],
        np.r_[limit_mw - idle_mw, [link.max_mw for link in links]],
    )
    solver.add_rows(sparse.csr_array(balance), np.zeros(len(balance)), np.zeros(len(balance)))
    duals = solver.solve(f"the flows of {power.hours[t]}").row_dual
    if solver.objective <= _NOISE_MW:
        return None
    lines = [*(grid.lines[k] for k in limited), *links]
    names = ", ".join(
        line.name for line, dual in zip(lines, duals, strict=False) if abs(dual) > 1e-6
    )
    shifters = ", ".join(k.name for k in grid.lines if k.shift_mw and k.name not in out)
    forces = [f"the loop flow of phase shifter {shifters}"] * bool(shifters)
    forces += [f"the least flow of DC line {k.name}" for k in links if k.min_mw * k.max_mw > 0]
    return (
        f"at {power.hours[t]}, {' or '.join(forces)} leaves no dispatch within the limits of "
        f"{names}, which are overloaded or unmet by at least {solver.objective:.6g} MW"
    )

"""The dispatch that an hour could have at best: with no ramps, start limits or minimum times."""

from dataclasses import replace
from functools import cache

import numpy as np

from ndcgem.clearing.bids import RESERVES, PowerBids
from ndcgem.clearing.diagnosis.causes import Dispatch
from ndcgem.clearing.diagnosis.no_solution import refuse_conjured_power, saying_why
from ndcgem.clearing.formulation.real_time_objective import real_time_model
from ndcgem.clearing.matrices.compiled_model import CompiledModel
from ndcgem.clearing.matrices.lazy_limits import LazyLimits
from ndcgem.clearing.matrices.linear_program import LinearProgram
from ndcgem.clearing.matrices.solution import Solution
from ndcgem.clearing.terms import Terms
from ndcgem.clearing.unit_state import UnitState
from ndcgem.scenarios.arrays import FORECAST, NOW, Floats, sum_by


def best_dispatch(terms: Terms, power: PowerBids) -> Dispatch:
    """It loses the least load. Any unit that need not run may be partly on, and stores are full."""
    terms = replace(terms, sees_pipeline=False)
    fleet = terms.fleet
    must_run = np.array([offer.unit.must_run for offer in fleet.offers], dtype=bool)
    full = {store.table: store.size for store in terms.stores}
    opening = terms.opening([UnitState(None, None)] * len(must_run), full, power)

    def inputs_of(bids: PowerBids) -> dict[str, Floats]:
        inputs = {
            "tranche_mw": bids.units["tranche_mw"],
            "gas_granted": 3 * fleet.full_burn[:, None],
        }
        for kind in terms.resources:
            inputs |= kind.inputs(bids, opening)
        return inputs

    @cache
    def lp(lines_out: tuple[frozenset[str], ...]) -> LinearProgram:
        program = CompiledModel(real_time_model(terms, lines_out), terms.scales)
        limits, cost = LazyLimits(program, terms, lines_out), program.cost * program.is_loss
        return LinearProgram(
            limits, ~program.decided("input"), range(1), np.ones(1), "the dispatch", cost
        )

    def solve(hour: PowerBids) -> Solution:
        subproblem, available = lp(hour.lines_out), hour.unit_available[:, NOW]
        columns = subproblem.program.columns
        values = subproblem.program.values_of(inputs_of(hour), 1)
        on = subproblem.positions(columns["on"][:, NOW])
        subproblem.lower[on], subproblem.upper[on] = must_run & available, available
        with saying_why(terms, hour):
            solution = subproblem.solve(values)
            refuse_conjured_power(solution["conjured"], "the dispatch")
        return solution

    hours = [power.during(slice(t, t + 1)) for t in range(len(power.hours))]
    solved = [solve(hour) for hour in hours]
    output_mw = np.hstack([solution.forecast.output for solution in solved])
    return Dispatch(
        on=(must_run[:, None] & power.unit_available) | (np.abs(output_mw) > fleet.negligible_mw),
        output_mw=output_mw,
        gasless_mw=np.zeros_like(output_mw),
        wind_mw=np.hstack([solution.forecast.wind for solution in solved]),
        available_wind_mw=power.wind_mw,
        shed_mw=np.hstack([solution.forecast.shed_mw for solution in solved]),
        spill_mw=np.hstack([solution.forecast.spill for solution in solved]),
        line_mw=np.hstack(
            [
                one.line_mw(terms.grid, hour.lines_out)
                for one, hour in zip(solved, hours, strict=True)
            ]
        ),
        price=np.hstack([solution.load_cost[FORECAST] for solution in solved]),
        missing_reserve_mw=_missing_reserve_mw(terms, power),
    )


def _missing_reserve_mw(terms: Terms, power: PowerBids) -> Floats:
    """[first bus of a reserve area, hour], with every available unit on."""
    spare_mw, ramp_mw = terms.most_mw(power) - power.sheddable_mw, terms.most_reserve_mw(power)
    needed_mw = power.offers[RESERVES]["needed_mw"].sum(axis=0)
    buses, missing_mw = len(spare_mw), np.zeros_like(spare_mw)
    for t, lines_out in enumerate(power.lines_out):
        hour = np.column_stack([needed_mw[:, t], spare_mw[:, t], ramp_mw[:, t]])
        needed, spare, ramp = sum_by(terms.grid.reserve_heads(lines_out), hour, buses).T
        missing_mw[:, t] = np.maximum(needed - np.clip(spare, 0, ramp), 0)
    return missing_mw

"""A day with no commitment to choose is one linear program."""

from contextlib import suppress

import numpy as np

from ndcgem.clearing.day_ahead.incumbent import Incumbent
from ndcgem.clearing.day_ahead.recourse import Recourse
from ndcgem.clearing.highs import InfeasibleError
from ndcgem.scenarios.arrays import HOURS, Floats

# On a larger grid, the simplex method takes longer to find a first basis.
_BUSES = 200


def only_plan(incumbent: Incumbent) -> Floats | None:
    """If each unit's hours are given, or it loses nothing by running in all that it may."""
    master, program = incumbent.master, incumbent.recourse.program
    terms = incumbent.recourse.problem.terms
    lower, upper = master.lower[master.on], master.upper[master.on]
    idles = np.array([offer.idles_for_nothing for offer in terms.fleet.offers], dtype=bool)
    idles[[g for product in terms.products for g in product.standby]] = False
    idles &= (program.cost[program.columns["on"]] <= 0).all(axis=HOURS)
    return master.without_dispatch(upper) if (idles[:, None] | (lower == upper)).all() else None


class Dispatched:
    def __init__(self, incumbent: Incumbent, plan: Floats) -> None:
        recourse = incumbent.recourse
        if (
            "ac_flow" in recourse.program.columns
            and len(recourse.problem.terms.grid.buses) > _BUSES
        ):
            _find_basis(recourse, plan)
        incumbent.offer(plan)
        self.bound = incumbent.cost

    def run(self) -> None:
        pass


def _find_basis(recourse: Recourse, plan: Floats) -> None:
    """At first nothing may be shed or spilt: those columns are many, and their costs extreme."""
    day = recourse.whole
    losses = np.flatnonzero(recourse.program.is_loss[day.free])
    with day.solver.interior_point():
        with suppress(InfeasibleError), day.holding(losses, np.zeros(len(losses))):
            recourse.day(plan)
            return
        recourse.day(plan)
